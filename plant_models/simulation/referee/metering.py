"""How much of the true load and generation the controller has been told of."""

import numpy as np

from plant_models.grid import Floats, Powers
from plant_models.signals import Quality, Signal
from plant_models.simulation.referee.reported import ReportedState
from plant_models.simulation.referee.wiring import Layout, Wiring
from plant_models.simulation.state import TrueState

_ACCURACY = 0.01


class Metering:
    def __init__(self, state: TrueState, wiring: Wiring, reported: ReportedState) -> None:
        self._state, self._wiring, self._reported = state, wiring, reported
        self._measured: list[tuple[float, Layout, Floats]] = []  # each with the load scale at the time

    def note_measurement(self, layout: Layout) -> None:
        if self._measured or (self._state.load_scale != 1).any():
            on_a_fault = (self._state.faulted() & self._state.live()).any()  # a real meter then shows fault current
            scale = self._state.load_scale * (np.nan if on_a_fault else 1.0)
            self._measured.append((self._state.now(), layout, scale))

    def known_draw_kva(self) -> Powers:
        """The model's load where no meter has shown another, less generation that has not been seen to drop out."""
        state, grid, wiring = self._state, self._state.grid, self._wiring
        sections = [wiring.section(bus.name) for bus in grid.network.buses]
        scale = np.ones(len(sections))
        for _, breaker, (_, layout, true_scale) in sorted(self._deliveries(), key=lambda each: each[:2]):
            fed = wiring.energised_by(breaker, layout.moved(breaker, False)) if breaker in layout.closed else set()
            behind = np.array([section in fed for section in sections]) & (grid.bus_load_kva != 0)
            if behind.any() and np.ptp(true_scale[behind]) == 0:  # or the meter cannot say where the load is
                shares = scale[behind] if layout.closed - wiring.normal.closed else np.ones(behind.sum())
                load_kva = np.abs(grid.bus_load_kva[behind])  # after a transfer, a meter gives only the sum
                scale[behind] = shares * true_scale[behind] * load_kva.sum() / (shares @ load_kva)
                scale[behind] *= 1 - _ACCURACY * (true_scale[behind] != 1)
        never_dark = set.intersection(*(wiring.live(layout) for _, layout in self._reported.layouts()))
        generating = state.generating | np.array([section in never_dark for section in sections])
        return np.asarray(grid.bus_load_kva * scale - grid.bus_generation_kva * generating, complex)

    def _deliveries(self) -> list[tuple[float, int, tuple[float, Layout, Floats]]]:
        """Each good reading of a breaker's amps or kW, with the moment that it was a measure of."""
        found = []
        for breaker in self._wiring.breakers if self._measured else ():
            for signal in (Signal.CURRENT_A, Signal.POWER_KW):
                point = self._state.grid.switch_names[breaker], signal
                for time_s, reading in () if self._reported.lies(point) else self._reported.history(point):
                    sent_s = time_s - self._state.report_delay_s(point) + 1e-6
                    earlier = [moment for moment in self._measured if moment[0] <= sent_s]
                    if earlier and reading.quality is Quality.GOOD:
                        found.append((sent_s, breaker, earlier[-1]))
        return found
