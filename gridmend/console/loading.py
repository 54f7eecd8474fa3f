"""Estimates the loading of each branch by power flow, for the diagram."""

from dataclasses import replace

import numpy as np

from gridmend.reporting.diagram import Condition, CssClasses, css_classes
from plant_models.grid import Grid
from plant_models.power_flow import NotConverged, PowerFlow
from solvers.restoration import Metering, measured_load_factor


def changed_classes(before: CssClasses, after: CssClasses) -> CssClasses:
    return {element: classes for element, classes in after.items() if before.get(element) != classes}


class LoadingEstimator:
    """It keeps the load scaling between calls, so all calls must come from one thread."""

    def __init__(self, grid: Grid) -> None:
        self._grid, self._power_flow = grid, PowerFlow(grid)
        self._load_factor = np.ones(len(grid.sections))

    def estimate(self, condition: Condition, metering: Metering | None = None) -> tuple[Condition, CssClasses]:
        """The condition with its loading, and its CSS classes. `metering` rescales the loads from now on."""
        grid = self._grid
        if metering is not None:
            live = grid.live(condition.closed, condition.supplying)
            measured = measured_load_factor(
                grid, condition.closed, condition.supplying, metering, None, self._power_flow
            )
            self._load_factor = np.where(live, measured, self._load_factor)
        draw_kva = grid.bus_load_kva * self._load_factor[grid.bus_section] - grid.bus_generation_kva
        try:
            loading = self._power_flow.solve(condition.closed, condition.supplying, draw_kva).loading_percent
        except NotConverged:
            loading = np.full(len(grid.branch_index), np.nan)
        # What is fed through a switch of unknown position carries an unknown load.
        known = grid.live(condition.closed & ~condition.stale, condition.supplying)
        known |= ~grid.live(condition.closed, condition.supplying)
        condition = replace(condition, loading_percent=np.where(known[grid.branch_section], loading, np.nan))
        return condition, css_classes(grid, condition)
