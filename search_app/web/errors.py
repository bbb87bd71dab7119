"""Every failure as a page or as JSON, with a line that says what to do."""

import re

from flask import Flask, Response, current_app, g, jsonify, make_response, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_babel import gettext as _
from flask_wtf.csrf import CSRFError
from werkzeug.exceptions import HTTPException, SecurityError, Unauthorized

from indexer.base.edits import ConflictError
from indexer.base.errors import NotFoundError, StoreError, UnwritableError, WordspotError
from search_app.reports.wording import translatable
from search_app.service.desk import BusyError, RefusedError
from search_app.service.limits import LARGEST_SCANS, LARGEST_UPLOAD, ThrottledError
from search_app.service.saved import NotOwnerError
from search_app.web.addresses import is_for_programs, this_page
from search_app.web.editing import Conflict, conflict_page

_HEADINGS = {
    403: translatable("Not yours to change"),
    404: translatable("Not on these shelves"),
    413: translatable("Too large"),
    429: translatable("One moment, please"),
}
_FIELDS = {
    "title": translatable("Title"),
    "description": translatable("Description"),
    "rights": translatable("Rights, with the address of any licence"),
    "note": translatable("Note"),
    "name": translatable("Name"),
    "readers": translatable("Share with"),
    "email": translatable("E-mail new hits to"),
}
_STOCK_MESSAGES = {
    404: translatable("there is nothing at this address; check it, or start from the search page"),
    405: "this address does not take that method; see the Allow header",
    500: translatable("something went wrong on the server; try again, and tell whoever runs the site if it goes on"),
}
_FOR_THE_COMMAND_LINE = re.compile(r"; [^;]*(?:`|(?<![\w-])--[a-z]{2}|\bwordspot [a-z]+).*")


def install_error_pages(app: Flask) -> None:
    app.register_error_handler(WordspotError, _expected)
    app.register_error_handler(ConflictError, _in_conflict)
    app.register_error_handler(HTTPException, _refused)


def for_visitors(error: Exception | str) -> str:
    """The error's message, without any remedy that needs the command line."""
    return _FOR_THE_COMMAND_LINE.sub("", str(error))


def _expected(error: WordspotError) -> Response:
    if isinstance(error, ThrottledError):
        response = _failure(429, str(error))
        response.headers["Retry-After"] = str(error.seconds)
        return response
    if isinstance(error, RefusedError):
        return _failure(400, _(error.template, **error.blanks))
    if isinstance(error, BusyError):
        return _failure(409, _("the collection is busy learning or being rebuilt; try again in a few minutes"))
    if isinstance(error, UnwritableError):
        current_app.logger.error("%s", error)
        return _failure(503, _("nothing can be saved just now, though searching works; tell whoever runs the site"))
    if isinstance(error, StoreError):  # its message names folders and servers
        current_app.logger.error("%s", error)
        g.store_failed = True  # so that the error page does not ask the store who is logged in
        return _failure(503, _("the collections cannot be reached just now; try again in a minute"))
    status = 400
    if isinstance(error, NotFoundError):
        status = 404
    elif isinstance(error, NotOwnerError):
        status = 403
    return _failure(status, for_visitors(error))


def _in_conflict(error: ConflictError) -> Response:
    if is_for_programs():
        return make_response(jsonify(error=str(error), current=error.current), 409)
    return conflict_page([Conflict(name, _(_FIELDS[name]), text) for name, text in error.current.items()])


def _refused(error: HTTPException) -> ResponseReturnValue:
    status = error.code or 500
    if isinstance(error, SecurityError):
        return "This site answers only at its own address.\n", status, {"Content-Type": "text/plain"}
    if isinstance(error, Unauthorized) and not is_for_programs():
        return_to = this_page() if request.method == "GET" else None
        return redirect(url_for("login.form", next=return_to))
    if isinstance(error, CSRFError):
        return _failure(400, _("the form has expired or lacks its CSRF token; go back, reload it and try again"))
    message = _(_STOCK_MESSAGES[status]) if status in _STOCK_MESSAGES else error.description or error.name
    response = _failure(status, _too_large() if status == 413 else message)
    response.headers.extend((name, value) for name, value in error.get_headers() if name != "Content-Type")
    if status == 401 and "Sec-Fetch-Mode" not in request.headers:  # a browser would open a dialog of its own
        response.headers["WWW-Authenticate"] = 'Basic realm="Wordspot", charset="UTF-8"'
    return response


def _too_large() -> str:
    if request.max_content_length == LARGEST_UPLOAD:
        return _("the upload is over %(size)s MB; crop the picture to one word", size=LARGEST_UPLOAD // 10**6)
    return _("the upload is over %(size)s MB; send the files in several lots", size=LARGEST_SCANS // 10**6)


def _failure(status: int, message: str) -> Response:
    if is_for_programs():
        return make_response(jsonify(error=message), status)
    heading = _(_HEADINGS[status]) if status in _HEADINGS else _("That did not work")
    return make_response(render_template("error.html", heading=heading, message=message), status)
