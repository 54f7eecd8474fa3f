"""The load study that gives each tie's capacity. It runs once, when the application is generated."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from blocks.peer.settings import Capacity, Circuit, Draw
from plant_models.grid import Flags, Floats, Grid, Powers
from plant_models.impedances import BASE_KVA, branch_impedances
from plant_models.power_flow import FlowResult, NotConverged, PowerFlow
from solvers.restoration import LimitCheck, Limits

_KEPT_FOR_ISLANDS = 1 / 3  # of the voltage margin at a tie
_AMPLE_KVA, _PRECISION = 100_000.0, 0.006
_DIRECTIONS = (1, 1j, -1, -1j)  # as in a Draw
_NO_LINE = Circuit(Draw(), 0.0, 0.0, None)


class LoadStudy:
    """Solves the normal state at two extremes: all load with no generation, and all generation with no load.

    Raises NotConverged if either has no solution.
    """

    def __init__(self, grid: Grid, limits: Limits) -> None:
        self._grid, self._limits, self._power_flow = grid, limits, PowerFlow(grid)
        self._impedances = branch_impedances(grid)
        generation = grid.bus_generation_kva
        self._has_export = (generation.real > 0).any() or any(shunt.p_kw < 0 for shunt in grid.network.shunts)
        self._extremes = (grid.bus_load_kva - generation * (generation.real < 0), -generation * (generation.real > 0))
        self.heavy, self._light = (self._power_flow.solve(grid.normal, draw_kva=draw) for draw in self._extremes)
        check = LimitCheck(grid, limits)
        loading, lowest, highest, most_kw = check.allowed()
        self._ceiling = np.concatenate((loading, -lowest, highest, most_kw))
        self._area = grid.groups(grid.normal)
        self._row_area = self._area[check.row_section]

        at_tie = np.zeros(len(grid.bus_index))
        at_tie[[self.supply_bus(tie, side) for tie in np.flatnonzero(~grid.normal).tolist() for side in (0, 1)]] = 1
        self._drop_pu = at_tie * _KEPT_FOR_ISLANDS * np.maximum(self.heavy.voltage_pu - limits.min_voltage_pu, 0)
        self._rise_pu = at_tie * _KEPT_FOR_ISLANDS * np.maximum(limits.max_voltage_pu - self._light.voltage_pu, 0)
        self._ceiling -= np.concatenate((0 * loading, self._drop_pu, self._rise_pu, np.zeros(len(most_kw))))

    def is_within_limits(self, section: int) -> bool:
        """Whether everything on this section's source is within limits at both extremes."""
        rows = self._row_area == self._area[section]
        return self._is_within_limits(self.heavy, rows) and self._is_within_limits(self._light, rows)

    def supply_bus(self, tie: int, side: int) -> int:
        """The bus of the backup feeder that supplies the tie from this side."""
        grid, terminal = self._grid, self._grid.switch_terminal[tie]
        if side == 0:
            return int(grid.switch_bus[tie])
        if terminal < 0:
            return grid.bus_index[grid.network.switches[tie].to]
        return int(grid.branch_buses.ravel()[terminal ^ 1])

    def capacity(self, tie: int, side: int) -> Capacity | None:
        grid, limits, bus = self._grid, self._limits, self.supply_bus(tie, side)
        section, terminal = grid.sides[tie, side], grid.switch_terminal[tie]
        if not (grid.normally_live[section] and self.is_within_limits(section)):
            return None
        rows = self._row_area == self._area[section]
        most = Draw(*(self._most(bus, direction, rows) for direction in _DIRECTIONS))
        tie_line = self._in_series([terminal // 2]) if side == 1 and terminal >= 0 else _NO_LINE
        loading = (limits.max_loading_percent - limits.reserve_percent) / 100
        drop_pu, rise_pu = float(self._drop_pu[bus]), float(self._rise_pu[bus])
        return Capacity(most, tie_line, drop_pu, rise_pu, limits.min_voltage_pu, loading)

    def circuits(self) -> list[Circuit]:
        grid, limits = self._grid, self._limits
        draws = np.zeros((len(grid.sections), len(_DIRECTIONS)))
        highest = limits.max_voltage_pu**2
        shunts = grid.network.shunts
        shunt_sections = grid.bus_section[[grid.bus_index[shunt.bus] for shunt in shunts]]
        for sections, kva in (
            (grid.bus_section, grid.bus_load_kva * limits.cold_load_factor),
            (grid.bus_section, -grid.bus_generation_kva),
            (grid.branch_section, self._impedances.shunt.conj() * BASE_KVA * highest),
            (shunt_sections, np.array([complex(shunt.p_kw, shunt.q_kvar) for shunt in shunts]) * highest),
        ):
            np.add.at(draws, sections, np.maximum((kva[:, None] / np.array(_DIRECTIONS)).real, 0))
        return [
            self._in_series(np.flatnonzero(grid.branch_section == section).tolist())._replace(
                draw=Draw(*(np.ceil(10 * draw) / 10).tolist()),
                load_kw=round(float(grid.load_kw[section]), 1),
                weighted_kw=round(float(grid.weighted_kw[section]), 1),
                customers=int(grid.customers[section]),
            )
            for section, draw in enumerate(draws)
        ]

    def _in_series(self, branches: list[int]) -> Circuit:
        if not branches:
            return _NO_LINE
        series = self._impedances.series[branches]
        # The bounds on an island hold for plain lines. A rating of 0 stops a tie from feeding anything else.
        is_plain = max(branches) < len(self._grid.network.lines) and (series.imag >= 0).all()
        rating_kva = float(np.floor(self._impedances.rating[branches].min() * BASE_KVA)) if is_plain else 0.0
        return Circuit(Draw(), float(series.real.sum()), float(series.imag.sum()), rating_kva)

    def _most(self, bus: int, direction: complex, rows: Flags) -> float:
        """The most that a bus can draw in one direction, at both extremes."""
        if direction == -1 and not self._has_export:
            return 0.0
        most = _AMPLE_KVA
        for extreme in self._extremes if direction in (1, 1j) else reversed(self._extremes):  # the tighter first
            most = _largest(partial(self._fits, extreme, rows, bus, direction), most)
        return most

    def _fits(self, extreme: Powers, rows: Flags, bus: int, direction: complex, kva: float) -> bool:
        draw_kva = extreme.copy()
        draw_kva[bus] += kva * direction
        try:
            return self._is_within_limits(self._power_flow.solve(self._grid.normal, draw_kva=draw_kva), rows)
        except NotConverged:
            return False

    def _is_within_limits(self, flow: FlowResult, rows: Flags) -> bool:
        values: Floats = np.concatenate((flow.loading_percent, -flow.voltage_pu, flow.voltage_pu, flow.source_kva.real))
        return bool((values <= self._ceiling)[rows].all())


def _largest(fits: Callable[[float], bool], most: float) -> float:
    """The largest value that fits, by bisection on a logarithmic scale. 0 if not even 1 fits."""
    if fits(most):
        return most
    low, high = 1.0, most
    while high > low * (1 + _PRECISION):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if fits(middle) else (low, middle)
    return low if low > 1 else 0.0
