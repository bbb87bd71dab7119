"""A page's text: reading it, taking it away, and correcting it."""

import io

from flask import Blueprint, Response, abort, flash, redirect, render_template, send_file, url_for
from flask.typing import ResponseReturnValue
from flask_babel import gettext as _

from indexer.base.errors import NotFoundError, UsageError
from search_app.reports.spreadsheets import one_line
from search_app.reports.wording import translatable
from search_app.service.limits import MOST_PDF_PAGES
from search_app.service.logins import CORRECTOR
from search_app.service.pages import TEXT_FORMATS, text_as_json
from search_app.service.service import Json
from search_app.web.guards import login_required, role_required, user_name
from search_app.web.openapi import BOX, FLAG, NUMBER, TEXT, WHOLE, described, fields, list_of, optional_fields
from search_app.web.pagination import pagination
from search_app.web.search_params import json_body, whole_number
from search_app.web.site import NavEntry, current_catalogue, current_collection, current_page, service, site

blueprint = Blueprint("text", __name__)
NAVIGATION = [NavEntry(translatable("Corrections"), "text.corrections", 50, CORRECTOR)]
ROWS_A_PAGE = 30
_PAGES_TO_A_SEARCH = 50  # of a PDF, against the rate limit
_TEXT_OR_NULL = {"type": ["string", "null"]}
_WORD = fields(box=BOX, text=TEXT, confidence=NUMBER, doubtful=FLAG)
_LINE = fields(number=WHOLE, box=BOX, text=TEXT, source=TEXT, words=list_of(_WORD))
_PAGE = fields(page=TEXT, width=WHOLE, height=WHOLE, lines=list_of(_LINE))
_WAS = TEXT | {"description": "The line as you read it. If someone has corrected it since, the answer is 409"}
_CORRECTION = optional_fields(line=WHOLE, text=_TEXT_OR_NULL, was=_WAS) | {"required": ["line", "text"]}
_EDIT = fields(line={"type": ["integer", "null"]}, before=TEXT, text=_TEXT_OR_NULL, author=TEXT, time=TEXT)


@blueprint.get("/text/<form>/<last_name:page_id>")
def download(form: str, page_id: str) -> Response:
    site().count_search()
    kind = TEXT_FORMATS.get(form) or abort(404)
    data = io.BytesIO(current_collection().pages.text_file(current_page(page_id), form))
    name = page_id.replace("/", "-") + kind.suffix
    return send_file(data, kind.media_type, as_attachment=True, download_name=name)


@blueprint.get("/pdf/<last_name:document_id>")
def download_document(document_id: str) -> Response:
    document = current_catalogue().document(document_id)
    for _lot in range(0, min(len(document.pages), MOST_PDF_PAGES), _PAGES_TO_A_SEARCH):
        site().count_search()
    data = io.BytesIO(current_collection().pages.pdf(document.pages[: MOST_PDF_PAGES + 1], document.title))
    return send_file(data, "application/pdf", as_attachment=True, download_name=f"{one_line(document.title)}.pdf")


@blueprint.get("/corrections")
@login_required
def corrections() -> str:
    histories, teaching = current_collection().corrections.by_page(), service().desk.teaching(current_collection().name)
    return render_template("corrections.html", listed=pagination(histories, ROWS_A_PAGE), jobs=teaching[:1])


@blueprint.get("/corrections/<last_name:page_id>")
@login_required
def history(page_id: str) -> str:
    edits = [edit | {"number": number} for number, edit in enumerate(current_collection().corrections.history(page_id))]
    return render_template(
        "history.html", page=current_page(page_id), listed=pagination(edits[::-1], ROWS_A_PAGE), seen=len(edits)
    )


@blueprint.post("/corrections/<last_name:page_id>")
@role_required(CORRECTOR)
def revert(page_id: str) -> ResponseReturnValue:
    """The line goes back to what it was before that edit, which is an edit in its turn."""
    site().count_correction()
    number, seen = whole_number("edit", 0, least=0), whole_number("seen", 10**9, least=0)
    try:
        is_reverted = current_collection().corrections.revert(page_id, number, seen, user_name())
    except NotFoundError as error:
        raise NotFoundError(_("there is no such correction; choose one from the history")) from error
    if is_reverted:
        flash(_("the line is as it was before that correction"), "done")
    else:
        flash(_("someone corrected that line meanwhile, so nothing is reverted; look at it again"), "problem")
    return redirect(url_for("text.history", page_id=page_id, collection=current_collection().name), 303)


@blueprint.get("/api/text/<last_name:page_id>")
@described("A page's text, line by line in reading order", _PAGE)
def read(page_id: str) -> Json:
    site().count_search()
    return text_as_json(current_collection().pages.text(current_page(page_id)))


@blueprint.patch("/api/text/<last_name:page_id>")
@role_required(CORRECTOR)
@described("Correct a line. Null takes its correction away", _PAGE, body=_CORRECTION)
def correct(page_id: str) -> Json:
    site().count_correction()
    body = json_body()
    if type(body.get("line")) is not int or not isinstance(body.get("text", 0), str | None):
        raise UsageError('the body lacks the line or its text; send {"line": NUMBER, "text": "..."}')
    if not isinstance(body.get("was", ""), str):
        raise UsageError('"was" must be text in quotes; send the line as you read it')
    current_collection().corrections.correct(page_id, body["line"], body["text"], user_name(), body.get("was"))
    return text_as_json(current_collection().pages.text(current_page(page_id)))


@blueprint.get("/api/corrections/<last_name:page_id>")
@login_required
@described("The corrections of a page's lines, the oldest first", fields(edits=list_of(_EDIT)))
def edits(page_id: str) -> Json:
    return {"edits": current_collection().corrections.history(page_id)}
