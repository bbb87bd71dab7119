"""Writing files so that a crash leaves the old content or the new, never a part."""

import glob
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from indexer.base.errors import InputError


def write_atomically(path: Path, data: bytes) -> None:
    with atomic_file(path) as file:
        file.write(data)


@contextmanager
def atomic_file(path: Path) -> Iterator[BinaryIO]:
    partial = path.parent / f".{path.name}.{os.getpid()}.partial"
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot write it ({error.strerror}); choose another place") from error
    finally:
        if os.path.exists(partial):  # noqa: PTH110, since a Path raises for a name that is too long
            partial.unlink()


def remove_abandoned(path: Path) -> None:
    """Delete the parts that killed programs left when they were writing this file."""
    import psutil

    with suppress(OSError):
        for partial in path.parent.glob(f".{glob.escape(path.name)}.*.partial"):
            writer = partial.suffixes[-2][1:]
            if writer.isdecimal() and not psutil.pid_exists(int(writer)):
                partial.unlink()


def sync_folder(folder: Path) -> None:
    """Make the folder's new files outlast a power cut. Windows has no such call, and needs none."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
