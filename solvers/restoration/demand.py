"""How much load to expect: from the model, from measurements, and after an outage."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from plant_models.grid import Flags, Floats, Grid
from plant_models.power_flow import NotConverged, PowerFlow

_ROUNDS = 3  # losses grow faster than load, so one correction falls a little short


@dataclass(frozen=True, eq=False)
class Demand:
    closed_before: Flags  # the positions before the fault; a limit that was broken then may not get worse
    load_factor: Floats  # for each section: its load before the fault, as a multiple of the model's
    cold: Flags  # for each section: the fault left it dark, so it comes back as cold load

    @classmethod
    def modelled(cls, grid: Grid, closed_before: Flags) -> Self:
        return cls(closed_before, np.ones(len(grid.sections)), grid.flags([]))


def measured_load_factor(grid: Grid, closed: Flags, measured_kw: Mapping[int, float]) -> Floats:
    """A factor for each section, such that the model gives these flows, from bus to far side, at these switches.

    The loads between one measurement and those below it share a factor. Generation is taken as modelled. A switch
    that is open, dead or part of a mesh says nothing about any one zone, and is ignored.
    """
    factor = np.ones(len(grid.sections))
    meshed = grid.between(grid.flags(grid.source_section), closed)
    feeding = grid.feeding_switches(closed, grid.all_sources)
    fed = {
        switch: side
        for switch in measured_kw
        for side in grid.sides[switch].tolist()
        if feeding[side] == switch and not meshed[side]
    }
    if not fed:
        return factor
    meters, below = np.array(list(fed)), np.array(list(fed.values()))
    passable = closed.copy()
    passable[meters] = False
    zone = grid.groups(passable)
    downward = np.where(grid.sides[meters, 1] == below, 1.0, -1.0)
    above = grid.sides[meters].sum(axis=1) - below
    load_kw = np.bincount(zone, grid.load_kw)
    adjustable = np.isin(np.arange(len(load_kw)), zone[below]) & (load_kw > 0)
    power_flow, wanted_kw = PowerFlow(grid), np.array([measured_kw[switch] for switch in fed])
    for _ in range(_ROUNDS):
        draw_kva = grid.bus_load_kva * factor[grid.bus_section] - grid.bus_generation_kva
        try:
            error_kw = downward * (wanted_kw - power_flow.solve(closed, draw_kva=draw_kva).switch_kva[meters].real)
        except NotConverged:
            break
        missing_kw = np.bincount(zone[below], error_kw, len(load_kw)) - np.bincount(zone[above], error_kw, len(load_kw))
        correction = np.divide(missing_kw, load_kw, out=np.zeros(len(load_kw)), where=adjustable)
        factor = np.maximum(factor + correction[zone], 0.0)
    return factor
