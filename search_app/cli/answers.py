"""Prints the answer to a search, as rows or as JSON. All of a query's matches are printed as they come."""

import json
import re
import sys
import time
from collections.abc import Sequence
from dataclasses import asdict, replace
from itertools import zip_longest

from search_app.cli.output import print_json, print_row, say, warn
from search_app.reports.wording import counted
from search_app.retrieval.query.json_forms import answer_to_json
from search_app.retrieval.query.model import MATCH, Answer, Hit, Query
from search_app.service.searching import CollectionAnswer, Searching, Snippet, hints_for

CUT_SHORT = "some pages could not be searched through, so there may be more matches; use filters to search fewer"


def print_hits(query: Query, answer: Answer, around: Sequence[Snippet | None] = ()) -> None:
    _print_rows(answer.hits, around)
    _say_forms(query, answer.forms)
    weak = "; hits marked ? are more likely wrong than right" if answer.hits and answer.hits[-1].score < MATCH else ""
    more = "; --all lists them all" if answer.next or answer.more_matches else ""
    say(f"{'At least ' if answer.more_matches else ''}{counted(answer.matches, 'match')}{weak or more}.")


def print_answer_json(searching: Searching, identity: object, answer: Answer) -> None:
    print_json({"id": identity} | answer_to_json(replace(answer, hits=searching.quoted(answer.hits))))


def print_all(searching: Searching, query: Query) -> None:
    found, count = searching.every(query), 0
    for chunk in found.chunks:
        _print_rows(chunk, searching.snippets(chunk))
        count += len(chunk)
    _say_forms(query, found.forms)
    if found.is_cut_short:
        warn(CUT_SHORT)
    say(f"{counted(count, 'match')}.")


def print_all_json(searching: Searching, identity: object, query: Query) -> None:
    """One line, as for any answer, but never held whole."""
    began = time.perf_counter()
    found, count = searching.every(query), 0
    sys.stdout.write(f'{{"id": {json.dumps(identity, ensure_ascii=False)}, "hits": [')
    for chunk in found.chunks:
        hits = [vars(hit) for hit in searching.quoted(chunk)]
        sys.stdout.write(", " * bool(count) + json.dumps(hits, ensure_ascii=False)[1:-1])
        count += len(chunk)
    took_ms = round(1000 * (time.perf_counter() - began), 1)
    rest = answer_to_json(Answer([], count, found.is_cut_short, took_ms, None, found.forms, hints_for(query.text)))
    del rest["hits"]
    sys.stdout.write(f"], {json.dumps(rest, ensure_ascii=False)[1:]}\n")
    sys.stdout.flush()


def print_groups(searching: Searching, query: Query, by: str, top: int, as_json: bool) -> None:
    """Each row begins with the page or article, and its number of matches."""
    groups, total = searching.groups(query, by, top)
    if as_json:
        print_json({"id": "1", "total": total, "groups": [*map(asdict, groups)]})
        return
    for group in groups:
        _print_rows(group.hits, searching.snippets(group.hits), group.id, group.matches)
    say(f"Matches in {counted(total, by)}{'; --all lists them all' if total > top else ''}.")


def print_collection(answer: CollectionAnswer, as_json: bool) -> None:
    if as_json:
        print_json(asdict(answer))
    elif answer.error:
        warn(f"collection {answer.collection}: {answer.error}")
    else:
        _print_rows(answer.hits, (), answer.collection, answer.matches)


def _print_rows(hits: Sequence[Hit], around: Sequence[Snippet | None], *leading: object) -> None:
    for hit, snippet in zip_longest(hits, around):
        context = [f"{snippet.before} [{snippet.match}] {snippet.after}".strip()] if snippet else []
        score = f"{hit.score:.2f}{'' if hit.score >= MATCH else '?'}"
        print_row(*leading, score, hit.region, hit.text or hit.reading, *context)


def _say_forms(query: Query, forms: Sequence[str]) -> None:
    """The forms are no news if they are just the typed words."""
    if not set(forms).issubset(re.findall(r"\w+", query.text.lower())):
        say(f"Forms found: {', '.join(forms)}")
    for hint in hints_for(query.text):
        say(f"hint: {hint}")
