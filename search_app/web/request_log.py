"""A line for each request. It leaves out what visitors search for, and the tokens of feeds and digests."""

import logging
import time
from urllib.parse import quote

from flask import Flask, Response, g, request

logger = logging.getLogger(__name__)


def install_request_log(app: Flask) -> None:
    app.before_request(_start_clock)
    app.after_request(_log)


def _start_clock() -> None:
    g.started = time.perf_counter()


def _log(response: Response) -> Response:
    token = (request.view_args or {}).get("token")
    path = quote(request.path.replace(token, "-") if token else request.path, safe="/,:")
    milliseconds = 1000 * (time.perf_counter() - g.get("started", time.perf_counter()))
    logger.info("%s %s %s %d %.0f ms", request.remote_addr, request.method, path, response.status_code, milliseconds)
    return response
