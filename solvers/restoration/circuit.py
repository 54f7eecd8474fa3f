"""The neighbourhood of an outage as a radial circuit, in per unit, for searches that do their own power flow.

The meshed part of the grid is not rearranged. Each bus at which it meets the neighbourhood is a *root*, whose
voltage sensitivity and headroom are found by probing the AC power flow. Load outside the neighbourhood is fixed.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from plant_models.bus_graph import BusGraph
from plant_models.grid import Flags, Floats, Grid, Indexes
from plant_models.impedances import BASE_KVA, branch_impedances
from plant_models.power_flow import FlowResult
from solvers.restoration.outage import Outage

Records = NDArray[np.void]

MOST_LIVE_BUSES = 600  # the nearest this many are searched
_DISCONNECTOR_DETOUR = 2  # operations to de-energise a live disconnector, and energise it again

NODE = np.dtype(
    [
        ("load", complex),  # at pickup
        ("generation", complex),  # what is lost if the node is interrupted; the rest is netted into `load`
        ("later", complex),  # the net load once it has warmed up and generation is back
        ("shunt", complex),  # drawn at 1 pu
        ("lowest", float),  # voltages are squared throughout
        ("highest", float),
        ("voltage", float),  # once the fault is isolated; 1 if dark
        ("value", float),  # of restoring it: kW times priority
        ("customers", int),  # who are live now, and would be interrupted if it moved
        ("operations", int),  # opens that are needed before it may be energised
        ("must_stay", bool),  # live, with load or generation
    ],
    align=True,
)
ROOT = np.dtype([("power", float), ("most_power", float), ("sag", float)], align=True)  # sag: voltage lost per power
EDGE = np.dtype(
    [
        ("first", int),
        ("second", int),
        ("impedance", complex),
        ("shunt", complex),  # drawn at 1 pu by each half of the pi section
        ("ratio", float),  # squared, at the first end
        ("first_rating", float),  # the highest current at each end
        ("second_rating", float),
        ("cost", int),  # operations to change its state; 0 if it cannot be changed
        ("hangs_on", int),  # the node that charges it while it is open, or -1
        ("closed", bool),
    ],
    align=True,
)


@dataclass(frozen=True, eq=False)
class Circuit:
    """The first `len(roots)` nodes are the roots. Closed edges form a forest, but for loops whose edges cost 0."""

    nodes: Records
    roots: Records
    edges: Records
    _outage: Outage
    _changes: Indexes  # for each switch: the edge that it changes the state of, or -1

    def positions(self, closed: Flags) -> Flags:
        """The switch positions for these states of the edges."""
        outage, grid = self._outage, self._outage.grid
        target = outage.closed ^ np.isin(self._changes, np.flatnonzero(closed != self.edges["closed"]))
        boundary = grid.border(outage.forbidden)
        return target & ~(boundary & grid.border(outage.live_with(target & ~boundary)))


class CircuitBuilder:
    """Holds what does not change from one outage to the next."""

    def __init__(self, grid: Grid) -> None:
        self._grid, self._graph = grid, BusGraph(grid)
        impedances, branches = branch_impedances(grid), len(grid.branch_buses)
        self._links = np.zeros(len(self._graph.ends), EDGE)
        self._links["ratio"], self._links["first_rating"], self._links["second_rating"] = 1.0, np.inf, np.inf
        table = self._links[:branches]
        table["impedance"], table["shunt"] = impedances.series, impedances.shunt.conj() / 2
        table["ratio"] = np.abs(impedances.ratio) ** 2
        table["first_rating"], table["second_rating"] = impedances.rating.T
        self._shunt, self._weighted_kw = np.zeros(len(grid.bus_index), complex), np.zeros(len(grid.bus_index))
        self._customers = np.zeros(len(grid.bus_index), int)
        for shunt in grid.network.shunts:
            self._shunt[grid.bus_index[shunt.bus]] += complex(shunt.p_kw, shunt.q_kvar) / BASE_KVA
        for load in grid.network.loads:
            self._weighted_kw[grid.bus_index[load.bus]] += load.p_kw * load.priority
            self._customers[grid.bus_index[load.bus]] += load.customers

    def build(self, outage: Outage) -> Circuit | None:
        """None if there is nothing to search: no way to the dark load, or no power flow to start from."""
        flow = outage.judge(outage.closed).flow
        if flow is None:
            return None
        grid, graph = self._grid, self._graph
        links, changing = self._link_states(outage)
        sources = grid.source_bus[outage.supplying]
        live = outage.live[grid.bus_section]
        looped = graph.core(sources, links["closed"])
        # A loop that is closed already belongs to the normal state, and is left as it is.
        links["cost"][links["closed"] & looped[graph.ends].all(axis=1)] = 0
        core = looped & live
        usable = (links["closed"] | (links["cost"] > 0)) & ~outage.forbidden[grid.bus_section][graph.ends].any(axis=1)
        usable[: len(grid.branch_section)] &= ~outage.forbidden[grid.branch_section]
        inside = self._neighbourhood(outage, usable & ~core[graph.ends].any(axis=1), links["closed"], core)
        chosen = usable & inside[graph.ends].any(axis=1) & (inside | core)[graph.ends].all(axis=1)

        # Buses of the mesh that couplers join are one root.
        fused = graph.groups(links["closed"] & (links["impedance"] == 0) & core[graph.ends].all(axis=1))
        touched = graph.ends[chosen][core[graph.ends[chosen]]]
        groups, first = np.unique(fused[touched], return_index=True)
        if not len(groups):
            return None
        buses = np.concatenate((touched[first], np.flatnonzero(inside)))
        node_of = np.full(len(inside) + 1, -1)  # the extra entry maps -1 to itself
        node_of[buses] = np.arange(len(buses))
        node_of[touched] = np.searchsorted(groups, fused[touched])

        nodes = self._buses(outage, flow, links, chosen)[buses]
        for field in ("load", "generation", "later", "shunt", "customers", "must_stay"):
            nodes[field][: len(groups)] = 0
        edges = links[chosen]
        edges["first"], edges["second"] = node_of[graph.ends[chosen]].T
        edges["hangs_on"] = node_of[edges["hangs_on"]]
        sent = np.bincount(node_of[graph.ends[chosen]].ravel(), self._sent(flow)[chosen].real.ravel()).astype(float)
        roots = self._roots(outage, flow, touched[first], sent, inside)
        edge_of = np.where(chosen, np.cumsum(chosen) - 1, -1)
        return Circuit(nodes, roots, edges, outage, np.where(changing, edge_of[graph.switch_link], -1))

    def _link_states(self, outage: Outage) -> tuple[Records, Flags]:
        """Every link with its state and cost, and the switches that would be moved to change it."""
        grid, graph, links = self._grid, self._graph, self._links.copy()
        link_of = graph.switch_link
        links["closed"] = ~graph.count_at_ends(~outage.closed).any(axis=1)
        price = np.where(
            grid.is_disconnector, 1 + _DISCONNECTOR_DETOUR * outage.live[grid.sides].sum(axis=1).clip(max=1), 1
        )
        # A closed link is opened by its cheapest switch, and an open one is closed by all that are open.
        candidates = np.flatnonzero(outage.operable & links["closed"][link_of])
        candidates = candidates[np.lexsort((grid.is_disconnector[candidates], price[candidates]))]
        changing = ~outage.closed & (graph.count_at_ends(~outage.closed & ~outage.operable).sum(axis=1) == 0)[link_of]
        changing[candidates[np.unique(link_of[candidates], return_index=True)[1]]] = True
        links["cost"] = np.bincount(link_of[changing], price[changing], len(links))
        cut = graph.count_at_ends(~outage.closed | changing) > 0
        links["hangs_on"] = np.where(cut[:, 0], np.where(cut[:, 1], -1, graph.ends[:, 1]), graph.ends[:, 0])
        loading = outage.check.allowed()[0] / 100
        for field in ("first_rating", "second_rating"):
            links[field][: len(loading)] *= loading
        return links, changing

    def _neighbourhood(self, outage: Outage, passable: Flags, closed: Flags, core: Flags) -> Flags:
        """The dark buses that are wanted, the nearest others, and the paths from those up to the mesh."""
        grid, graph = self._grid, self._graph
        live = outage.live[grid.bus_section]
        distance, _ = graph.search(np.flatnonzero((outage.wanted & outage.reachable())[grid.bus_section]), passable)
        inside = distance >= 0
        if (inside & live).sum() > MOST_LIVE_BUSES:
            near = inside & live & (distance <= np.sort(distance[inside & live])[MOST_LIVE_BUSES])
            inside &= ~live | graph.core(np.flatnonzero(near | core), closed)
        return inside

    def _buses(self, outage: Outage, flow: FlowResult, links: Records, chosen: Flags) -> Records:
        grid, graph, check = self._grid, self._graph, outage.check
        live, is_off = outage.live[grid.bus_section], check.demand.without_generation[grid.bus_section]
        nodes = np.zeros(len(live), NODE)
        generation = grid.bus_generation_kva / BASE_KVA
        nodes["load"], nodes["shunt"] = check.pickup_load_kva / BASE_KVA, self._shunt
        nodes["later"] = check.settled_load_kva / BASE_KVA - generation
        if check.limits.count_generation:
            nodes["load"] -= generation
        else:
            nodes["generation"] = generation * ~is_off
        _, lowest, highest, _ = check.allowed()
        nodes["lowest"], nodes["highest"] = lowest**2, highest**2
        nodes["voltage"] = np.where(live, flow.voltage_pu**2, 1.0)
        nodes["value"] = self._weighted_kw * (check.demand.load_factor * outage.wanted)[grid.bus_section]
        nodes["customers"] = self._customers * live
        nodes["must_stay"] = live & ((grid.bus_load_kva != 0) | (generation != 0) | (self._customers > 0))

        # A link that is no edge of the circuit is a fixed load if it is live, and otherwise only its own charging.
        attached = (graph.count_at_ends(~outage.closed) == 0) & ~chosen[:, None]
        for field in ("load", "later"):
            np.add.at(nodes[field], graph.ends[~chosen], self._sent(flow)[~chosen])
        dangling = attached & ~live[graph.ends]
        np.add.at(nodes["shunt"], graph.ends[dangling], 2 * np.column_stack((links["shunt"],) * 2)[dangling])
        on_boundary = graph.ends[graph.switch_link[outage.closed & grid.border(outage.forbidden)]]
        np.add.at(nodes["operations"], on_boundary, 1)
        return nodes

    def _sent(self, flow: FlowResult) -> NDArray[np.complex128]:
        """The power into each link, in a column for each end."""
        through = flow.switch_kva[self._grid.couplers]
        return np.vstack((flow.terminal_kva, np.column_stack((through, -through)))) / BASE_KVA

    def _roots(self, outage: Outage, flow: FlowResult, buses: Indexes, sent: Floats, inside: Flags) -> Records:
        grid, check = self._grid, outage.check
        base = outage.judge(outage.closed)
        step_kva = complex(check.pickup_load_kva[outage.wanted[grid.bus_section]].sum()) + 1
        outside = ~np.concatenate((inside[grid.branch_buses].any(axis=1), inside, inside, inside[grid.source_bus]))
        rows = np.flatnonzero(outside & np.isfinite(base.margins))
        spare = np.maximum(base.margins - check.least_margin, 0)[rows]
        roots = np.zeros(len(buses), ROOT)
        roots["power"] = roots["most_power"] = sent[: len(buses)]
        for root, bus in zip(roots, buses.tolist(), strict=True):
            extra_kva = step_kva
            probe = check.probe(outage.closed, outage.supplying, bus, extra_kva)
            while probe.flow is None and abs(extra_kva) > 1:
                extra_kva /= 8
                probe = check.probe(outage.closed, outage.supplying, bus, extra_kva)
            if probe.flow is not None:
                extra = extra_kva.real / BASE_KVA
                used = base.margins[rows] - probe.margins[rows]
                root["most_power"] += extra * np.min(spare[used > 1e-6] / used[used > 1e-6], initial=np.inf)
                root["sag"] = (flow.voltage_pu[bus] ** 2 - probe.flow.voltage_pu[bus] ** 2) / extra
        return roots
