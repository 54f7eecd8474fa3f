"""Drives the real devices' test inputs from the simulation."""

import asyncio
from collections.abc import Callable

from field_links import FieldClient
from field_links.points import TEST_INPUTS, PointMap, Role
from gridmend.verification.bench.timing import OperationTimer
from plant_models.signals import CommandError, CommandLost, Reading, Signal, Value
from plant_models.simulation import HybridPlant

_RETRY_S = 0.5


def real_signals(point_map: PointMap, device: str) -> frozenset[Signal]:
    """The signals that the bench takes from the real device. The simulation supplies the rest.

    A sensor of current or voltage counts only if a test input drives it, and no test input gives a fault's direction.
    """
    simulated = {*TEST_INPUTS.values(), Signal.FAULT_FORWARD, Signal.FAULT_REVERSE} - set(
        point_map.test_inputs(device).values()
    )
    return frozenset(point_map.signals(device)) - simulated


async def switch_off(field: FieldClient, point_map: PointMap) -> list[CommandError]:
    """Write false or zero to every test input, whatever happens to the others. Returns each device's first error."""

    async def one(device: str) -> list[CommandError]:
        errors = []
        for role, signal in point_map.test_inputs(device).items():
            try:
                await field.write_test_input(device, role, signal.value_type(0))
            except CommandError as error:
                errors.append(type(error)(f"{device}'s test inputs may still be on: {error}"))
        return errors[:1]

    return [error for errors in await asyncio.gather(*map(one, point_map.devices)) for error in errors]


class InputDriver:
    """Keeps one device's test inputs at their latest simulated values, so that a slow device builds up no queue."""

    def __init__(
        self,
        device: str,
        point_map: PointMap,
        field: FieldClient,
        plant: HybridPlant,
        timer: OperationTimer,
        on_refusal: Callable[[str], None],
    ) -> None:
        self._device, self._field, self._plant, self._timer = device, field, plant, timer
        self._on_refusal = on_refusal
        self._role_by_signal = {signal: role for role, signal in point_map.test_inputs(device).items()}
        self._wanted: dict[Role, Value] = {}
        self._written: dict[Role, Value] = {}
        self._changed = asyncio.Event()
        self._switch = plant.grid.switch_index.get(device)
        is_breaker = self._switch is not None and bool(plant.grid.is_breaker[self._switch])
        self._trips = is_breaker and Role.TEST_FAULT in point_map.test_inputs(device)
        if self._trips:
            del self._role_by_signal[Signal.FAULT_PASSED]
        plant.listen_to_simulation(self._on_reading)
        plant.watch(self._on_plant_change)

    async def run(self) -> None:
        while await self._changed.wait():
            self._changed.clear()
            try:
                await self.flush()
            except CommandLost:
                await asyncio.sleep(_RETRY_S)
                self._changed.set()

    async def flush(self) -> None:
        """The fault input goes first, since the controller is about to look for it."""
        for role in TEST_INPUTS:
            value = self._wanted.get(role)
            if value is None or value == self._written.get(role) or self._device in self._plant.state.stale:
                continue
            self._written[role] = value
            if self._trips and role is Role.TEST_FAULT and value and self._plant.state.closed[self._switch]:
                self._timer.start(self._device, "trip")
            try:
                await self._field.write_test_input(self._device, role, value)
            except CommandLost:
                self._written.clear()
                raise
            except CommandError as error:
                self._on_refusal(f"{self._device}'s {role} input could not be set: {error}")

    def _on_reading(self, reading: Reading) -> None:
        if reading.device != self._device:
            return
        if self._device in self._plant.state.stale:  # it may restart, and forget its inputs
            self._written.clear()
        elif reading.value is not None and reading.signal in self._role_by_signal:
            self._wanted[self._role_by_signal[reading.signal]] = reading.value
        self._changed.set()

    def _on_plant_change(self) -> None:
        if self._trips:
            self._wanted[Role.TEST_FAULT] = self._plant.faces_fault(self._device)
            self._changed.set()
