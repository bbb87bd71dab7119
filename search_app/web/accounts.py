"""Accounts: names and hashed passwords."""

import hashlib
import hmac
import re
import secrets
import threading
import unicodedata
from dataclasses import dataclass
from functools import cache

from cachetools import TTLCache
from flask_login import UserMixin
from werkzeug.security import check_password_hash, generate_password_hash

from indexer.errors import NotFoundError, UsageError
from indexer.store.protocol import Json
from search_app.web.limits import Throttle
from search_app.web.vault import Vault

USER = "user"  # the kind of the records
SHORTEST_PASSWORD, LONGEST_PASSWORD = 8, 1000
_NAME = re.compile(r"\w[\w.@+-]{0,63}")
_THROTTLE_SECONDS = 300


@dataclass(frozen=True)
class User(UserMixin):  # type: ignore[misc]
    name: str
    stamp: str = ""  # changes with the password, which ends the user's sessions

    def get_id(self) -> str:
        return f"{self.stamp}:{self.name}"


GUEST = User("demo guest")  # no account's name has a space


class Accounts:
    def __init__(self, vault: Vault) -> None:
        self._vault = vault

    def names(self) -> list[str]:
        return [name for name, _ in self._vault.shelf.scan(USER)]

    def record(self, name: str) -> Json | None:
        found = self._vault.shelf.get(USER, _normal(name)) if _NAME.fullmatch(_normal(name)) else None
        return found.value if found else None

    def check_free(self, name: str) -> None:
        if not _NAME.fullmatch(_normal(name)):
            raise UsageError(f"{name!r} cannot name a user; use up to 64 letters, digits and . @ + - _")
        if self.record(name):
            raise _taken(name)

    def check_exists(self, name: str) -> None:
        if not self.record(name):
            raise NotFoundError(f"there is no user {name}; `wordspot users list` lists them")

    def add(self, name: str, password: str) -> None:
        self.check_free(name)
        if not self._vault.shelf.swap(USER, _normal(name), _credentials(password), None):
            raise _taken(name)

    def set_password(self, name: str, password: str) -> None:
        self.check_exists(name)
        self._vault.shelf.put(USER, _normal(name), _credentials(password))

    def remove(self, name: str) -> None:
        self.check_exists(name)
        self._vault.shelf.delete(USER, _normal(name))

    def records(self) -> Json:
        return dict(self._vault.shelf.scan(USER))

    def restore(self, records: Json) -> int:
        """Returns how many were added. An account that exists stays as it is."""
        return sum(self._vault.shelf.swap(USER, name, record, None) for name, record in records.items())

    def of_session(self, session_id: str) -> User | None:
        stamp, _, name = session_id.partition(":")
        record = self.record(name)
        return User(name, stamp) if record and hmac.compare_digest(record["stamp"], stamp) else None


class Logins:
    """Checks passwords, and slows down whoever guesses them."""

    def __init__(self, accounts: Accounts) -> None:
        self._accounts = accounts
        what = f"failed logins in {_THROTTLE_SECONDS // 60} minutes"
        self._throttles = [Throttle(most, _THROTTLE_SECONDS, what) for most in (5, 20, 50)]
        # A script sends its password with every request, and hashing it is slow on purpose.
        self._proven: TTLCache[bytes, bool] = TTLCache(1000, _THROTTLE_SECONDS)
        self._key, self._lock = secrets.token_bytes(32), threading.Lock()

    def check(self, name: str, password: str, address: str) -> User | None:
        name = _normal(name)[:100]
        throttles = list(zip(self._throttles, ((address, name), address, name), strict=True))
        with self._lock:  # or guesses sent at once would all pass the throttles
            for throttle, key in throttles:
                throttle.check(key)
            record = self._accounts.record(name)
            if self._matches(record["password"] if record else _decoy(), password) and record:
                return User(name, record["stamp"])
            for throttle, key in throttles:
                throttle.count(key)
        return None

    def _matches(self, hashed: str, password: str) -> bool:
        password = unicodedata.normalize("NFC", password)
        proof = hmac.digest(self._key, f"{hashed} {password}".encode(), hashlib.sha256)
        if proof not in self._proven and check_password_hash(hashed, password):
            self._proven[proof] = True
        return proof in self._proven


def _credentials(password: str) -> Json:
    if not (SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD and password.isprintable()):
        raise UsageError(
            f"a password has {SHORTEST_PASSWORD} to {LONGEST_PASSWORD:,} printable characters; choose another"
        )
    return {"password": generate_password_hash(unicodedata.normalize("NFC", password)), "stamp": secrets.token_hex(8)}


@cache
def _decoy() -> str:
    """So that an unknown name takes as long to refuse as a wrong password."""
    return generate_password_hash(secrets.token_hex())


def _normal(name: str) -> str:
    return unicodedata.normalize("NFC", name.strip())


def _taken(name: str) -> UsageError:
    return UsageError(f"there is already a user {name}; `wordspot users password` sets a new password")
