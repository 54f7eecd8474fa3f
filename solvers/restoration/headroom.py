"""A first estimate of how much more load a switch can pass."""

import numpy as np

from plant_models.grid import Floats
from plant_models.network import Line
from solvers.restoration.outage import Outage, path_to_source


def headroom_kw(outage: Outage, switches: list[int], supply_sides: list[int]) -> Floats:
    """The least spare capacity on the path from each switch up to its source, and in the branch that it feeds.

    It ignores voltage, and that two switches may share a path, so it is no substitute for the AC check.
    """
    grid, network = outage.grid, outage.grid.network
    flow = outage.judge(outage.closed).flow
    if flow is None:
        return np.zeros(len(switches))
    rating_kva = np.array(
        [
            np.sqrt(3) * branch.rating_a * network.buses[buses[0]].nominal_kv
            if isinstance(branch, Line)
            else branch.rating_kva * branch.derating
            for branch, buses in zip(network.branches, grid.branch_buses.tolist(), strict=True)
        ]
    )
    max_loading, _, _, capacity_kw = outage.check.allowed()
    branch_spare = rating_kva * (max_loading - flow.loading_percent) / 100
    spare = np.full(len(grid.sections), outage.check.pickup_load_kva.real.sum())
    np.minimum.at(spare, grid.branch_section, branch_spare)
    np.minimum.at(spare, grid.source_section, capacity_kw - flow.source_kva.real)

    feeding = grid.feeding_switches(outage.closed, outage.supplying)
    headroom = []
    for switch, side in zip(switches, supply_sides, strict=True):
        least = spare[[side, *grid.sides[path_to_source(grid, feeding, side)].ravel()]].min()
        terminal = grid.switch_terminal[switch]
        headroom.append(min(least, branch_spare[terminal // 2]) if terminal >= 0 else least)
    return np.maximum(headroom, 0.0)
