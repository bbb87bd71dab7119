"""How well plain queries on the alias `wordspot-text` agree with Wordspot's own search, and what the alias weighs.

python benchmarks/plain_queries.py URL COLLECTION
"""

import argparse
import random
from itertools import pairwise

import requests

import wordspot
from indexer.language.folding import fold, is_word
from indexer.store.names import slug

QUERIES = 150


def plainly_found(url: str, collection: str, kind: str, text: str) -> set[str]:
    query = {"bool": {"must": {kind: {"spotted": text}}, "filter": {"term": {"collection": collection}}}}
    answer = requests.post(
        f"{url}/wordspot-text/_search", json={"query": query, "size": 10_000, "_source": ["article"]}
    )
    return {hit["_source"]["article"] for hit in answer.json()["hits"]["hits"]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("url")
    parser.add_argument("collection")
    url, name = vars(parser.parse_args()).values()
    chance = random.Random(0)
    with wordspot.Collection(name, store=url) as pages:
        lines = (line for page in chance.sample(list(pages.pages()), 20) for line in pages.text(page.id).lines)
        pairs = [pair for line in lines for pair in pairwise(fold(word.text) for word in line.words)]
        pairs = chance.sample(
            [pair for pair in pairs if all(is_word(word) and len(word) > 2 for word in pair)], QUERIES
        )
        for kind, texts in (("match", [first for first, _ in pairs]), ("match_phrase", list(map(" ".join, pairs)))):
            shared = own = plain = 0
            for text in set(texts):
                articles = {hit.article for hit in pages.search_all(f'"{text}"', variants=False)}
                found = plainly_found(url, name, kind, text)
                shared, own, plain = shared + len(articles & found), own + len(articles), plain + len(found)
            print(f"{kind} finds {shared / own:.3f} of {own} articles, and {shared / plain:.3f} of its own are those")
        index = f"{url}/wordspot-{slug(name)}-*-text-index"
        requests.post(f"{index}/_forcemerge?max_num_segments=1")
        requests.post(f"{index}/_flush")
        requests.post(f"{index}/_refresh")
        size = requests.get(f"{index}/_stats/store").json()["_all"]["primaries"]["store"]["size_in_bytes"]
        print(f"{size / pages.status().words:.0f} bytes a word")


if __name__ == "__main__":
    main()
