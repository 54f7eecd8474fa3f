"""Who is signed in. Sessions live in memory, so a restart signs everybody out."""

import hashlib
import hmac
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass

from structlog.typing import FilteringBoundLogger

from gridmend.access.denials import journalled_denials
from gridmend.access.users import Role, SignInRefused, User, Users

SESSION_S = 12 * 3600  # a shift
SESSIONS_PER_USER = 32  # counted by user, so that nobody can push another's session out

_LINK_USER = User("demo", Role.OPERATOR)


@dataclass(eq=False)
class Session:
    user: User
    expires_s: float


class Sessions:
    def __init__(
        self,
        users: Users | None,
        has_link: bool,
        port: int,
        log: FilteringBoundLogger,
        now_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self.cookie_name = f"gridmend-{port}"  # browsers share cookies between the ports of one host
        self.link_token = secrets.token_urlsafe(24) if has_link else None
        self.has_users = users is not None
        self.report_denial = journalled_denials(log)
        self._users, self._log, self._now_s = users, log, now_s
        self._by_digest: dict[bytes, Session] = {}

    @property
    def hint(self) -> str:
        if self.has_users:
            return ""
        if self.link_token:
            return "To operate, open the link that `gridmend demo --console` printed."
        return (
            "This console is read-only. To operate, run `gridmend user add users.toml NAME --role operator`, "
            "and start again with `--users users.toml`."
        )

    async def sign_in(self, name: str, password: str, address: str) -> tuple[str, Session]:
        """Check the password, and return the cookie's value and the new session."""
        if self._users is None:
            raise SignInRefused("there is no users file")
        return self._open(await self._users.sign_in(name, password, address), address)

    def sign_in_by_link(self, token: str, address: str) -> tuple[str, Session]:
        if self.link_token is None or not hmac.compare_digest(_digest(token), _digest(self.link_token)):
            raise SignInRefused("the link is not this console's")
        return self._open(_LINK_USER, address)

    def sign_out(self, session: Session) -> None:
        self._end(session)
        self._log.info("signed_out", by=session.user.name)

    def find(self, cookie: str) -> Session | None:
        session = self._by_digest.get(_digest(cookie))
        return session if session is not None and self.is_valid(session) else None

    def is_valid(self, session: Session) -> bool:
        return self._now_s() < session.expires_s

    def _open(self, user: User, address: str) -> tuple[str, Session]:
        own = [session for session in self._by_digest.values() if session.user == user]
        if len(own) >= SESSIONS_PER_USER:
            self._end(own[0])
        cookie = secrets.token_urlsafe(32)
        session = self._by_digest[_digest(cookie)] = Session(user, self._now_s() + SESSION_S)
        self._log.info("signed_in", by=user.name, role=user.role, address=address)
        return cookie, session

    def _end(self, session: Session) -> None:
        session.expires_s = self._now_s()
        self._by_digest = {digest: other for digest, other in self._by_digest.items() if self.is_valid(other)}


def _digest(secret: str) -> bytes:
    """Secrets are compared by their hashes, to prevent timing attacks."""
    return hashlib.sha256(secret.encode(errors="replace")).digest()
