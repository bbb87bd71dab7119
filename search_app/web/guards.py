"""Who may do what. A request that writes needs an account and a CSRF token, unless its view is marked otherwise."""

from collections.abc import Callable
from typing import Any, TypeVar

from flask import Flask, Response, current_app, g, request, session
from flask.sessions import SecureCookieSessionInterface
from flask_babel import gettext as _
from flask_login import LoginManager, current_user
from flask_wtf.csrf import CSRFProtect
from werkzeug.exceptions import Forbidden, Unauthorized

from search_app.service.logins import GUEST, SESSION_SECONDS, User
from search_app.web.addresses import is_for_programs
from search_app.web.site import service, site

View = TypeVar("View", bound=Callable[..., Any])
_LOGIN = "login"  # the key of the session's id in its cookie
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; font-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = {"Content-Security-Policy": _POLICY, "X-Content-Type-Options": "nosniff", "Referrer-Policy": "same-origin"}


def _marker(mark: str, value: object = True) -> Callable[[View], View]:
    def apply(view: View) -> View:
        setattr(view, mark, value)
        return view

    return apply


def login_required(view: View) -> View:
    """For a view that only reads, but not for everyone. `user_id()` says who is there."""
    return _marker("login_required")(view)


def role_required(role: str) -> Callable[[View], View]:
    return lambda view: _marker("role", role)(login_required(view))


def takes_up_to(size: int) -> Callable[[View], View]:
    """Bytes in a request, for a view that takes more than others do."""
    return _marker("largest_request", size)


def open_to_all(view: View) -> View:
    """Needs no account, even on a private site."""
    return _marker("open_to_all")(view)


def part_of_reading(view: View) -> View:
    """A POST that any reader may send, such as a search. It must do nothing in a user's name."""
    return _marker("part_of_reading")(view)


def user_id() -> str:
    """What a user owns hangs on this, and never on their name."""
    return str(current_user.id)


def user_name() -> str:
    """For giving credit."""
    return str(current_user.name)


def log_in(user: User) -> None:
    log_out()
    session[_LOGIN] = service().sessions.begin(user)


def log_out() -> None:
    service().sessions.end(session.get(_LOGIN, ""))
    session.clear()


def may_act_as(role: str) -> bool:
    return bool(current_user.is_authenticated and current_user.may_act_as(role))


def needs_account(view: Any, method: str) -> bool:
    if hasattr(view, "open_to_all"):
        return False
    return site().options.private or hasattr(view, "login_required") or _writes(view, method)


def install_guards(app: Flask) -> None:
    app.config.update(
        SESSION_COOKIE_NAME="wordspot",
        SESSION_COOKIE_SAMESITE="Lax",
        PERMANENT_SESSION_LIFETIME=SESSION_SECONDS,
        WTF_CSRF_CHECK_DEFAULT=False,
        WTF_CSRF_TIME_LIMIT=None,
        WTF_CSRF_SSL_STRICT=False,
    )
    app.session_interface = _Sessions()
    CSRFProtect(app)
    LoginManager(app).request_loader(lambda asked: _user_of_session() or _user_without_session())
    app.jinja_env.globals.update(may_act_as=may_act_as)
    app.before_request(_admit)
    app.after_request(_add_headers)


class _Sessions(SecureCookieSessionInterface):
    def get_cookie_path(self, app: Flask) -> str:
        return request.script_root or "/"

    def get_cookie_secure(self, app: Flask) -> bool:
        return request.is_secure


def _writes(view: Any, method: str) -> bool:
    return method not in ("GET", "HEAD", "OPTIONS") and not hasattr(view, "part_of_reading")


def _admit() -> None:
    if request.endpoint in (None, "static"):
        return
    view = current_app.view_functions[request.endpoint or ""]
    if needs_account(view, request.method) and not current_user.is_authenticated:
        raise Unauthorized("this needs an account; log in, or send its name and password by Basic authentication")
    if hasattr(view, "role") and not may_act_as(view.role):
        raise Forbidden(_("your account may not do this; ask a librarian for a role that may"))
    request.max_content_length = getattr(view, "largest_request", None)
    # Another site can make a browser send a form with a remembered password, but not JSON, PATCH or DELETE.
    from_script = request.authorization and is_for_programs() and (request.is_json or request.method != "POST")
    if _writes(view, request.method) and not from_script:
        current_app.extensions["csrf"].protect()


def _user_of_session() -> User | None:
    return None if "store_failed" in g else service().sessions.user_of(session.get(_LOGIN, ""))


def _user_without_session() -> User | None:
    """A password counts only where one is needed. Elsewhere it may be meant for a proxy."""
    given, view = request.authorization, current_app.view_functions.get(request.endpoint or "")
    if given and given.type == "basic" and is_for_programs() and needs_account(view, request.method):
        return site().logins.check(given.username or "", given.password or "", request.remote_addr or "")
    return GUEST if site().options.guest else None


def _add_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    if request.endpoint == "static":
        response.headers["Cache-Control"] = "public, max-age=600"
    if request.blueprint in ("lists", "saved") and response.mimetype == "text/html":
        response.headers["Cache-Control"] = "no-store"  # or the Back button would show them after logging out
    response.headers.setdefault("Cache-Control", "private, no-cache")
    view = current_app.view_functions.get(request.endpoint or "")
    if is_for_programs() and not site().options.private and not needs_account(view, request.method):
        response.headers.update(
            {"Access-Control-Allow-Origin": "*", "Access-Control-Allow-Headers": "Accept, Content-Type"}
        )
    return response
