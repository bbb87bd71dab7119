"""Names in addresses, and the site's own address."""

import re
from collections.abc import Iterable
from urllib.parse import quote, unquote, urlsplit
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import redirect, request
from flask.typing import ResponseReturnValue
from werkzeug.routing import BaseConverter

from indexer.base.errors import UsageError


def escape_name(name: str) -> str:
    """Servers and proxies decode %2F and resolve dots, so those are written with a tilde."""
    return re.sub(r"[~/\\%]|^\.", lambda sign: f"~{ord(sign[0]):02X}", name)


def unescape_name(text: str) -> str:
    return re.sub("~(7E|2F|5C|25|2E)", lambda code: chr(int(code[1], 16)), text)


class NameConverter(BaseConverter):
    """Any id as one part of a path."""

    def to_python(self, value: str) -> str:
        return unescape_name(value)

    def to_url(self, value: str) -> str:
        return quote(escape_name(value), safe=",")


class LastNameConverter(NameConverter):
    """At the end of a path, plain slashes will do too."""

    regex, weight, part_isolating = "[^/].*?", 200, False


def is_for_programs() -> bool:
    return request.path.startswith(("/api/", "/iiif/")) or request.path == "/iiif"


def this_page() -> str:
    """Its path and query, for coming back to it. `request.full_path` would leave a ? in a name unescaped."""
    query = request.query_string.decode(errors="replace")
    return quote(request.path, safe="/,~") + f"?{query}" * bool(query)


def go_on(otherwise: str) -> ResponseReturnValue:
    """To the request's `next`, if that is a path of this site."""
    onward = request.values.get("next", "")
    is_ours = re.fullmatch(r"/(?![/\\])[^\x00-\x1f\x7f]*", onward)
    return redirect(request.script_root + onward if is_ours else otherwise, 303)


def check_url(url: str) -> str:
    if url and not re.fullmatch(r"https?://(\[[\da-fA-F:]+\]|[\w.-]+)(:\d{1,5})?(/[\w.~%/-]*)?", url, re.ASCII):
        raise UsageError(f"{url!r} is not an address for the site; write it as https://example.org/wordspot")
    return url.rstrip("/")


def served_at(app: WSGIApplication, url: str) -> WSGIApplication:
    """Makes every link begin with `url`, whether or not the proxy strips its path."""
    scheme, host, path, *_ = urlsplit(url)
    prefix = unquote(path, "latin-1")

    def placed(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if (environ["PATH_INFO"] + "/").startswith(prefix + "/"):
            environ["PATH_INFO"] = environ["PATH_INFO"].removeprefix(prefix) or "/"
        return app(environ | {"wsgi.url_scheme": scheme, "HTTP_HOST": host, "SCRIPT_NAME": prefix}, start_response)

    return placed
