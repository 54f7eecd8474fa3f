"""Simulates how each switch's mechanism responds to a command, when healthy and when faulty."""

import random
from collections.abc import Callable
from functools import partial

from plant_models.signals import CommandError
from plant_models.simulation.protection import Protection
from plant_models.simulation.state import Simulation, SwitchBehaviour, Timer


class Switchgear:
    def __init__(self, simulation: Simulation, protection: Protection, arriving: Callable[[int, bool], None]) -> None:
        self._state, self._scheduler, self._timings, self._changed = simulation
        self._protection, self._arriving = protection, arriving
        self.behaviours: dict[int, tuple[SwitchBehaviour, float]] = {}
        self._timers: dict[int, Timer] = {}

    def set_behaviour(self, switch: int, behaviour: SwitchBehaviour, delay_s: float) -> None:
        self.behaviours[switch] = behaviour, delay_s
        self._state.fails_to_trip[switch] = behaviour in (SwitchBehaviour.FAILS_TO_TRIP, SwitchBehaviour.WELDED)
        self._state.seems_open[switch] &= behaviour is SwitchBehaviour.WELDED
        self._state.jammed[switch] &= behaviour is SwitchBehaviour.STICKS

    def command(self, switch: int, close: bool) -> None:
        state, name = self._state, self._state.grid.switch_names[switch]
        behaviour, delay_s = self.behaviours.get(switch, (SwitchBehaviour.HEALTHY, 0.0))
        if name in state.frozen:  # a stopped PLC takes the write, and does nothing with it
            return
        if switch in state.under_way:
            raise CommandError(f"{name} is moving")
        if behaviour is SwitchBehaviour.REFUSES or state.jammed[switch]:
            raise CommandError(f"{name} refused the command")
        if behaviour is SwitchBehaviour.LATE:
            state.under_way[switch] = close
            self._timers[switch] = self._scheduler.call_later(delay_s, partial(self._start, switch, close, False))
        elif behaviour is not SwitchBehaviour.IGNORES:
            self._start(switch, close, sticks=behaviour is SwitchBehaviour.STICKS)

    def move_by_hand(self, switch: int, close: bool) -> None:
        """Move the switch at once, cancelling any travel in progress."""
        if timer := self._timers.pop(switch, None):
            timer.cancel()
        if self._state.grid.is_breaker[switch]:
            self._protection.reclosers[switch].commanded(close)
        self._end_travel(switch, close, jammed=False)

    def _start(self, switch: int, close: bool, sticks: bool) -> None:
        state = self._state
        if state.grid.is_breaker[switch]:
            self._protection.reclosers[switch].commanded(close)
        if (state.closed[switch] and not state.seems_open[switch]) == close:
            state.under_way.pop(switch, None)
        else:
            state.under_way[switch], state.moving[switch] = close, True
            arrive = partial(self._arrive, switch, close, sticks)
            self._timers[switch] = self._scheduler.call_later(self._timings.travel_s, arrive)
        self._changed()

    def _arrive(self, switch: int, close: bool, sticks: bool) -> None:
        if sticks:  # random, but the same in each run
            close = random.Random(f"{switch} {self._state.closed.tolist()}").random() < 0.5
        self._arriving(switch, close)
        self._end_travel(switch, close, jammed=sticks)

    def _end_travel(self, switch: int, close: bool, jammed: bool) -> None:
        state = self._state
        is_welded = self.behaviours.get(switch, (None,))[0] is SwitchBehaviour.WELDED and state.closed[switch]
        state.seems_open[switch] = is_welded and not close
        state.move(switch, close or bool(is_welded))
        if state.grid.is_breaker[switch] and not close:
            self._protection.reclosers[switch].opened()
        state.under_way.pop(switch, None)
        state.moving[switch], state.jammed[switch] = False, jammed
        if state.fails_to_trip[switch]:  # it may have been all that joined a fault to a source
            self._scheduler.call_later(self._timings.dead_time_s, self._protection.return_sources)
        self._changed()
