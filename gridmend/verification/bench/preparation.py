"""Brings the real devices to the state that every scenario starts from."""

import asyncio
from collections.abc import Callable

from field_links import PointMap
from plant_models import Network
from plant_models.network import Switch
from plant_models.signals import CommandError, FieldLink, Position, Reading, Signal, Value, normal_position

_BLOCKING = {Signal.LOCAL: "is in local control", Signal.HOT_LINE_TAG: "has a hot-line tag"}


class NotReady(Exception):
    """The real devices cannot be brought to the starting state, so the scenario is not played."""


class Preparation:
    def __init__(self, field: FieldLink, network: Network, point_map: PointMap, timeout_s: float) -> None:
        self._field, self._point_map, self._timeout_s = field, point_map, timeout_s
        self._switches = [switch for switch in network.switches if switch.name in point_map.devices]
        self._values: dict[tuple[str, Signal], Value | None] = {}
        self._changed = asyncio.Event()
        field.listen(self._on_reading)

    def check(self) -> None:
        """Before anything is written: either every switch can be put in its normal position, or none is touched."""
        if obstacles := [f"{switch.name} {why}" for switch in self._switches if (why := self._obstacle(switch))]:
            raise NotReady("; ".join(obstacles))

    async def normalise(self, say: Callable[[str], None]) -> None:
        """One switch at a time, and every opening before any closing, so that no loop is made on the way."""
        for switch in sorted(self._switches, key=lambda switch: switch.normally_closed):
            self.check()
            if self._is_normal(switch):
                continue
            say(f"{'Closing' if switch.normally_closed else 'Opening'} {switch.name} to put it in its normal position")
            try:
                await self._field.operate(switch.name, switch.normally_closed)
            except CommandError as error:
                raise NotReady(f"{switch.name} could not be put in its normal position: {error}") from error
            await self.expect(
                Reading(switch.name, Signal.POSITION, normal_position(switch)), "reach its normal position"
            )

    async def expect(self, reading: Reading, what: str) -> None:
        try:
            async with asyncio.timeout(self._timeout_s):
                while self._values.get((reading.device, reading.signal)) != reading.value:
                    self._changed.clear()
                    await self._changed.wait()
        except TimeoutError:
            raise NotReady(f"{reading.device} did not {what} within {self._timeout_s:g} s") from None

    def _obstacle(self, switch: Switch) -> str | None:
        if self._values.get((switch.name, Signal.POSITION)) not in (Position.OPEN, Position.CLOSED):
            return "reports neither open nor closed"
        if self._is_normal(switch):
            return None
        out_of_place = f"must be {normal_position(switch).name.lower()} to start, but"
        if not (switch.remote and self._point_map.can_operate(switch.name)):
            return f"{out_of_place} is not remotely operable"
        for signal, state in _BLOCKING.items():
            if (value := self._values.get((switch.name, signal))) is not False:
                return f"{out_of_place} {state if value else 'has a stale status'}"
        return None

    def _is_normal(self, switch: Switch) -> bool:
        return self._values.get((switch.name, Signal.POSITION)) == normal_position(switch)

    def _on_reading(self, reading: Reading) -> None:
        self._values[reading.device, reading.signal] = reading.trusted_value
        self._changed.set()
