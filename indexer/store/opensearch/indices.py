"""Creates an index behind its alias."""

import logging
import re
from dataclasses import replace

from indexer.base.errors import StoreError
from indexer.store.opensearch.client import Client
from indexer.store.protocol import Json, Sharding
from mappings.load import load_mapping

logger = logging.getLogger(__name__)

_ZONES = re.compile(r"awareness attributes \[(\d+)\]")  # a balanced cluster wants a copy in each


def create_index(client: Client, alias: str, mapping: Json, sharding: Sharding) -> None:
    def exists() -> bool:
        return "status" not in client.request("GET", f"/_alias/{alias}", tolerate=[404], long_retries=True)

    body: Json = mapping | {"aliases": {alias: {}}, "settings": mapping["settings"] | shard_settings(sharding)}
    if not exists():
        try:
            logger.info("Creating the index %s-index", alias)
            client.request("PUT", f"/{alias}-index", body, long_retries=True)
        except StoreError as error:
            if sharding.replicas is None and (zones := _ZONES.search(str(error))):
                create_index(client, alias, mapping, replace(sharding, replicas=int(zones[1]) - 1))
            elif not exists():  # another writer may have been quicker
                raise


def indices_of(client: Client, prefix: str) -> list[str]:
    return list(client.request("GET", f"/{prefix}-*/_alias"))


def add_new_fields(client: Client, alias: str, mapping: str) -> None:
    """Give an existing index whatever fields of the mapping it lacks."""
    client.request("PUT", f"/{alias}/_mapping", load_mapping(mapping)["mappings"], long_retries=True)


def shard_settings(sharding: Sharding) -> Json:
    if sharding.replicas is None:
        return {"number_of_shards": sharding.shards, "auto_expand_replicas": "0-1"}
    return {
        "number_of_shards": sharding.shards,
        "auto_expand_replicas": "false",
        "number_of_replicas": sharding.replicas,
    }
