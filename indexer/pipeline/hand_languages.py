"""Sorts pages by the word list to learn them with. A wrong list teaches more wrong readings than no list does."""

import logging
from collections import Counter
from collections.abc import Sequence

from indexer.base.parallel import in_parallel
from indexer.features.decoding.word_list import WordList
from indexer.features.reading.network import Network
from indexer.language.detection import UNKNOWN_LANGUAGE, bears_out, detect_languages, likely_languages
from indexer.language.folding import script_of
from indexer.language.word_lists import language_words
from indexer.layout.page_layout import PageLayout
from indexer.learning.self_training.rounds import Writing
from indexer.pipeline.fitting import sample_strips

logger = logging.getLogger(__name__)

PAGE_FRAMES = 3000  # that are read of each page
LEAST_SHARE = 0.03  # of the writing, for a language to be more than a slip of detection
_MAIN, _NO_LIST = "main", "none"


def by_language(
    layouts: Sequence[PageLayout], network: Network, script: str, given: Sequence[str] | None
) -> list[Writing]:
    """Even the `given` list is used only if the readings bear it out. None stands for a language that has no list."""

    def readings_of(some: Sequence[PageLayout], *frames: int) -> list[str]:
        return [word for strip in sample_strips(some, *frames) for word in network.plain_words(strip, script)]

    strips = [[line.strip for line in layout.lines()] for layout in layouts]
    if given is None:
        return [Writing([strip for own in strips for strip in own], WordList.build([], network.alphabet))]
    readings = readings_of(layouts)
    main = [given] if bears_out(readings, given) else [*map(language_words, likely_languages(readings))]
    pages = list(in_parallel(lambda layout: readings_of([layout], PAGE_FRAMES), layouts))
    names = _list_names(pages, [sum(strip.size for strip in own) for own in strips], main)
    logger.info("The pages are learnt with these word lists: %s", ", ".join(names))
    lists = {name: main if name == _MAIN else [] if name == _NO_LIST else [language_words(name)] for name in names}
    return [
        Writing(
            [strip for own, its_name in zip(strips, names, strict=True) if its_name == name for strip in own],
            WordList.build(lists[name], network.alphabet),
        )
        for name in lists
    ]


def _list_names(pages: Sequence[Sequence[str]], sizes: Sequence[int], main: Sequence[Sequence[str]]) -> list[str]:
    """From each page's readings. One whose language is not clear goes with most of the others in its script."""

    def name_of(readings: Sequence[str]) -> str:
        if any(bears_out(readings, words) for words in main):
            return _MAIN
        return next((code for code in detect_languages(readings) if code != UNKNOWN_LANGUAGE), _NO_LIST)

    names, scripts = list(map(name_of, pages)), [script_of("".join(readings)) for readings in pages]
    shares = Counter[tuple[str, str]]()
    for script, name, size in zip(scripts, names, sizes, strict=True):
        shares[script, name] += size
    listed = {script_of(word) for words in main for word in words[:100]}

    def settled(script: str, name: str) -> str:
        if name != _NO_LIST and shares[script, name] >= LEAST_SHARE * shares.total():
            return name
        clear = {own: size for (its, own), size in shares.items() if its == script and own != _NO_LIST}
        is_main = script in listed and 2 * clear.get(_MAIN, 0) >= sum(clear.values())
        return _MAIN if is_main or name == _MAIN else _NO_LIST

    return list(map(settled, scripts, names))
