"""Trains indexer/models/fonts.npz, cross-validates it by book, and plots active against random sampling.

    python benchmarks/train_fonts.py SETS WORK FONTS... [--write] [--plot FILE.svg]

SETS holds fonts-german and fonts-french. Their layouts and features are kept in WORK.
FONTS are the folders that hold the fonts of the shipped network (docs/training.md).
Its features come from indexer/models/rendered.onnx, which never changes.
"""

import argparse
import csv
import hashlib
import random
import textwrap
from dataclasses import asdict, dataclass
from itertools import product
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont
from sklearn.cluster import MiniBatchKMeans
from sklearn.decomposition import PCA
from sklearn.linear_model import LogisticRegression

from indexer.base.arrays import pack_arrays, unpack_arrays
from indexer.base.parallel import in_parallel
from indexer.features.network import rendered_model
from indexer.formats.images import read_image
from indexer.formats.page import Markup
from indexer.language.word_lists import language_words
from indexer.layout.page_layout import PageLayout
from indexer.ocr.fonts import typefaces
from indexer.ocr.fonts.propagation import UNLABELLED, class_probs, graph_of, propagate
from indexer.ocr.fonts.sampling import most_informative
from indexer.ocr.fonts.type_features import SHAPE_FEATURES, PageWords, describe_words
from indexer.ocr.fonts.typefaces import FAMILIES
from indexer.ocr.shipped import MODEL_FORMAT

MODEL = Path(__file__).parent.parent / "indexer/models/fonts.npz"
NETWORK = hashlib.sha256(rendered_model()).hexdigest()[:16]
FOLDS, CODEBOOK, AXES = 10, 48, 48
SEEDS, BATCH, ROUNDS = 20, 4, 10
# The scans have no type after 1827, and no clean edges.
MADE = {
    "blackletter": "unifrakturmaguntia-latin-400-normal.woff unifrakturcook-latin-700-normal.woff Gamaliel.ttf "
    "pirata-one-latin-400-normal.woff Jessen-Cicero12.otf Hamlet-Cicero12.otf Blankenburg_UNZ1A.ttf",
    "roman": "NimbusSans-Bold.otf DejaVuSerif-Bold.ttf C059-Italic.otf oswald-latin-400-normal.woff "
    "courier-prime-latin-400-normal.woff bodoni-moda-latin-400-normal.woff NimbusRoman-Regular.otf",
}


@dataclass
class Page:
    set: str
    book: str
    label: int
    share: float  # of roman words
    words: PageWords


def read_table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def words_of(image, work):
    layout, features = work / image.stem, work / f"{image.stem}.{NETWORK}.npz"
    if not layout.exists():
        layout.write_bytes(PageLayout.analyse(np.asarray(read_image(image).convert("L")), Markup()).data)
    if not features.exists():
        features.write_bytes(pack_arrays(asdict(describe_words(PageLayout(layout.read_bytes())))))
    return PageWords(**unpack_arrays(features.read_bytes()))


def read_pages(folder, work):
    rows, table = read_table(folder / "labels.tsv"), folder / "shares.tsv"
    shares = {row["page"]: float(row["roman_share"]) for row in read_table(table)} if table.exists() else {}
    described = in_parallel(lambda row: words_of(folder / f"pages/{row['page']}.jpg", work), rows)
    for row, words in zip(rows, described, strict=True):
        share = shares.get(row["page"], float(row["label"] == "roman"))
        yield Page(folder.name, row["book"], FAMILIES.index(row["label"]), share, words)


