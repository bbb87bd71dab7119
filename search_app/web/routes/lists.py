"""Citing a page, an article or a clipping, and keeping it on a list."""

import io
from collections.abc import Sequence

from flask import Blueprint, Response, flash, redirect, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue
from flask_babel import gettext as _
from flask_login import current_user

from indexer.base.clock import now
from search_app.reports.spreadsheets import spreadsheet
from search_app.reports.wording import translatable
from search_app.service.logins import READER
from search_app.service.pages import LONGEST_NAME, LONGEST_NOTE, CitedSource, Entry, as_ris
from search_app.web.addresses import go_on
from search_app.web.citing import citation, requested_source, stable_link
from search_app.web.clippings import Crop, crop, strips, thumbnail
from search_app.web.guards import login_required, user_id
from search_app.web.pagination import pagination
from search_app.web.site import NavEntry, service, site, within_collection

blueprint = Blueprint("lists", __name__)
NAVIGATION = [NavEntry(translatable("Lists"), "lists.overview", 40, READER)]
ENTRIES_A_PAGE = 20
_CSV_HEADER = "kind collection page x0 y0 x1 y1 article title publication date quotation note added citation link"


@blueprint.context_processor
def _helpers() -> dict[str, object]:
    lengths = {"longest_name": LONGEST_NAME, "longest_note": LONGEST_NOTE}
    return lengths | {"citation": citation, "stable_link": stable_link, "picture_of": _picture}


@blueprint.get("/cite")
def cite() -> str:
    names = list(service().lists(user_id()).all()) if current_user.is_authenticated else []
    place = [pair for pair in request.args.items(multi=True) if pair[0] in ("collection", "article", "region", "page")]
    return render_template("cite.html", source=requested_source(), place=place, names=names)


@blueprint.get("/cite.ris")
def cite_as_ris() -> Response:
    return _ris([(requested_source(), "")], "citation")


@blueprint.get("/lists")
@login_required
def overview() -> str:
    return render_template("lists.html", lists=service().lists(user_id()).all())


@blueprint.post("/lists")
def add() -> ResponseReturnValue:
    entry = (
        service().lists(user_id()).add(request.form.get("list", ""), requested_source(), request.form.get("note", ""))
    )
    flash(_("it is kept on the list %(name)s", name=entry.list), "done")
    return go_on(url_for("lists.show", title=entry.list))


@blueprint.get("/lists/<name:title>")
@login_required
def show(title: str) -> str:
    entries = service().lists(user_id()).entries(title)
    return render_template("list.html", title=title, count=len(entries), listed=pagination(entries, ENTRIES_A_PAGE))


@blueprint.get("/lists/<name:title>/list.csv")
@login_required
def table(title: str) -> Response:
    data = spreadsheet(_CSV_HEADER, map(_row, service().lists(user_id()).entries(title)))
    return send_file(io.BytesIO(data), "text/csv", as_attachment=True, download_name=f"{title}.csv")


@blueprint.get("/lists/<name:title>/list.ris")
@login_required
def references(title: str) -> Response:
    return _ris([(entry.source, entry.note) for entry in service().lists(user_id()).entries(title)], title)


@blueprint.post("/lists/<name:title>/rename")
def rename(title: str) -> ResponseReturnValue:
    return redirect(
        url_for("lists.show", title=service().lists(user_id()).rename(title, request.form.get("list", ""))), 303
    )


@blueprint.post("/lists/<name:title>/delete")
def delete(title: str) -> ResponseReturnValue:
    service().lists(user_id()).delete(title)
    flash(_("the list is deleted"), "done")
    return redirect(url_for("lists.overview"), 303)


@blueprint.post("/lists/<name:title>/entries/<entry_id>")
def edit(title: str, entry_id: str) -> ResponseReturnValue:
    lists = service().lists(user_id())
    if "remove" in request.form:
        lists.remove(entry_id)
    else:
        lists.annotate(entry_id, request.form.get("note", ""), request.form.get("was_note"))
        flash(_("the note is saved"), "done")
    return go_on(url_for("lists.show", title=title)) if title in lists.all() else redirect(url_for(".overview"), 303)


def _picture(source: CitedSource) -> Crop | None:
    """None if its page has been removed."""
    collection = site().collection(source.collection)
    page = collection.pages.by_id([source.page]).get(source.page)
    if not page:
        return None
    with within_collection(collection):
        if not source.box:
            return thumbnail(page)
        is_word = min(source.box[2] - source.box[0], source.box[3] - source.box[1]) < page.height / 20
        return strips(page, [source.box])[0] if is_word else crop(page, source.box, tallest=600)


def _ris(entries: Sequence[tuple[CitedSource, str]], name: str) -> Response:
    data = as_ris(((source, stable_link(source), note) for source, note in entries), now()[:10])
    kind = "application/x-research-info-systems"
    return send_file(io.BytesIO(data), kind, as_attachment=True, download_name=f"{name}.ris")


def _row(entry: Entry) -> list[object]:
    source = entry.source
    place = source.kind, source.collection, source.page, *(source.box or [""] * 4), source.article
    details = source.title, source.publication, source.date, source.quotation, entry.note, entry.added
    return [*place, *details, citation(source), stable_link(source)]
