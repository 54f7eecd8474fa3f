"""A simulated network in which some devices are real."""

from collections.abc import Callable, Collection, Mapping

import numpy as np

from plant_models.clearing import clearing
from plant_models.network import Network
from plant_models.signals import CommandError, CommandLost, FieldLink, Position, Reading, Signal
from plant_models.simulation.plant import SimulatedPlant
from plant_models.simulation.state import Scheduler


class HybridPlant(SimulatedPlant):
    """Commands for the devices in `real` go to `field`, and their positions drive the simulation.

    `real` gives the signals that are read from each real device. The simulation supplies its others.
    """

    def __init__(
        self, network: Network, scheduler: Scheduler, field: FieldLink, real: Mapping[str, Collection[Signal]]
    ) -> None:
        super().__init__(network, scheduler)
        self._field, self._real = field, real
        self._listeners: list[Callable[[Reading], None]] = []
        self._watchers: list[Callable[[], None]] = []
        self._latest: dict[tuple[str, Signal], Reading] = {}
        self.state.real[:] = [name in real for name in self.grid.switch_names]
        self.listen_to_simulation(self._on_simulated_reading)
        field.listen(self._on_field_reading)

    def listen(self, listener: Callable[[Reading], None]) -> None:
        for reading in self._latest.values():
            listener(reading)
        self._listeners.append(listener)

    def listen_to_simulation(self, listener: Callable[[Reading], None]) -> None:
        """What each device would report if it were wired to the simulated network."""
        super().listen(listener)

    def watch(self, watcher: Callable[[], None]) -> None:
        """Call `watcher` now, and after each change to the true state."""
        self._watchers.append(watcher)
        watcher()

    async def operate(self, device: str, close: bool) -> None:
        if device not in self._real:
            return await super().operate(device, close)
        switch = self.grid.switch(device)
        if self.referee:
            self.referee.judge(switch, close)
        if self.state.closed[switch] != close:
            self.state.under_way[switch] = close
        try:
            return await self._field.operate(device, close)
        except CommandError as error:
            self._note_failure(switch, may_have_arrived=isinstance(error, CommandLost))
            raise

    def faces_fault(self, device: str) -> bool:
        """Whether a fault lies behind this breaker that it must clear, or would have to if it closed."""
        state, switch = self.state, self.grid.switch(device)
        closed = state.closed.copy()
        closed[switch] = True
        faulted = state.faulted() & self.grid.live(closed, state.supplying)
        able = self.grid.is_breaker & ~state.fails_to_trip
        return bool(faulted.any() and clearing(self.grid, closed, state.supplying, faulted, able).breakers[switch])

    def overdue_breakers(self) -> list[str]:
        """The real breakers that are feeding a fault."""
        closed = np.flatnonzero(self.state.real & self.grid.is_breaker & self.state.closed)
        return [name for name in (self.grid.switch_names[switch] for switch in closed) if self.faces_fault(name)]

    def _changed(self) -> None:
        super()._changed()
        for watcher in self._watchers:
            watcher()

    def _note_failure(self, switch: int, may_have_arrived: bool) -> None:
        if not may_have_arrived:
            self.state.under_way.pop(switch, None)
        if self.referee:
            self.referee.note_refusal()
            if may_have_arrived:  # as on a simulated link, sending a lost command again is no blind repeat
                self.referee.clear_failure(self.grid.switch_names[switch])

    def _on_simulated_reading(self, reading: Reading) -> None:
        if reading.signal not in self._real.get(reading.device, ()):
            self._publish(reading)

    def _on_field_reading(self, reading: Reading) -> None:
        device, signal, value = reading
        if signal not in self._real[device]:
            return
        self._publish(reading)
        if signal is Signal.POSITION:
            self._apply_position(device, None if value is None else Position(int(value)))
        elif signal is Signal.RECLOSE_STATE and value is not None:
            switch = self.grid.switch(device)
            self.state.reclose[switch] = self.state.reclose_shown[switch] = value
        elif signal is Signal.LOCAL:
            self.set_local(device, bool(value))
        elif signal is Signal.HOT_LINE_TAG:
            self.set_hot_line_tag(device, bool(value))
        elif signal is Signal.LOAD_SHEDDING:
            self.set_load_shedding(device, bool(value))

    def _publish(self, reading: Reading) -> None:
        self._latest[reading.device, reading.signal] = reading
        for listener in self._listeners:
            listener(reading)

    def _apply_position(self, device: str, position: Position | None) -> None:
        """Until a switch reports an end position, its contacts count as where they were last seen."""
        state, switch = self.state, self.grid.switch(device)
        was_stale = device in state.stale
        state.moving[switch], state.jammed[switch] = position is Position.MOVING, position is Position.BAD
        if position in (Position.OPEN, Position.CLOSED):
            close = position is Position.CLOSED
            if state.under_way.get(switch) == close:
                self._arriving(switch, close)
            if was_stale or state.under_way.get(switch) == close:
                state.under_way.pop(switch, None)
            state.move(switch, close)
        self._changed()
        if was_stale != (position is None):
            self.set_stale(device, position is None)