def made_pages(folders, work):
    """A page for each font in each of two sizes. They teach the word classifier, and are never scored."""
    files, rng = {file.name: file for folder in folders for file in folder.rglob("*")}, random.Random(0)
    for family, names in MADE.items():
        for name, size in product(names.split(), (34, 60)):
            words = [rng.choice((word, word, word.title())) for word in rng.sample(language_words("de", 2000), 70)]
            page, text = Image.new("L", (40 * size, 20 * size), 220), textwrap.fill(" ".join(words), 55)
            ImageDraw.Draw(page).text((size, size), text, 30, ImageFont.truetype(files[name], size), spacing=size // 2)
            image = work / f"made-{Path(name).stem}-{size}.png"
            page.filter(ImageFilter.GaussianBlur(0.7)).save(image)
            yield Page("made", name, FAMILIES.index(family), float(family == "roman"), words_of(image, work))


def folds(pages, count):
    books = sorted({page.book for page in pages})
    for fold in range(count):
        held = books[fold::count]
        yield [page for page in pages if page.book not in held], [page for page in pages if page.book in held]


def fit_words(pages):
    """Roman against blackletter, from the words of the pages that are all but wholly in one of them."""
    pure = [page for page in pages if not 0.02 < page.share < 0.98]
    samples = [page.words.features[page.words.legibility > typefaces.LEGIBLE] for page in pure]
    samples = [sample[:: 1 + len(sample) // 120] for sample in samples]
    rows, is_roman = np.vstack(samples), np.repeat([page.share > 0.5 for page in pure], [*map(len, samples)])
    mean, spread = rows.mean(axis=0), rows.std(axis=0) + 1e-3
    classifier = LogisticRegression(C=0.02, class_weight="balanced", max_iter=300).fit((rows - mean) / spread, is_roman)
    return {"mean": mean, "spread": spread, "roman": classifier.coef_[0], "roman_bias": classifier.intercept_[0]}


def train(pages, made):
    """The page classifier learns from shares that a word classifier gave to books it had not seen."""
    shares, labels = [], []
    for taught, held in folds(pages, 4):
        inner = fit_words(taught + made)
        shares += [typefaces.roman_share(page.words, inner) for page in held]
        labels += [page.label for page in held]
    rows, model = typefaces.share_features(np.array(shares)), fit_words(pages + made)
    words = (np.vstack([page.words.features[::4] for page in pages]) - model["mean"]) / model["spread"]
    axes = PCA(AXES, random_state=0).fit(words).components_.T
    families = propagate(rows, np.array(labels), len(FAMILIES), graph_of(rows))
    return model | {"families": families, "axes": axes, "codebook": codebook(words @ axes)}


def codebook(words):
    return MiniBatchKMeans(CODEBOOK, random_state=0, n_init=1).fit(words).cluster_centers_


def by_shape_alone(taught, held):
    """The published method: a bag of words over the 18 features of shape."""
    shapes = [page.words.features[:, :SHAPE_FEATURES] for page in [*taught, *held]]
    words = np.vstack(shapes[: len(taught)])
    mean, spread = words.mean(axis=0), words.std(axis=0)
    entries = codebook((words[::4] - mean) / spread)
    rows = np.array([typefaces.bag_of_words((shape - mean) / spread, entries) for shape in shapes])
    labels = np.array([page.label for page in taught] + [UNLABELLED] * len(held))
    return class_probs(rows[len(taught) :], propagate(rows, labels, len(FAMILIES), graph_of(rows))).argmax(axis=1)


def report(method, outcomes):
    for name in ("", *sorted({page.set for page, _ in outcomes})):
        true, said = np.array([(page.label, label) for page, label in outcomes if name in page.set]).T
        recalls = (f"{f} {(said[true == n] == n).sum()}/{(true == n).sum()}" for n, f in enumerate(FAMILIES))
        print(f"{method}, {name or 'both sets'}: accuracy {np.mean(true == said):.3f},", ", ".join(recalls))


def learning_curve(rows, labels, books, seed, active):
    """Balanced accuracy on a third of the books, as pages of the others are labelled."""
    rng = np.random.default_rng(seed)
    held = np.isin(books, rng.choice(np.unique(books), len(set(books)) // 3, replace=False))
    pool, truth, graph = rows[~held], labels[~held], graph_of(rows[~held])
    known = np.isin(np.arange(len(pool)), rng.choice(len(pool), BATCH, replace=False))
    for _ in range(ROUNDS):
        seen, codes = np.unique(truth[known], return_inverse=True)  # a class exists once a page has it
        given = np.full(len(pool), UNLABELLED)
        given[known] = codes
        weights = propagate(pool, given, len(seen), graph)
        right = seen[class_probs(rows[held], weights).argmax(axis=1)] == labels[held]
        yield right.mean(), np.mean([right[labels[held] == label].mean() for label in set(labels[held])])
        probs = class_probs(pool, weights) if len(seen) > 1 else None
        at_random = rng.choice(np.flatnonzero(~known), BATCH, replace=False)
        known[most_informative(pool, probs, known, BATCH) if active else at_random] = True


def plot(pages, vectors, file):
    from matplotlib import pyplot

    labels, books = np.array([page.label for page in pages]), np.array([page.book for page in pages])
    pyplot.rcParams |= {"svg.fonttype": "none", "svg.hashsalt": "fonts"}
    figure, panels = pyplot.subplots(2, 2, figsize=(9, 6), layout="constrained", sharex=True, sharey=True)
    counts = BATCH * np.arange(1, ROUNDS + 1)
    views = {"as shipped": vectors, "without the roman share": vectors[:, :-2]}
    for (row, (view, rows)), name in product(enumerate(views.items()), ("active", "random")):
        curves = np.array([[*learning_curve(rows, labels, books, seed, name == "active")] for seed in range(SEEDS)])
        for column, measure in enumerate(("Accuracy", "Mean recall")):
            mean, error = curves[..., column].mean(axis=0), curves[..., column].std(axis=0) / SEEDS**0.5
            print(f"{measure} {view}, {name}:", *(f"{n}: {value:.3f}" for n, value in zip(counts, mean, strict=True)))
            panel = panels[row, column]
            panel.plot(counts, mean, "o-" if name == "active" else "s--", label=name, markersize=4)
            panel.fill_between(counts, mean - error, mean + error, alpha=0.2)
            panel.set(title=f"{measure}, {view}", xlabel="Pages labelled" if row else "")
    panels[0, 0].legend(loc="lower right")
    figure.savefig(file, metadata={"Date": None})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("fonts", type=Path, nargs="+")
    parser.add_argument("--write", action="store_true", help="replace the shipped model")
    parser.add_argument("--plot", type=Path, help="needs matplotlib")
    args = parser.parse_args()
    args.work.mkdir(parents=True, exist_ok=True)
    pages = [page for name in ("fonts-german", "fonts-french") for page in read_pages(args.sets / name, args.work)]
    made = list(made_pages(args.fonts, args.work))
    ours, published, shares = [], [], {}
    for taught, held in folds(pages, FOLDS):
        model = train(taught, made)
        ours += [(p, (*FAMILIES, typefaces.UNKNOWN).index(typefaces.classify(p.words, model).label)) for p in held]
        published += zip(held, by_shape_alone(taught, held), strict=True)
        shares |= {id(page): typefaces.roman_share(page.words, model) for page in held}
    report("shape alone", published)
    report("shipped method", ours)
    model = train(pages, made)
    if args.write:
        arrays = {name: np.float32(array) for name, array in model.items()}
        MODEL.write_bytes(pack_arrays(arrays | {"format": MODEL_FORMAT, "network": NETWORK}))
    if args.plot:
        vectors = np.array([typefaces.page_vector(page.words, model) for page in pages])
        # The last two numbers come from labelled pages, so take them from the folds that had not seen the book.
        vectors[:, -2:] = typefaces.SHARE_WEIGHT * typefaces.share_features(np.array([shares[id(p)] for p in pages]))
        plot(pages, vectors, args.plot)


if __name__ == "__main__":
    main()
