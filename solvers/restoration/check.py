"""The AC check that every switching state must pass."""

from dataclasses import dataclass

import numpy as np

from plant_models.grid import Flags, Floats, Grid, Indexes, Powers
from plant_models.power_flow import FlowResult, NotConverged, PowerFlow
from solvers.restoration.demand import Demand
from solvers.restoration.limits import Limits, Margin, Quantity

# Equipment that was outside its limit before the fault may move by this much, in points of margin. Without it,
# switching anywhere in a meshed grid would count as making that equipment worse.
_NEGLIGIBLE = 0.01


@dataclass(frozen=True)
class Verdict:
    flow: FlowResult | None  # at pickup; None if a power flow did not converge
    margins: Floats  # for each row of the check, infinite where dark
    breach: int | None  # the row that is furthest beyond what it is allowed

    @property
    def safe(self) -> bool:
        return self.flow is not None and self.breach is None


class LimitCheck:
    """Judges switching states of one grid. Its rows are the branches, the buses twice (low, high) and the sources.

    Where cold load or dropped generation makes pickup differ from the settled state, both must pass.
    """

    def __init__(self, grid: Grid, limits: Limits) -> None:
        self.grid, self.limits = grid, limits
        network = grid.network
        self._power_flow = PowerFlow(grid)
        self.capacity_kw = np.array([np.inf if s.capacity_kw is None else s.capacity_kw for s in network.sources])
        ceilings = [limits.emergency_ratings and branch.emergency_percent for branch in network.branches]
        self._max_loading = np.array([top or limits.max_loading_percent for top in ceilings]) - limits.reserve_percent
        self._rows = [
            *((branch.name, Quantity.LOADING) for branch in network.branches),
            *((bus.name, Quantity.LOW_VOLTAGE) for bus in network.buses),
            *((bus.name, Quantity.HIGH_VOLTAGE) for bus in network.buses),
            *((source.name, Quantity.CAPACITY) for source in network.sources),
        ]
        self.row_section = np.concatenate(
            (grid.branch_section, grid.bus_section, grid.bus_section, grid.source_section)
        )
        self._baseline = self._trip = b""
        self._verdicts: dict[bytes, Verdict] = {}
        self.rebase(Demand.modelled(grid, grid.normal))

    def rebase(self, demand: Demand) -> None:
        """Judge from now on with this demand. Earlier verdicts are forgotten.

        What was outside a limit before its fault, or was put there by the trip, may not get worse.
        """
        grid, self.demand = self.grid, demand
        self._verdicts.clear()
        self.settled_load_kva = grid.bus_load_kva * demand.load_factor[grid.bus_section]
        self.pickup_load_kva = (
            self.settled_load_kva * np.where(demand.cold, self.limits.cold_load_factor, 1)[grid.bus_section]
        )
        baseline = demand.closed_before.tobytes() + demand.load_factor.tobytes()
        if baseline != self._baseline:
            self._baseline, self.least_margin = baseline, np.zeros(len(self._rows))
            settled = self.settled_load_kva - grid.bus_generation_kva
            self._margins_before = self._judge(demand.closed_before, grid.all_sources, [settled]).margins
            self._trip = b""
        if (trip := demand.cold.tobytes() + demand.without_generation.tobytes()) == self._trip:
            return
        self._trip, worst = trip, self._margins_before
        if demand.without_generation.any():
            tripped = demand.closed_before & ~grid.border(demand.cold), ~demand.cold[grid.source_section]
            worst = np.minimum(worst, self.judge(*tripped).margins)
            self._verdicts.clear()  # it was reached against the earlier baseline
        self.least_margin = np.where(worst < 0, worst - _NEGLIGIBLE, 0.0)

    def judge(self, closed: Flags, supplying: Flags, interrupted: Flags | None = None) -> Verdict:
        """`interrupted` are the sections that have been dark on the way here, if the way is known."""
        dropped = self._dropped_generation(closed, supplying, interrupted)
        key = closed.tobytes() + supplying.tobytes() + dropped.tobytes()
        if key not in self._verdicts:
            pickup, settled = self._pickup_draw(dropped), self.settled_load_kva - self.grid.bus_generation_kva
            draws = [pickup] if np.array_equal(pickup, settled) else [pickup, settled]
            self._verdicts[key] = self._judge(closed, supplying, draws)
        return self._verdicts[key]

    def probe(self, closed: Flags, supplying: Flags, bus: int, extra_kva: complex) -> Verdict:
        """The state at pickup, were one bus to draw more."""
        draw_kva = self._pickup_draw(self._dropped_generation(closed, supplying, None))
        draw_kva[bus] += extra_kva
        return self._judge(closed, supplying, [draw_kva])

    def allowed(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The highest loading of each branch, the lowest and highest voltage of each bus, and each source's most kW."""
        limits, (loading, low, high, capacity) = self.limits, self.by_kind(self.least_margin)
        return (
            self._max_loading - loading,
            limits.min_voltage_pu + low * limits.pu_per_point,
            limits.max_voltage_pu - high * limits.pu_per_point,
            np.maximum(self.capacity_kw, 1e-6) * (100 - limits.reserve_percent - capacity) / 100,
        )

    def by_kind(self, rows: Floats) -> list[Floats]:
        branches, buses = len(self.grid.branch_index), len(self.grid.bus_index)
        return np.split(rows, np.cumsum([branches, buses, buses]))

    def objection(self, verdict: Verdict) -> str:
        """What is wrong with a state that is not safe, in words."""
        return "no power flow solution" if verdict.breach is None else str(self.margin(verdict, verdict.breach))

    def worsened(self, before: Verdict, after: Verdict) -> str:
        """The limit, if any, that a step breaks or takes further beyond what is allowed."""
        if before.flow is None or after.flow is None:
            return self.objection(after)
        spare = after.margins - self.least_margin
        rows = np.flatnonzero((spare < 0) & (after.margins < before.margins - _NEGLIGIBLE * (before.margins < 0)))
        return str(self.margin(after, rows[spare[rows].argmin()])) if len(rows) else ""

    def margin(self, verdict: Verdict, row: int) -> Margin:
        (equipment, quantity), percent, limits = self._rows[row], float(verdict.margins[row]), self.limits
        match quantity:
            case Quantity.LOADING:
                value = float(self._max_loading[row]) - percent
            case Quantity.LOW_VOLTAGE:
                value = limits.min_voltage_pu + percent * limits.pu_per_point
            case Quantity.HIGH_VOLTAGE:
                value = limits.max_voltage_pu - percent * limits.pu_per_point
            case Quantity.CAPACITY:
                value = 100 - limits.reserve_percent - percent
        return Margin(equipment, quantity, round(value, 5), round(percent, 3))

    def tightest(self, before: Verdict, after: Verdict) -> Margin | None:
        """The smallest margin among the equipment that a step energised, or brought noticeably nearer its limit."""
        narrowed = np.flatnonzero(after.margins < before.margins - np.clip(after.margins / 50, _NEGLIGIBLE, 2))
        return self.margin(after, narrowed[after.margins[narrowed].argmin()]) if len(narrowed) else None

    def _dropped_generation(self, closed: Flags, supplying: Flags, interrupted: Flags | None) -> Indexes:
        """The buses whose generation is off at pickup."""
        grid, demand = self.grid, self.demand
        if self.limits.count_generation:
            return np.zeros(0, dtype=np.int64)
        if interrupted is None:  # whatever the way, load that has moved by break-before-make was interrupted
            interrupted = ~grid.live(closed & demand.closed_before, supplying)
        return np.flatnonzero(
            (interrupted | demand.without_generation)[grid.bus_section] & (grid.bus_generation_kva != 0)
        )

    def _pickup_draw(self, dropped: Indexes) -> Powers:
        draw_kva = self.pickup_load_kva - self.grid.bus_generation_kva
        draw_kva[dropped] = self.pickup_load_kva[dropped]
        return draw_kva

    def _judge(self, closed: Flags, supplying: Flags, draws_kva: list[Powers]) -> Verdict:
        try:
            flows = [self._power_flow.solve(closed, supplying, draw) for draw in draws_kva]
        except NotConverged:
            return Verdict(None, np.full(len(self._rows), np.inf), None)
        margins = np.minimum.reduce([self._margins(flow) for flow in flows])
        margins[~self.grid.live(closed, supplying)[self.row_section]] = np.inf
        spare = margins - self.least_margin
        worst = int(spare.argmin())
        return Verdict(flows[0], margins, worst if spare[worst] < 0 else None)

    def _margins(self, flow: FlowResult) -> Floats:
        limits = self.limits
        used_percent = 100 * flow.source_kva.real / np.maximum(self.capacity_kw, 1e-6)
        return np.concatenate(
            (
                self._max_loading - flow.loading_percent,
                (flow.voltage_pu - limits.min_voltage_pu) / limits.pu_per_point,
                (limits.max_voltage_pu - flow.voltage_pu) / limits.pu_per_point,
                np.where(np.isfinite(self.capacity_kw), 100 - limits.reserve_percent - used_percent, np.inf),
            )
        )
