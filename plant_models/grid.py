"""A network compiled to arrays, as a graph of sections joined by switches."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from plant_models import csr
from plant_models.errors import unknown_name
from plant_models.network import Network, SwitchKind

Flags = NDArray[np.bool_]
Indexes = NDArray[np.int64]
Floats = NDArray[np.float64]
Powers = NDArray[np.complex128]


@dataclass(frozen=True)
class Section:
    """Everything between switches. It is named after its first line, or else its first transformer or bus."""

    name: str
    equipment: tuple[str, ...]


class Grid:
    """The fixed facts of a network. Switches, buses, branches and sources are numbered as in the network.

    State is passed in: `closed` has a flag for each switch, and `supplying` one for each source.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self.switch_names = [switch.name for switch in network.switches]
        self.switch_index = {name: index for index, name in enumerate(self.switch_names)}
        self.source_index = {source.name: index for index, source in enumerate(network.sources)}
        self.bus_index = {bus.name: index for index, bus in enumerate(network.buses)}
        self.branch_index = {branch.name: index for index, branch in enumerate(network.branches)}

        self.normal = _flags(switch.normally_closed for switch in network.switches)
        self.remote = _flags(switch.remote for switch in network.switches)
        self.is_breaker = _flags(switch.kind is SwitchKind.BREAKER for switch in network.switches)
        self.is_disconnector = _flags(switch.kind is SwitchKind.DISCONNECTOR for switch in network.switches)
        self.all_sources = _flags(True for _ in network.sources)

        self.switch_bus = self._buses(switch.bus for switch in network.switches)
        self.source_bus = self._buses(source.bus for source in network.sources)
        self.branch_buses = self._buses(bus for b in network.branches for bus in (b.from_bus, b.to_bus)).reshape(-1, 2)
        # A switch is either a coupler between two buses, or on a terminal: 2 * branch, plus 1 at the `to` end.
        self.switch_terminal = np.array(list(self._terminals()), dtype=np.int64)
        self.couplers = np.flatnonzero(self.switch_terminal < 0)
        self.coupled_bus = self._buses(network.switches[switch].to for switch in self.couplers)

        self._find_sections()
        self._sum_demand()
        self._adjacency = csr.adjacency(len(self.sections), self.sides)
        self.normally_live = self.live(self.normal, self.all_sources)

    def switch(self, name: str) -> int:
        if name not in self.switch_index:
            raise unknown_name("switch", name, self.switch_index)
        return self.switch_index[name]

    def section_of(self, equipment: str) -> int:
        """The section that holds a bus, line or transformer."""
        if equipment not in self._section_by_equipment:
            raise unknown_name(
                "line, transformer, bus or source", equipment, [*self._section_by_equipment, *self.source_index]
            )
        return self._section_by_equipment[equipment]

    def require_faultable(self, name: str) -> None:
        if name not in self.source_index:
            self.section_of(name)

    def flags(self, sections: Iterable[int]) -> Flags:
        """A flag for each section, set for the given ones."""
        marked = np.zeros(len(self.sections), dtype=np.bool_)
        marked[list(sections)] = True
        return marked

    def reach(self, seeds: Flags, passable: Flags) -> Flags:
        """The sections joined to the seed sections through passable switches."""
        return csr.search(*self._adjacency, np.flatnonzero(seeds), passable)[0] >= 0

    def live(self, closed: Flags, supplying: Flags) -> Flags:
        return csr.search(*self._adjacency, self.source_section[supplying], closed)[0] >= 0

    def feeding_switches(self, closed: Flags, supplying: Flags) -> Indexes:
        """For each section the switch on a shortest live path to a source; -1 if it is dark or holds a source."""
        return csr.search(*self._adjacency, self.source_section[supplying], closed)[1]

    def switches_towards(self, seeds: Flags, passable: Flags) -> Indexes:
        """For each section the switch on a shortest path to a seed section; -1 if it is one, or there is none."""
        return csr.search(*self._adjacency, np.flatnonzero(seeds), passable)[1]

    def across(self, switch: int, section: int) -> int:
        """The section on the other side of a switch."""
        return int(self.sides[switch, 0] + self.sides[switch, 1] - section)

    def border(self, inside: Flags) -> Flags:
        """The switches between the flagged sections and the rest."""
        return inside[self.sides[:, 0]] != inside[self.sides[:, 1]]

    def beside(self, sections: Flags) -> Flags:
        """The switches with a flagged section on either side."""
        return sections[self.sides[:, 0]] | sections[self.sides[:, 1]]

    def between(self, ends: Flags, passable: Flags) -> Flags:
        """The `ends`, and the sections on paths and loops among them. Whatever else they reach is radial."""
        return csr.core(*self._adjacency, np.flatnonzero(ends), passable) & self.reach(ends, passable)

    def loops(self, passable: Flags) -> Flags:
        """The sections on loops of passable switches, and between such loops."""
        return csr.core(*self._adjacency, np.zeros(0, dtype=np.int64), passable)

    def groups(self, passable: Flags) -> Indexes:
        """A number for each section, shared by those that passable switches join."""
        return csr.components(len(self.sections), self.sides[passable])

    def within(self, inside: Flags) -> Flags:
        """The switches with a flagged section on both sides."""
        return inside[self.sides[:, 0]] & inside[self.sides[:, 1]]

    def abnormal_loops(self, closed: Flags, supplying: Flags) -> int:
        """How many live loops run through a normally open switch. A path between two sources is a loop."""
        energised = closed & self.live(closed, supplying)[self.sides[:, 0]]
        roots = self.source_section[supplying]
        return csr.extra_loops(len(self.sections), self.sides, roots, energised & self.normal, energised & ~self.normal)

    def _buses(self, names: Iterable[str]) -> Indexes:
        return np.array([self.bus_index[name] for name in names], dtype=np.int64)

    def _terminals(self) -> Iterator[int]:
        for switch, bus in zip(self.network.switches, self.switch_bus, strict=True):
            branch = self.branch_index.get(switch.to)
            yield -1 if branch is None else 2 * branch + int(self.branch_buses[branch, 1] == bus)

    def _find_sections(self) -> None:
        """Vertices are branches, then buses, then the joints between switches in series on one terminal."""
        network, first_bus = self.network, len(self.branch_index)
        names = [*self.branch_index, *self.bus_index]
        joint_names: list[str] = []
        on_terminal = defaultdict(list)
        for switch, terminal in enumerate(self.switch_terminal.tolist()):
            on_terminal[terminal].append(switch)

        ends = np.empty((len(network.switches), 2), dtype=np.int64)
        ends[:, 0] = first_bus + self.switch_bus
        ends[self.couplers, 1] = first_bus + self.coupled_bus
        solid = []
        for terminal, bus in enumerate(self.branch_buses.ravel().tolist()):
            series = on_terminal[terminal]
            if not series:
                solid.append((terminal // 2, first_bus + bus))
                continue
            for near, far in pairwise(series):
                ends[near, 1] = ends[far, 0] = len(names) + len(joint_names)
                joint_names.append(f"between {self.switch_names[near]} and {self.switch_names[far]}")
            ends[series[-1], 1] = terminal // 2

        section = csr.components(len(names) + len(joint_names), np.array(solid, dtype=np.int64).reshape(-1, 2))
        members = defaultdict(list)
        for name, number in zip(names + joint_names, section.tolist(), strict=True):
            members[number].append(name)
        self.sections = [Section(held[0], tuple(held)) for held in members.values()]
        self._section_by_equipment = dict(zip(names + joint_names, section.tolist(), strict=True))
        self.branch_section = section[:first_bus]
        self.bus_section = section[first_bus : len(names)]
        self.source_section = self.bus_section[self.source_bus]
        self.sides = section[ends]  # for each switch: the section at its bus, and the one on its far side

    def _sum_demand(self) -> None:
        network = self.network
        self.bus_load_kva: Powers = np.zeros(len(network.buses), dtype=np.complex128)
        self.bus_generation_kva: Powers = np.zeros_like(self.bus_load_kva)
        self.load_kw, self.weighted_kw = np.zeros(len(self.sections)), np.zeros(len(self.sections))
        self.customers = np.zeros(len(self.sections), dtype=np.int64)
        for load in network.loads:
            bus = self.bus_index[load.bus]
            section = self.bus_section[bus]
            self.bus_load_kva[bus] += complex(load.p_kw, load.q_kvar)
            self.load_kw[section] += load.p_kw
            self.weighted_kw[section] += load.p_kw * load.priority
            self.customers[section] += load.customers
        for generator in network.generators:
            self.bus_generation_kva[self.bus_index[generator.bus]] += complex(generator.p_kw, generator.q_kvar)
        self.generating = self.flags(self.bus_section[self.bus_generation_kva.real > 0])


def _flags(values: Iterable[bool]) -> Flags:
    """Read-only, because these arrays are handed out as starting states."""
    flags = np.fromiter(values, dtype=np.bool_)
    flags.flags.writeable = False
    return flags
