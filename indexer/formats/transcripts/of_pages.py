"""Reads the transcripts that a user has of indexed pages."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import groupby
from pathlib import Path

from indexer.base.errors import InputError
from indexer.formats.decoding import decode, read_bytes
from indexer.formats.ocr.companion import Notes
from indexer.formats.ocr.dialects import DAMAGED, MARKUP_SUFFIXES, OCR_KINDS, TEI, kind_of, read_ocr
from indexer.formats.ocr.initials import with_initials_joined
from indexer.formats.ocr.ocr_page import ImageSize, OcrPage, texts_of
from indexer.formats.page import PageTranscript
from indexer.formats.transcripts.documents import OFFICE_SUFFIXES, office_text, tei_pages
from indexer.formats.transcripts.for_training import line_text, transcribed_lines
from indexer.formats.transcripts.page_names import PageNames, no_page_for
from indexer.formats.transcripts.volumes import divided

# An export may hold a page in several of these. The first is taken.
_KINDS = ("page", "alto", "hocr", DAMAGED, "text", TEI, "office", "unread")
_BY_SUFFIX = {".txt": "text"} | dict.fromkeys(OFFICE_SUFFIXES, "office")
_BY_SUFFIX |= dict.fromkeys((".doc", ".rtf", ".pages", ".zip"), "unread")
_ABOUT_THE_EXPORT = ("log.txt", "readme.txt", "license.txt", "licence.txt")


def read_page_transcripts(
    files: Iterable[Path], pages: Mapping[str, ImageSize], reading: Callable[[str], str], notes: Notes
) -> dict[str, tuple[Path, PageTranscript]]:
    """By page id, the file and its transcript. A file that cannot be used is noted and skipped.

    `pages` are in their order, and `reading` gives the text that a page has so far.
    """
    kinds = {file: kind for file in files if (kind := _kind(file)) in _KINDS}
    names, found = PageNames(list(pages)), dict[str, tuple[Path, PageTranscript]]()

    def transcripts_in(file: Path) -> Iterator[tuple[str, PageTranscript]]:
        if kinds[file] not in OCR_KINDS:
            texts = _by_page(file, _texts(file, kinds[file], notes), names, reading, len(kinds) == 1)
            yield from ((page, PageTranscript(text=text)) for page, text in texts.items())
        elif page := names.page_of(file, (ocr := read_ocr(file, warn=notes.warn).pages[0]).image):
            yield page, _from_markup(ocr, pages[page])
        else:
            raise no_page_for(file)

    for file in sorted(kinds, key=lambda file: _KINDS.index(kinds[file])):
        try:
            for page, transcript in transcripts_in(file):
                if page in found and (found[page][0].parent, kinds[found[page][0]]) == (file.parent, kinds[file]):
                    raise InputError(f"{file}: page {page} already has {found[page][0]}; remove one of the two")
                if transcript.lines or transcript.text.strip():
                    found.setdefault(page, (file, transcript))
        except InputError as error:
            notes.skip(file, error)
    return found


def _kind(file: Path) -> str:
    if file.suffix.lower() in MARKUP_SUFFIXES:
        return kind_of(file)
    return "" if file.name.lower() in _ABOUT_THE_EXPORT else _BY_SUFFIX.get(file.suffix.lower(), "")


def _texts(file: Path, kind: str, notes: Notes) -> list[tuple[str, str]]:
    """Of each page that the file marks, the name of its image if that is given, and its text."""
    if kind == "unread":
        raise InputError(f"{file}: cannot be read as it is; unpack it, or save it as .docx or plain text")
    if kind == TEI:
        return tei_pages(file, notes.warn)
    text = office_text(file, notes.warn) if kind == "office" else decode(read_bytes(file), str(file), warn=notes.warn)
    return [("", page) for page in text.rstrip().split("\f")]


def _by_page(
    file: Path, texts: list[tuple[str, str]], names: PageNames, reading: Callable[[str], str], is_alone: bool
) -> dict[str, str]:
    linked = [names.page_of(file.with_name(image)) if image else "" for image, _ in texts]
    if texts and len({*linked} - {""}) == len(texts):
        return {page: text for page, (_, text) in zip(linked, texts, strict=True)}
    whole = "\n".join(text for _, text in texts)
    if page := names.page_of(file):
        return {page: whole}
    volume = names.volume_of(file, is_alone)
    if len(texts) == len(volume):
        return {page: text for page, (_, text) in zip(volume, texts, strict=True)}
    parts = divided(whole, list(map(reading, volume)))
    if not any(parts):
        raise InputError(f"{file}: its text fits no page of the volume; name the file after its page")
    return dict(zip(volume, parts, strict=True))


def _from_markup(page: OcrPage, frame: ImageSize) -> PageTranscript:
    """Text whose lines have no place, or that is given for whole regions, counts as plain text."""
    page, scale = with_initials_joined(page), frame.scale_of(page)
    placed = transcribed_lines(page, frame, scale) if scale else []
    texts = [line_text(list(words)) for _, words in groupby(texts_of(page), key=lambda text: text.line)]
    if 2 * len(placed) > len(texts):
        return PageTranscript(lines=placed)
    return PageTranscript(text="\n".join([*texts, *(region.text for region in page.regions)]))
