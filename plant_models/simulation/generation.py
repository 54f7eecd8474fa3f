"""Generators disconnect when their bus loses voltage, and reconnect once it has been back for `reconnect_s`."""

from functools import partial

import numpy as np

from plant_models.simulation.state import Simulation, Timer


class Generation:
    def __init__(self, simulation: Simulation) -> None:
        self._state, self._scheduler, self._timings, self._changed = simulation
        self._buses = np.flatnonzero(self._state.grid.bus_generation_kva)
        self._waiting: dict[int, float] = {}  # by bus: when its voltage came back
        self._timers: dict[float, Timer] = {}

    def update(self) -> None:
        """Call this after each change to the plant's true state."""
        if not len(self._buses):
            return
        state, now = self._state, self._state.now()
        live = state.live()[state.grid.bus_section[self._buses]]
        for bus, is_live in zip(self._buses.tolist(), live.tolist(), strict=True):
            if not is_live:
                state.generating[bus] = False
                self._waiting.pop(bus, None)
            elif not state.generating[bus] and bus not in self._waiting:
                self._waiting[bus] = now
                if now not in self._timers:
                    reconnect = partial(self._reconnect, now)
                    self._timers[now] = self._scheduler.call_later(self._timings.reconnect_s, reconnect)

    def _reconnect(self, since_s: float) -> None:
        del self._timers[since_s]
        if buses := [bus for bus, time_s in self._waiting.items() if time_s == since_s]:
            for bus in buses:
                del self._waiting[bus]
            self._state.generating[buses] = True
            self._changed()
