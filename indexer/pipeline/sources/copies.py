"""Finds the scans that are copies of others: the same file twice, or a master and the images that were made from it."""

import hashlib
import math
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from pathlib import Path
from typing import TypeVar

import numpy as np

from indexer.base.arrays import spread_sample
from indexer.base.errors import InputError
from indexer.base.parallel import in_parallel
from indexer.formats.archives import open_file, size_of
from indexer.formats.scans.scan_files import Scan
from indexer.pipeline.rescans.registration import Move, Picture, find_move
from indexer.pipeline.rescans.same_page import Likeness, compare

Item = TypeVar("Item")
Pair = tuple[Scan, Scan]
Rows = Mapping[str, set[str]]  # for each name, the rows of the user's tables that mean it
_RENDITION = re.compile(
    r"""\d+[ _-]?(dpi|ppi|px)|(?<![^\W\d_])(
    masters?|orig(inals?)?|archiv(e|al)|preservation|raw|access|derivatives?|derived|service|use|web|display|default
    |min|max|thumb(nail)?s?|previews?|small|medium|large|full|(hi|high|lo|low)[ _-]?(res)?|copy|copies|kopie|עותק
    |tiffs?|tifs?|jpe?gs?|jp2s?|pngs?|pdfs?|webp|bin|nrm|binari[sz]ed|bw|bitonal|colou?r|gr[ae]y|images?|img|scans?
    )(?![^\W\d_])""",
    re.VERBOSE,
)
_SAMPLED = 12  # pages of two series. If none of them is a copy, the series are different works
_MOST_SERIES = 20  # of one length in one folder. More are the volumes of a collection
_BLANK = 25  # levels of gray
_AS_LARGE = 0.6  # of the pixels


def mark_renditions(scans: Sequence[Scan], rows: Rows) -> None:
    """The best scan of a page then stands for the others."""
    for series in [*_named_alike(scans), *_equally_long(scans)]:
        pairs = [(a, b) for a, b in series if not (a.is_copy or b.is_copy or _are_listed_apart(a, b, rows))]
        for (a, b), better in zip(pairs, _better_of_each(pairs), strict=True):
            if better is not None:
                (a, b)[better].stand_for((b, a)[better])


def mark_repeated_files(scans: Sequence[Scan], rows: Rows) -> None:
    """One blank image may stand in for many pages, and adds to no count, so those all stay."""
    for same in _with_same_bytes(scans):
        if (picture := _picture(same[0])) and np.ptp(picture.gray(min(1, 500 / max(picture.size)))) > _BLANK:
            firsts: list[Scan] = []
            for scan in same:
                if first := next((own for own in firsts if not _are_listed_apart(own, scan, rows)), None):
                    first.stand_for(scan)
                else:
                    firsts.append(scan)


def _are_listed_apart(a: Scan, b: Scan, rows: Rows) -> bool:
    """Whether each has a row of its own in the user's tables, or a page of its own in a METS or Olive file."""
    own, other = (
        {*rows.get(scan.name, ()), *(id(page) for page, _ in scan.companions if page.articles is not None)}
        for scan in (a, b)
    )
    return bool(own - other and other - own)


def kept(scans: Iterable[Scan]) -> list[Scan]:
    return [scan for scan in scans if not scan.is_copy]


def best_of(scans: Sequence[Scan]) -> Scan:
    """Of the scans that a METS or Olive file gives for one page. It then stands for the others."""
    best = _best({scan: picture for scan in scans if (picture := _picture(scan))}) if scans[1:] else None
    best = best or scans[0]
    for scan in scans:
        if scan is not best:
            best.stand_for(scan)
    return best


def _with_same_bytes(scans: Sequence[Scan]) -> list[list[Scan]]:
    """Uncompressed scans are often of one size, so only a piece of each is read at first."""
    groups = [[scan for scan in scans if scan.file]]
    for key in (lambda scan: (size_of(scan.file), scan.number), _middle, lambda scan: scan.digest()):
        groups = [group for whole in groups for group in _groups(whole, _unless_faulty(key)) if group[1:]]
    return groups


