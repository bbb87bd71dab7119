"""The pages for saved searches, and their feeds."""

import io

from flask import Blueprint, Response, abort, flash, redirect, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue
from flask_babel import gettext as _

from indexer.base.errors import NotFoundError, QueryError, UsageError
from search_app.reports.wording import translatable
from search_app.service.collection import CollectionService
from search_app.service.logins import GUEST_ID
from search_app.service.saved import EVERYONE, SavedHit, SavedSearch, csv_header, csv_rows
from search_app.web import saving
from search_app.web.editing import merged_with_form
from search_app.web.errors import for_visitors
from search_app.web.guards import login_required, open_to_all, user_id
from search_app.web.pagination import pagination
from search_app.web.search_params import SearchParams, whole_number
from search_app.web.site import NavEntry, current_collection, service, site

blueprint = Blueprint("saved", __name__)
NAVIGATION = [NavEntry(translatable("Saved searches"), "saved.dashboard", 30)]
HITS_A_PAGE = 20


@blueprint.get("/saved")
@login_required
def dashboard() -> str:
    collections = service().collections()

    def listed() -> list[tuple[CollectionService, SavedSearch]]:
        return [(c, search) for c in collections for search in c.saved(user_id()).all()]

    saving.catch_up(listed())
    rows = [(c.name, search, c.saved().is_behind(search)) for c, search in listed()]
    return render_template("dashboard.html", rows=sorted(rows, key=lambda row: not row[1].unseen(user_id())))


@blueprint.post("/saved")
def add() -> ResponseReturnValue:
    params = SearchParams.read(request.form)
    try:
        query = params.query()
        if "replace" in request.form:
            return _back_to(saving.change_query(params.get("saved"), query).id, _("the query is changed"))
        search = saving.save(request.form.get("name", ""), query)
    except (UsageError, QueryError) as error:
        flash(for_visitors(error), "problem")
        return redirect(params.url(), 303)
    return _back_to(search.id, _("saved. Hits on pages that are added from now on will show here as new"))


@blueprint.get("/saved/<search_id>")
@login_required
def show(search_id: str) -> str:
    searches, search = saving.own_searches(), saving.fresh(search_id)
    seen = search.hits - search.unseen(user_id())
    listed = pagination(sorted(searches.hits(search), key=lambda hit: hit.number <= seen), HITS_A_PAGE)
    return render_template(
        "saved.html",
        search=search,
        seen=seen,
        listed=listed,
        shown=current_collection().searching.describe(listed.items),
        feed=saving.feed_link(search),
        behind=searches.is_behind(search),
        params=SearchParams(()),
        is_mail_sent=searches.is_mail_sent(),
        settings=_settings(search),
    )


@blueprint.get("/saved/<search_id>/open")
@login_required
def reopen(search_id: str) -> ResponseReturnValue:
    return redirect(saving.as_params(saving.own_searches().get(search_id)).url(), 303)


@blueprint.post("/saved/<search_id>/<any(rename, share, email, feed, revoke, seen):change>")
def edit(search_id: str, change: str) -> ResponseReturnValue:
    searches = saving.own_searches()
    search = searches.get(search_id)

    def typed(field: str) -> str:
        return merged_with_form({field: _settings(search)[field]})[field]

    def readers() -> list[str]:
        return typed("readers").replace(",", " ").split() + [EVERYONE] * bool(typed("everyone"))

    act, done = {
        "rename": (lambda: searches.rename(search_id, typed("name")), _("renamed")),
        "share": (lambda: searches.share(search_id, readers()), _("sharing is updated")),
        "email": (lambda: saving.invite(search_id, typed("email")), _("e-mail is updated")),
        "feed": (lambda: searches.renew_feed(search_id), _("the feed has a new address")),
        "revoke": (lambda: searches.revoke_feed(search_id), _("the feed is turned off")),
        "seen": (lambda: searches.mark_seen(search_id, whole_number("through", 0, 0)), _("marked as seen")),
    }[change]
    try:
        act()  # type: ignore[no-untyped-call]
    except UsageError as error:
        return _back_to(search_id, for_visitors(error), "problem")
    return _back_to(search_id, done)


@blueprint.post("/saved/<search_id>/delete")
def delete(search_id: str) -> ResponseReturnValue:
    saving.own_searches().remove(search_id)
    flash(_("the search is deleted"), "done")
    return redirect(url_for("saved.dashboard"), 303)


@blueprint.get("/saved/<search_id>/hits.csv")
@login_required
def table(search_id: str) -> Response:
    search = saving.fresh(search_id)
    text = csv_header() + csv_rows(search, saving.own_searches().hits(search), saving.hit_link)
    return send_file(io.BytesIO(text.encode()), "text/csv", as_attachment=True, download_name="hits.csv")


@blueprint.get("/saved/<search_id>/examples/<int:number>.png")
@login_required
def example(search_id: str, number: int) -> Response:
    search = saving.own_searches().get(search_id)
    return Response(saving.own_searches().example_picture(search, number), mimetype="image/png")


@blueprint.get("/feeds/<token>.atom")
@open_to_all
def feed(token: str) -> Response:
    search, collection = _search_of_feed(token), current_collection()
    saving.catch_up([(collection, search)])

    def picture(hit: SavedHit) -> str:
        return url_for(".hit_picture", token=token, number=hit.number, collection=collection.name, _external=True)

    searches = collection.saved()
    data = searches.feed(searches.get(search.id), saving.hit_link, request.url, picture)
    return Response(data, mimetype="application/atom+xml")


@blueprint.get("/feeds/<token>/<int:number>.png")
@open_to_all
def hit_picture(token: str, number: int) -> Response:
    search, searches = _search_of_feed(token), current_collection().saved()
    pictures = searches.hit_pictures(searches.hits(search, number - 1, number))
    return Response(pictures.get(number) or abort(404), mimetype="image/png")


def _settings(search: SavedSearch) -> dict[str, str]:
    """As the fields of their forms show them."""
    readers = saving.own_searches().readers(search)
    return {
        "name": search.name,
        "readers": ", ".join(reader for reader in readers if reader != EVERYONE),
        "everyone": "on" * (EVERYONE in readers),
        "email": search.invited.get("address") or search.email,
    }


def _search_of_feed(token: str) -> SavedSearch:
    try:
        search = current_collection().saved().of_feed(token)
    except NotFoundError:  # the stock message, since a stranger must not learn which collections there are
        abort(404)
    return search if search.owner != GUEST_ID or site().options.guest else abort(404)


def _back_to(search_id: str, message: str, kind: str = "done") -> ResponseReturnValue:
    flash(message, kind)
    return redirect(url_for("saved.show", search_id=search_id, collection=current_collection().name), 303)
