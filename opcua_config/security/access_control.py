"""Who may have a session on a server, and who may command through it."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import NamedTuple, Protocol

from asyncua.common.utils import ServiceError
from asyncua.ua.status_codes import StatusCodes

from opcua_config.endpoint import Endpoint
from opcua_config.errors import UntrustedError
from opcua_config.security.certificates import Identity, application_uris
from opcua_config.security.options import Security
from opcua_config.security.policies import check_exposure, hides_passwords
from opcua_config.security.trust_list import check_peer


class Account(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def is_operator(self) -> bool: ...


class Users(Protocol):
    async def sign_in(self, name: str, password: str, address: str) -> Account:
        """Raises PermissionError, with the reason."""


class Caller(NamedTuple):
    address: str
    account: Account | None = None


class Denial(NamedTuple):
    by: str
    address: str
    attempt: str
    reason: str


CALLER: ContextVar[Caller] = ContextVar("caller")
"""Whose request is being served. asyncua tells a method nothing of its caller."""

UNSECURED = Security()

_ANONYMOUS = "anonymous"


class AccessControl:
    """With `users`, only operators may command. Without, anybody may if `is_open_without_users`, and else nobody."""

    def __init__(
        self, endpoint: Endpoint, security: Security, users: Users | None, is_open_without_users: bool
    ) -> None:
        self._folder = check_exposure(endpoint, security)
        self._users = users
        self._is_open = is_open_without_users and users is None
        self.policy = security.policy
        self.identity = None if self._folder is None else Identity.load(self._folder)
        self.takes_passwords = hides_passwords(endpoint, security)
        self.on_denial: Callable[[Denial], object] = lambda denial: None

    def admit(self, address: str, certificate: bytes | None, application_uri: str | None) -> None:
        """`certificate` is the one that secures the channel, whatever the request claims. Raises ServiceError."""
        if self._folder is None:
            return
        try:
            if not certificate:
                raise UntrustedError("the channel is not signed and encrypted", "BadSecurityPolicyRejected")
            if application_uri not in application_uris(check_peer(self._folder, certificate, "the client")):
                raise UntrustedError(
                    "the client's application URI is not its certificate's", "BadCertificateUriInvalid"
                )
        except UntrustedError as error:
            self.on_denial(Denial(_ANONYMOUS, address, "a session", str(error)))
            raise ServiceError(getattr(StatusCodes, error.status_name)) from error

    async def sign_in(self, address: str, name: str, password: str) -> Caller:
        """A server without users treats every name as anonymous. Raises ServiceError."""
        if self._users is None:
            return Caller(address)
        try:
            return Caller(address, await self._users.sign_in(name, password, address))
        except PermissionError as error:
            # The name stays out of the report, since people type passwords there by mistake.
            self.on_denial(Denial(_ANONYMOUS, address, "a sign-in", str(error)))
            raise ServiceError(StatusCodes.BadUserAccessDenied) from error

    def authorise(self, attempt: str) -> str | None:
        """The name of the present caller, if they may command. Otherwise None, and the attempt is reported."""
        address, account = CALLER.get()
        name = _ANONYMOUS if account is None else account.name
        if self._is_open or (account is not None and account.is_operator):
            return name
        reason = "there is no users file, so nobody may" if self._users is None else "only an operator may"
        self.on_denial(Denial(name, address, attempt, reason))
        return None
