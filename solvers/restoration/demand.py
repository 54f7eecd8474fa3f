"""How much load to expect: from the model, from measurements, and after an outage."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from plant_models.grid import Flags, Floats, Grid, Indexes
from plant_models.power_flow import NotConverged, PowerFlow

_ROUNDS = 4  # losses grow faster than load, so one correction falls a little short
_CLOSE_ENOUGH_KW, _CLOSE_ENOUGH_SHARE = 1.5, 0.0003  # about what a meter can resolve


@dataclass(frozen=True, eq=False)
class Demand:
    closed_before: Flags  # the positions before the fault; a limit that was broken then may not get worse
    load_factor: Floats  # for each section: its load before the fault, as a multiple of the model's
    cold: Flags  # for each section: the fault left it dark, so it comes back as cold load
    reconnecting: Flags | None = None  # for each section: it is live, but its generation may not be back yet

    @property
    def without_generation(self) -> Flags:
        return self.cold if self.reconnecting is None else self.cold | self.reconnecting

    @classmethod
    def modelled(cls, grid: Grid, closed_before: Flags) -> Self:
        return cls(closed_before, np.ones(len(grid.sections)), grid.flags([]))


@dataclass(frozen=True, eq=False)
class Metering:
    """For each switch and then each source, with NaN where there is no reading."""

    power_kw: Floats  # from a switch's bus to its far side, and out of a source
    current_a: Floats


def measured_load_factor(
    grid: Grid,
    closed: Flags,
    supplying: Flags,
    metering: Metering,
    start: Floats | None = None,
    power_flow: PowerFlow | None = None,
    without_generation: Flags | None = None,
) -> Floats:
    """A factor for each section, such that the model gives the flows that were measured.

    The loads between one meter and those below it are corrected together, beginning from `start`. Generation is taken
    as modelled, or as off in the sections `without_generation`. A current is taken to flow the way that the model has
    it, and where a meter gives power too, whichever means more load counts. A meter that is open, dead or part of a
    mesh says nothing about any one zone.
    """
    factor = np.ones(len(grid.sections)) if start is None else start
    meters, below, above = _radial_meters(grid, closed, supplying, metering)
    if not len(meters):
        return factor
    is_switch = meters < len(closed)
    passable = closed.copy()
    passable[meters[is_switch]] = False
    zone = grid.groups(passable)
    downward = np.ones(len(meters))
    downward[is_switch] = np.where(grid.sides[meters[is_switch], 1] == below[is_switch], 1.0, -1.0)
    load_kw = np.bincount(zone, grid.load_kw)
    adjustable = np.isin(np.arange(len(load_kw)), zone[below]) & (load_kw > 0)
    buses = np.concatenate((grid.switch_bus, grid.source_bus))[meters]
    nominal_kv = np.array([grid.network.buses[bus].nominal_kv for bus in buses.tolist()])
    power_flow = power_flow or PowerFlow(grid)
    is_generating = True if without_generation is None else ~without_generation[grid.bus_section]
    generation_kva = grid.bus_generation_kva * is_generating
    for _ in range(_ROUNDS):
        try:
            flow = power_flow.solve(closed, supplying, grid.bus_load_kva * factor[grid.bus_section] - generation_kva)
        except NotConverged:
            break
        kva = downward * np.concatenate((flow.switch_kva, flow.source_kva))[meters]
        measured_kva = np.sqrt(3) * nominal_kv * flow.voltage_pu[buses] * metering.current_a[meters]
        by_current_kw = (measured_kva - np.abs(kva)) * np.cos(np.angle(kva))
        error_kw = np.fmax(downward * metering.power_kw[meters] - kva.real, by_current_kw)
        if (np.abs(error_kw) < _CLOSE_ENOUGH_KW + _CLOSE_ENOUGH_SHARE * np.abs(kva)).all():
            break
        missing_kw = np.bincount(zone[below], error_kw, len(load_kw))
        missing_kw -= np.bincount(zone[above[is_switch]], error_kw[is_switch], len(load_kw))
        correction = np.divide(missing_kw, load_kw, out=np.zeros(len(load_kw)), where=adjustable)
        factor = np.maximum(factor + correction[zone], 0.0)
    return factor


def _radial_meters(grid: Grid, closed: Flags, supplying: Flags, metering: Metering) -> tuple[Indexes, Indexes, Indexes]:
    """The meters that are on the only supply path of some load, with the section below each and the one above it."""
    has_reading = ~(np.isnan(metering.power_kw) & np.isnan(metering.current_a))
    meshed = grid.between(grid.flags(grid.source_section[supplying]), closed)
    feeding, switches = grid.feeding_switches(closed, supplying), np.arange(len(closed))
    feeds = (feeding[grid.sides] == switches[:, None]) & ~meshed[grid.sides]
    far_side = feeds[:, 1].astype(np.int64)
    group = grid.groups(closed)[grid.source_section]
    is_sole_source = supplying & (np.bincount(group, supplying)[group] == 1)
    meters = np.flatnonzero(has_reading & np.concatenate((feeds.any(axis=1), is_sole_source)))
    below = np.concatenate((grid.sides[switches, far_side], grid.source_section))
    above = np.concatenate((grid.sides[switches, 1 - far_side], grid.source_section))
    return meters, below[meters], above[meters]
