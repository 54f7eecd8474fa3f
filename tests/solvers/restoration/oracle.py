"""Replays switching on pandapower and NetworkX. It reads the product's records and calls none of its logic."""

from dataclasses import dataclass, field
from itertools import product

import networkx as nx
import pandapower as pp
import pytest

_SUPPLY = ("supply",)
_SLACK_PERCENT, _SLACK_PU = 0.05, 1e-4  # the two power flows differ by less than this


class Unsafe(AssertionError):
    """A step breaks a safety rule, which the message names."""


@dataclass(frozen=True)
class Case:
    network: object
    faults: list
    limits: object
    positions: dict = field(default_factory=dict)
    tagged: list = field(default_factory=list)
    manual: list = field(default_factory=list)


class Physics:
    """A network's topology and power flow. Buses, branches and switches are all vertices; switches are 1-tuples."""

    def __init__(self, network):
        self.network, self._readings = network, {}
        self.switches = {switch.name: switch for switch in network.switches}
        self.graph = nx.Graph()
        self.graph.add_nodes_from(bus.name for bus in network.buses)
        self.graph.add_edges_from((b.name, end) for b in network.branches for end in (b.from_bus, b.to_bus))
        for switch in network.switches:
            self.graph.remove_edges_from([(switch.bus, switch.to)])
            nx.add_path(self.graph, [switch.bus, (switch.name,), switch.to])
        self._net = _as_pandapower(network)

    def section(self, equipment):
        return nx.node_connected_component(self.joined(set(), []), equipment)

    def joined(self, closed, sources):
        graph = self.graph.copy()
        graph.remove_nodes_from((name,) for name in self.switches if name not in closed)
        graph.add_node(_SUPPLY)
        graph.add_edges_from((_SUPPLY, source.bus) for source in self.network.sources if source.name in sources)
        return graph

    def live(self, closed, sources):
        return frozenset(nx.node_connected_component(self.joined(closed, sources), _SUPPLY))

    def ties_in_loops(self, closed, sources):
        graph = self.joined(closed, sources)
        loops = (part for part in nx.biconnected_components(graph) if len(part) > 2)
        looped = set().union(*loops) & nx.node_connected_component(graph, _SUPPLY)
        return {name for name in closed if (name,) in looped and not self.switches[name].normally_closed}

    def readings(self, closed, sources, cold=frozenset(), cold_factor=1.0, dropped=frozenset()):
        """Values by (equipment, quantity) for what is live, or None if there is no solution."""
        network, net, live = self.network, self._net, self.live(closed, sources)
        scaling = tuple(cold_factor if load.bus in cold & live else 1.0 for load in network.loads)
        running = tuple(unit.bus not in dropped & live for unit in network.generators)
        key = live, frozenset(sources), scaling, running
        if key not in self._readings:
            net.switch["closed"] = [name in closed for name in self.switches]
            net.ext_grid["in_service"] = [source.name in sources for source in network.sources]
            net.load["scaling"], net.sgen["scaling"] = scaling, [float(runs) for runs in running]
            self._readings[key] = self._solve(live, sources) if sources else {}
        return self._readings[key]

    def _solve(self, live, sources):
        network, net = self.network, self._net
        try:
            pp.runpp(net, numba=False, init="flat", max_iteration=30)
        except pp.LoadflowNotConverged:
            return None
        loading = [*net.res_line.loading_percent, *net.res_trafo.loading_percent]
        values = {(b.name, "loading"): percent for b, percent in zip(network.branches, loading, strict=True)}
        for bus, voltage_pu in zip(network.buses, net.res_bus.vm_pu, strict=True):
            values[bus.name, "low voltage"] = values[bus.name, "high voltage"] = voltage_pu
        values = {key: value for key, value in values.items() if key[0] in live}
        for source, p_mw in zip(network.sources, net.res_ext_grid.p_mw, strict=True):
            if source.name in sources and source.capacity_kw:
                values[source.name, "capacity"] = 1e5 * p_mw / source.capacity_kw
        return values


