"""One connection to a plant, from its opening to its loss. It is never reopened, so no request can outlive it."""

import asyncio
import socket
import struct
from collections.abc import Iterator
from contextlib import contextmanager

from asyncua import ua
from asyncua.client.client import Client
from asyncua.ua.uaerrors import UaError

from opcua_config.endpoint import Endpoint, plain_cause
from opcua_config.errors import UnreachableError, WrongPlantError
from opcua_config.plant_names import PLANT_NAMESPACE

SESSION_TIMEOUT_S = 30
REQUEST_ERRORS = (OSError, UaError)

_GOODBYE_TIMEOUT_S = 1.0
# asyncua's own probe takes a stall of our event loop for a dead server. Subscriptions have keep-alives instead.
_LIBRARY_PROBE_INTERVAL_S = 1e9
_RESET_ON_CLOSE = struct.pack("ii", 1, 0)


class PlantSession:
    def __init__(self, endpoint: Endpoint, timeout_s: float) -> None:
        self.url = endpoint.url
        self._client = Client(self.url, timeout_s, _LIBRARY_PROBE_INTERVAL_S, auto_reconnect=False)
        self._client.name = self._client.description = "gridmend"
        self._client.session_timeout = SESSION_TIMEOUT_S * 1000
        self._client.connection_lost_callback = self._on_connection_lost
        self._namespace_index = 0
        self._is_open = False
        self.services = self._client.uaclient.session
        self.lost = asyncio.Event()
        self.loss_reason = ""

    async def open(self) -> None:
        with self.reaching():
            await self._client.connect()
            self._is_open = True
            namespaces = await self._client.get_namespace_array()
        if PLANT_NAMESPACE not in namespaces:
            raise WrongPlantError(f"the server at {self.url} is not a plant: it has no namespace {PLANT_NAMESPACE}")
        self._namespace_index = namespaces.index(PLANT_NAMESPACE)

    def node_id(self, identifier: str) -> ua.NodeId:
        return ua.NodeId(ua.String(identifier), ua.Int16(self._namespace_index))

    @contextmanager
    def reaching(self) -> Iterator[None]:
        """Turns the failure of a request into UnreachableError."""
        try:
            yield
        except REQUEST_ERRORS as error:
            self.abandon(plain_cause(error))
            raise self.unreachable() from error

    def unreachable(self) -> UnreachableError:
        return UnreachableError(f"cannot reach the plant at {self.url}: {self.loss_reason}")

    def abandon(self, reason: str) -> None:
        """Reset the connection, so that a command which is still in a send buffer cannot arrive late."""
        self.loss_reason = self.loss_reason or reason
        self.lost.set()
        protocol = self._client.uaclient.protocol
        if protocol is not None and protocol.transport is not None:
            protocol.transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_ON_CLOSE)
            protocol.transport.abort()

    async def close(self) -> None:
        """Say goodbye if the server is listening, and let go either way."""
        patience_s = _GOODBYE_TIMEOUT_S if self._is_open else 0
        deadline = asyncio.get_running_loop().call_later(patience_s, self.abandon, "the client closed it")
        try:
            await self._client.disconnect()
        finally:
            deadline.cancel()

    async def _on_connection_lost(self, error: Exception) -> None:
        self.abandon(plain_cause(error))
