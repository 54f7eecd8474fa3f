"""The users file: names, roles and scrypt hashes of passwords, and signing in against it."""

import asyncio
import hashlib
import hmac
import os
import re
import secrets
import time
import unicodedata
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

import tomli_w
from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from gridmend.files.toml_files import FieldError, read_toml
from gridmend.files.writing import write_whole
from plant_models.errors import InputError

PASSWORD_LENGTHS = range(8, 1025)
FAILURES_PER_NAME, FAILURES_PER_ADDRESS, FAILURE_WINDOW_S = 5, 20, 60

_NAME = re.compile(r"(?!anonymous$)\w[\w.@-]{0,63}", re.IGNORECASE)
_NAME_RULE = "a name is 1 to 64 letters, digits and . _ @ -, and is not 'anonymous'"
_SCHEME = "scrypt$n=32768,r=8,p=1"
_HASH = re.compile(re.escape(_SCHEME) + r"\$[0-9a-f]{32}\$[0-9a-f]{64}")


class SignInRefused(PermissionError):
    """The message is for the log. It never holds the password, or a name that is not a user's."""


class Role(StrEnum):
    VIEWER = "viewer"
    OPERATOR = "operator"


@dataclass(frozen=True)
class User:
    name: str
    role: Role

    @property
    def is_operator(self) -> bool:
        return self.role is Role.OPERATOR


class _Entry(BaseModel):
    model_config = ConfigDict(extra="forbid")

    role: Role
    password_hash: str = Field(repr=False)

    # These errors, unlike the usual ones, do not quote the value, which may be a password.
    @model_validator(mode="before")
    @classmethod
    def _is_a_table(cls, value: object) -> object:
        if not isinstance(value, dict):
            raise ValueError("must be a table, as `gridmend user add` writes it")
        return value

    @field_validator("password_hash", mode="before")
    @classmethod
    def _is_a_hash(cls, value: object) -> object:
        if not (isinstance(value, str) and _HASH.fullmatch(value)):
            raise ValueError("is not a hash made by `gridmend user add`")
        return value


class _UsersFile(BaseModel):
    model_config = ConfigDict(extra="forbid")

    format_version: int = 1
    users: dict[str, _Entry] = {}


class Users:
    """Signs users in. Failures are counted by address, so that nobody can lock an operator out from elsewhere."""

    def __init__(self, entries: Mapping[str, _Entry], now_s: Callable[[], float]) -> None:
        self._entries, self._now_s = entries, now_s
        self._failures: deque[tuple[float, str, str]] = deque()
        self._one_at_a_time = asyncio.Lock()

    async def sign_in(self, name: str, password: str, address: str) -> User:
        """Hashes in a thread, and takes as long for an unknown name as for a wrong password."""
        name = _normal(name[: PASSWORD_LENGTHS.stop])
        async with self._one_at_a_time:
            self._check_failures(name, address)
            entry = self._entries.get(name)
            salt = bytes.fromhex(entry.password_hash.split("$")[2]) if entry else bytes(16)
            hashed = await asyncio.to_thread(_hash, password[: PASSWORD_LENGTHS.stop], salt)
            if entry and hmac.compare_digest(hashed, entry.password_hash):
                return User(name, entry.role)
            self._failures.append((self._now_s(), address, name))
        raise SignInRefused(f"the password for {name} is wrong" if entry else "there is no such user")

    def _check_failures(self, name: str, address: str) -> None:
        while self._failures and self._failures[0][0] <= self._now_s() - FAILURE_WINDOW_S:
            self._failures.popleft()
        names = [tried for _, origin, tried in self._failures if origin == address]
        if len(names) >= FAILURES_PER_ADDRESS or names.count(name) >= FAILURES_PER_NAME:
            raise SignInRefused(f"too many sign-ins have failed in the last {FAILURE_WINDOW_S} s")


def load_users(path: Path, now_s: Callable[[], float] = time.monotonic) -> Users:
    entries = read_toml(path, _UsersFile, _mistakes).users
    return Users({_normal(name): entry for name, entry in entries.items()}, now_s)


def add_user(path: Path, name: str, role: Role, password: str) -> bool:
    """Add or replace a user, and say whether one was replaced. A new file is for its owner alone to read."""
    name = _normal(name)
    if not _NAME.fullmatch(name):
        raise InputError(f"{name!r:.80} will not do: {_NAME_RULE}")
    if len(password) not in PASSWORD_LENGTHS:
        raise InputError(f"a password is {PASSWORD_LENGTHS[0]} to {PASSWORD_LENGTHS[-1]} characters long")
    record = read_toml(path, _UsersFile, _mistakes) if os.path.lexists(path) else _UsersFile()
    is_known = name in record.users
    record.users[name] = _Entry(role=role, password_hash=_hash(password, secrets.token_bytes(16)))
    permissions = path.stat().st_mode if os.path.lexists(path) else 0o600
    write_whole(path.resolve(), tomli_w.dumps(record.model_dump(mode="json")), permissions)
    return is_known


def _mistakes(record: _UsersFile) -> Iterator[FieldError]:
    for name in record.users:
        if not _NAME.fullmatch(_normal(name)):
            yield FieldError(("users", name), _NAME_RULE)


def _hash(password: str, salt: bytes) -> str:
    secret = _normal(password).encode(errors="surrogatepass")
    digest = hashlib.scrypt(secret, salt=salt, n=2**15, r=8, p=1, maxmem=2**26, dklen=32)
    return f"{_SCHEME}${salt.hex()}${digest.hex()}"


def _normal(text: str) -> str:
    """One form for each accented letter, since keyboards compose them in different ways."""
    return unicodedata.normalize("NFC", text)
