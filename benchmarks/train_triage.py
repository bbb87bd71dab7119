"""Trains indexer/models/triage.npz, and scores the method on books that it did not learn from.

    python benchmarks/train_triage.py SETS WORK [--write]

SETS holds noisy-print and fonts-german. Tesseract's output for the latter is kept in WORK.
"""

import argparse
import csv
import random
import subprocess
import warnings
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from rapidfuzz.distance import Levenshtein
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from indexer.base.arrays import pack_arrays
from indexer.base.geometry import areas, shared_areas
from indexer.formats.ocr import read_ocr
from indexer.formats.ocr_page import OcrText, words_of
from indexer.language.folding import fold
from indexer.ocr.shipped import MODEL_FORMAT
from indexer.ocr.triage.box_features import BoxFeatures
from indexer.ocr.triage.labels import Verdict, judge_words, relabel

MODEL = Path(__file__).parent.parent / "indexer/models/triage.npz"
GERMAN_PAGES, MEMBERS, HIDDEN = 20, 3, 24


@dataclass
class Page:
    book: str
    words: list
    is_text: np.ndarray
    accuracy: float | None = None  # of its OCR, on the pages that are scored

    def __post_init__(self):
        self.full = BoxFeatures(self.words)
        self.bare = BoxFeatures(unsure(self.words))


def unsure(words):
    return [replace(word, confidence=None) for word in words]


def read_table(path):
    pages = defaultdict(list)
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE):
            pages[row["page"]].append(row | {"box": [int(row[side]) for side in ("x0", "y0", "x1", "y1")]})
    return pages


def labelled(file, truth, share):
    """A box is text if true boxes of about its height cover half of it: `share` takes their max or sum."""
    words, boxes = words_of(read_ocr(file).pages[0]), np.array([row["box"] for row in truth])
    extents = np.array([word.extent for word in words])
    fitting = (boxes[box[3] - box[1] <= 2 * (boxes[:, 3] - boxes[:, 1])] for box in extents)
    covered = [share([0, *shared_areas(box, others)]) for box, others in zip(extents, fitting, strict=True)]
    return Page(file.stem.rpartition("_")[0], words, np.array(covered) >= areas(extents) / 2)


def noisy_pages(folder):
    lines = read_table(folder / "lines.tsv")
    for file in sorted((folder / "hocr").iterdir()):
        page = labelled(file, lines[file.stem], max)
        true, read = "".join(row["text"] for row in lines[file.stem]), "".join(word.text for word in page.words)
        page.accuracy = Levenshtein.normalized_similarity(fold(true), fold(read))
        yield page


def german_pages(folder, work):
    """Of each book the page with the most ornament, read in several ways."""
    words, ornament, chosen = read_table(folder / "words.tsv"), Counter(), {}
    for name, rows in read_table(folder / "regions.tsv").items():
        ornament[name] = sum(areas(np.array(row["box"])) for row in rows if row["kind"] != "text")
    for name, _ in ornament.most_common():
        chosen.setdefault(name.rpartition("_")[0], name)
    for index, name in enumerate(list(chosen.values())[:GERMAN_PAGES]):
        file = work / f"{name}.hocr"
        if not file.exists():
            options = ["-l", ("frk", "eng", "frk")[index % 3], "--psm", "63"[index % 2], "hocr"]
            subprocess.run(["tesseract", folder / f"pages/{name}.jpg", work / name, *options], check=True)
        yield labelled(file, words[name], sum)


def made_pages(rng, count=120):
    """Clean pages of kinds that the scans lack: a few words, headlines, figures, boxes as high as their line."""
    for _ in range(count):
        words, y, tight, sure = [], 0.0, rng.random() < 0.5, rng.uniform(0.5, 1)
        pitch, capitals, figures = rng.uniform(0.3, 0.9), rng.random() < 0.1, rng.choice([0.02, 0.02, 0.3])
        for line in range(rng.choice([1, 1, 2, 3, 5, 12, 20])):
            is_heading = rng.random() < 0.25
            x, size = 0.0, 40 * (rng.uniform(1.3, 5) if is_heading else 1)
            upper = capitals or (is_heading and rng.random() < 0.6)
            for _ in range(rng.randint(1, 3 if is_heading else 8)):
                letters = "0123456789" if rng.random() < figures else "etaoinshrdlucmfp"
                text = "".join(rng.choices(letters, k=rng.choice([2, 3, 3, 4, 5, 6, 7, 9][3 * is_heading :])))
                top, foot = (rng.choice([0, 0, 0.25]), rng.choice([0.75, 1])) if tight else (0, 1)
                width = size * pitch * len(text) * rng.uniform(0.8, 1.25)
                box, confidence = (x, y + top * size, x + width, y + foot * size), min(1, rng.gauss(sure, 0.1))
                words.append(OcrText(text.upper() if upper else text, box, None, line, confidence))
                x += width + size * rng.uniform(0.2, 0.9)
            y += size * rng.uniform(1.1, 2.5)
        yield Page("made", words, np.ones(len(words), bool))


