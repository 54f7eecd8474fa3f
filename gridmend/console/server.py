"""Runs the console on uvicorn, inside the controller's own event loop."""

import asyncio
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from pathlib import Path
from typing import Self

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol

from gridmend.access.console_options import ConsoleOptions
from gridmend.access.users import Users
from gridmend.console.access_control import AccessControl
from gridmend.console.app import build_app
from gridmend.console.context import Context
from gridmend.console.diagram_cache import DiagramCache
from gridmend.console.live_state import LiveState
from gridmend.console.sessions import Sessions
from gridmend.console.simulator import Simulator
from gridmend.console.streams import Streams
from gridmend.console.telemetry import Telemetry
from gridmend.console.worker_threads import WorkerThreads
from gridmend.controller.controller import Controller
from gridmend.journal import Journal
from opcua_config.endpoint import plain_cause
from opcua_config.errors import ListenError
from opcua_config.security.options import Connection
from plant_models.addresses import address_text

MOST_CONNECTIONS = 256  # far below the usual limit on open files, which the journal and the field share
SILENT_PEER_S = 30  # for a first request, and for a client to take what it is sent
_GRACE_S = 0.5


class Console:
    """`async with` binds the socket and does the slow set-up. Requests are answered only inside `serving`."""

    def __init__(
        self,
        controller: Controller,
        journal: Journal,
        folder: Path,
        options: ConsoleOptions,
        users: Users | None,
        simulated: Connection | None,
    ) -> None:
        """`folder` is the state folder, whose journal the worker threads read through their own connections."""
        options.check(has_users=users is not None)
        self._controller, self._journal, self._folder = controller, journal, folder
        self._options, self._users, self._tls = options, users, options.tls_context()
        self._simulator = None if simulated is None else Simulator(simulated)

    async def __aenter__(self) -> Self:
        controller, options, simulator = self._controller, self._options, self._simulator
        async with AsyncExitStack() as stack:
            self._socket = stack.enter_context(_listening_socket(*options.listen))
            port, telemetry = self._socket.getsockname()[1], Telemetry(controller)
            threads = WorkerThreads(telemetry.is_restoring)
            stack.callback(threads.close)
            sessions = Sessions(self._users, options.sign_in_link, port, controller.log)
            live_state = LiveState(telemetry, self._journal, threads, simulator)
            live_state.recall(self._folder)
            streams, diagrams = (
                Streams(live_state, controller.log),
                DiagramCache(telemetry.grid, live_state.catalogue, threads),
            )
            self.context = Context(
                controller, self._folder, sessions, live_state, streams, diagrams, threads, simulator
            )
            self._server = _Server(self._config())
            self._exit = stack.pop_all()
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(options.listen[0], options.listen[0])
        self.url = f"{'https' if self._tls else 'http'}://{address_text(host, port)}"
        self.link = f"{self.url}/sign-in?token={sessions.link_token}" if sessions.link_token else None
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self._exit.aclose()

    @asynccontextmanager
    async def serving(self) -> AsyncIterator[None]:
        """Serve requests during the block. The socket is already listening, so an early request just waits."""
        server = self._server
        if self._simulator is not None:
            await self._simulator.read()
        running = asyncio.create_task(server.serve([self._socket]))
        try:
            yield
        finally:
            server.should_exit = True
            await self.context.streams.close()
            await asyncio.wait([running], timeout=_GRACE_S)
            # What is left is a client that does not read, or a request that waits for a switch.
            server.force_exit = True
            for connection in list(server.server_state.connections):
                connection.transport.abort()
            await running
            if self._simulator is not None:
                await self._simulator.close()

    def _config(self) -> uvicorn.Config:
        config = uvicorn.Config(
            AccessControl(
                build_app(self.context), self.context.sessions, (self._options.listen[0], *self._options.allowed_hosts)
            ),
            http=_Connection,
            ws="none",
            lifespan="off",
            log_config=None,
            log_level="error",
            access_log=False,
            proxy_headers=False,  # failed sign-ins are counted by address, which a header must not be able to set
            server_header=False,
        )
        config.load()
        config.ssl = self._tls
        return config


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Install no handlers: the program that runs the controller handles signals and stops the console."""
        yield


class _Connection(H11Protocol):
    """Limits the number of connections, and the time that one may take to send its first request."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        if len(self.connections) > MOST_CONNECTIONS:
            transport.abort()
        self._first_request = self.loop.call_later(SILENT_PEER_S, self._drop_if_silent)

    def connection_lost(self, exc: Exception | None) -> None:
        self._first_request.cancel()
        super().connection_lost(exc)

    def _drop_if_silent(self) -> None:
        if self.cycle is None:
            self.transport.abort()


def _listening_socket(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise ListenError(
            f"cannot listen on {address_text(host, port)} for the console: {plain_cause(error)}"
        ) from error
    # Connections inherit both. The second has the kernel drop a client that has vanished or stopped reading.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if hasattr(socket, "TCP_USER_TIMEOUT"):
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, 1000 * SILENT_PEER_S)
    return listener
