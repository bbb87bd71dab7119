"""A collection as indices named `wordspot-SLUG-PART`, each written through an alias."""

from contextlib import AbstractContextManager
from dataclasses import replace

from indexer.base.progress import Progress
from indexer.store.names import slug
from indexer.store.opensearch.client import Client
from indexer.store.opensearch.files import OpenSearchFiles
from indexer.store.opensearch.generation import OpenSearchGeneration
from indexer.store.opensearch.indices import create_index, indices_of, shard_settings
from indexer.store.opensearch.records import OpenSearchRecords
from indexer.store.protocol import (
    MANIFEST,
    UNSHARDED,
    Sharding,
)
from mappings.load import load_mapping


class OpenSearchStore:
    has_shards = True

    def __init__(self, urls: str) -> None:
        self._client = Client(urls)

    @property
    def location(self) -> str:
        return self._client.location

    def collections(self) -> list[str]:
        aliases = self._client.request("GET", "/_alias/wordspot-*-records", tolerate=[404])
        prefixes = (index.removesuffix("-records-index") for index in aliases if index.startswith("wordspot-"))
        manifests = (OpenSearchRecords(self._client, prefix).get(*MANIFEST) for prefix in prefixes)
        return sorted(manifest.value["name"] for manifest in manifests if manifest)

    def free_bytes(self) -> int | None:
        """Half of what the nodes have left, if there is a second one to hold a replica."""
        answer = self._client.request("GET", "/_nodes/data:true/stats/fs", tolerate=[400, 401, 403, 404])
        disks = [node["fs"]["total"] for node in answer.get("nodes", {}).values()]
        return sum(disk["available_in_bytes"] for disk in disks) // min(2, len(disks)) if disks else None

    def collection_store(self, collection: str) -> "OpenSearchCollectionStore":
        return OpenSearchCollectionStore(self._client, f"wordspot-{slug(collection)}")

    def close(self) -> None:
        self._client.close()


class OpenSearchCollectionStore:
    def __init__(self, client: Client, prefix: str) -> None:
        self._client, self._prefix = client, prefix
        self.records = OpenSearchRecords(client, prefix)
        self.files = OpenSearchFiles(client, prefix, self.records)

    def generation(self, number: int) -> OpenSearchGeneration:
        return OpenSearchGeneration(self._client, self._prefix, number)

    def create(self, sharding: Sharding = UNSHARDED) -> None:
        create_index(self._client, self.files.alias, load_mapping("files"), sharding)
        create_index(self._client, self.records.alias, load_mapping("records"), replace(sharding, shards=1))

    def replicate(self, replicas: int) -> None:
        settings = shard_settings(Sharding(replicas=replicas))
        del settings["number_of_shards"]
        self._client.request("PUT", f"/{self._prefix}-*-index/_settings", settings, long_retries=True)

    def keep_images_in(self, location: str, progress: Progress) -> None:
        self.files.keep_images_in(location, progress)

    def integrity_error(self) -> str:
        """The server tests its own files, and a shard that fails shows in every request."""
        return ""

    def long_retries(self) -> AbstractContextManager[None]:
        return self._client.long_retries()

    def latest_writes(self) -> AbstractContextManager[None]:
        return self._client.from_primaries()

    def drop(self) -> None:
        """Delete the indices in one request, which the server carries out wholly or not at all."""
        indices = indices_of(self._client, self._prefix)
        if indices:
            self.files.delete_images()  # first, since only the indices say where they are
            self._client.request("DELETE", f"/{','.join(indices)}", tolerate=[404], long_retries=True)
