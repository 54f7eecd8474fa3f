"""Sends one server's commands in the style of each device: a value, a pulse or a call, perhaps after a select."""

import asyncio
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

from asyncua import ua

from field_links import PULSES, SWITCHING, MappedPoint, Role
from opcua_config.command_status import check_answer
from opcua_config.mapping.encoding import can_release, order, rest, stimulus
from opcua_config.mapping.nodes import Node
from opcua_config.session import Session
from plant_models.signals import CommandError, CommandLost, Value

_ATTEMPTS_TO_END = 3


class _Pulse(NamedTuple):
    cut_short: asyncio.Event
    ending: asyncio.Task[None]


class _Selection(NamedTuple):
    roles: Mapping[Role, MappedPoint]
    close: bool


class Controls:
    """Outlives each session, so that the next one ends a pulse or a select which a lost connection left on."""

    def __init__(self) -> None:
        self._nodes: Mapping[MappedPoint, Node] = {}
        self._pulses: dict[MappedPoint, _Pulse] = {}  # the latest of each point
        self._selections: dict[str, _Selection] = {}  # that have yet to be cancelled, by device
        self._cancellations: dict[str, asyncio.Task[None]] = {}  # the latest of each device
        self.left_on: set[MappedPoint] = set()

    async def attach(self, session: Session, nodes: Mapping[MappedPoint, Node]) -> None:
        self._nodes = nodes
        for point in tuple(self.left_on):
            await self._end(session, point)
        for device in tuple(self._selections):
            await self._cancel_select(session, device)

    async def finish(self) -> None:
        await self._cut_short(tuple(self._pulses))
        await asyncio.gather(*self._cancellations.values())

    async def operate(self, session: Session, roles: Mapping[Role, MappedPoint], close: bool, command: str) -> None:
        point = roles.get(Role.COMMAND) or roles[Role.CLOSE if close else Role.OPEN]
        outputs = [roles[role] for role in SWITCHING if role in roles]
        await self._cut_short(outputs)
        if cancellation := self._cancellations.get(point.device):
            await asyncio.shield(cancellation)
        await self._end_stuck_pulses(session, outputs, command)
        is_selected = False
        try:
            if select := roles.get(Role.SELECT):
                is_selected = True
                try:
                    await self._send(session, select, close, f"the select before {command}")
                except CommandError as error:
                    is_selected = isinstance(error, CommandLost)
                    raise
            await self._actuate(session, point, close, command)
        except BaseException as error:
            if is_selected:  # A task of its own, since the caller may have been cancelled.
                self._selections[point.device] = _Selection(roles, close)
                self._cancellations[point.device] = asyncio.create_task(self._cancel_select(session, point.device))
                if isinstance(error, CommandError):
                    await asyncio.shield(self._cancellations[point.device])
            raise

    async def reset_indicator(self, session: Session, point: MappedPoint, command: str) -> None:
        await self._cut_short([point])
        await self._end_stuck_pulses(session, [point], command)
        await self._actuate(session, point, True, command)

    async def write_test_input(self, session: Session, point: MappedPoint, value: Value) -> None:
        node = self._nodes[point]
        try:
            variant = stimulus(point, node, value)
        except ValueError as error:
            raise CommandError(f"{point} was not written: {error}") from error
        check_answer(session.subject, str(point), await session.write(str(point), node.node_id, variant))

    async def _actuate(self, session: Session, point: MappedPoint, close: bool, command: str) -> None:
        is_pulse = point.role in PULSES and not self._nodes[point].is_method
        await (self._pulse if is_pulse else self._send)(session, point, close, command)

    async def _cancel_select(self, session: Session, device: str) -> None:
        """Tried once on a live session. A device that refuses has dropped the selection, or will time it out."""
        if (selection := self._selections.get(device)) is None:
            return
        roles, close = selection
        for role in (Role.OPEN, Role.CLOSE):
            if role in roles and (pulse := self._pulses.get(roles[role])):
                await asyncio.shield(pulse.ending)
        if cancel := roles.get(Role.CANCEL):
            with suppress(CommandError):
                await self._actuate(session, cancel, close, str(cancel))
        if can_release(select := roles[Role.SELECT], self._nodes[select]):
            await self._end(session, select)
        if not session.lost.is_set():
            self._selections.pop(device, None)

    async def _end_stuck_pulses(self, session: Session, points: Iterable[MappedPoint], command: str) -> None:
        for stuck in self.left_on.intersection(points):
            await self._end(session, stuck)
            if stuck in self.left_on and not session.lost.is_set():
                raise CommandError(f"{command} was not sent: {session.subject} will not end the {stuck.role} pulse")

    async def _send(self, session: Session, point: MappedPoint, close: bool, command: str) -> None:
        if session.lost.is_set():
            raise CommandLost(f"{command} was not sent: there is no connection to {session.url}")
        node = self._nodes[point]
        values = order(point, node, close)
        if node.owner is None:
            check_answer(session.subject, command, await session.write(command, node.node_id, values[0]))
            return
        result = await session.call(command, ua.CallMethodRequest(node.owner, node.node_id, values))
        check_answer(session.subject, command, result.StatusCode)
        answer = result.OutputArguments[0].Value if result.OutputArguments else None
        if isinstance(answer, ua.StatusCode):
            check_answer(session.subject, command, answer)
        elif answer is False:
            raise CommandError(f"{session.subject} refused {command} (the method returned false)")

    async def _pulse(self, session: Session, point: MappedPoint, close: bool, command: str) -> None:
        """The end is a task of its own, which comes even if the caller is cancelled or the start gets no answer."""
        self.left_on.add(point)
        started, cut_short = asyncio.Event(), asyncio.Event()
        ending = asyncio.create_task(self._end_in_time(session, point, started, cut_short))
        self._pulses[point] = _Pulse(cut_short, ending)  # before the write, as feedback can beat its answer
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

    async def _cut_short(self, points: Iterable[MappedPoint]) -> None:
        """Feedback can beat the end of a pulse. The next command must neither overlap the pulse nor wait it out."""
        pulses = [self._pulses[point] for point in points if point in self._pulses]
        for pulse in pulses:
            pulse.cut_short.set()
        for pulse in pulses:
            await asyncio.shield(pulse.ending)

    async def _end(self, session: Session, point: MappedPoint) -> None:
        """If this fails, a pulse stays in `left_on`. It operates nothing, so it is safe to repeat."""
        node = self._nodes[point]
        for _ in range(_ATTEMPTS_TO_END):
            if session.lost.is_set():
                return
            with suppress(CommandLost):
                if (await session.write(f"the end of {point}", node.node_id, rest(point, node))).is_good():
                    self.left_on.discard(point)
                    return
