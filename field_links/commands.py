"""The command patterns: a single value, a pulse on an open or close output, and select-before-operate."""

import asyncio
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

from field_links.encoding import command_value, off_value
from field_links.link import Link
from field_links.points import PULSES, SWITCHING, MappedPoint, Role
from plant_models.signals import CommandError, CommandLost

_ATTEMPTS_TO_END = 3


class _Pulse(NamedTuple):
    cut_short: asyncio.Event
    ending: asyncio.Task[None]


class _Selection(NamedTuple):
    roles: Mapping[Role, MappedPoint]
    close: bool


class CommandSender:
    """Sends one endpoint's commands. It remembers each pulse and select that a lost link left on, to end it later."""

    def __init__(self, subject: str, url: str) -> None:
        self._subject, self._url = subject, url
        self._pulses: dict[MappedPoint, _Pulse] = {}  # the latest of each point
        self._selections: dict[str, _Selection] = {}  # that have yet to be cancelled, by device
        self._cancellations: dict[str, asyncio.Task[None]] = {}  # the latest of each device
        self.left_on: set[MappedPoint] = set()

    async def recover(self, link: Link) -> None:
        """On a new link, end the pulses and cancel the selects that the last one left on."""
        self.left_on -= {point for point in self.left_on if not link.is_latching(point)}  # sending would operate it
        for point in tuple(self.left_on):
            await self._end(link, point)
        for device in tuple(self._selections):
            await self._cancel_select(link, device)

    async def finish(self) -> None:
        """End every pulse now, and wait for the cancellations that are under way."""
        await self._cut_short(tuple(self._pulses))
        await asyncio.gather(*self._cancellations.values())

    async def operate(self, link: Link, roles: Mapping[Role, MappedPoint], close: bool, command: str) -> None:
        point = roles.get(Role.COMMAND) or roles[Role.CLOSE if close else Role.OPEN]
        outputs = [roles[role] for role in SWITCHING if role in roles]
        await self._cut_short(outputs)
        if cancellation := self._cancellations.get(point.device):
            await asyncio.shield(cancellation)
        await self._end_stuck_pulses(link, outputs, command)
        is_selected = False
        try:
            if select := roles.get(Role.SELECT):
                is_selected = True
                try:
                    await self._actuate(link, select, close, f"the select before {command}")
                except CommandError as error:
                    is_selected = isinstance(error, CommandLost)
                    raise
            await self._actuate(link, point, close, command)
        except BaseException as error:
            if is_selected:  # A task of its own, since the caller may have been cancelled.
                self._selections[point.device] = _Selection(roles, close)
                self._cancellations[point.device] = asyncio.create_task(self._cancel_select(link, point.device))
                if isinstance(error, CommandError):
                    await asyncio.shield(self._cancellations[point.device])
            raise

    async def reset_indicator(self, link: Link, point: MappedPoint, command: str) -> None:
        await self._cut_short([point])
        await self._end_stuck_pulses(link, [point], command)
        await self._actuate(link, point, True, command)

    async def _actuate(self, link: Link, point: MappedPoint, close: bool, command: str) -> None:
        """A task of its own ends a pulse, even if the caller is cancelled or the start gets no answer."""
        value = command_value(point, close, link.is_latching(point))
        if not (point.role in PULSES and link.is_latching(point)):
            await link.send(point, value, command)
            return
        self.left_on.add(point)
        started, cut_short = asyncio.Event(), asyncio.Event()
        ending = asyncio.create_task(self._end_in_time(link, point, started, cut_short))
        self._pulses[point] = _Pulse(cut_short, ending)  # before sending, since feedback can come before the answer
        try:
            await link.send(point, value, command)
        except CommandError as error:
            if not isinstance(error, CommandLost):
                self.left_on.discard(point)
            raise
        finally:
            started.set()
        await asyncio.shield(ending)
        if point in self.left_on:
            raise CommandLost(f"{command} was sent, but its pulse could not be ended at {self._url}")

    async def _cancel_select(self, link: Link, device: str) -> None:
        """Tried once on a working link. A device that refuses has dropped the selection, or will time it out."""
        if (selection := self._selections.get(device)) is None:
            return
        roles, close = selection
        for role in (Role.OPEN, Role.CLOSE):
            if role in roles and (pulse := self._pulses.get(roles[role])):
                await asyncio.shield(pulse.ending)
        if cancel := roles.get(Role.CANCEL):
            with suppress(CommandError):
                await self._actuate(link, cancel, close, str(cancel))
        # A select that is sent the direction has no value that means "not selected".
        if link.is_latching(select := roles[Role.SELECT]) and select.options.codes is None:
            await self._end(link, select)
        if not link.lost.is_set():
            self._selections.pop(device, None)

    async def _end_stuck_pulses(self, link: Link, points: Iterable[MappedPoint], command: str) -> None:
        for stuck in self.left_on.intersection(points):
            await self._end(link, stuck)
            if stuck in self.left_on and not link.lost.is_set():
                raise CommandError(f"{command} was not sent: {self._subject} will not end the {stuck.role} pulse")

    async def _end_in_time(
        self, link: Link, point: MappedPoint, started: asyncio.Event, cut_short: asyncio.Event
    ) -> None:
        await started.wait()
        if point not in self.left_on:  # it was refused
            return
        with suppress(TimeoutError):
            await asyncio.wait_for(cut_short.wait(), point.options.pulse_s)
        await self._end(link, point)

    async def _cut_short(self, points: Iterable[MappedPoint]) -> None:
        """End pulses early: a switch can be in position, and be sent its next command, while one is still on."""
        pulses = [self._pulses[point] for point in points if point in self._pulses]
        for pulse in pulses:
            pulse.cut_short.set()
        for pulse in pulses:
            await asyncio.shield(pulse.ending)

    async def _end(self, link: Link, point: MappedPoint) -> None:
        """Switch an output off, which operates nothing and is safe to repeat. On failure a pulse stays in `left_on`."""
        for _ in range(_ATTEMPTS_TO_END):
            with suppress(CommandError):
                await link.send(point, off_value(point), f"the end of {point}")
                self.left_on.discard(point)
                return
