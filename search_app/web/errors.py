"""Every failure as a page or as JSON, with a line that says what to do."""

from flask import Flask, Response, current_app, g, jsonify, make_response, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import CSRFError
from werkzeug.exceptions import HTTPException, SecurityError, Unauthorized

from indexer.base.errors import NotFoundError, StoreError, WordspotError
from search_app.saved.model import NotOwnerError
from search_app.web.guards import is_for_programs
from search_app.web.limits import LARGEST_UPLOAD

_HEADINGS = {403: "Not yours to change", 404: "Not on these shelves", 413: "Too large", 429: "One moment, please"}
_STOCK_MESSAGES = {
    404: "there is nothing at this address; check it, or start from the search page",
    405: "this address does not take that method; see the Allow header",
    413: f"the upload is over {LARGEST_UPLOAD // 10**6} MB; crop the picture to one word",
    500: "something went wrong on the server; try again, and tell whoever runs the site if it goes on",
}


def install_error_pages(app: Flask) -> None:
    app.register_error_handler(WordspotError, _expected)
    app.register_error_handler(HTTPException, _refused)


def for_visitors(error: Exception) -> str:
    """The error's message, without any remedy that needs the command line."""
    return str(error).partition("; `wordspot")[0]


def _expected(error: WordspotError) -> Response:
    if isinstance(error, StoreError):  # its message names folders and servers
        current_app.logger.error("%s", error)
        g.store_failed = True  # so that the error page does not ask the store who is logged in
        return _failure(503, "the collections cannot be reached just now; try again in a minute")
    status = 400
    if isinstance(error, NotFoundError):
        status = 404
    elif isinstance(error, NotOwnerError):
        status = 403
    return _failure(status, for_visitors(error))


def _refused(error: HTTPException) -> ResponseReturnValue:
    status = error.code or 500
    if isinstance(error, SecurityError):
        return "This site answers only at its own address.\n", status, {"Content-Type": "text/plain"}
    if isinstance(error, Unauthorized) and not is_for_programs():
        return_to = request.full_path.rstrip("?") if request.method == "GET" else None
        return redirect(url_for("login.form", next=return_to))
    if isinstance(error, CSRFError):
        return _failure(400, "the form has expired or lacks its CSRF token; go back, reload the page and try again")
    response = _failure(status, _STOCK_MESSAGES.get(status) or error.description or error.name)
    response.headers.extend((name, value) for name, value in error.get_headers() if name != "Content-Type")
    if status == 401 and "Sec-Fetch-Mode" not in request.headers:  # a browser would open a dialog of its own
        response.headers["WWW-Authenticate"] = 'Basic realm="Wordspot", charset="UTF-8"'
    return response


def _failure(status: int, message: str) -> Response:
    if is_for_programs():
        return make_response(jsonify(error=message), status)
    heading = _HEADINGS.get(status, "That did not work")
    return make_response(render_template("error.html", heading=heading, message=message), status)
