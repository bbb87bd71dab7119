"""A node of its own, set up as managed clusters are: balanced over zones, and with no expensive queries."""

import os
import socket
import subprocess
import time
from contextlib import closing, suppress
from pathlib import Path

import pytest
import requests

import wordspot
from indexer.store.opensearch.client import Client
from search_app.service.service import Service
from tests.helpers import write_page

SETTINGS = (
    "search.allow_expensive_queries=false",
    "node.attr.zone=a",
    "cluster.routing.allocation.awareness.attributes=zone",
    "cluster.routing.allocation.awareness.force.zone.values=a,b,c",
    "cluster.routing.allocation.awareness.balance=true",
    "cluster.indices.replication.strategy=SEGMENT",
)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@pytest.fixture
def managed(server, tmp_path):
    start, port = Path(__file__).parents[3] / "docker/opensearch-node/start", free_port()
    command = [start, "3.5", tmp_path / "node", f"http.port={port}", f"transport.port={free_port()}", *SETTINGS]
    with subprocess.Popen(command, env=os.environ | {"JAVA_OPTS": "-Xmx512m -XX:TieredStopAtLevel=1"}) as node:
        try:
            while node.poll() is None and not is_ready(f"http://127.0.0.1:{port}"):
                time.sleep(0.3)
            yield f"http://127.0.0.1:{port}"
        finally:
            node.kill()


def is_ready(url):
    with suppress(requests.ConnectionError):
        return requests.get(f"{url}/wordspot-*/_count").ok


def test_all_but_wildcards_works_there(managed, tmp_path, monkeypatch):
    for page in ("1", "2"):
        write_page(tmp_path / "scans" / f"{page}.png", f"boats lie in the harbour\non day {page}")
    with wordspot.Collection(store=managed) as pages, closing(Service.open(managed)) as service:
        service.accounts.add("ada", "a quiet room")
        pages.index(tmp_path / "scans", replicas=5)
        settings = requests.get(f"{managed}/wordspot-*/_settings").json().values()
        assert {own["settings"]["index"]["number_of_replicas"] for own in settings} == {"5"}
        pages.refit()
        assert pages.export_to(tmp_path / "export.zip") == 2
        catalogue, second = service.collection("default").catalogue, service.collection("default").pages.get("2")
        assert (catalogue.place_of(second), catalogue.neighbours(second)[0].id) == (1, "1")
        with pytest.raises(wordspot.QueryError, match=r"search\.allow_expensive_queries"):
            pages.search("harb*")

        pages.save_search("boats", "harbour", owner="ada")
        asked, request = [], Client.request

        def noted(client, method, path, body=None, **options):
            asked.extend([options.get("preference")] * path.endswith("-pages/_search"))
            return request(client, method, path, body, **options)

        monkeypatch.setattr(Client, "request", noted)
        assert (len(pages.run_saved("boats")), set(asked)) == (2, {"_primary_first"})
