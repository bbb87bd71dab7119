"""Writing files so that a crash leaves the old content or the new, never a part."""

import os
from pathlib import Path

from indexer.errors import InputError


def write_atomically(path: Path, data: bytes) -> None:
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        if partial.exists():
            partial.unlink()
        raise InputError(f"{path}: cannot write it ({error.strerror}); choose another place") from error
