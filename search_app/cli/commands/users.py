"""`users`."""

import sys

import click

from indexer.base.errors import UsageError
from search_app.cli.options import json_option, open_service, store_option
from search_app.cli.output import print_json, print_row, progress_display, say
from search_app.reports.wording import counted

ROLES = click.Choice(["reader", "corrector", "librarian"])


@click.group()
def users() -> None:
    """Manage the site's accounts."""


@users.command()
@click.argument("name")
@click.option("--role", type=ROLES, default="reader", show_default=True, help="What the account may do.")
@store_option
def add(name: str, role: str, store: str | None) -> None:
    """Make an account. The password is asked for, or read from standard input."""
    with open_service(store) as service:
        service.accounts.check_free(name)
        service.accounts.add(name, _new_password(), role)
    say(f"Added user {name}, as a {role}.")


@users.command()
@click.argument("name")
@store_option
def password(name: str, store: str | None) -> None:
    """Set a new password, and end the user's sessions."""
    with open_service(store) as service:
        service.accounts.get(name)
        service.accounts.set_password(name, _new_password())
    say(f"User {name} has a new password.")


@users.command("role")
@click.argument("name")
@click.argument("role", type=ROLES)
@store_option
def set_role(name: str, role: str, store: str | None) -> None:
    """Set what an account may do. Correctors change texts and labels, and librarians also upload and teach."""
    with open_service(store) as service:
        service.accounts.set_role(name, role)
    say(f"User {name} is a {role}.")


@users.command("list")
@store_option
@json_option
def list_users(store: str | None, as_json: bool) -> None:
    """List the accounts. Their JSON gives their roles too."""
    with open_service(store) as service:
        for user in service.accounts.users():
            if as_json:
                print_json({"name": user.name, "role": user.role})
            else:
                print_row(user.name)


@users.command()
@click.argument("name")
@store_option
def remove(name: str, store: str | None) -> None:
    """Remove an account, and end its sessions, feeds and digests."""
    with open_service(store) as service:
        service.accounts.remove(name)
    say(f"Removed user {name}. Their lists and saved searches are kept, and pass to no other account.")


@users.command()
@click.argument("name")
@store_option
def reclaim(name: str, store: str | None) -> None:
    """Give an account the lists, searches and feeds that were left under its name. Only for the same person."""
    with open_service(store) as service, progress_display() as progress:
        count = service.reclaim(name, progress)
    say(f"User {name} got back {counted(count, 'item')}: saved searches, and entries of lists.")


def _new_password() -> str:
    """A password is never taken as an argument, which other users of the machine could read."""
    if sys.stdin.isatty():
        return str(click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    line = sys.stdin.readline().rstrip("\r\n")
    if not line:
        raise UsageError("no password came; run this in a terminal, or pipe the password in as one line")
    return line


COMMANDS = [users]
