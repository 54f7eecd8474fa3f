"""One connection to a server, from its opening to its loss. It is never reopened, so no request can outlive it."""

import asyncio
import socket
import struct
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager, suppress
from enum import IntEnum
from typing import TypeVar

from asyncua import ua
from asyncua.client.client import Client
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.uaerrors import UaError, UaStatusCodeError

from opcua_config.endpoint import normal_url, plain_cause
from opcua_config.errors import RefusedError, UnreachableError, WrongPlantError
from opcua_config.keep_alive import KeepAliveMonitor
from opcua_config.node_ids import standard_id
from opcua_config.plant_names import PLANT_NAMESPACE
from opcua_config.security.client import secure_client
from opcua_config.security.options import Connection
from plant_models.signals import CommandLost

T = TypeVar("T")

THE_PLANT = "the plant"
SESSION_TIMEOUT_S = 30
REQUEST_ERRORS = (OSError, UaError)

_CLOSE_TIMEOUT_S = 1.0
# asyncua's own probe mistakes a stall of our event loop for a dead server, so `KeepAliveMonitor` replaces it.
_LIBRARY_PROBE_INTERVAL_S = 1e9
_RESET_ON_CLOSE = struct.pack("ii", 1, 0)
_MOST_ITEMS_PER_REQUEST = 500
_REFUSED_BY_STATUS = {
    ("BadUser", "BadIdentityToken"): "our user name or password",
    ("BadCertificate", "BadSecurity"): "our certificate or security settings",
}
# The plant refuses a write that is later than our timeout. It starts to count a little after we do, hence the margin.
_EXPIRY_MARGIN = 1.1


class Limit(IntEnum):
    """The nodes in which a server states how many items one request may hold."""

    READ = ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead
    TRANSLATE = ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerTranslateBrowsePathsToNodeIds
    MONITOR = ObjectIds.Server_ServerCapabilities_OperationLimits_MaxMonitoredItemsPerCall


def as_connection(server: str | Connection) -> Connection:
    return Connection(server) if isinstance(server, str) else server


class Session:
    """A `field_links.link.Session` over asyncua. `subject` is what messages call the server."""

    def __init__(self, connection: Connection, subject: str, timeout_s: float) -> None:
        self.url = normal_url(connection.url)
        self.subject, self.timeout_s = subject, timeout_s
        self._connection = connection
        self._client = Client(self.url, timeout_s, _LIBRARY_PROBE_INTERVAL_S, auto_reconnect=False)
        self._client.name = self._client.description = "gridmend"
        self._client.session_timeout = SESSION_TIMEOUT_S * 1000
        self._client.connection_lost_callback = self._on_connection_lost
        self.namespaces: dict[str, int] = {}
        self._limits = dict.fromkeys(Limit, 1)
        self._is_open = False
        self.services = self._client.uaclient.session
        self.lost = asyncio.Event()
        self.loss_reason = ""
        self.keep_alive = KeepAliveMonitor(timeout_s, self.lost, self.abandon, self._answers)

    async def open(self) -> None:
        with self.reaching():
            await secure_client(self._client, self._connection)
            await self._client.connect()
            self._is_open = True
            self.namespaces = {uri: index for index, uri in enumerate(await self._client.get_namespace_array())}
            for limit in Limit:  # READ comes first: until it is known, a request may hold only one item.
                (data,) = await self.read([standard_id(limit.value)])
                stated = data.Value.Value if data.Value is not None else None
                most = stated if isinstance(stated, int) and stated > 0 else _MOST_ITEMS_PER_REQUEST
                self._limits[limit] = min(most, _MOST_ITEMS_PER_REQUEST)

    async def wait_for_loss(self) -> str:
        await self.keep_alive.run()
        return self.loss_reason

    def plant_node(self, identifier: str) -> ua.NodeId:
        if PLANT_NAMESPACE not in self.namespaces:
            raise WrongPlantError(f"the server at {self.url} is not a plant: it has no namespace {PLANT_NAMESPACE}")
        return ua.NodeId(ua.String(identifier), ua.Int16(self.namespaces[PLANT_NAMESPACE]))

    def batches(self, items: Sequence[T], limit: Limit) -> Iterator[list[T]]:
        size = self._limits[limit]
        return (list(items[start : start + size]) for start in range(0, len(items), size))

    async def read(
        self, nodes: Sequence[ua.NodeId], attribute: AttributeIds = AttributeIds.Value
    ) -> list[ua.DataValue]:
        with self.reaching():
            batches = self.batches(nodes, Limit.READ)
            return [data for batch in batches for data in await self.services.read_attributes(batch, attribute)]

    async def translate(self, paths: Sequence[ua.BrowsePath]) -> list[ua.BrowsePathResult]:
        with self.reaching():
            batches = self.batches(paths, Limit.TRANSLATE)
            return [each for batch in batches for each in await self.services.translate_browsepaths_to_nodeids(batch)]

    @asynccontextmanager
    async def commanding(self, command: str) -> AsyncIterator[None]:
        """Turns the failure of a write or a call into CommandLost, once the request has expired."""
        loop = asyncio.get_running_loop()
        expiry = loop.time() + self.timeout_s * _EXPIRY_MARGIN
        try:
            yield
        except REQUEST_ERRORS as error:
            self.abandon(plain_cause(error))
            await asyncio.sleep(expiry - loop.time())  # Until then, a request that the network holds could still act.
            raise CommandLost(f"it is unknown whether {command} reached {self.subject}: {self.loss_reason}") from error

    @contextmanager
    def reaching(self) -> Iterator[None]:
        """Turns the failure of a request into UnreachableError."""
        try:
            yield
        except REQUEST_ERRORS as error:
            self.abandon(plain_cause(error))
            raise self._refusal(error) or self.unreachable() from error

    def _refusal(self, error: Exception) -> RefusedError | None:
        status = ua.StatusCode(ua.UInt32(error.code)).name if isinstance(error, UaStatusCodeError) else ""
        for beginnings, what in _REFUSED_BY_STATUS.items():
            if status.startswith(beginnings):
                return RefusedError(f"{self.subject} at {self.url} refuses {what} ({status})")
        return None

    def unreachable(self) -> UnreachableError:
        return UnreachableError(f"cannot reach {self.subject} at {self.url}: {self.loss_reason}")

    def abandon(self, reason: str) -> None:
        """Reset the connection, so that a command which is still in a send buffer cannot arrive late."""
        self.loss_reason = self.loss_reason or reason
        self.lost.set()
        protocol = self._client.uaclient.protocol
        if protocol is not None and protocol.transport is not None:
            protocol.transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_ON_CLOSE)
            protocol.transport.abort()

    async def close(self) -> None:
        """Close the session in order if the server answers promptly, and otherwise reset the connection."""
        wait_s = _CLOSE_TIMEOUT_S if self._is_open else 0
        deadline = asyncio.get_running_loop().call_later(wait_s, self.abandon, "the client closed it")
        try:
            await self._client.disconnect()
        finally:
            deadline.cancel()

    async def _answers(self) -> bool:
        with suppress(*REQUEST_ERRORS):
            await self.services.read_attributes([standard_id(ObjectIds.Server_ServerStatus_State)], AttributeIds.Value)
            return True
        return False

    async def _on_connection_lost(self, error: Exception) -> None:
        self.abandon(plain_cause(error))
