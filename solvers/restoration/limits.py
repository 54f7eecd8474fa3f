"""The AC check that every switching state must pass."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from plant_models.grid import Flags, Floats, Grid
from plant_models.power_flow import FlowResult, NotConverged, PowerFlow

# Equipment that was outside its limit before the fault may move by this much, in points of margin. Without it,
# switching anywhere in a meshed grid would count as making that equipment worse.
_NEGLIGIBLE = 0.01


@dataclass(frozen=True)
class Limits:
    min_voltage_pu: float = 0.90
    max_voltage_pu: float = 1.10
    max_loading_percent: float = 100.0


class Quantity(StrEnum):
    LOADING = "loading"
    LOW_VOLTAGE = "low voltage"
    HIGH_VOLTAGE = "high voltage"
    CAPACITY = "capacity"


@dataclass(frozen=True)
class Margin:
    """How near one piece of equipment is to its limit. `percent` is negative beyond it.

    It is in points of the rating or capacity, and for a voltage in per cent of half the allowed band.
    """

    equipment: str
    quantity: Quantity
    value: float
    percent: float

    def __str__(self) -> str:
        if self.quantity is Quantity.LOADING:
            return f"{self.equipment} at {self.value:.1f} % of its rating"
        if self.quantity is Quantity.CAPACITY:
            return f"{self.equipment} at {self.value:.1f} % of its capacity"
        return f"{self.equipment} at {self.value:.3f} pu"


@dataclass(frozen=True)
class Verdict:
    flow: FlowResult | None  # None if the power flow did not converge
    margins: Floats  # for each row of the check, infinite where dark
    breach: int | None  # the row that is furthest beyond what it is allowed

    @property
    def safe(self) -> bool:
        return self.flow is not None and self.breach is None


class LimitCheck:
    """Judges switching states of one grid. Its rows are the branches, the buses twice (low, high) and the sources."""

    def __init__(self, grid: Grid, limits: Limits) -> None:
        self.grid, self.limits = grid, limits
        network = grid.network
        self._power_flow = PowerFlow(grid)
        self._capacity_kw = np.array([np.inf if s.capacity_kw is None else s.capacity_kw for s in network.sources])
        self._rows = [
            *((branch.name, Quantity.LOADING) for branch in network.branches),
            *((bus.name, Quantity.LOW_VOLTAGE) for bus in network.buses),
            *((bus.name, Quantity.HIGH_VOLTAGE) for bus in network.buses),
            *((source.name, Quantity.CAPACITY) for source in network.sources),
        ]
        self.row_section = np.concatenate(
            (grid.branch_section, grid.bus_section, grid.bus_section, grid.source_section)
        )
        self._baseline = b""
        self._verdicts: dict[bytes, Verdict] = {}
        self.rebase(grid.normal)

    def rebase(self, closed_before: Flags) -> None:
        """Take these positions as the state before the fault, and forget earlier verdicts."""
        self._verdicts.clear()
        if closed_before.tobytes() != self._baseline:
            self._baseline = closed_before.tobytes()
            self.least_margin = np.zeros(len(self._rows))
            before = self._judge(closed_before, self.grid.all_sources).margins
            self.least_margin = np.where(before < 0, before - _NEGLIGIBLE, 0.0)

    def judge(self, closed: Flags, supplying: Flags) -> Verdict:
        key = closed.tobytes() + supplying.tobytes()
        if key not in self._verdicts:
            self._verdicts[key] = self._judge(closed, supplying)
        return self._verdicts[key]

    def objection(self, verdict: Verdict) -> str:
        """Why a state is not safe, in words."""
        if verdict.breach is None:
            return "the power flow does not converge"
        return str(self.margin(verdict, verdict.breach))

    def margin(self, verdict: Verdict, row: int) -> Margin:
        (equipment, quantity), percent, limits = self._rows[row], float(verdict.margins[row]), self.limits
        value = {
            Quantity.LOADING: limits.max_loading_percent - percent,
            Quantity.LOW_VOLTAGE: limits.min_voltage_pu + percent * self._pu_per_point,
            Quantity.HIGH_VOLTAGE: limits.max_voltage_pu - percent * self._pu_per_point,
            Quantity.CAPACITY: 100 - percent,
        }[quantity]
        return Margin(equipment, quantity, value, percent)

    def tightest(self, before: Verdict, after: Verdict) -> Margin | None:
        """The smallest margin among those that a step made smaller."""
        narrowed = np.flatnonzero(after.margins < before.margins - _NEGLIGIBLE)
        return self.margin(after, narrowed[after.margins[narrowed].argmin()]) if len(narrowed) else None

    @property
    def _pu_per_point(self) -> float:
        return (self.limits.max_voltage_pu - self.limits.min_voltage_pu) / 200

    def _judge(self, closed: Flags, supplying: Flags) -> Verdict:
        try:
            flow = self._power_flow.solve(closed, supplying)
        except NotConverged:
            return Verdict(None, np.full(len(self._rows), np.inf), None)
        limits, volts = self.limits, flow.voltage_pu
        margins = np.concatenate(
            (
                limits.max_loading_percent - flow.loading_percent,
                (volts - limits.min_voltage_pu) / self._pu_per_point,
                (limits.max_voltage_pu - volts) / self._pu_per_point,
                100 - 100 * flow.source_kva.real / np.maximum(self._capacity_kw, 1e-6),
            )
        )
        margins[~self.grid.live(closed, supplying)[self.row_section]] = np.inf
        spare = margins - self.least_margin
        worst = int(spare.argmin())
        return Verdict(flow, margins, worst if spare[worst] < 0 else None)
