"""Viewing copies outside the cluster: in a folder, or in an S3-compatible bucket."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import obstore
from obstore.exceptions import BaseError
from obstore.store import LocalStore, S3Store

from indexer.base.errors import StoreError

if TYPE_CHECKING:
    from obstore.store import ObjectStore


class Images:
    """`folder` is the collection's own, within the `location` that the user gave."""

    def __init__(self, location: str, folder: str) -> None:
        self.location, self.folder = location, folder

    def read(self, name: str) -> bytes | None:
        with self._opened() as objects, suppress(FileNotFoundError):
            return bytes(obstore.get(objects, f"{self.folder}/{name}").bytes())
        return None

    def write(self, files: Mapping[str, bytes]) -> None:
        with self._opened() as objects:
            for name, data in files.items():
                obstore.put(objects, f"{self.folder}/{name}", data)

    def delete(self, names: Sequence[str]) -> None:
        with self._opened() as objects:
            for name in names:
                with suppress(FileNotFoundError):
                    obstore.delete(objects, f"{self.folder}/{name}")

    def names(self) -> list[str]:
        with self._opened() as objects:
            paths = (entry["path"] for entries in obstore.list(objects, self.folder) for entry in entries)
            return [path.removeprefix(f"{self.folder}/") for path in paths]

    @contextmanager
    def _opened(self) -> Iterator["ObjectStore"]:
        is_bucket = self.location.startswith("s3://")
        if not is_bucket and not Path(self.location).is_dir():
            raise StoreError(f"cannot find the page images' folder {self.location}; make it, or mount it here")
        try:
            if is_bucket:
                yield _bucket(self.location, _endpoint())
            else:
                yield LocalStore(self.location, automatic_cleanup=False)
        except (BaseError, OSError) as error:
            cause = str(error).partition("\n")[0][:300]
            remedy = "check the bucket and the AWS_ variables" if is_bucket else "check free space and permissions"
            raise StoreError(f"cannot use the page images in {self.location} ({cause}); {remedy}") from error


def _endpoint() -> str:
    name = next(filter(os.environ.get, ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT")), "")
    if name and not os.environ[name].startswith(("http://", "https://")):
        raise StoreError(f"{name} has no scheme; write it as https://HOST or http://HOST:PORT")
    return os.environ[name] if name else ""


@lru_cache(maxsize=8)
def _bucket(url: str, endpoint: str) -> S3Store:
    """Kept for its open connections."""
    return S3Store.from_url(
        url,
        config={"endpoint": endpoint} if endpoint else None,
        client_options={"allow_http": endpoint.startswith("http://")},
        retry_config={"max_retries": 5, "retry_timeout": timedelta(minutes=1)},
    )
