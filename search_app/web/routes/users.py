"""Librarians add accounts, and change their roles."""

from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_babel import gettext as _

from indexer.base.errors import UsageError
from search_app.reports.wording import translatable
from search_app.service.logins import LIBRARIAN, READER, SHORTEST_PASSWORD
from search_app.service.service import Json
from search_app.web.guards import role_required, user_id
from search_app.web.openapi import TEXT, described, fields, list_of, optional_fields
from search_app.web.search_params import json_body
from search_app.web.site import NavEntry, service

blueprint = Blueprint("users", __name__)
NAVIGATION = [NavEntry(translatable("Users"), "users.overview", 85, LIBRARIAN)]
_USER = fields(name=TEXT, role=TEXT)


@blueprint.get("/users")
@role_required(LIBRARIAN)
def overview() -> str:
    return render_template("users.html", users=service().accounts.users(), shortest=SHORTEST_PASSWORD)


@blueprint.post("/users")
@role_required(LIBRARIAN)
def add() -> ResponseReturnValue:
    service().accounts.add(*(request.form.get(field, "") for field in ("user", "password", "role")))
    flash(_("the account is made"), "done")
    return redirect(url_for("users.overview"), 303)


@blueprint.post("/users/<name:user>")
@role_required(LIBRARIAN)
def change(user: str) -> ResponseReturnValue:
    _set_role(user, request.form.get("role", ""))
    flash(_("the role is changed"), "done")
    return redirect(url_for("users.overview"), 303)


@blueprint.get("/api/users")
@role_required(LIBRARIAN)
@described("The accounts", fields(users=list_of(_USER)), [])
def listed() -> Json:
    return {"users": [_as_json(user.name) for user in service().accounts.users()]}


@blueprint.post("/api/users")
@role_required(LIBRARIAN)
@described("Make an account", _USER, [], optional_fields(name=TEXT, password=TEXT, role=TEXT), status=201)
def add_by_json() -> tuple[Json, int]:
    body = {"name": "", "password": "", "role": READER} | json_body()
    service().accounts.add(*(str(body[field]) for field in ("name", "password", "role")))
    return _as_json(str(body["name"])), 201


@blueprint.patch("/api/users/<name:user>")
@role_required(LIBRARIAN)
@described("Change an account's role", _USER, [], fields(role=TEXT))
def change_by_json(user: str) -> Json:
    _set_role(user, str(json_body().get("role", "")))
    return _as_json(user)


def _set_role(name: str, role: str) -> None:
    """So that one librarian always remains."""
    if service().accounts.get(name).id == user_id():
        raise UsageError(_("you cannot change your own role; ask another librarian"))
    service().accounts.set_role(name, role)


def _as_json(name: str) -> Json:
    user = service().accounts.get(name)
    return {"name": user.name, "role": user.role}
