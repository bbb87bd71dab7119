"""The alias that other programs search, on real servers."""

import json
import re
from pathlib import Path
from unittest import mock

import pytest
import requests

import wordspot
from tests.helpers import write_page
from tests.ocr_samples import write

MANUAL = (Path(__file__).parents[3] / "docs/plain-queries.md").read_text("utf-8")


@pytest.fixture
def url(store):
    if not store.startswith("http"):
        pytest.skip("only a server has the alias")
    return store


def found(url, name, query):
    body = {"query": {"bool": {"must": query, "filter": {"term": {"collection": name}}}}}
    hits = requests.post(f"{url}/wordspot-text/_search", json=body).json()["hits"]["hits"]
    return sorted(hit["_source"]["article"] for hit in hits)


def test_plain_queries_find_what_wordspot_finds(url, demo, truth):
    for word in ("harbour", "Lighthouse", "ירושלים"):
        own = {hit.article for hit in demo.search_all(word, variants=False)}
        assert found(url, demo._name, {"match": {"spotted": word}}) == sorted(own) != []
    first, second = (text for text, _ in truth["gazette-1"][20:22])
    assert "gazette-1" in found(url, demo._name, {"match_phrase": {"spotted": f"{first} {second}"}})
    assert found(url, demo._name, {"match_phrase": {"spotted": "lighthouse harbour wheat"}}) == []
    like = {"fields": ["text"], "like": "storm keeper lighthouse", "min_term_freq": 1, "min_doc_freq": 1}
    assert "gazette-1" in found(url, demo._name, {"more_like_this": like})


def test_accents_and_points_do_not_matter(server, url, demo):
    if url == server:
        for field in ("spotted", "text"):
            for plain, marked in (("harbour", "HÂRBOUR,"), ("ירושלים", "יְרוּשָׁלַיִם")):
                assert found(url, demo._name, {"match": {field: marked}}) == found(
                    url, demo._name, {"match": {field: plain}}
                )
                assert found(url, demo._name, {"match": {field: marked}})


def test_the_manual_s_requests_run(url, demo):
    catalogue, chart = (
        requests.post(url + path, json=json.loads(body)).json()
        for path, body in re.findall(r"```http\nPOST (\S+)\n(.*?)```", MANUAL.replace("/catalogue,", "/"), re.DOTALL)
    )
    assert any("<em>harbour</em>" in str(hit.get("highlight")) for hit in catalogue["hits"]["hits"])
    assert "1871" in {bucket["key_as_string"][:4] for bucket in chart["aggregations"]["years"]["buckets"]}
    assert "Harbour Gazette" in {bucket["key"] for bucket in chart["aggregations"]["papers"]["buckets"]}


def test_the_manual_s_role_reads_the_alias_alone(elasticsearch, url, demo):
    roles = (Path(__file__).parents[3] / "docker/elasticsearch-node/roles.yml").read_text()
    assert re.search(r"```yaml\n(.*?)```", MANUAL, re.DOTALL)[1] in roles
    if url == elasticsearch:
        catalogue = url.replace("writer:", "catalogue:")
        assert found(catalogue, demo._name, {"match": {"spotted": "harbour"}})
        assert requests.get(f"{catalogue}/wordspot-*-records/_count").json().get("count", 0) == 0


def test_the_alias_follows_every_change_and_a_kill_leaves_nothing_stale(url, name, tmp_path):
    def having(word):
        return found(url, name, {"match": {"spotted": word}})

    for page, text in {"1": "boats lie in the harbour", "2": "when evening comes", "3": "the quiet garden"}.items():
        write_page(tmp_path / f"{page}.png", text)
    table = write(tmp_path / "m.csv", "page,article,shelf no.\n1,letter,A\n2,letter,A\n3,,B")
    with wordspot.Collection(name, store=url) as pages:
        pages.index(tmp_path, metadata=table)
        assert found(url, name, {"match_phrase": {"spotted": "harbour when"}}) == ["letter"]
        assert found(url, name, {"term": {"metadata.shelf no_": "B"}}) == ["3"]
        pages.correct("3", 0, "the quiet meadow")
        assert (having("garden"), having("meadow")) == ([], ["3"])
        with (
            mock.patch("indexer.text.publishing.publish", side_effect=[KeyboardInterrupt]),
            pytest.raises(KeyboardInterrupt),
        ):
            pages.remove("2")
        assert having("evening") == []
        pages.index(tmp_path / "1.png")
        pages.refit()
        assert (having("harbour"), having("evening"), having("meadow")) == (["letter"], [], ["3"])
        pages.drop(purge=True)
    assert requests.get(f"{url}/wordspot-text*/_count", params={"q": f'collection:"{name}"'}).json()["count"] == 0
