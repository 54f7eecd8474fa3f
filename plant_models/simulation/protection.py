"""The plant's relays: they trip, reclose once, lock out, and set the fault passage indicators."""

from collections.abc import Callable
from functools import partial

import numpy as np

from plant_models.clearing import Clearing, clearing
from plant_models.grid import Flags
from plant_models.signals import RecloseState
from plant_models.simulation.state import PlantTimings, Scheduler, Timer, TrueState


class Protection:
    def __init__(
        self,
        state: TrueState,
        scheduler: Scheduler,
        timings: PlantTimings,
        tripping: Callable[[], None],
        changed: Callable[[], None],
    ) -> None:
        self._state, self._scheduler, self._timings, self._changed = state, scheduler, timings, changed
        self._tripping = tripping
        self._trip_pending = False
        self._reclose_timers: dict[int, Timer] = {}
        self._shot_spent: set[int] = set()  # breakers whose next trip is a lockout

    def watch(self) -> None:
        """Look at the plant after any change."""
        state, grid = self._state, self._state.grid
        live = state.live()
        state.passing_faults = {name for name in state.passing_faults if live[grid.section_of(name)]}
        if not (state.faulted() & live).any():
            state.fault_passed &= ~grid.within(live)  # indicators reset when healthy voltage is back
        elif not self._trip_pending:
            self._trip_pending = True
            self._scheduler.call_later(self._timings.trip_s, self._trip)

    def commanded(self, breaker: int) -> None:
        """A command ends any reclose cycle and lockout. A breaker closed onto a fault does not try again."""
        self._state.reclose[breaker] = RecloseState.READY
        self._shot_spent.add(breaker)
        self._next(breaker, self._timings.travel_s + self._timings.reclaim_s, self._reclaim)

    def _trip(self) -> None:
        self._trip_pending = False
        state = self._state
        faulted = state.faulted() & state.live()
        able = state.grid.is_breaker & ~state.fails_to_trip
        cleared = clearing(state.grid, state.closed, state.supplying, faulted, able)
        self._tripping()
        self._indicate(faulted, cleared)
        for breaker in np.flatnonzero(cleared.breakers & ~state.real).tolist():
            state.move(breaker, close=False)
            if breaker in self._shot_spent:
                state.reclose[breaker] = RecloseState.LOCKED_OUT
                self._cancel(breaker)
            else:
                state.reclose[breaker] = RecloseState.IN_PROGRESS
                self._next(breaker, self._timings.dead_time_s, self._reclose)
        state.supplying &= ~cleared.sources
        if cleared.sources.any():
            self._scheduler.call_later(self._timings.dead_time_s, self.return_sources)
        self._changed()

    def return_sources(self) -> None:
        """The grid above reconnects each source once no fault is left in its part of the network."""
        state, grid = self._state, self._state.grid
        spoiled = grid.reach(state.faulted(), ~grid.is_breaker | state.fails_to_trip & state.closed)
        for source, index in grid.source_index.items():
            if source not in state.lost_sources and not spoiled[grid.source_section[index]]:
                state.supplying[index] = True
        self._changed()

    def _indicate(self, faulted: Flags, cleared: Clearing) -> None:
        """Fault current flows from the clearing devices to the fault, and no further."""
        state, grid = self._state, self._state.grid
        inside = state.closed & grid.within(cleared.zone)
        entries = grid.flags([*grid.sides[cleared.breakers].ravel(), *grid.source_section[cleared.sources]])
        carrying = grid.within(grid.between(faulted | entries & cleared.zone, inside))
        touched = inside | state.closed & grid.border(cleared.zone)  # none may keep an earlier fault's flag
        state.fault_passed[touched] = carrying[touched]
        state.fault_passed |= cleared.breakers

    def _reclose(self, breaker: int) -> None:
        self._state.move(breaker, close=True)
        self._shot_spent.add(breaker)
        self._next(breaker, self._timings.reclaim_s, self._reclaim)
        self._changed()

    def _reclaim(self, breaker: int) -> None:
        self._shot_spent.discard(breaker)
        self._state.reclose[breaker] = RecloseState.READY
        self._changed()

    def _next(self, breaker: int, delay_s: float, step: Callable[[int], None]) -> None:
        self._cancel(breaker)
        self._reclose_timers[breaker] = self._scheduler.call_later(delay_s, partial(step, breaker))

    def _cancel(self, breaker: int) -> None:
        if timer := self._reclose_timers.pop(breaker, None):
            timer.cancel()
