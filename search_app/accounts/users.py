"""Accounts: names, hashed passwords and roles."""

import hmac
import re
import secrets
import unicodedata
from dataclasses import dataclass

from flask_login import UserMixin
from werkzeug.security import generate_password_hash

from indexer.base.errors import NotFoundError, UsageError
from indexer.store.protocol import Json
from search_app.accounts.site_store import SiteStore

USER = "user"  # the kind of the records
READER, CORRECTOR, LIBRARIAN = ROLES = ("reader", "corrector", "librarian")  # each may do all that the one before may
SHORTEST_PASSWORD, LONGEST_PASSWORD = 8, 1000
_NAME = re.compile(r"\w[\w.@+-]{0,63}")


@dataclass(frozen=True)
class User(UserMixin):  # type: ignore[misc]
    name: str
    stamp: str = ""  # changes with the password, which ends the user's sessions
    role: str = CORRECTOR

    @classmethod
    def of(cls, name: str, record: Json) -> "User":
        """An account from before there were roles could do what a corrector can."""
        return cls(name, record["stamp"], record.get("role", CORRECTOR))

    def may_act_as(self, role: str) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)

    def get_id(self) -> str:
        return f"{self.stamp}:{self.name}"


GUEST = User("demo guest")  # no account's name has a space


class Accounts:
    def __init__(self, site_store: SiteStore) -> None:
        self._site_store = site_store

    def names(self) -> list[str]:
        return [name for name, _ in self._site_store.storage.scan(USER)]

    def record(self, name: str) -> Json | None:
        found = self._site_store.storage.get(USER, normal_name(name)) if _NAME.fullmatch(normal_name(name)) else None
        return found.value if found else None

    def check_free(self, name: str) -> None:
        if not _NAME.fullmatch(normal_name(name)):
            raise UsageError(f"{name!r} cannot name a user; use up to 64 letters, digits and . @ + - _")
        if self.record(name):
            raise _taken(name)

    def check_exists(self, name: str) -> None:
        if not self.record(name):
            raise NotFoundError(f"there is no user {name}; `wordspot users list` lists them")

    def users(self) -> list[User]:
        return [User.of(name, record) for name, record in self.records().items()]

    def add(self, name: str, password: str, role: str = CORRECTOR) -> None:
        self.check_free(name)
        if not self._site_store.storage.swap(USER, normal_name(name), _credentials(password) | {"role": role}, None):
            raise _taken(name)

    def set_password(self, name: str, password: str) -> None:
        self._change(name, _credentials(password))

    def set_role(self, name: str, role: str) -> None:
        self._change(name, {"role": role})

    def remove(self, name: str) -> None:
        self.check_exists(name)
        self._site_store.storage.delete(USER, normal_name(name))

    def records(self) -> Json:
        return dict(self._site_store.storage.scan(USER))

    def restore(self, records: Json) -> int:
        """Returns how many were added. An account that exists stays as it is."""
        return sum(self._site_store.storage.swap(USER, name, record, None) for name, record in records.items())

    def of_session(self, session_id: str) -> User | None:
        stamp, _, name = session_id.partition(":")
        record = self.record(name)
        return User.of(name, record) if record and hmac.compare_digest(record["stamp"], stamp) else None

    def _change(self, name: str, changes: Json) -> None:
        self.check_exists(name)
        self._site_store.storage.put(USER, normal_name(name), (self.record(name) or {}) | changes)


def _credentials(password: str) -> Json:
    if not (SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD and password.isprintable()):
        raise UsageError(
            f"a password has {SHORTEST_PASSWORD} to {LONGEST_PASSWORD:,} printable characters; choose another"
        )
    return {"password": generate_password_hash(unicodedata.normalize("NFC", password)), "stamp": secrets.token_hex(8)}


def normal_name(name: str) -> str:
    return unicodedata.normalize("NFC", name.strip())


def _taken(name: str) -> UsageError:
    return UsageError(f"there is already a user {name}; `wordspot users password` sets a new password")
