"""The referee's own topology, worked out from the network in plain Python so that it shares no mistake with `Grid`."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable
from typing import NamedTuple

from plant_models.network import Network, SwitchKind

Node = Hashable  # stands for one section
_GRID_ABOVE = object()


class Layout(NamedTuple):
    """The closed switches and the supplying sources, by their numbers in the network."""

    closed: frozenset[int]
    supplying: frozenset[int]

    def moved(self, switch: int, close: bool) -> "Layout":
        return self._replace(closed=self.closed | {switch} if close else self.closed - {switch})

    def supplied(self, source: int, supplying: bool) -> "Layout":
        return self._replace(supplying=self.supplying | {source} if supplying else self.supplying - {source})

    def also_closed(self, switches: Iterable[int]) -> "Layout":
        return self._replace(closed=self.closed.union(switches))


class _Groups:
    def __init__(self) -> None:
        self._parent: dict[Node, Node] = {}

    def find(self, node: Node) -> Node:
        while (parent := self._parent.get(node, node)) != node:
            self._parent[node] = self._parent.get(parent, parent)
            node = parent
        return node

    def join(self, one: Node, other: Node) -> bool:
        """False if they were joined already."""
        one, other = self.find(one), self.find(other)
        self._parent[other] = one
        return one != other


class Wiring:
    def __init__(self, network: Network) -> None:
        buses = {bus.name for bus in network.buses}
        tip: dict[tuple[str, str], Node] = {}  # for a branch's end: the far side of the last switch there
        ends: list[tuple[Node, Node]] = []
        for number, switch in enumerate(network.switches):
            if switch.to in buses:
                ends.append((switch.bus, switch.to))
            else:
                ends.append((tip.get((switch.to, switch.bus), switch.bus), number))
                tip[switch.to, switch.bus] = number
        solid = _Groups()
        for branch in network.branches:
            for bus in (branch.from_bus, branch.to_bus):
                solid.join(branch.name, tip.get((branch.name, bus), bus))

        self.section = solid.find
        self.ends = [(solid.find(near), solid.find(far)) for near, far in ends]
        self.sources = [solid.find(source.bus) for source in network.sources]
        self.loaded = {solid.find(load.bus) for load in network.loads if load.p_kw}
        self.breakers = {number for number, switch in enumerate(network.switches) if switch.kind is SwitchKind.BREAKER}
        self.normal = Layout(
            frozenset(number for number, switch in enumerate(network.switches) if switch.normally_closed),
            frozenset(range(len(network.sources))),
        )
        self._neighbours: defaultdict[Node, list[tuple[int, Node]]] = defaultdict(list)
        for number, (near, far) in enumerate(self.ends):
            self._neighbours[near].append((number, far))
            self._neighbours[far].append((number, near))

    def reach(self, starts: Iterable[Node], through: Collection[int]) -> set[Node]:
        found = set(starts)
        frontier = list(found)
        while frontier:
            for switch, other in self._neighbours[frontier.pop()]:
                if switch in through and other not in found:
                    found.add(other)
                    frontier.append(other)
        return found

    def live(self, layout: Layout) -> set[Node]:
        return self.reach((self.sources[source] for source in layout.supplying), layout.closed)

    def energised_by(self, switch: int, layout: Layout) -> set[Node]:
        return self.live(layout.moved(switch, True)) - self.live(layout)

    def fed_via(self, sections: set[Node], layout: Layout) -> set[Node]:
        """What would go dark if every switch round these sections opened."""
        return self.live(layout) - self.live(layout._replace(closed=layout.closed - self.touching(sections)))

    def touching(self, sections: Iterable[Node]) -> set[int]:
        return {switch for section in sections for switch, _ in self._neighbours[section]}

    def abnormal_loops(self, closed: frozenset[int]) -> int:
        """Live loops through a normally open switch. Every source counts, as a lost one may return at any time."""
        live, groups = self.reach(self.sources, closed), _Groups()
        for source in self.sources:
            groups.join(_GRID_ABOVE, source)
        for switch in closed & self.normal.closed:
            groups.join(*self.ends[switch])
        ties = (self.ends[switch] for switch in closed - self.normal.closed)
        return sum(not groups.join(near, far) for near, far in ties if near in live)
