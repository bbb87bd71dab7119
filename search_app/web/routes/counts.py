"""Checking a count by a sample, and comparing queries over time."""

import io
from dataclasses import astuple, fields

from flask import Blueprint, Response, redirect, render_template, request, send_file
from flask.typing import ResponseReturnValue
from flask_babel import gettext as _

from search_app.reports.spreadsheets import spreadsheet
from search_app.retrieval.query.model import place_key
from search_app.service.counting import Estimate, TrendRow, method_of
from search_app.service.limits import JUDGED_AT_ONCE
from search_app.web.guards import part_of_reading, user_id
from search_app.web.search_params import FILTERS, SearchParams
from search_app.web.site import current_catalogue, current_collection
from search_app.web.timeline import Period, periods, sums
from search_app.web.verdicts import ANSWERS, verdicts_on, with_verdicts

blueprint = Blueprint("counts", __name__)


@blueprint.get("/check")
def check() -> str:
    params = SearchParams.read(request.args)
    verdicts = verdicts_on(params)
    count = params.results().checked(verdicts, JUDGED_AT_ONCE)
    pages = current_collection().pages.by_id({hit.page for hit in count.sample})
    cited = with_verdicts(params, verdicts)
    return render_template(
        "check.html",
        params=cited,
        count=count,
        places=[(place_key(hit.page, hit.box), pages[hit.page], hit) for hit in count.sample if hit.page in pages],
        footnote=f"{method_of(count, params.get('q'), _)} {cited.url('counts.check', _external=True)}",
        is_judging=not count.judged or "more" in request.args,
    )


@blueprint.post("/check/kept")
def keep() -> ResponseReturnValue:
    params, counting = _judged(), current_collection().counting
    if "discard" in request.form:
        counting.discard_verdicts(user_id(), params.query())
        return redirect(params.without("judged").url("counts.check"), 303)
    counting.keep_verdicts(user_id(), params.query(), verdicts_on(params))
    return redirect(params.url("counts.check"), 303)


@blueprint.post("/check")
@part_of_reading
def judge() -> ResponseReturnValue:
    """For a reader without an account, whose verdicts are kept in the address alone."""
    return redirect(_judged().url("counts.check"), 303)


@blueprint.get("/trends")
def trends() -> str:
    params, is_rate = SearchParams.read(request.args).only("q", "variants", *FILTERS), "counts" not in request.args
    within, lines = list[Period](), dict[str, list[TrendRow]]()
    if params.all("q"):
        found = params.trends("month")
        within = periods(found.words)
        words = sums(found.words, within, 0)
        for text, estimates in found.estimates.items():
            each = zip(within, words, sums(estimates, within, Estimate()), strict=True)
            lines[text] = [TrendRow.of(text, period.label, size, own) for period, size, own in each]
    return render_template(
        "trends.html", params=params, periods=within, lines=lines, is_rate=is_rate, catalogue=current_catalogue()
    )


@blueprint.get("/trends.csv")
def table() -> Response:
    rows = SearchParams.read(request.args).trends(request.args.get("by", "year")).rows
    data = spreadsheet(" ".join(field.name for field in fields(TrendRow)), map(astuple, rows))
    return send_file(io.BytesIO(data), "text/csv", as_attachment=True, download_name="trends.csv")


def _judged() -> SearchParams:
    """The form's search, with the form's verdicts added to the earlier ones."""
    params = SearchParams.read(request.form)
    given = {name.removeprefix("place-"): ANSWERS.get(answer) for name, answer in request.form.items()}
    new = {key: verdict for key, verdict in given.items() if f"place-{key}" in request.form}
    return with_verdicts(params, {**verdicts_on(params), **new})