class Replay:
    """The state of a case, from just after its protection has locked out."""

    def __init__(self, physics, case, tripped, lost_sources):
        self.physics, self.case, network = physics, case, case.network
        self.closed = {s.name for s in network.switches if case.positions.get(s.name, s.normally_closed)}
        self.sources = {source.name for source in network.sources}
        self.live_before = physics.live(self.closed, self.sources)
        self._before = physics.readings(self.closed, self.sources) or {}
        self._emergency = {b.name: b.emergency_percent for b in network.branches if case.limits.emergency_ratings}
        self.faulted = set().union(*(physics.section(name) for name in case.faults if name not in self.sources))
        self._under_work = set().union(*(physics.section(name) for name in case.tagged if name not in physics.switches))
        assert all(physics.switches[name].kind == "breaker" and name in self.closed for name in tripped)
        assert self.sources & set(case.faults) <= set(lost_sources)
        self.closed -= set(tripped)
        self.sources -= set(lost_sources)
        assert not self.live & self.faulted, "the protection left a fault live"
        self._start_afresh()

    @property
    def live(self):
        return self.physics.live(self.closed, self.sources)

    def load_kw(self, buses):
        return sum(load.p_kw for load in self.case.network.loads if load.bus in buses)

    def repair(self):
        self.faulted, self.sources = set(), {source.name for source in self.case.network.sources}
        self._start_afresh()

    def follow(self, plan, crew=False):
        """Takes the steps of a plan, and checks what it claims."""
        interrupted_kw = self.load_kw(self.live_before - self.live)
        self.take(plan.steps, crew)
        unserved_kw = self.load_kw(self.live_before - self.live)
        assert plan.interrupted_kw == pytest.approx(interrupted_kw, abs=0.01)
        assert plan.unserved_kw == pytest.approx(unserved_kw, abs=0.01)
        assert sum(dark.load_kw for dark in plan.dark) == pytest.approx(unserved_kw, abs=0.01)
        assert interrupted_kw - unserved_kw - 0.01 <= plan.restorable_kw <= interrupted_kw + 0.01
        for dark in plan.dark:
            assert dark.section not in self.live
            assert (dark.reason == "faulted") == (dark.section in self.faulted)

    def take(self, steps, crew=False):
        healthy = self.live
        self._interrupted = self._cold | (self.physics.graph.nodes - healthy)  # what an earlier sheet moved is back
        for step in steps:
            before = self.live
            states = self.operate(step.device, step.action == "close", crew)
            change = [(load, (load.bus in self.live) - (load.bus in before)) for load in self.case.network.loads]
            assert step.picked_up_kw == pytest.approx(sum(load.p_kw * sign for load, sign in change), abs=0.01)
            assert step.customers == sum(load.customers * sign for load, sign in change)
            assert step.by_hand == self._is_manual(step.device)
            if margin := step.margin:
                worst = min if margin.quantity == "low voltage" else max
                value = worst(state[margin.equipment, margin.quantity] for state in states)
                assert margin.value == pytest.approx(value, abs=_slack(margin.quantity)), step
        if self.load_kw(healthy - self.live):
            raise Unsafe("healthy load is left dark")

    def operate(self, name, close, crew=False):
        """Moves one switch under the safety rules, and returns the readings at pickup and once settled."""
        physics, switch, before = self.physics, self.physics.switches[name], self.live
        assert close != (name in self.closed), f"{name} is already in that position"
        sides, loops = {switch.bus, switch.to}, physics.ties_in_loops(self.closed, self.sources)
        if name in self.case.tagged or (self._is_manual(name) and not crew):
            raise Unsafe(f"rule 4: {name} may not be operated")
        if switch.kind == "disconnector" and sides & before:
            raise Unsafe(f"rule 4: the disconnector {name} is live")
        self.closed ^= {name}
        live = self.live
        if self.faulted & (live | sides if close else live):
            raise Unsafe(f"rule 1: {name} closes onto a fault")
        if physics.ties_in_loops(self.closed, self.sources) - loops:
            raise Unsafe(f"rule 2: {name} closes a loop")
        if (live - before) & self._under_work:
            raise Unsafe(f"rule 4: {name} energises a section under work")
        if any(s.bus in live - before and s.name not in self.sources for s in self.case.network.sources):
            raise Unsafe(f"{name} feeds a lost source from behind")
        self._interrupted |= before - live
        if live == before:
            return []
        states = self._states(self.closed, self._interrupted)
        if breach := self._breach(states):
            raise Unsafe(f"rule 3: after {name}, {breach}")
        return states

    def best_by_brute_force(self):
        """Over all switch states: the best (weighted kW, operations), and the most kW, that can be restored."""
        physics, loads, healthy = self.physics, self.case.network.loads, self.live
        isolating = {n for n, s in physics.switches.items() if {s.bus, s.to} & self.faulted}
        free = [name for name in physics.switches if name not in isolating and name not in self.case.tagged]
        barred = self.faulted | {s.bus for s in self.case.network.sources if s.name not in self.sources}
        candidates = []
        for moves in product((False, True), repeat=len(free)):
            closed = (self.closed - isolating) ^ {name for name, moved in zip(free, moves, strict=True) if moved}
            live = physics.live(closed, self.sources)
            if not (live & barred or self.load_kw(healthy - live) or physics.ties_in_loops(closed, self.sources)):
                value = round(sum(load.p_kw * load.priority for load in loads if load.bus in live - healthy), 3)
                candidates.append((value, len(closed ^ self.closed), self.load_kw(live - healthy), closed, live))

        def first_safe(order):
            ranked = sorted(candidates, key=order)
            return next(c for c in ranked if c[4] == healthy or not self._breach(self._states(c[3], self._cold), 0))

        return first_safe(lambda c: (-c[0], c[1]))[:2], first_safe(lambda c: -c[2])[2]

    def _start_afresh(self):
        self._cold = self._interrupted = frozenset(self.physics.graph) - self.live

    def _is_manual(self, name):
        return name in self.case.manual or not self.physics.switches[name].remote

    def _states(self, closed, interrupted):
        limits, readings = self.case.limits, self.physics.readings
        dropped = frozenset() if limits.count_generation else interrupted
        pickup = readings(closed, self.sources, self._cold, limits.cold_load_factor, dropped)
        return [pickup, readings(closed, self.sources)]

    def _breach(self, states, slack=1):
        if None in states:
            return "there is no power flow solution"
        for key, value in (item for state in states for item in state.items()):
            allowed = max(0, self._excess(key, self._before[key])) if key in self._before else 0
            if not self._excess(key, value) <= allowed + _slack(key[1]) * slack + 1e-9:
                return f"{key[0]} has {key[1]} {value:.4f}"
        return None

    def _excess(self, key, value):
        limits = self.case.limits
        return {
            "loading": value - (self._emergency.get(key[0]) or limits.max_loading_percent) + limits.reserve_percent,
            "capacity": value - 100 + limits.reserve_percent,
            "low voltage": limits.min_voltage_pu - value,
            "high voltage": value - limits.max_voltage_pu,
        }[key[1]]


