"""Simulates the fault passage indicators, including those that are late, stuck or missing."""

from functools import partial

import numpy as np

from plant_models.clearing import Clearing
from plant_models.grid import Flags, Floats
from plant_models.signals import Signal
from plant_models.simulation.state import IndicatorBehaviour, Simulation, Timer

INDICATOR_SIGNALS = (Signal.FAULT_PASSED, Signal.FAULT_FORWARD, Signal.FAULT_REVERSE)

_FIXED = {
    IndicatorBehaviour.MISSING: (np.nan, np.nan, np.nan),
    IndicatorBehaviour.STUCK_ON: (1.0, 1.0, 0.0),
    IndicatorBehaviour.STUCK_OFF: (0.0, 0.0, 0.0),
}


class Indicators:
    def __init__(self, simulation: Simulation) -> None:
        self._state, self._scheduler, _, self._changed = simulation
        state = simulation.state
        self._latching = np.array([name in state.equipment.latching for name in state.grid.switch_names], np.bool_)
        self._delay_s: dict[int, float] = {}
        self._timers: dict[int, Timer] = {}
        self._delay_over: set[int] = set()

    def set_behaviour(self, switch: int, behaviour: IndicatorBehaviour, delay_s: float) -> None:
        self._state.indicators[switch], self._delay_s[switch] = behaviour, delay_s

    def reset(self, switches: int | Flags) -> None:
        state = self._state
        state.fault_forward[switches] = state.fault_reverse[switches] = state.back_fed[switches] = False

    def reset_on_voltage(self, live: Flags) -> None:
        """Reset the indicators that do not latch, where both sides of the switch are live again."""
        if self._state.fault_passed.any():
            self.reset(self._state.grid.within(live) & ~self._latching)

    def record_fault(self, faulted: Flags, cleared: Clearing) -> None:
        """Set the indicators that the fault current passes, on its way from the clearing devices to the fault."""
        state, grid = self._state, self._state.grid
        inside = state.closed & grid.within(cleared.zone)
        entries = grid.flags([*grid.sides[cleared.breakers].ravel(), *grid.source_section[cleared.sources]])
        carrying = inside & grid.within(grid.between(faulted | entries & cleared.zone, inside)) | cleared.breakers
        back_fed = self._back_fed(faulted, cleared) & ~carrying
        touched = inside | state.closed & grid.border(cleared.zone)
        self.reset(touched & ~carrying & ~self._latching & ~state.back_fed)  # none keeps an earlier fault's flag
        state.indicator_set_s[(carrying | back_fed) & ~state.fault_passed] = state.now()
        self.reset(carrying & ~self._latching)
        state.back_fed |= back_fed
        feeding = grid.feeding_switches(state.closed, state.supplying)
        for switch in np.flatnonzero(carrying | back_fed).tolist():
            is_forward = self._flows_forward(switch, feeding[grid.sides[switch]].tolist(), faulted, inside)
            (state.fault_forward if is_forward != back_fed[switch] else state.fault_reverse)[switch] = True

    def shown(self) -> Floats:
        """A row for each of `INDICATOR_SIGNALS`. NaN is a reading of bad quality."""
        state = self._state
        shown = np.array([state.fault_passed, state.fault_forward, state.fault_reverse], dtype=float)
        for switch, behaviour in state.indicators.items():
            if behaviour is IndicatorBehaviour.LATE:
                shown[:, switch] *= self._is_delay_over(switch)
            elif behaviour in _FIXED:
                shown[:, switch] = _FIXED[behaviour]
        return shown

    def _flows_forward(self, switch: int, feeding_its_sides: list[int], faulted: Flags, inside: Flags) -> bool:
        """Whether current flows to the far side: away from the source or, if both sides are fed, towards the fault."""
        if switch in feeding_its_sides:
            return feeding_its_sides[1] == switch
        others = inside.copy()
        others[switch] = False
        return bool(self._state.grid.reach(faulted, others)[self._state.grid.sides[switch, 1]])

    def _back_fed(self, faulted: Flags, cleared: Clearing) -> Flags:
        """The switches between the fault and the running generators that the trip leaves with it."""
        state, grid = self._state, self._state.grid
        if not state.equipment.back_feed:
            return np.zeros_like(state.closed)
        island = state.closed & ~cleared.breakers
        running = grid.flags(grid.bus_section[state.generating & (grid.bus_generation_kva.real > 0)])
        return island & grid.within(grid.between(faulted | running & grid.reach(faulted, island), island))

    def _is_delay_over(self, switch: int) -> bool:
        """Whether a late indicator shows its flag yet. It sets after its delay, and resets at once."""
        if not self._state.fault_passed[switch]:
            self._delay_over.discard(switch)
            if timer := self._timers.pop(switch, None):
                timer.cancel()
        elif switch not in self._timers:
            self._timers[switch] = self._scheduler.call_later(self._delay_s[switch], partial(self._end_delay, switch))
        return switch in self._delay_over

    def _end_delay(self, switch: int) -> None:
        self._delay_over.add(switch)
        self._changed()