def _middle(scan: Scan) -> bytes:
    with open_file(file := scan.file or Path()) as stream:
        stream.seek(size_of(file) // 2)
        return hashlib.sha256(stream.read(16_384)).digest()


def _unless_faulty(key: Callable[[Scan], Hashable]) -> Callable[[Scan], Hashable]:
    def told(scan: Scan) -> Hashable:
        try:
            return key(scan)
        except (InputError, OSError):  # it is named when it is read
            return scan

    return told


def _named_alike(scans: Sequence[Scan]) -> list[list[Pair]]:
    """Scans such as `tiff/0001` and `access/0001_small`, for each two series."""
    pairs = (pair for same in _groups(scans, _place) if len(same) <= _MOST_SERIES for pair in combinations(same, 2))
    return _groups(pairs, lambda pair: (_series(pair[0]), _series(pair[1])))


def _equally_long(scans: Sequence[Scan]) -> Iterator[list[Pair]]:
    """The pages of two folders or books, in order. Names that differ in their numbers alone are of two volumes."""
    every = _groups(scans, _series)
    for alike in _groups(every, lambda own: (len(own), tuple(re.findall(r"\d+", str(_series(own[0])[0].parent))))):
        for a, b in combinations(alike, 2) if len(alike) <= _MOST_SERIES else ():
            unnumbered = {re.sub(r"\d+", "", str(_series(own[0]))) for own in (a, b)}
            middle = a[len(a) // 2], b[len(b) // 2]
            if len(unnumbered) == 2 and _place(middle[0]) != _place(middle[1]) and _better_of(middle) is not None:
                yield list(zip(a, b, strict=True))


def _place(scan: Scan) -> tuple[str, ...]:
    return tuple(word.lstrip("0") for word in re.findall(r"[^\W\d_]+|\d+", _RENDITION.sub(" ", scan.name.lower())))


def _series(scan: Scan) -> tuple[Path, str]:
    """The book that it is a page of, or its folder and its kind of file."""
    file = Path(scan.origin)
    return (file, "") if scan.number else (file.parent, file.suffix.lower())


def _better_of_each(pairs: Sequence[Pair]) -> list[int | None]:
    """No page is passed over unseen, since it may differ from the one that has its name."""
    sample = spread_sample(pairs, _SAMPLED)
    found = dict(zip(sample, in_parallel(_better_of, sample), strict=True))
    if {*found.values()} == {None}:
        return [None] * len(pairs)
    return list(in_parallel(lambda pair: found[pair] if pair in found else _better_of(pair), pairs))


def _better_of(pair: Pair) -> int | None:
    """0 or 1, or None unless they show the same page."""
    (a, b), is_named_alike = map(_picture, pair), _place(pair[0]) == _place(pair[1])
    if not a or not b or not (is_named_alike or a.size != b.size or _series(pair[0])[1] != _series(pair[1])[1]):
        return None
    is_scaled = abs(math.log(a.size[0] * b.size[1] / (a.size[1] * b.size[0]))) < 0.01
    if not (is_scaled or is_named_alike):
        return None
    likeness = compare(a, [], b, [], Move.scaling(a.size, b.size) if is_scaled else find_move(a, b))
    is_same = likeness is Likeness.SAME or (likeness is Likeness.BLANK and is_named_alike)
    return int(_best({pair[0]: a, pair[1]: b}) is pair[1]) if is_same else None


def _picture(scan: Scan) -> Picture | None:
    try:
        return Picture(image := scan.image(), image.size)
    except InputError:  # it is named when it is read
        return None


def _best(pictures: Mapping[Scan, Picture]) -> Scan | None:
    """Of those that are about the largest, one with grays, and then the largest file, which is the least compressed."""
    most = max((math.prod(picture.size) for picture in pictures.values()), default=0)

    def rank(scan: Scan) -> tuple[bool, bool, int]:
        size = size_of(scan.file) if scan.file and not scan.number else 0
        return math.prod(pictures[scan].size) > _AS_LARGE * most, pictures[scan].has_grays, size

    return max(pictures, key=rank, default=None)


def _groups(items: Iterable[Item], key: Callable[[Item], Hashable]) -> list[list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return list(groups.values())