def _slack(quantity):
    return _SLACK_PU if "voltage" in quantity else _SLACK_PERCENT


def _as_pandapower(network):
    assert not network.shunts
    assert all(unit.tap_ratio == unit.derating == 1 and not unit.shift_degree for unit in network.transformers)
    net = pp.create_empty_network(f_hz=network.frequency_hz, add_stdtypes=False)
    bus = {item.name: index for index, item in enumerate(network.buses)}

    def columns(rows, *names):
        return [[bus[getattr(r, n)] if n.endswith("bus") else getattr(r, n) for r in rows] for n in names]

    def mega(values):
        return [value / 1000 for value in values]

    pp.create_buses(net, len(bus), *columns(network.buses, "nominal_kv"))
    start, end, r, x, c, amps = columns(network.lines, "from_bus", "to_bus", "r_ohm", "x_ohm", "c_nf", "rating_a")
    pp.create_lines_from_parameters(net, start, end, 1.0, r, x, c, mega(amps))
    if units := network.transformers:
        high, low, kva = columns(units, "from_bus", "to_bus", "rating_kva")
        figures = columns(units, "from_kv", "to_kv", "ukr_percent", "uk_percent", "iron_loss_kw", "no_load_percent")
        pp.create_transformers_from_parameters(net, high, low, mega(kva), *figures)
    for create, rows in ((pp.create_loads, network.loads), (pp.create_sgens, network.generators)):
        if rows:
            at, p_kw, q_kvar = columns(rows, "bus", "p_kw", "q_kvar")
            create(net, at, mega(p_kw), mega(q_kvar))
    for source in network.sources:
        pp.create_ext_grid(net, bus[source.bus], source.voltage_pu, source.angle_degree)
    tables = {"b": network.buses, "l": network.lines, "t": network.transformers}
    element = {row.name: (index, kind) for kind, rows in tables.items() for index, row in enumerate(rows)}
    indexes, kinds = zip(*(element[switch.to] for switch in network.switches), strict=True)
    pp.create_switches(net, *columns(network.switches, "bus"), list(indexes), list(kinds))
    return net
