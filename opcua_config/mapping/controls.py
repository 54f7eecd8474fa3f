"""Sends one server's commands in the style of each device: a value, a pulse or a call, perhaps after a select."""

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from asyncua import ua

from field_links import MappedPoint, Role
from opcua_config.mapping.encoding import order, rest, stimulus
from opcua_config.mapping.nodes import Node
from opcua_config.session import Session
from plant_models.signals import CommandError, CommandLost, Value

# A gateway gives these when it has lost touch with the device, perhaps after it passed the command on.
_OUTCOME_UNKNOWN = {"BadTimeout", "BadCommunicationError", "BadNoCommunication", "BadRequestInterrupted"}


class _Pulse(NamedTuple):
    cut_short: asyncio.Event
    ending: asyncio.Task[None]


class Controls:
    """Outlives each session, so that a pulse which a lost connection left on is ended by the next one."""

    def __init__(self) -> None:
        self._nodes: Mapping[MappedPoint, Node] = {}
        self._pulses: dict[str, _Pulse] = {}  # the latest of each device
        self.left_on: set[MappedPoint] = set()

    async def attach(self, session: Session, nodes: Mapping[MappedPoint, Node]) -> None:
        self._nodes = nodes
        for point in tuple(self.left_on):
            await self._end(session, point)

    async def finish(self) -> None:
        for device in tuple(self._pulses):
            await self._cut_short(device)

    async def operate(self, session: Session, roles: Mapping[Role, MappedPoint], close: bool, command: str) -> None:
        point = roles.get(Role.COMMAND) or roles[Role.CLOSE if close else Role.OPEN]
        await self._cut_short(point.device)
        for stuck in self.left_on.intersection(roles.values()):
            await self._end(session, stuck)
            if stuck in self.left_on and not session.lost.is_set():
                raise CommandError(f"{command} was not sent: {session.subject} will not end the {stuck.role} pulse")
        if select := roles.get(Role.SELECT):
            await self._send(session, select, close, f"the select before {command}")
        if point.role is Role.COMMAND or self._nodes[point].is_method:
            await self._send(session, point, close, command)
        else:
            await self._pulse(session, point, close, command)

    async def write_test_input(self, session: Session, point: MappedPoint, value: Value) -> None:
        node = self._nodes[point]
        try:
            variant = stimulus(point, node, value)
        except ValueError as error:
            raise CommandError(f"{point} was not written: {error}") from error
        _check(session, str(point), await session.write(str(point), node.node_id, variant))

    async def _send(self, session: Session, point: MappedPoint, close: bool, command: str) -> None:
        if session.lost.is_set():
            raise CommandLost(f"{command} was not sent: there is no connection to {session.url}")
        node = self._nodes[point]
        values = order(point, node, close)
        if node.owner is None:
            _check(session, command, await session.write(command, node.node_id, values[0]))
            return
        result = await session.call(command, ua.CallMethodRequest(node.owner, node.node_id, values))
        _check(session, command, result.StatusCode)
        answer = result.OutputArguments[0].Value if result.OutputArguments else None
        if isinstance(answer, ua.StatusCode):
            _check(session, command, answer)
        elif answer is False:
            raise CommandError(f"{session.subject} refused {command} (the method returned false)")

    async def _pulse(self, session: Session, point: MappedPoint, close: bool, command: str) -> None:
        """The end is a task of its own, which comes even if the caller is cancelled or the start gets no answer."""
        self.left_on.add(point)
        started, cut_short = asyncio.Event(), asyncio.Event()
        ending = asyncio.create_task(self._end_in_time(session, point, started, cut_short))
        self._pulses[point.device] = _Pulse(cut_short, ending)  # before the write, as feedback can beat its answer
        try:
            await self._send(session, point, close, command)
        except CommandError as error:
            if not isinstance(error, CommandLost):
                self.left_on.discard(point)
            raise
        finally:
            started.set()
        await asyncio.shield(ending)
        if point in self.left_on:
            raise CommandLost(f"{command} was sent, but its pulse could not be ended at {session.url}")

    async def _end_in_time(
        self, session: Session, point: MappedPoint, started: asyncio.Event, cut_short: asyncio.Event
    ) -> None:
        await started.wait()
        if point not in self.left_on:  # it was refused
            return
        with suppress(TimeoutError):
            await asyncio.wait_for(cut_short.wait(), point.options.pulse_s)
        await self._end(session, point)

    async def _cut_short(self, device: str) -> None:
        """Feedback can beat the end of a pulse. The next command must neither overlap the pulse nor wait it out."""
        if pulse := self._pulses.get(device):
            pulse.cut_short.set()
            await asyncio.shield(pulse.ending)

    async def _end(self, session: Session, point: MappedPoint) -> None:
        """If this fails, the point stays in `left_on`."""
        if session.lost.is_set():
            return
        node = self._nodes[point]
        with suppress(CommandLost):
            if (await session.write(f"the end of {point}", node.node_id, rest(point, node))).is_good():
                self.left_on.discard(point)


def _check(session: Session, command: str, status: ua.StatusCode) -> None:
    if status.name in _OUTCOME_UNKNOWN or status.is_uncertain():
        raise CommandLost(f"{session.subject} does not know whether {command} took effect ({status.name})")
    if not status.is_good():
        raise CommandError(f"{session.subject} refused {command} ({status.name})")
