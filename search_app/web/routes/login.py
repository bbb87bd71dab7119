"""Logging in and out."""

import re

from flask import Blueprint, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue
from flask_login import login_user

from search_app.web.guards import open_to_all
from search_app.web.site import site

blueprint = Blueprint("login", __name__)


@blueprint.get("/login")
@open_to_all
def form() -> str:
    return render_template("login.html")


@blueprint.post("/login")
@open_to_all
def enter() -> ResponseReturnValue:
    name, password = request.form.get("name", ""), request.form.get("password", "")
    user = site().logins.check(name, password, request.remote_addr or "")
    if not user:
        return render_template("login.html", problem="That name and password do not go together. Try again."), 401
    session.clear()
    login_user(user)
    onward = request.args.get("next", "")
    is_ours = re.fullmatch(r"/(?![/\\])[^\x00-\x1f\x7f]*", onward)
    return redirect(request.script_root + onward if is_ours else url_for("search.home"), 303)


@blueprint.post("/logout")
@open_to_all
def leave() -> ResponseReturnValue:
    session.clear()
    return redirect(url_for("search.home"), 303)
