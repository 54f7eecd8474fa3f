"""What the fault passage indicators show, which is not always what passed."""

from collections.abc import Callable
from functools import partial

import numpy as np

from plant_models.grid import Floats
from plant_models.simulation.state import IndicatorBehaviour, Scheduler, Timer, TrueState

_FIXED = {IndicatorBehaviour.MISSING: np.nan, IndicatorBehaviour.STUCK_ON: 1.0, IndicatorBehaviour.STUCK_OFF: 0.0}


class Indicators:
    def __init__(self, state: TrueState, scheduler: Scheduler, changed: Callable[[], None]) -> None:
        self._state, self._scheduler, self._changed = state, scheduler, changed
        self._delay_s: dict[int, float] = {}
        self._timers: dict[int, Timer] = {}
        self._caught_up: set[int] = set()

    def set_behaviour(self, switch: int, behaviour: IndicatorBehaviour, delay_s: float) -> None:
        self._state.indicators[switch], self._delay_s[switch] = behaviour, delay_s

    def shown(self) -> Floats:
        """NaN is a reading of bad quality."""
        shown = self._state.fault_passed.astype(float)
        for switch, behaviour in self._state.indicators.items():
            if behaviour is IndicatorBehaviour.LATE:
                shown[switch] = self._late_flag(switch)
            elif behaviour in _FIXED:
                shown[switch] = _FIXED[behaviour]
        return shown

    def _late_flag(self, switch: int) -> bool:
        """It sets late, and resets at once."""
        if not self._state.fault_passed[switch]:
            self._caught_up.discard(switch)
            if timer := self._timers.pop(switch, None):
                timer.cancel()
        elif switch not in self._timers:
            self._timers[switch] = self._scheduler.call_later(self._delay_s[switch], partial(self._catch_up, switch))
        return switch in self._caught_up

    def _catch_up(self, switch: int) -> None:
        self._caught_up.add(switch)
        self._changed()
