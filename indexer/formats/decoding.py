"""From a file's bytes to text, whichever program saved it."""

import codecs
import re
from collections.abc import Callable
from pathlib import Path

from indexer.errors import InputError, UsageError
from indexer.formats.limits import LARGEST_TEXT, MEGABYTE

Warn = Callable[[str], None]
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = {
    "cp1252": "fr de es pt sv",
    "cp1255": "he",
    "cp1250": "pl cs hu",
    "cp1251": "ru",
    "cp1253": "el",
    "cp1256": "ar",
    "cp1254": "tr",
    "mac_roman": "fr de",
    "cp850": "fr de",
    "cp862": "he",
}


def unheard(warning: str) -> None:
    """For callers that have nowhere to show a warning."""


def read_bytes(path: Path, most: int = LARGEST_TEXT) -> bytes:
    try:
        with path.open("rb") as stream:
            if path.stat().st_size <= most and len(data := stream.read(path.stat().st_size or most + 1)) <= most:
                return data
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check the path") from error
    raise InputError(f"{path}: over {most // MEGABYTE:,} MB; split it")


def check_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError) as error:
        raise UsageError(f"there is no encoding {encoding!r}; use one such as windows-1255 or utf-8") from error


def wide_encoding(data: bytes) -> str:
    """UTF-16 or UTF-32 if the bytes show it, by a mark or by their zeros."""
    if marked := next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), ""):
        return marked
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    return "" if abs(even - odd) <= len(data[:400]) // 20 else "utf-16-be" if even > odd else "utf-16-le"


def decode(data: bytes, name: str, legacy: str = "", warn: Warn = unheard) -> str:
    """Unicode is known by its bytes. `legacy` is the code page of a file that is not Unicode."""
    encoding = wide_encoding(data) or "utf-8"
    if encoding == "utf-8" and not data.startswith(codecs.BOM_UTF8) and not _is_meant_as_utf8(data):
        encoding = legacy or _likeliest_code_page(data)
        if not legacy:
            sample = next(iter(_foreign_words(data, encoding)), "")
            warn(f"{name}: not Unicode, so read as {encoding}, which gives {sample!r}; if wrong, save it as UTF-8")
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{name}, line {line}: cut short, or not {encoding} text; save it again as UTF-8") from error


def _is_meant_as_utf8(data: bytes) -> bool:
    """A few bad bytes among good sequences are damage, not a code page."""
    text = data.decode("utf-8", "replace")
    bad = text.count("\ufffd") - data.count("\ufffd".encode())
    return not bad or len(text) - len(text.encode("ascii", "ignore")) > 3 * bad


def _likeliest_code_page(data: bytes) -> str:
    """The one that gives the most real words. Letter statistics fail on a table with three titles in it."""
    import wordfreq  # slow to import, and most files are Unicode

    sample = b" ".join(re.findall(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]*", data[: 2 * MEGABYTE])[:500])

    def fit(encoding: str) -> tuple[bool, int, bool]:
        lists = [wordfreq.get_frequency_dict(code, "small") for code in _CODE_PAGES[encoding].split()]
        words = {word.casefold() for word in _foreign_words(sample, encoding)}
        known = sum(len(word) for word in words if len(word) > 2 and any(word in listed for listed in lists))
        looks_hebrew = encoding == "cp1255" and bool(re.search(rb"(?<![^ ])[\xe0-\xfa]{3}", sample))
        return "\ufffd" not in sample.decode(encoding, "replace"), known, looks_hebrew

    return max(_CODE_PAGES, key=fit)


def _foreign_words(data: bytes, encoding: str) -> list[str]:
    return [word for word in re.findall(r"[^\W\d]+", data.decode(encoding, "replace")) if not word.isascii()]
