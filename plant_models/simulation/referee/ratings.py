"""Whether a step takes anything beyond its limit."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from plant_models.grid import Grid, Powers
from plant_models.power_flow import NotConverged, PowerFlow
from plant_models.simulation.referee.wiring import Layout

_TOLERANCE_PERCENT = 0.05  # far above the power flow's error, and far below anything that heats a line


@dataclass(frozen=True)
class RefereeLimits:
    min_voltage_pu: float = 0.90
    max_voltage_pu: float = 1.10
    max_loading_percent: float = 100.0
    emergency_ratings: bool = False


class Ratings:
    def __init__(self, grid: Grid, limits: RefereeLimits, normal: Layout) -> None:
        self._network, self._limits, self._normal = grid.network, limits, normal
        self._grid = grid

    @cached_property
    def _power_flow(self) -> PowerFlow:
        return PowerFlow(self._grid)

    def breach(
        self, before: Layout, after: Layout, draw_kva: Powers | None, earlier: Iterable[Layout] = ()
    ) -> str | None:
        """What the step leaves beyond its limit, and further than before it, `earlier` or in the normal state."""
        excess = self._excess_percent(after, draw_kva)
        if excess is None:
            return None if self._excess_percent(before, draw_kva) is None else "the voltage collapses"
        if not excess:
            return None
        was = self._excess_percent(before, draw_kva)
        if was is None:
            return None
        standing = [was, *(self._excess_percent(layout, draw_kva) or {} for layout in (self._normal, *earlier))]
        for what, percent in excess.items():
            if percent > max(each.get(what, 0) for each in standing) + _TOLERANCE_PERCENT:
                return f"{what} by {percent:.1f} %"
        return None

    def _excess_percent(self, layout: Layout, draw_kva: Powers | None) -> dict[str, float] | None:
        """None if the power flow has no solution."""
        network, limits = self._network, self._limits
        closed = np.array([switch in layout.closed for switch in range(len(network.switches))])
        supplying = np.array([source in layout.supplying for source in range(len(network.sources))])
        try:
            flow = self._power_flow.solve(closed, supplying, draw_kva)
        except NotConverged:
            return None
        excess = {}
        for branch, percent in zip(network.branches, flow.loading_percent.tolist(), strict=True):
            most = (limits.emergency_ratings and branch.emergency_percent) or limits.max_loading_percent
            if percent > most:
                excess[f"{branch.name} is over its rating"] = percent - most
        for bus, pu in zip(network.buses, flow.voltage_pu.tolist(), strict=True):
            if 0 < pu < limits.min_voltage_pu:
                excess[f"{bus.name} is under voltage"] = 100 * (limits.min_voltage_pu - pu)
            elif pu > limits.max_voltage_pu:
                excess[f"{bus.name} is over voltage"] = 100 * (pu - limits.max_voltage_pu)
        for source, kw in zip(network.sources, flow.source_kva.real.tolist(), strict=True):
            if source.capacity_kw is not None and kw > source.capacity_kw:
                excess[f"{source.name} is over its capacity"] = 100 * (kw / max(source.capacity_kw, 1) - 1)
        return excess
