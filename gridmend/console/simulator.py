"""The site's simulated plant, reached over OPC UA as any other client would reach it."""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable

from gridmend.console.models import Simulation
from opcua_config import SimulationClient
from opcua_config.errors import OpcUaError
from opcua_config.security.options import Connection

_STALE_AFTER_S = 5.0  # other clients can fault the plant too


class Simulator:
    """`state` holds the plant's faults and misbehaving switches as last read; None while it does not answer."""

    def __init__(self, connection: Connection) -> None:
        self.state: Simulation | None = None
        self._client = SimulationClient(connection)
        self._lock = asyncio.Lock()
        self._asked_s = -math.inf
        self._asking: asyncio.Task[None] | None = None

    async def change(self, call: Callable[[SimulationClient], Awaitable[None]]) -> None:
        async with self._lock:
            await call(self._client)
        await self.read()

    def read_soon(self) -> None:
        """Start a read in the background, unless the last one is recent."""
        if time.monotonic() - self._asked_s > _STALE_AFTER_S and (self._asking is None or self._asking.done()):
            self._asking = asyncio.create_task(self.read())

    async def read(self) -> None:
        async with self._lock:
            self._asked_s = time.monotonic()
            try:
                self.state = Simulation.model_validate(await self._client.disturbances())
            except OpcUaError:
                self.state = None  # The field client journals a lost plant, with the cause.

    async def close(self) -> None:
        if self._asking is not None:
            self._asking.cancel()
            await asyncio.wait([self._asking])
