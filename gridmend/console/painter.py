"""Adds the loading to a condition, by power flow, and turns it into a look."""

from dataclasses import replace

import numpy as np

from gridmend.reporting.diagram import Condition, Look, look
from plant_models.grid import Grid
from plant_models.power_flow import NotConverged, PowerFlow
from solvers.restoration import Metering, measured_load_factor


def changes(before: Look, after: Look) -> Look:
    return {element: classes for element, classes in after.items() if before.get(element) != classes}


class Painter:
    """It keeps state between calls, so one worker thread makes them all."""

    def __init__(self, grid: Grid) -> None:
        self._grid, self._power_flow = grid, PowerFlow(grid)
        self._load_factor = np.ones(len(grid.sections))

    def paint(self, condition: Condition, metering: Metering | None = None) -> tuple[Condition, Look]:
        """With power or current readings, the live loads are scaled to them from now on."""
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
        return condition, look(grid, condition)
