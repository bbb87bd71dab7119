"""Letter search: models of a letter are slid along every line."""

from collections.abc import Callable, Sequence
from itertools import zip_longest

import numpy as np

from indexer.arrays import Array, unit
from indexer.errors import QueryError
from indexer.features.reading import encode, spelt_pattern
from indexer.features.vectors import spelling_vector, to_bytes
from indexer.layout.band import FRAME_WIDTH
from indexer.payload import Words
from indexer.store.protocol import WORDS, Covering, Nearest, Probe
from indexer.text import fold
from search_app.retrieval.finds import Find
from search_app.retrieval.letter_models import Model, picture_models, region_models
from search_app.retrieval.letter_pages import Scanned, scanned_pages
from search_app.retrieval.letter_spelling import spelt_stretches
from search_app.retrieval.one_word import against_wrong
from search_app.retrieval.pictures import named_images
from search_app.retrieval.profiles import nearest_model, profile_columns
from search_app.retrieval.query import Query
from search_app.retrieval.scope import Scope
from search_app.retrieval.windows import UNREACHED, best_windows, match_windows, resampled

LONGEST_TYPED = 12
NEAREST_SHARE = 0.3  # of a cell's likeness, for the nearest model; the models' mean has the rest
WARP_PENALTY = 0.1
FEEDBACK = (10, 20)  # the best hits that join the models, round by round
SLOPE, EVEN = 18.0, 0.47  # from a window's cost to log odds
PROFILE_SLOPE, PROFILE_EVEN = 30.0, 0.135
_TRIAL_FRAMES, _LENGTH_WEIGHT = 12_000, 0.15
Windows = tuple[Array, Array]  # for each column, the log odds of the best window that begins there, and its width


def find_letters(scope: Scope, query: Query) -> list[Find]:
    codes = _typed_codes(scope, query)
    marked = [*query.regions, *query.right]
    right = [*(region_models(scope, region) for region in marked), *([Model.of(c)] for c in query.clippings)]
    right += [picture_models(*named) for named in named_images(query)]
    wrong = [*(region_models(scope, region) for region in query.wrong), *([Model.of(c)] for c in query.wrong_clippings)]
    if not right and not codes:
        right = _drawn(query)
    scanned = scanned_pages(scope, lambda: _likeliest_words(scope, right, codes), [region.page for region in marked])
    if not scanned:
        return []
    models, others = ([_best_rival(scanned, rivals) for rivals in group] for group in (right, wrong))
    if query.method == "profiles":
        columns = scanned.profiles()
        return _finds(scanned, lambda group: _by_profiles(scanned, columns, group), models, others, FRAME_WIDTH)
    if not models:
        odds, starts, ends = spelt_stretches(scanned.writing, codes, scope.fitted.classes, scope.candidates)
        if others:
            odds = against_wrong(odds, [_near(_by_shapes(scanned, [model])[0])[starts] for model in others])
        return scanned.finds(odds, starts, ends)
    return _finds(scanned, lambda group: _by_shapes(scanned, group), models, others, 1)


def _typed_codes(scope: Scope, query: Query) -> list[int]:
    """Empty unless the network is to read the typed letters."""
    if (text := query.text.strip()) and (
        len(text.split()) > 1 or "*" in text or not 0 < len(fold(text)) <= LONGEST_TYPED
    ):
        raise QueryError(f"letter search takes a letter, or up to {LONGEST_TYPED} in a row; search for words otherwise")
    return (query.method == "fused" and encode(fold(text), scope.fitted.alphabet)) or []


def _drawn(query: Query) -> list[list[Model]]:
    from search_app.retrieval.drawn import drawn_pictures  # the font libraries are slow to load

    return [picture_models(picture, query.text) for picture in drawn_pictures(query.text.strip(), query.fonts)]


def _likeliest_words(scope: Scope, examples: Sequence[Sequence[Model]], codes: list[int]) -> Words:
    fitted, probes = scope.fitted, list[Probe]()
    for model, *_ in examples:
        terms = np.unique(fitted.describe(model.strip).terms_between(int(model.start), int(model.end) + 1))
        probes.append(Covering(terms, fitted.term_weights[terms], 200))
    if not examples:
        probes.append(
            Nearest(to_bytes(spelling_vector(spelt_pattern(codes, fitted.classes), fitted.letter_codes)), 200)
        )
    answers = scope.collection.shelf.find(scope.manifest.generation, WORDS, probes, scope.where)
    return Words(entry[1] for rank in zip_longest(*answers) for entry in rank if entry)


