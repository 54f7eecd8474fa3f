"""The plant's protection: the nearest breakers to a fault trip, each after its relay's trip time."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial

import numpy as np

from plant_models.clearing import Clearing, clearing
from plant_models.grid import Flags
from plant_models.simulation.equipment import Relay
from plant_models.simulation.indicators import Indicators
from plant_models.simulation.recloser import Recloser
from plant_models.simulation.state import Simulation

_UPSTREAM_GRID = -1  # stands for whatever disconnects a source that has no breaker before the fault


class Protection:
    def __init__(
        self, simulation: Simulation, indicators: Indicators, tripping: Callable[[list[int], Flags], None]
    ) -> None:
        self._state, self._scheduler, self._timings, self._changed = simulation
        state, timings = simulation.state, simulation.timings
        self._indicators, self._tripping = indicators, tripping
        plain, names = Relay(timings.trip_s, (timings.dead_time_s,), timings.reclaim_s), state.grid.switch_names
        self.reclosers = {
            breaker: Recloser(breaker, state.equipment.relays.get(names[breaker], plain), simulation)
            for breaker in np.flatnonzero(state.grid.is_breaker).tolist()
        }
        self._picked_up: dict[int, list[int]] = {}  # by breaker: those that are due to trip with it

    def update(self) -> None:
        """Call this after each change to the plant's true state."""
        state, grid = self._state, self._state.grid
        live = state.live()
        state.passing_faults = {name for name in state.passing_faults if live[grid.section_of(name)]}
        faulted, picking_up = state.faulted() & live, []
        if faulted.any():
            cleared = self._clearing(faulted)
            picking_up = np.flatnonzero(cleared.breakers).tolist() + [_UPSTREAM_GRID] * bool(cleared.sources.any())
        else:
            self._indicators.reset_on_voltage(live)
        for breaker in self._picked_up.keys() - picking_up:
            del self._picked_up[breaker]
            if breaker in self.reclosers:
                self.reclosers[breaker].drop_off()
        by_trip_time = defaultdict(list)
        for breaker in (breaker for breaker in picking_up if breaker not in self._picked_up):
            if recloser := self.reclosers.get(breaker):
                recloser.pick_up()
            by_trip_time[recloser.relay.trip_s if recloser else self._timings.trip_s].append(breaker)
        for trip_s, together in by_trip_time.items():
            self._picked_up |= dict.fromkeys(together, together)
            self._scheduler.call_later(trip_s, partial(self._trip, together))

    def return_sources(self) -> None:
        """The upstream grid reconnects each source once no fault is left in its part of the network."""
        state, grid = self._state, self._state.grid
        faulted_zone = grid.reach(state.faulted(), ~grid.is_breaker | state.fails_to_trip & state.closed)
        for source, index in grid.source_index.items():
            if source not in state.lost_sources and not faulted_zone[grid.source_section[index]]:
                state.supplying[index] = True
        self._changed()

    def _clearing(self, faulted: Flags) -> Clearing:
        state = self._state
        able = state.grid.is_breaker & ~state.fails_to_trip
        return clearing(state.grid, state.closed, state.supplying, faulted, able)

    def _trip(self, together: list[int]) -> None:
        state, grid = self._state, self._state.grid
        due = [breaker for breaker in together if self._picked_up.get(breaker) is together]
        if not due:
            return
        for breaker in due:
            del self._picked_up[breaker]
        breakers, faulted = [breaker for breaker in due if breaker != _UPSTREAM_GRID], state.faulted() & state.live()
        cleared = self._clearing(faulted)
        sources = cleared.sources & (_UPSTREAM_GRID in due)
        entries = grid.flags([*grid.sides[breakers].ravel(), *grid.source_section[sources]])
        faulted &= grid.reach(entries & cleared.zone, state.closed & grid.within(cleared.zone))
        self._indicators.record_fault(faulted, self._clearing(faulted))
        self._tripping(breakers, faulted)
        for breaker in breakers:
            if not state.real[breaker]:
                self.reclosers[breaker].trip()
        state.supplying &= ~sources
        if sources.any():
            self._scheduler.call_later(self._timings.dead_time_s, self.return_sources)
        self._changed()
