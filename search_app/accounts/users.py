"""Accounts: ids, names, hashed passwords and roles."""

import re
import secrets
import unicodedata
from dataclasses import dataclass

from werkzeug.security import generate_password_hash

from indexer.base.errors import NotFoundError, UsageError
from indexer.maintenance.upgrade.site import imported_accounts
from indexer.store.protocol import Json
from search_app.accounts.ids import GUEST_ID, name_of, new_id
from search_app.accounts.site_store import SiteStore

USER = "user"  # the kind of the records
READER, CORRECTOR, LIBRARIAN = ROLES = ("reader", "corrector", "librarian")  # each may do all that the one before may
SHORTEST_PASSWORD, LONGEST_PASSWORD = 8, 1000
_NAME = re.compile(r"\w[\w.@+-]{0,63}")


@dataclass(frozen=True)
class User:
    id: str
    role: str
    stamp: str = ""  # changes with the password, which ends the user's sessions
    is_authenticated = True  # Flask-Login asks for this

    @classmethod
    def of(cls, record: Json) -> "User":
        return cls(record["id"], record["role"], record["stamp"])

    @property
    def name(self) -> str:
        return name_of(self.id)

    def may_act_as(self, role: str) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)


GUEST = User(GUEST_ID, CORRECTOR)


class Accounts:
    def __init__(self, site_store: SiteStore) -> None:
        self._site_store = site_store

    def names(self) -> list[str]:
        return list(self.records())

    def users(self) -> list[User]:
        return [User.of(record) for record in self.records().values()]

    def records(self) -> Json:
        return dict(self._site_store.scan(USER))

    def record(self, name: str) -> Json | None:
        return self._site_store.get(USER, normal_name(name)) if _NAME.fullmatch(normal_name(name)) else None

    def find(self, name: str) -> User | None:
        record = self.record(name)
        return User.of(record) if record else None

    def get(self, name: str) -> User:
        if user := self.find(name):
            return user
        raise _missing(name)

    def has(self, account_id: str) -> bool:
        user = self.find(name_of(account_id))
        return user is not None and user.id == account_id

    def check_free(self, name: str) -> None:
        if not _NAME.fullmatch(normal_name(name)):
            raise UsageError(f"{name!r} cannot name a user; use up to 64 letters, digits and . @ + - _")
        if self.record(name):
            raise _taken(name)

    def add(self, name: str, password: str, role: str = READER) -> None:
        self.check_free(name)
        record = _credentials(password) | {"id": new_id(normal_name(name)), "role": _checked(role)}
        if not self._site_store.storage.records.swap(USER, normal_name(name), record, None):
            raise _taken(name)

    def set_password(self, name: str, password: str) -> None:
        self._change(name, _credentials(password))

    def set_role(self, name: str, role: str) -> None:
        self._change(name, {"role": _checked(role)})

    def remove(self, name: str) -> None:
        self._site_store.storage.records.delete(USER, self.get(name).name)

    def restore(self, records: Json) -> int:
        """Returns how many were added. An account that exists stays as it is."""
        store = self._site_store.storage.records
        return sum(store.swap(USER, name, record, None) for name, record in imported_accounts(records).items())

    def _change(self, name: str, changes: Json) -> None:
        if not self._site_store.update(USER, self.get(name).name, lambda old: old | changes if old else None):
            raise _missing(name)


def _checked(role: str) -> str:
    if role not in ROLES:
        raise UsageError(f"there is no role {role!r}; choose one of: {', '.join(ROLES)}")
    return role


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


def _missing(name: str) -> NotFoundError:
    return NotFoundError(f"there is no user {name}; `wordspot users list` lists them")
