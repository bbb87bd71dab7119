"""A collection's pages as readers see them: their images, their text and their citations."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
from PIL.Image import Image

from indexer.base.errors import UsageError
from indexer.base.geometry import Box, clip_box, union
from indexer.base.orientation import Orientation
from indexer.base.progress import Progress
from indexer.collection.articles import in_order
from indexer.collection.collection import StoredCollection
from indexer.collection.originals import Original, originals_of, read_original
from indexer.entries.model import WORDS, PageRecord
from indexer.entries.payload.words import Words
from indexer.entries.spellings.scores import suppress_overlaps
from indexer.formats.text import PageText
from indexer.formats.viewing_copies import crop_view, open_view, upright
from indexer.language.folding import fold, is_word, with_final_forms
from indexer.store.protocol import Json
from indexer.text.page_text import read_page_text
from search_app.lists.citations import CitedSource, as_ris, find_source
from search_app.lists.lists import LONGEST_NAME, LONGEST_NOTE, Entry
from search_app.reports.ocr_files import page_path, write_file
from search_app.reports.text_files import TEXT_FORMATS, pdf_file, text_as_json, text_file
from search_app.service.images import ImageRequest, render
from search_app.service.limits import MOST_PDF_PAGES

__all__ = [
    "LONGEST_NAME",
    "LONGEST_NOTE",
    "TEXT_FORMATS",
    "CitedSource",
    "Entry",
    "Original",
    "PageRecord",
    "PageText",
    "as_ris",
    "text_as_json",
]


class Pages:
    def __init__(self, stored: StoredCollection) -> None:
        self._stored = stored

    def get(self, page_id: str) -> PageRecord:
        return self._stored.snapshot().page(page_id)

    def by_id(self, ids: Iterable[str]) -> dict[str, PageRecord]:
        """Those of these pages that exist."""
        return self._stored.snapshot().pages_by_id(ids)

    def chosen(self, ids: Sequence[str]) -> list[PageRecord]:
        """These pages, or all in the order of their names if none is named."""
        snapshot = self._stored.snapshot()
        named = [snapshot.page(page) for page in dict.fromkeys(ids)]
        return named or in_order(snapshot.generation.pages())

    def image(self, page: PageRecord, request: ImageRequest) -> bytes:
        return render(self._stored, page, request)

    def picture(self, page_id: str, boxes: Sequence[Box]) -> Image:
        """Upright."""
        page = self.get(page_id)
        box = clip_box(union(boxes), page.width, page.height)
        if not box:
            raise UsageError(f"that box lies off page {page_id}; give one within {page.width}x{page.height}")
        return upright(crop_view(open_view(self._stored.view(page)), page.width, box), self.orientation_at(page, box))

    def orientation_at(self, page: PageRecord, box: Box) -> Orientation:
        return self._stored.orientation_at(page, box)

    def originals(self, page_id: str) -> list[Original]:
        return originals_of(self._stored, page_id)

    def read_original(self, original: Original) -> Iterator[bytes]:
        return read_original(self._stored, original)

    def text(self, page: PageRecord) -> PageText:
        return read_page_text(self._stored, page)

    def text_file(self, page: PageRecord, form: str) -> bytes:
        return text_file(self._stored, page, form)

    def pdf(self, pages: Sequence[PageRecord], title: str) -> bytes:
        """One file for them all. It is made in memory."""
        if len(pages) > MOST_PDF_PAGES:
            raise UsageError(f"a PDF has at most {MOST_PDF_PAGES:,} pages; ask for fewer, or for a file for each")
        return pdf_file(self._stored, pages, title)

    def write_pdf(self, pages: Sequence[PageRecord], path: Path, overwrite: bool) -> None:
        write_file(path, self.pdf(pages, path.stem), overwrite)

    def write_texts(
        self, pages: Sequence[PageRecord], form: str, folder: Path, overwrite: bool, progress: Progress
    ) -> None:
        if form not in TEXT_FORMATS:
            raise UsageError(f"there is no format {form!r}; choose one of: {', '.join(TEXT_FORMATS)}")
        for done, page in enumerate(pages, 1):
            write_file(page_path(folder, page.id, TEXT_FORMATS[form].suffix), self.text_file(page, form), overwrite)
            progress("Writing", done, len(pages))

    def words(self, page: PageRecord) -> list[Json]:
        """The likeliest of the page's overlapping word candidates."""
        candidates = Words(self._stored.snapshot().generation.payloads(WORDS, page))
        headers = candidates.headers
        single = np.flatnonzero(headers["second_box"][:, 2] == 0)
        order = single[np.argsort(-headers["wholeness"][single], kind="stable")]
        kept = suppress_overlaps(
            headers["revision"][order], headers["box"][order].astype(np.int64), headers["second_box"][order]
        )
        found = ((headers["box"][index].tolist(), candidates.texts[index]) for index in np.sort(order[kept]))
        return [{"box": box, "reading": with_final_forms(texts.reading), "text": texts.ocr} for box, texts in found]

    def sure_pair(self, pages: Iterable[PageRecord]) -> tuple[str, ...]:
        """Two words that stand side by side and are surely read, so that a search for them finds something."""
        for pair in (pair for page in pages for line in self.text(page).lines for pair in pairwise(line.words)):
            if all(word.confidence > 0.8 and is_word(word.text) and len(fold(word.text)) > 4 for word in pair):
                return tuple(word.text for word in pair)
        return ()

    def cite(self, page_id: str, boxes: Sequence[Box], article_id: str) -> CitedSource:
        return find_source(self._stored, page_id, boxes, article_id)
