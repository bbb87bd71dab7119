"""ZIP and CBZ files, read as folders. A file in one has a path such as `volume.zip/scans/1.png`.

Nothing is unpacked to disk, so a member's name cannot reach outside its archive.
"""

import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import IO, NamedTuple

from indexer.base.errors import InputError
from indexer.formats.limits import LARGEST_UNPACKED, MEGABYTE, MOST_PAGES, MOST_UNPACKING

ARCHIVE_SUFFIXES = (".zip", ".cbz")
_OF_DOCUMENTS = {"[Content_Types].xml", "mimetype", "wordspot.json"}  # office files and exports are ZIP files too
_STRAYS = {"thumbs.db", "desktop.ini", "__macosx", "@eadir", "$recycle.bin", "system volume information"}
_UTF8_NAME, _ENCRYPTED = 0x800, 0x1  # flags
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, NotImplementedError)


class _Archive(NamedTuple):
    file: zipfile.ZipFile
    entries: dict[Path, zipfile.ZipInfo]


def members(archive: Path) -> list[Path]:
    """The files in an archive. A document that is only packed like one has none."""
    opened = _opened(archive)
    return [] if _OF_DOCUMENTS & set(opened.file.namelist()) else list(opened.entries)


def files_under(path: Path) -> Iterator[Path]:
    """The file, or those in the folder or archive, and in the archives in that folder. None is hidden."""
    for file in sorted(path.rglob("*")) if path.is_dir() else [path] * path.exists():
        inner = [file] * file.is_file()
        if inner and file.suffix.lower() in ARCHIVE_SUFFIXES:
            with suppress(InputError):
                inner = sorted(members(file))
        yield from (own for own in inner if not any(map(is_stray, own.relative_to(path).parts)))


def is_stray(name: str) -> bool:
    return name.startswith((".", "~$")) or name.lower() in _STRAYS


def archive_of(path: Path) -> Path | None:
    return None if path.exists() else next((parent for parent in path.parents if parent.is_file()), None)


def is_file(path: Path) -> bool:
    archive = archive_of(path)
    try:
        return path in _opened(archive).entries if archive else path.is_file()
    except InputError:
        return False


def size_of(path: Path) -> int:
    archive = archive_of(path)
    return _entry(archive, path).file_size if archive else path.stat().st_size


def open_file(path: Path) -> IO[bytes]:
    """Any file, in an archive or not, in a stream that can seek."""
    archive = archive_of(path)
    return io.BytesIO(_unpacked(archive, _entry(archive, path), path)) if archive else path.open("rb")


def read_head(path: Path, size: int) -> bytes:
    archive = archive_of(path)
    with _member(archive, _entry(archive, path), path) if archive else path.open("rb") as stream:
        return stream.read(size)


def as_unpacked(path: Path, root: Path) -> Path:
    """The path from `root`, as it would be if its archive were unpacked into a folder of the same name."""
    archive = archive_of(path)
    if archive and archive.suffix.lower() in ARCHIVE_SUFFIXES and root in archive.parents:
        path = archive.with_suffix("") / path.relative_to(archive)
    return path.relative_to(root)


def _entry(archive: Path, path: Path) -> zipfile.ZipInfo:
    entries = _opened(archive).entries
    if path not in entries:
        raise InputError(f"{path}: no such file in the archive; check the path")
    return entries[path]


@lru_cache(maxsize=2)  # a PDF is opened once for each of its pages
def _unpacked(archive: Path, entry: zipfile.ZipInfo, path: Path) -> bytes:
    if entry.file_size > LARGEST_UNPACKED:
        raise InputError(f"{path}: over {LARGEST_UNPACKED // MEGABYTE:,} MB; unpack the archive, and index the folder")
    with _member(archive, entry, path) as stream:
        return stream.read(entry.file_size + 1)  # with no size, all is inflated at once, whatever the entry claims


@contextmanager
def _member(archive: Path, entry: zipfile.ZipInfo, path: Path) -> Iterator[IO[bytes]]:
    try:
        with _opened(archive).file.open(entry) as stream:
            yield stream
    except _DAMAGE as error:
        raise InputError(f"{path}: cannot be unpacked ({error}); unpack the archive, or copy it again") from error


def _opened(archive: Path) -> _Archive:
    try:
        status = archive.stat()
        return _read_directory(archive, status.st_size, status.st_ctime_ns, status.st_mtime_ns)
    except _DAMAGE as error:
        raise InputError(f"{archive}: empty, cut short or not a ZIP file; copy or pack it again") from error


@lru_cache(maxsize=4)
def _read_directory(archive: Path, size: int, *times: int) -> _Archive:
    file = zipfile.ZipFile(archive)
    entries = [entry for entry in file.infolist() if not entry.is_dir()]
    unpacked = sum(entry.file_size for entry in entries)
    if unpacked > max(LARGEST_UNPACKED, MOST_UNPACKING * size):
        raise InputError(
            f"{archive}: unpacks to {unpacked // MEGABYTE:,} MB, which is over {MOST_UNPACKING} times its size; "
            "if you trust it, unpack it and index the folder"
        )
    if len(entries) > MOST_PAGES:
        raise InputError(f"{archive}: holds over {MOST_PAGES:,} files; unpack it, and index the folder")
    if any(entry.flag_bits & _ENCRYPTED for entry in entries):
        raise InputError(f"{archive}: locked with a password; unpack it, and index the folder")
    return _Archive(file, {archive.joinpath(*parts): entry for entry in entries if (parts := _parts(entry))})


def _parts(entry: zipfile.ZipInfo) -> list[str]:
    name = entry.filename
    if not entry.flag_bits & _UTF8_NAME:  # macOS and Linux write UTF-8 without saying so
        try:
            name = name.encode("cp437").decode()
        except UnicodeError:
            name = entry.filename
    return [part for part in name.replace("\\", "/").split("/") if part not in ("", ".", "..")]
