"""Checks by power flow that no headroom is reserved twice. It uses none of the peers' own figures."""

import numpy as np

from gridmend.journal import Event
from plant_models.grid import Flags, Grid
from plant_models.power_flow import NotConverged, PowerFlow
from plant_models.simulation import RefereeLimits


class ReservationCheck:
    """Follows the reservations that the sources journal.

    The network must carry all that stand at once, used or not, and a tie may close only onto load that its own covers.
    """

    def __init__(self, grid: Grid) -> None:
        self.problems: list[str] = []
        self._grid = grid
        self._reservations: dict[tuple[str, str], tuple[str, float]] = {}  # by tie and outage: the source, and the kW
        self._supply_side: dict[tuple[str, str], int] = {}

    def read(self, event: Event) -> None:
        if event.event == "peer_rearmed":
            self._reservations.clear()
        elif event.event == "pickup_agreed":
            fields, grid = event.details, self._grid
            island_side = grid.section_of(fields["sections"][0])
            is_fed_from_far_side = grid.sides[grid.switch(fields["feed"]), 0] == island_side
            self._supply_side[fields["feed"], fields["outage"]] = int(is_fed_from_far_side)
        elif event.event in ("headroom_reserved", "headroom_released") and event.device in self._grid.source_index:
            key = event.details["feed"], event.details["outage"]
            if event.event == "headroom_released":
                del self._reservations[key]
            else:
                self._reservations[key] = event.device, event.details["load_kw"]
                self._check_reservations(event.device)

    def check_close(self, tie: int, outage: str, closed: Flags) -> None:
        grid, name = self._grid, self._grid.switch_names[tie]
        if grid.normal[tie]:
            return
        side = self._supply_side[name, outage]
        load_kw = grid.load_kw[grid.reach(grid.flags([grid.sides[tie, 1 - side]]), closed)].sum()
        source, held_kw = self._reservations.get((name, outage), (None, 0.0))
        if not (source and self._supplied_by(source)[grid.sides[tie, side]]) or load_kw > held_kw:
            self.problems.append(f"headroom: {name} closed onto {load_kw:.0f} kW on a reservation of {held_kw:.0f} kW")

    def check_end(self, closed: Flags) -> None:
        for name in (self._grid.switch_names[tie] for tie in np.flatnonzero(closed & ~self._grid.normal)):
            if all(name != tie for tie, _ in self._reservations):
                self.problems.append(f"headroom: {name} is closed, and its reservation was released")

    def _check_reservations(self, source: str) -> None:
        grid = self._grid
        draw_kva = grid.bus_load_kva - grid.bus_generation_kva
        for key, (_, load_kw) in self._reservations.items():
            draw_kva[self._bus_beside(grid.switch(key[0]), self._supply_side[key])] += load_kw
        try:
            flow, limits = PowerFlow(grid).solve(grid.normal, draw_kva=draw_kva), RefereeLimits()
        except NotConverged:
            self.problems.append(f"headroom: {source} has reserved enough to collapse the voltage")
            return
        index, supplied = grid.source_index[source], self._supplied_by(source)
        capacity_kw = grid.network.sources[index].capacity_kw
        for what, is_exceeded in (
            ("its capacity", capacity_kw is not None and flow.source_kva[index].real > capacity_kw),
            ("the ratings", (flow.loading_percent > limits.max_loading_percent)[supplied[grid.branch_section]].any()),
            ("the voltage", (flow.voltage_pu < limits.min_voltage_pu)[supplied[grid.bus_section]].any()),
        ):
            if is_exceeded:
                self.problems.append(f"headroom: {source} has reserved more than {what} can bear")

    def _supplied_by(self, source: str) -> Flags:
        grid = self._grid
        return grid.reach(grid.flags([grid.source_section[grid.source_index[source]]]), grid.normal)

    def _bus_beside(self, tie: int, side: int) -> int:
        grid, switch = self._grid, self._grid.network.switches[tie]
        if side == 0 or switch.to in grid.bus_index:
            return grid.bus_index[switch.to if side else switch.bus]
        return int(grid.branch_buses[grid.branch_index[switch.to]].sum() - grid.bus_index[switch.bus])
