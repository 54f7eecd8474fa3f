"""A server that refuses a write which reaches it after its sender has stopped waiting.

Each request says when it was sent (`timestamp`) and how long its sender waits (`timeoutHint`). asyncua's client fills
in both, but its server shows them to no service, so the check goes into the object that decodes a connection.
"""

import asyncio
import math
import time
from functools import cached_property

from asyncua import ua
from asyncua.common.utils import Buffer, ServiceError
from asyncua.server.binary_server_asyncio import BinaryServer, OPCUAProtocol
from asyncua.server.server import Server
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.status_codes import StatusCodes

from opcua_config.node_ids import standard_id
from opcua_config.security.access_control import AccessControl
from opcua_config.security.processor import AccessProcessor

_WRITE = standard_id(ObjectIds.WriteRequest_Encoding_DefaultBinary)
_MAX_CLOCK_DRIFT = 1e-3


class DelayEstimator:
    """How much longer a request took than the quickest on its connection. The two clocks need not agree."""

    def __init__(self) -> None:
        self._least_lag_s = math.inf
        self._last_arrival_s = 0.0

    def delay_s(self, sent_s: float, arrived_s: float) -> float:
        drift_s = _MAX_CLOCK_DRIFT * (arrived_s - self._last_arrival_s)
        self._least_lag_s = min(arrived_s - sent_s, self._least_lag_s + drift_s)
        self._last_arrival_s = arrived_s
        return arrived_s - sent_s - self._least_lag_s


class WriteExpiryServer(Server):
    def __init__(self, access: AccessControl) -> None:
        super().__init__()
        self._access = access

    async def start(self) -> None:
        await self._setup_server_nodes()
        await self.iserver.start()
        assert self.socket_address is not None
        self.bserver = _Listener(self.iserver, *self.socket_address, self.limits)
        self.bserver.access = self._access
        self.bserver.set_policies(self._policies)
        await self.bserver.start()


class _Listener(BinaryServer):
    access: AccessControl

    def _make_protocol(self) -> OPCUAProtocol:
        connection = _Connection(self.iserver, self._policies, self.clients, self.closing_tasks, self.limits)
        connection.access = self.access
        return connection


class _Connection(OPCUAProtocol):
    access: AccessControl

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        if self.processor is not None:
            self.processor = _Processor(self.iserver, transport, self.limits, self.access)
            self.processor.set_policies(self.policies)


class _Processor(AccessProcessor):
    @cached_property
    def _delays(self) -> DelayEstimator:
        return DelayEstimator()

    async def _process_message(
        self, typeid: ua.NodeId, requesthdr: ua.RequestHeader, seqhdr: ua.SequenceHeader, body: Buffer
    ) -> object:
        # A client that has no clock sends the protocol's zero time, in 1601. A hint of zero means no limit.
        if (sent_s := requesthdr.Timestamp.timestamp()) > 0:
            delay_s = self._delays.delay_s(sent_s, time.monotonic())
            if typeid == _WRITE and 0 < requesthdr.TimeoutHint < delay_s * 1000:
                raise ServiceError(StatusCodes.BadTimeout)
        return await super()._process_message(typeid, requesthdr, seqhdr, body)
