"""Checks from outside that no headroom is lent twice. It uses none of the peers' shares, ratings or ledgers."""

import numpy as np

from gridmend.journal import Event
from plant_models.grid import Flags, Grid
from plant_models.power_flow import NotConverged, PowerFlow
from plant_models.simulation import RefereeLimits


class Audit:
    """Follows the loans that the sources journal.

    All that stand must be bearable at once, drawn or not, and a tie may close only onto load that its loan covers.
    """

    def __init__(self, grid: Grid) -> None:
        self.problems: list[str] = []
        self._grid = grid
        self._area = grid.groups(grid.normal)
        self._loans: dict[tuple[str, str], tuple[str, float]] = {}  # by tie and outage: the source, and the kW
        self._lending_side: dict[tuple[str, str], int] = {}

    def read(self, event: Event) -> None:
        if event.event == "peer_rearmed":
            self._loans.clear()
        elif event.event == "pickup_agreed":
            fields, grid = event.details, self._grid
            island_side = grid.section_of(fields["sections"][0])
            lends_from_far_side = grid.sides[grid.switch(fields["feed"]), 0] == island_side
            self._lending_side[fields["feed"], fields["outage"]] = int(lends_from_far_side)
        elif event.event in ("headroom_reserved", "headroom_released") and event.device in self._grid.source_index:
            key = event.details["feed"], event.details["outage"]
            if event.event == "headroom_released":
                del self._loans[key]
            else:
                self._loans[key] = event.device, event.details["load_kw"]
                self._judge_loans(event.device)

    def judge_close(self, tie: int, outage: str, closed: Flags) -> None:
        grid, name = self._grid, self._grid.switch_names[tie]
        if grid.normal[tie]:
            return
        side = self._lending_side[name, outage]
        island = grid.reach(grid.flags([grid.sides[tie, 1 - side]]), closed)
        source, lent_kw = self._loans.get((name, outage), (None, 0.0))
        is_lender = (
            source and self._area[grid.source_section[grid.source_index[source]]] == self._area[grid.sides[tie, side]]
        )
        if not is_lender or grid.load_kw[island].sum() > lent_kw:
            self.problems.append(
                f"headroom: {name} closed onto {grid.load_kw[island].sum():.0f} kW on a loan of {lent_kw:.0f} kW"
            )

    def judge_end(self, closed: Flags) -> None:
        for tie in np.flatnonzero(closed & ~self._grid.normal):
            if all(name != self._grid.switch_names[tie] for name, _ in self._loans):
                self.problems.append(f"headroom: {self._grid.switch_names[tie]} is closed, and its loan was taken back")

    def _judge_loans(self, source: str) -> None:
        grid = self._grid
        draw_kva = grid.bus_load_kva - grid.bus_generation_kva
        for key, (_, load_kw) in self._loans.items():
            draw_kva[self._bus_beside(grid.switch(key[0]), self._lending_side[key])] += load_kw
        try:
            flow, limits = PowerFlow(grid).solve(grid.normal, draw_kva=draw_kva), RefereeLimits()
        except NotConverged:
            self.problems.append(f"headroom: {source} has lent enough to collapse the voltage")
            return
        index = grid.source_index[source]
        supplied, capacity_kw = (
            self._area == self._area[grid.source_section[index]],
            grid.network.sources[index].capacity_kw,
        )
        for what, is_exceeded in (
            ("its capacity", capacity_kw is not None and flow.source_kva[index].real > capacity_kw),
            ("the ratings", (flow.loading_percent > limits.max_loading_percent)[supplied[grid.branch_section]].any()),
            ("the voltage", (flow.voltage_pu < limits.min_voltage_pu)[supplied[grid.bus_section]].any()),
        ):
            if is_exceeded:
                self.problems.append(f"headroom: {source} has lent more than {what} can bear")

    def _bus_beside(self, tie: int, side: int) -> int:
        grid, switch = self._grid, self._grid.network.switches[tie]
        if side == 0 or switch.to in grid.bus_index:
            return grid.bus_index[switch.to if side else switch.bus]
        return int(grid.branch_buses[grid.branch_index[switch.to]].sum() - grid.bus_index[switch.bus])
