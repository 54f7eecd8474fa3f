"""One connection of a block, from its INIT to its end: it checks what arrives, and bounds how much may wait."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, TypeAlias

from blocks.communication.addressing import Id
from blocks.communication.layer import CommunicationError, Role, Status
from runtime import Block, EventsDroppedError
from runtime.datatypes import ANY, GenericType, IecType, Variant
from runtime.pins import Sink, Source
from runtime.widening import widens
from runtime.wire import WireError, as_expected

MAX_WAITING = 1000

Values: TypeAlias = Sequence[Variant | None]


class Connection:
    """The `Binding` that a layer is given. It calls `on_result` for each message or failure to report."""

    def __init__(
        self, block: Block, role: Role, identifier: Id, on_result: Callable[[Connection, Status, Values], None]
    ) -> None:
        self.role, self.device = role, block.resource.device
        self.encoding, self.parameters = identifier.encoding, identifier.parameters
        self.ended = asyncio.Event()
        self._block, self._on_result = block, on_result
        self._sent: list[Sink] = [pin for name, pin in block.pins.items() if name.startswith("SD_")]
        self._received: list[Source] = [pin for name, pin in block.pins.items() if name.startswith("RD_")]
        self._early: list[tuple[Status, Values]] | None = []  # What arrives before INITO.
        self._waiting = 0
        self._is_drained = asyncio.Event()

    def sent_types(self) -> list[IecType[Any]]:
        return [_source_type(sink) for sink in self._sent]

    def expected_types(self) -> list[IecType[Any]]:
        return [_narrowest(_destination_types(source)) for source in self._received]

    def receive(self, values: Values) -> None:
        try:
            self._queue(Status.OK, self._checked(values))
        except WireError as error:
            self.fail(error)

    def fail(self, error: Exception) -> None:
        if self._block.resource.is_running:  # During a stop, lost connections are expected.
            self.warn(error)
            self._queue(status_of(error, Status.RECV_FAILED), ())

    def warn(self, error: Exception) -> None:
        raise_alarm(self._block, error)

    def end(self) -> None:
        self.ended.set()

    async def delivered(self) -> None:
        while self._waiting:
            self._is_drained.clear()
            await self._is_drained.wait()

    def begin_delivery(self) -> None:
        early, self._early = self._early or [], None
        for status, values in early:
            self._post(status, values)

    def _checked(self, values: Values) -> Values:
        if len(values) != len(self._received):
            raise WireError(f"expected {len(self._received)} values, but received {len(values)}")
        for source, value in zip(self._received, values, strict=True):
            if value is not None:
                for data_type in _destination_types(source):
                    as_expected(value, data_type)
        return list(values)

    def _queue(self, status: Status, values: Values) -> None:
        if self._waiting >= MAX_WAITING:
            self.warn(EventsDroppedError(f"{MAX_WAITING:,} messages are waiting; one more was dropped"))
            return
        self._waiting += 1
        if self._early is None:
            self._post(status, values)
        else:
            self._early.append((status, values))

    def _post(self, status: Status, values: Values) -> None:
        def deliver() -> None:
            self._count_delivered()
            self._on_result(self, status, values)

        if not self._block.resource.scheduler.post(self._block, "receive", deliver):
            self._count_delivered()

    def _count_delivered(self) -> None:
        self._waiting -= 1
        self._is_drained.set()


def raise_alarm(block: Block, error: Exception) -> None:
    block.resource.alarms.report(block, "communication", error)


def status_of(error: Exception, otherwise: Status) -> Status:
    if isinstance(error, CommunicationError):
        return error.status
    return Status.DATA_TYPE_ERROR if isinstance(error, WireError) else otherwise


def _source_type(sink: Sink) -> IecType[Any]:
    if sink.source is not None and isinstance(sink.source.type, IecType):
        return sink.source.type
    return sink.parameter.type if isinstance(sink.parameter, Variant) else ANY


def _destination_types(source: Source) -> list[IecType[Any]]:
    return [sink.type for sink in source.sinks if isinstance(sink.type, IecType)]


def _narrowest(data_types: list[IecType[Any]]) -> IecType[Any]:
    if concrete := [each for each in data_types if not isinstance(each, GenericType)]:
        return reduce(lambda narrowest, other: other if widens(other, narrowest) else narrowest, concrete)
    return min(data_types, key=lambda generic: len(generic.family), default=ANY)
