"""Checks the host, origin, session and role of every request before it reaches a route."""

import asyncio
import re
from collections.abc import Iterable

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gridmend.console.sessions import Session, Sessions
from gridmend.files.text import printable
from opcua_config.security import Denial

SESSION_PATH = "/api/session"
CHANGE_HEADER, CHANGE_HEADER_VALUE = "X-Requested-With", "gridmend"
MAX_BODY_BYTES, BODY_TIMEOUT_S = 64 * 1024, 10.0

_READING = ("GET", "HEAD")
_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_HOST_HEADER = re.compile(r"(?:\[(?P<bracketed>[^\]]+)\]|(?P<plain>[^:]+))(?::\d{1,5})?")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
        "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


def problem(status: int, sentence: str) -> JSONResponse:
    return JSONResponse({"detail": printable(sentence)}, status)


def is_sign_in(request: Request) -> bool:
    return (request.method, request.scope["path"]) == ("POST", SESSION_PATH)


def address_of(request: Request) -> str:
    return request.client.host if request.client else "an unknown address"


class AccessControl:
    """ASGI middleware. A request that passes has its session, or None, in `request.state.session`."""

    def __init__(self, app: ASGIApp, sessions: Sessions, hosts: Iterable[str]) -> None:
        self._app, self._sessions = app, sessions
        self._hosts = {host.lower() for host in (*_LOOPBACK, *hosts)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        request = Request(scope, receive)
        session = request.state.session = self._sessions.find(request.cookies.get(self._sessions.cookie_name, ""))
        try:
            self._check_host(request)
            if request.method in _READING:
                self._check_reading(request, session)
            else:
                self._check_change(request, session)
                receive = await _with_bounded_body(request)
        except HTTPException as refusal:
            # A read before sign-in is normal, so it is not journalled.
            if refusal.status_code == 403 or (refusal.status_code == 401 and request.method not in _READING):
                by, attempt = session.user.name if session else "anonymous", f"{request.method} {scope['path']}"
                self._sessions.report_denial(Denial(by, address_of(request), attempt[:100], refusal.detail))
            await problem(refusal.status_code, refusal.detail)(scope, receive, send_with_headers)
        except ClientDisconnect:
            return  # The client has gone before any route ran.
        else:
            await self._app(scope, receive, send_with_headers)

    def _check_host(self, request: Request) -> None:
        """Prevents DNS rebinding, in which another site's name resolves to this console's address."""
        parts = _HOST_HEADER.fullmatch(request.headers.get("host", "").lower())
        host = (parts["bracketed"] or parts["plain"]) if parts else ""
        if host not in self._hosts and host != request.scope["server"][0]:
            raise HTTPException(403, "The Host header is not a name of this console; see --allow-host.")

    def _check_reading(self, request: Request, session: Session | None) -> None:
        path = request.scope["path"]
        if not path.startswith("/api/"):
            return
        if request.headers.get("sec-fetch-mode") != "navigate":
            _check_site(request)
        if session is None and self._sessions.has_users and path != SESSION_PATH:
            raise HTTPException(401, "Sign in first.")

    def _check_change(self, request: Request, session: Session | None) -> None:
        if not is_sign_in(request):
            if session is None:
                raise HTTPException(401, self._sessions.hint or "Sign in as an operator first.")
            if not session.user.is_operator and (request.method, request.scope["path"]) != ("DELETE", SESSION_PATH):
                raise HTTPException(403, "Only an operator may do this.")
        _check_site(request)
        if request.headers.get(CHANGE_HEADER) != CHANGE_HEADER_VALUE:
            raise HTTPException(403, f"A change needs the header {CHANGE_HEADER}: {CHANGE_HEADER_VALUE}.")


def _check_site(request: Request) -> None:
    """Refuse cross-site requests. The scheme is not compared, since a proxy may have terminated the TLS."""
    headers = request.headers
    is_foreign = "origin" in headers and headers["origin"].partition("://")[2].lower() != headers["host"].lower()
    if is_foreign or headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
        raise HTTPException(403, "Requests from other sites are refused.")


async def _with_bounded_body(request: Request) -> Receive:
    """Read the whole body within the size and time limits, and return a `receive` that replays it."""
    body = bytearray()
    try:
        async with asyncio.timeout(BODY_TIMEOUT_S):
            async for chunk in request.stream():
                body += chunk
                if len(body) > MAX_BODY_BYTES:
                    status = 401 if is_sign_in(request) else 413
                    raise HTTPException(status, f"A request's body is at most {MAX_BODY_BYTES:,} bytes.")
    except TimeoutError:
        raise HTTPException(408, f"The request's body did not arrive in {BODY_TIMEOUT_S:g} s.") from None
    waiting: list[Message] = [{"type": "http.request", "body": bytes(body)}]

    async def receive() -> Message:
        return waiting.pop() if waiting else await request.receive()

    return receive