def _finds(
    scanned: Scanned,
    match: Callable[[Sequence[Model]], Windows],
    models: list[Model],
    wrong: list[Model],
    per_frame: int,
) -> list[Find]:
    odds, widths = match(models)
    starts = best_windows(-odds, widths, scanned.scope.candidates)
    chosen = odds[starts]
    if wrong:
        chosen = against_wrong(chosen, [_near(match([model])[0], per_frame)[starts] for model in wrong])
    first, end = ((edge + per_frame // 2) // per_frame for edge in (starts, starts + widths[starts]))
    return scanned.finds(chosen, first, np.maximum(end, first + 1))


def _near(odds: Array, reach: int = 1) -> Array:
    """The best of the windows that begin at about each column."""
    return np.asarray(np.max([np.roll(odds, shift) for shift in range(-reach, reach + 1)], axis=0))


def _by_profiles(scanned: Scanned, columns: Array, models: Sequence[Model]) -> Windows:
    """The paper's method."""
    # Whole pixels, since a blend of two columns' features looks like neither.
    spans = [(round(model.start * FRAME_WIDTH), round(model.end * FRAME_WIDTH)) for model in models]
    width = max(2, round(np.mean([end - start for start, end in spans])))
    parts = [resampled(profile_columns(m.strip), *span, width) for m, span in zip(models, spans, strict=True)]
    costs = nearest_model(np.stack(parts), columns)
    costs[:, scanned.line_ends.repeat(FRAME_WIDTH)] = UNREACHED
    distances, widths = match_windows(costs, 0.0)
    return PROFILE_SLOPE * (PROFILE_EVEN - distances), widths


def _by_shapes(scanned: Scanned, models: Sequence[Model]) -> Windows:
    """The best hits show how the letter is written here, which counts the more the fewer models there are."""
    width = _width(models)
    shapes = np.stack([_shapes(scanned, model, width) for model in models])
    likeness = (1 - NEAREST_SHARE) * (unit(shapes.mean(axis=0)) @ scanned.shapes.T)
    likeness += NEAREST_SHARE * _nearest(shapes, scanned.shapes)
    distances, widths = _match(scanned, likeness)
    share = 1 / (1 + 0.45 * len(models))
    for count in FEEDBACK:
        if not len(starts := best_windows(distances, widths, count)):
            break
        # On a few lines, the tenth best hit is another letter.
        weights = np.exp(-np.square((distances[starts] - EVEN).clip(0) / 0.1)) + 1e-9
        hits = [resampled(scanned.shapes, start, start + widths[start], width) for start in starts]
        usual = unit(np.average(hits, axis=0, weights=weights)).astype(np.float32)
        distances, widths = _match(scanned, (1 - share) * likeness + share * (usual @ scanned.shapes.T))
    return SLOPE * (EVEN - distances), widths


def _nearest(models: Array, shapes: Array) -> Array:
    """Each cell takes the best of all models."""
    best = models[0] @ shapes.T
    for model in models[1:]:
        np.maximum(best, model @ shapes.T, out=best)
    return np.asarray(best)


def _match(scanned: Scanned, likeness: Array) -> tuple[Array, Array]:
    return match_windows(
        np.where(scanned.line_ends[: likeness.shape[1]], np.float32(UNREACHED), 1 - likeness), WARP_PENALTY
    )


def _best_rival(scanned: Scanned, rivals: Sequence[Model]) -> Model:
    """The size that the collection has the best matches for. Narrow ones match more easily, and pay for it."""

    def cost(model: Model) -> float:
        width = _width([model])
        distances, widths = _match(scanned, _shapes(scanned, model, width) @ scanned.shapes[:_TRIAL_FRAMES].T)
        best = distances[best_windows(distances, widths, 5)]
        return float(best.mean() - _LENGTH_WEIGHT * np.log(model.end - model.start)) if len(best) else UNREACHED

    return min(rivals, key=cost) if len(rivals) > 1 else rivals[0]


def _width(models: Sequence[Model]) -> int:
    return max(3, round(np.mean([model.end - model.start for model in models])))


def _shapes(scanned: Scanned, model: Model, width: int) -> Array:
    return unit(resampled(scanned.scope.fitted.shapes(model.strip).astype(np.float32), model.start, model.end, width))
