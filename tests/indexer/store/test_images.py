"""Viewing copies in a folder, and in a bucket of a local server that speaks S3."""

import uuid

import pytest
import requests
from moto.server import ThreadedMotoServer

from indexer.base.errors import StoreError
from indexer.store.names import slug
from indexer.store.opensearch.client import Client
from indexer.store.opensearch.images import Images
from tests.helpers import run, write_page


@pytest.fixture
def where(server):
    options = "--store", server, "--collection", uuid.uuid4().hex
    yield options
    run("remove", "--all", "--purge", *options)


@pytest.fixture
def pages(tmp_path):
    for name in "ab":
        write_page(tmp_path / "scans" / f"{name}.png", f"the garden gate {name}")
    return tmp_path / "scans"


@pytest.fixture
def bucket(monkeypatch):
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    endpoint, name = "http://{}:{}".format(*server.get_host_and_port()), uuid.uuid4().hex
    variables = {"ENDPOINT": endpoint, "ACCESS_KEY_ID": "key", "SECRET_ACCESS_KEY": "secret"}
    for variable, value in variables.items():
        monkeypatch.setenv(f"AWS_{variable}", value)
    requests.put(f"{endpoint}/{name}", timeout=10).raise_for_status()
    yield f"s3://{name}/pages", lambda: requests.get(f"{endpoint}/{name}", timeout=10).text.count("<Key>")
    server.stop()


def test_an_endpoint_without_a_scheme_is_named(monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT", "127.0.0.1:9")
    with pytest.raises(StoreError, match="AWS_ENDPOINT has no scheme"):
        Images("s3://pages", "folder").names()


def in_the_cluster(where):
    client, files = Client(where[1]), f"wordspot-{slug(where[3])}-files"
    client.refresh(files)
    return client.count(files, {"query": {"prefix": {"name": "view/"}}})


def test_a_bucket_holds_the_images_until_their_pages_go(bucket, where, pages, tmp_path):
    url, count = bucket
    assert run("index", pages, "--images", url, *where).status == 0
    assert (count(), in_the_cluster(where), run("check", *where).status) == (2, 0, 0)
    run("export", tmp_path / "all.zip", *where)
    run("remove", "a", *where)
    assert count() == 1
    run("remove", "--all", "--purge", *where)
    assert count() == 0
    assert run("import", tmp_path / "all.zip", *where).status == 0
    assert (count(), in_the_cluster(where)) == (0, 2)
    missing = run("refit", "--images", "s3://no-such-bucket", *where)
    assert (missing.status, "check the bucket" in missing.err, run("check", *where).status) == (1, True, 0)


def test_an_existing_collection_moves_its_images_to_a_folder_which_may_move_too(where, pages, tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    run("index", pages / "a.png", *where)
    assert "no such folder" in run("index", pages, "--images", first, *where).err
    first.mkdir()
    run("index", pages / "a.png", "--images", first, *where)
    run("index", pages, *where)
    assert (len(list(first.glob("*/view/*"))), in_the_cluster(where)) == (2, 0)
    second.mkdir()
    assert "copy its folder" in run("index", pages, "--images", second, *where).err
    first.replace(second)
    assert "mount it here" in run("check", *where).err
    assert run("refit", "--images", second, *where).status == run("check", *where).status == 0
