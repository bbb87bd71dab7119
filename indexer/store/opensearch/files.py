"""A collection's files, as documents. Its viewing copies may lie outside the cluster instead."""

import uuid
from binascii import a2b_base64
from collections.abc import Mapping, Sequence
from itertools import dropwhile, takewhile
from typing import TYPE_CHECKING

from indexer.base.arrays import chunks
from indexer.base.errors import UsageError
from indexer.base.progress import Progress
from indexer.store.opensearch.client import Client
from indexer.store.opensearch.documents import action, base64, document_id
from indexer.store.protocol import IMAGES, VIEWS, Records

if TYPE_CHECKING:
    from indexer.store.opensearch.images import Images

_MOVED_AT_ONCE = 32


class OpenSearchFiles:
    def __init__(self, client: Client, prefix: str, records: Records) -> None:
        self._client, self._prefix, self._records = client, prefix, records
        self.alias = f"{prefix}-files"

    def read(self, name: str) -> bytes | None:
        """The cluster is asked first, since a move deletes a file there only once it is outside."""
        answer = self._client.request("GET", f"/{self.alias}/_doc/{document_id(name)}", tolerate=[404])
        if answer.get("found"):
            return a2b_base64(answer["_source"]["data"])
        images = name.startswith(VIEWS) and self._images()
        return images.read(name) if images else None

    def write(self, files: Mapping[str, bytes]) -> None:
        views = {name: data for name, data in files.items() if name.startswith(VIEWS)}
        if views and (images := self._images()):
            images.write(views)
            files = {name: data for name, data in files.items() if name not in views}
        self._client.bulk(
            [(action("index", self.alias, name), {"name": name, "data": base64(data)}) for name, data in files.items()]
        )

    def delete(self, names: Sequence[str]) -> None:
        self._delete_inside(names)
        views = [name for name in names if name.startswith(VIEWS)]
        if views and (images := self._images()):
            images.delete(views)

    def names(self, prefix: str = "") -> list[str]:
        images = (VIEWS.startswith(prefix) or prefix.startswith(VIEWS)) and self._images()
        outside = [name for name in images.names() if name.startswith(prefix)] if images else []
        return sorted({*self._names_inside(prefix), *outside})

    def delete_images(self) -> None:
        if images := self._images():
            images.delete(images.names())

    def keep_images_in(self, location: str, progress: Progress) -> None:
        from indexer.store.opensearch.images import Images

        known = self._records.get(*IMAGES)
        folder = known.value["folder"] if known else f"{self._prefix}-{uuid.uuid4().hex[:8]}"
        present = Images(location, folder).names()  # which also shows that the place can be used
        if known and known.value["location"] != location and not present and self.names(VIEWS):
            raise UsageError(
                f"the page images are in {known.value['location']}; copy its folder {folder} to {location} first"
            )
        self._records.swap(*IMAGES, {"location": location, "folder": folder}, known.version if known else None)
        inside = self._names_inside(VIEWS)
        for done, names in enumerate(chunks(inside, _MOVED_AT_ONCE)):
            progress("Moving the page images", done * _MOVED_AT_ONCE, len(inside))
            self.write({name: data for name in names if (data := self.read(name))})
            self._delete_inside(names)

    def _images(self) -> "Images | None":
        record = self._records.get(*IMAGES)
        if not record:
            return None
        from indexer.store.opensearch.images import Images  # its library is slow to load

        return Images(**record.value)

    def _delete_inside(self, names: Sequence[str]) -> None:
        self._client.bulk([(action("delete", self.alias, name), None) for name in names])

    def _names_inside(self, prefix: str) -> list[str]:
        self._client.catch_up(self.alias)
        # A prefix query counts as expensive, and may be forbidden.
        hits = self._client.scroll(self.alias, {"_source": False, "search_after": [prefix[:-1]]}, "name")
        names = dropwhile(lambda name: name < prefix, (hit["sort"][0] for hit in hits))
        return list(takewhile(lambda name: name.startswith(prefix), names))
