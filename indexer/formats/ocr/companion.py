"""What an OCR, METS or Olive file says of one page, before that page's image is known."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from indexer.base.errors import InputError
from indexer.formats.ocr.ocr_page import Extent, OcrPage
from indexer.formats.page import Skipped


@dataclass
class Notes:
    """Pages are read late and in threads, so these lists grow until the last one has been."""

    skipped: list[Skipped] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def warn(self, warning: str) -> None:
        if warning not in self.warnings[-100:]:
            self.warnings.append(warning)

    def skip(self, file: object, error: InputError) -> None:
        skipped = Skipped(str(file), str(error))
        if skipped not in self.skipped[-100:]:
            self.skipped.append(skipped)


@dataclass
class Content:
    ocr: OcrPage | None = None
    zones: list[tuple[Extent, str]] = field(default_factory=list)  # in the OCR's unit, each with its article
    image_zones: list[tuple[Extent, str]] = field(default_factory=list)  # in the pixels of the master image


@dataclass(slots=True)
class Companion:
    file: Path | str  # for messages
    read: Callable[[], Content]  # raises InputError
    names: tuple[str, ...] = ()  # file names that the image may have
    images: tuple[Path, ...] = ()  # images that it refers to, and that exist
    metadata: dict[str, str] | None = None
    articles: dict[str, dict[str, str]] | None = None  # by their ids within the issue
    in_book: tuple[str, int] = ("", 0)  # the name of the PDF, and the number of this page in it


def filled(**values: str) -> dict[str, str]:
    return {name: value for name, value in values.items() if value}
