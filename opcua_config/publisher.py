"""Queues changes of variables, and events, and writes them into a server's address space in order."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta
from typing import Self, cast

from asyncua import ua
from asyncua.common.events import Event
from asyncua.server.internal_server import InternalServer
from asyncua.ua.attribute_ids import AttributeIds

from opcua_config.model import PYTHON_TYPES, Scalar, Variable, status

_WRITES_PER_TURN = 500
# A change that is older than this keeps its true time. A newer one is dated just after the last, to keep their order.
_PROMPT = timedelta(milliseconds=50)
_TICK = timedelta(microseconds=1)
_GOOD = status("Good")
_OVERRIDDEN = status("GoodLocalOverride")
_BAD = status("BadNoCommunication")


class _Snapshot(ua.DataValue):
    """Never changed once made, so asyncua's deep copy for each subscriber, most of the cost of a write, is skipped."""

    __slots__ = ()

    def __deepcopy__(self, memo: object) -> Self:
        return self


def data_value(variable: Variable, time: datetime) -> ua.DataValue:
    if (value := variable.value) is None:
        variant, quality = ua.Variant(), _BAD
    else:
        variant, quality = ua.Variant(value, variable.variant_type), _OVERRIDDEN if variable.is_overridden else _GOOD
    stamp = cast(ua.DateTime, time)
    return _Snapshot(variant, quality, SourceTimestamp=stamp, ServerTimestamp=stamp)


class Publisher:
    """No two changes get the same timestamp, so that a client can put those of different variables back in order."""

    def __init__(self) -> None:
        self._changes: deque[tuple[ua.NodeId, ua.DataValue] | Event] = deque()
        self._has_changes = asyncio.Event()
        self._is_live = False
        self._last_time = datetime.now(UTC)

    def set(self, variable: Variable, value: Scalar | None, is_overridden: bool = False, age_s: float = 0.0) -> None:
        """`age_s` is how long ago it changed."""
        if value is not None:
            value = PYTHON_TYPES[variable.variant_type](value)  # Enums and numpy scalars become plain values.
        is_still_nan = value != value and variable.value != variable.value
        if (value == variable.value or is_still_nan) and is_overridden == variable.is_overridden:
            return
        changed_at = datetime.now(UTC) - timedelta(seconds=age_s)
        if age_s < _PROMPT.total_seconds() or changed_at > self._last_time - _PROMPT:
            changed_at = self._last_time = max(changed_at, self._last_time + _TICK)
        variable.value, variable.is_overridden, variable.changed_at = value, is_overridden, changed_at
        if self._is_live:
            self._changes.append((variable.node_id, data_value(variable, changed_at)))
            self._has_changes.set()

    def announce(self, event: Event) -> None:
        if self._is_live:
            self._changes.append(event)
            self._has_changes.set()

    @asynccontextmanager
    async def publishing(self, server: InternalServer, build: Callable[[], None]) -> AsyncIterator[None]:
        """Run `build` in a thread, catch up with what changed meanwhile, and then keep `server` current."""
        self._is_live = True
        try:
            await asyncio.to_thread(build)
            await self._write_changes(server)
            task = asyncio.create_task(self._keep_current(server))
            try:
                yield
            finally:
                task.cancel()
                await asyncio.wait([task])
        finally:
            self._is_live = False
            self._changes.clear()

    async def _keep_current(self, server: InternalServer) -> None:
        while await self._has_changes.wait():
            await self._write_changes(server)

    async def _write_changes(self, server: InternalServer) -> None:
        while self._changes:
            for _ in range(min(len(self._changes), _WRITES_PER_TURN)):
                match self._changes.popleft():
                    case Event() as event:
                        await server.subscription_service.trigger_event(event)
                    case node_id, value:
                        (await server.aspace.write_attribute_value(node_id, AttributeIds.Value, value)).check()
            await asyncio.sleep(0)
        self._has_changes.clear()
