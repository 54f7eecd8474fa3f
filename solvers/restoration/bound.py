"""A true upper bound on the load that any safe plan could restore."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from plant_models.bus_graph import BusGraph
from plant_models.grid import Grid
from plant_models.impedances import BASE_KVA, branch_impedances
from solvers.restoration.outage import Outage

_UNITS = 2**29  # maximum_flow counts in 32-bit integers; all the load together is this many units


class RestorationBound:
    """A maximum flow of real power, without the constraints that make the problem hard.

    The network may be meshed, load may be served in part, there are no losses and no reactive power, all generation
    helps, and each branch carries its rated current at the highest allowed voltage. Live load has to stay served.
    """

    def __init__(self, grid: Grid) -> None:
        self._grid, self._graph = grid, BusGraph(grid)
        self._rating_kva = BASE_KVA * branch_impedances(grid).rating

    def restorable_kw(self, outage: Outage) -> float:
        grid, graph, check = self._grid, self._graph, outage.check
        reachable = outage.reachable()
        live, wanted = outage.live[grid.bus_section], (outage.wanted & reachable)[grid.bus_section]
        load_kw = check.pickup_load_kva.real * (live | wanted)
        if not load_kw[wanted].any():
            return 0.0
        loading, _, highest, capacity_kw = check.allowed()
        link_kw = np.full(len(graph.ends), np.inf)
        link_kw[: len(loading)] = (self._rating_kva * highest[grid.branch_buses]).max(axis=1) * loading / 100
        link_kw[graph.count_at_ends(~outage.closed & ~outage.operable).any(axis=1)] = 0
        link_kw[: len(loading)][~reachable[grid.branch_section]] = 0
        link_kw[~reachable[grid.bus_section][graph.ends].all(axis=1)] = 0
        supply_kw = np.maximum(grid.bus_generation_kva.real, 0)
        np.add.at(supply_kw, grid.source_bus[outage.supplying], capacity_kw[outage.supplying])

        buses = np.arange(len(load_kw))
        start, end = np.full_like(buses, len(buses)), np.full_like(buses, len(buses) + 1)
        tails = np.concatenate((graph.ends[:, 0], graph.ends[:, 1], start, buses))
        heads = np.concatenate((graph.ends[:, 1], graph.ends[:, 0], buses, end))
        kw_per_unit = load_kw.sum() / _UNITS
        arcs = csr_array(
            (np.concatenate((link_kw, link_kw, supply_kw, load_kw)), (tails, heads)), shape=(len(buses) + 2,) * 2
        )
        arcs.data = np.ceil(np.minimum(arcs.data / kw_per_unit, _UNITS)).astype(np.int32)
        served_kw = maximum_flow(arcs, start[0], end[0]).flow_value * kw_per_unit

        # Cold load draws more than it counts for. That lowers the bound only if all the wanted load is cold.
        settled_kw = outage.load_kw[outage.wanted & reachable].sum()
        coldness = check.limits.cold_load_factor if check.demand.cold[outage.wanted & reachable].all() else 1.0
        return float(np.clip((served_kw - load_kw[live].sum()) / coldness, 0, settled_kw))
