"""The API: saved searches."""

from typing import Any

from flask import Blueprint

from indexer.base.errors import UsageError
from search_app.service.saved import SavedSearch
from search_app.service.service import Json
from search_app.web import saving
from search_app.web.guards import login_required, user_id
from search_app.web.openapi import COLLECTION, FLAG, TEXT, WHOLE, described, fields, list_of, optional_fields, parameter
from search_app.web.schemas import HIT, QUERY, read_query
from search_app.web.search_params import json_body, whole_number
from search_app.web.site import current_collection

blueprint = Blueprint("api_saved", __name__, url_prefix="/api/saved")
_SEARCH = fields(
    id=TEXT,
    name=TEXT,
    owner=TEXT,
    created=TEXT,
    last_run=TEXT,
    query=optional_fields(**QUERY),
    hits=WHOLE,
    new=WHOLE,
    up_to_date=FLAG,
    shared_with=list_of(TEXT),
    email=TEXT,
    unconfirmed_email=TEXT,
    feed=TEXT,
)
_CHANGES = {
    "name": TEXT,
    "query": optional_fields(**QUERY),
    "shared_with": list_of(TEXT) | {"description": "Users who may read it; * stands for all"},
    "email": TEXT | {"description": "Where digests go once it has confirmed; empty for nowhere"},
    "feed": FLAG | {"description": "True gives the feed a new address, and false revokes it"},
    "seen": WHOLE | {"description": "Hits up to this number are no longer new"},
}


@blueprint.get("")
@login_required
@described("List your saved searches, and those shared with you", fields(searches=list_of(_SEARCH)))
def listing() -> Json:
    saving.catch_up([(current_collection(), search) for search in saving.own_searches().all()])
    return {"searches": [_as_json(search) for search in saving.own_searches().all()]}


@blueprint.post("")
@described("Save a search", _SEARCH, body=fields(name=TEXT, query=optional_fields(**QUERY)), status=201)
def add() -> tuple[Json, int]:
    body = json_body()
    return _as_json(saving.save(_field(body, "name", str), read_query(_field(body, "query", dict)))), 201


@blueprint.get("/<search_id>")
@login_required
@described("A saved search", _SEARCH)
def show(search_id: str) -> Json:
    return _as_json(saving.fresh(search_id))


@blueprint.get("/<search_id>/hits")
@login_required
@described(
    "A saved search's hits, in the order they were found",
    fields(hits=list_of(fields(**HIT, number=WHOLE, found=TEXT))),
    [COLLECTION, parameter("after", "Only hits with a higher number", WHOLE)],
)
def hits(search_id: str) -> Json:
    found = saving.own_searches().hits(saving.fresh(search_id), whole_number("after", 0, least=0))
    return {"hits": [vars(hit) | {"link": saving.hit_link(hit)} for hit in found]}


@blueprint.patch("/<search_id>")
@described(
    "Change a saved search. Whoever is not its owner may set only `seen`", _SEARCH, body=optional_fields(**_CHANGES)
)
def edit(search_id: str) -> Json:
    body, searches = json_body(), saving.own_searches()
    unknown = body.keys() - _CHANGES.keys()
    if unknown:
        raise UsageError(f'"{min(unknown)}" cannot be changed; choose from: {", ".join(_CHANGES)}')
    if "name" in body:
        searches.rename(search_id, _field(body, "name", str))
    if "query" in body:
        saving.change_query(search_id, read_query(_field(body, "query", dict)))
    if "shared_with" in body:
        searches.share(search_id, [str(reader) for reader in _field(body, "shared_with", list)])
    if "email" in body:
        saving.invite(search_id, _field(body, "email", str))
    if "feed" in body:
        change_feed = searches.renew_feed if _field(body, "feed", bool) else searches.revoke_feed
        change_feed(search_id)
    if "seen" in body:
        searches.mark_seen(search_id, _field(body, "seen", int))
    return _as_json(searches.get(search_id))


@blueprint.delete("/<search_id>")
@described("Delete a saved search", None, status=204)
def delete(search_id: str) -> tuple[str, int]:
    saving.own_searches().remove(search_id)
    return "", 204


def _field(body: Json, name: str, kind: type) -> Any:
    if type(body.get(name)) is not kind:
        wanted = {str: "text in quotes", list: "a list", dict: "an object", bool: "true or false"}
        raise UsageError(f'"{name}" must be {wanted.get(kind, "a whole number")}')
    return body[name]


def _as_json(search: SavedSearch) -> Json:
    searches = saving.own_searches()
    names = "id", "name", "created", "last_run", "hits", "examples", "email"
    return {name: getattr(search, name) for name in names} | {
        "owner": search.owner_name,
        "shared_with": searches.readers(search),
        "query": {name: value for name, value in search.query.items() if name in QUERY},
        "unconfirmed_email": search.invited.get("address", ""),
        "new": search.unseen(user_id()),
        "up_to_date": not searches.is_behind(search),
        "feed": saving.feed_link(search),
    }