def train(pages):
    """First on the rules' labels, then also on the labels that the first model settles on."""
    views = [(view, page.is_text) for page in pages for view in (page.full, page.bare)]
    rows = np.vstack([view.given(view.prefiltered.astype(float)) for view, _ in views])
    labels = np.concatenate([is_text for _, is_text in views])
    first = fit(rows, labels, 1)
    settled = np.vstack([view.given(relabel(view, first)) for view, _ in views])
    return fit(np.vstack([rows[::3], settled]), np.concatenate([labels[::3], labels]), MEMBERS)


def fit(rows, labels, members):
    """The mean of several networks' log odds is one wider network."""
    mean, spread = rows.mean(axis=0), rows.std(axis=0) + 0.05
    options = {"alpha": 0.1, "batch_size": 256, "learning_rate_init": 0.003, "max_iter": 12}
    nets = [
        MLPClassifier([HIDDEN], random_state=n, **options).fit((rows - mean) / spread, labels) for n in range(members)
    ]
    return {
        "mean": mean,
        "spread": spread,
        "hidden": np.hstack([net.coefs_[0] for net in nets]),
        "hidden_bias": np.concatenate([net.intercepts_[0] for net in nets]),
        "output": np.concatenate([net.coefs_[1][:, 0] for net in nets]) / members,
        "output_bias": np.mean([net.intercepts_[1][0] for net in nets]),
    }


def report(name, pages, verdicts):
    true, all_said = np.concatenate([page.is_text for page in pages]), ~np.concatenate([v.is_noise for v in verdicts])
    text, noise = (2 * (a & b).sum() / (a.sum() + b.sum()) for a, b in ((true, all_said), (~true, ~all_said)))
    shares, accuracies = np.array([(v.noise_share, v.damage) for v in verdicts]), np.array([p.accuracy for p in pages])
    by_noise, by_damage = -np.corrcoef(accuracies, shares.T)[0, 1:]
    in_order = accuracies > 0.5  # the others are in two columns, and were read across both
    ordered = -np.corrcoef(accuracies[in_order], shares[in_order, 0])[0, 1]
    print(
        f"{name}: text F1 {text:.3f}, noise F1 {noise:.3f}; correlation of OCR errors with the noise share "
        f"{by_noise:.3f} ({ordered:.3f} on the {in_order.sum()} pages read in order), with the damage {by_damage:.3f}"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--write", action="store_true", help="replace the shipped model")
    args = parser.parse_args()
    warnings.simplefilter("ignore", ConvergenceWarning)
    args.work.mkdir(parents=True, exist_ok=True)
    noisy = list(noisy_pages(args.sets / "noisy-print"))
    pages = [*noisy, *german_pages(args.sets / "fonts-german", args.work), *made_pages(random.Random(0))]
    without = {book: train([page for page in pages if page.book != book]) for book in {page.book for page in noisy}}
    report("true labels", noisy, [Verdict(page.words, 1 - page.is_text) for page in noisy])
    report("rules alone", noisy, [Verdict(page.words, 1 - page.full.prefiltered) for page in noisy])
    report("by book", noisy, [judge_words(page.words, without[page.book]) for page in noisy])
    report("by book, no confidences", noisy, [judge_words(unsure(page.words), without[page.book]) for page in noisy])
    if args.write:
        MODEL.write_bytes(pack_arrays({k: np.float32(v) for k, v in train(pages).items()} | {"format": MODEL_FORMAT}))


if __name__ == "__main__":
    main()
