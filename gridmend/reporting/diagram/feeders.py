"""Tells substations from feeders, and gives each feeder a colour that its neighbours do not have."""

from collections import Counter, defaultdict
from functools import lru_cache

import numpy as np

from plant_models.grid import Flags, Grid, Indexes

COLOURS = 7
_HIGHEST_MEDIUM_KV = 52.0
_BREAKERS_OF_A_STATION = 3


class Feeders:
    """A feeder starts at a switch that leaves a station, or at a source that has lines on its own section.

    Stations are the high-voltage level, and the busbars that hold a source, a supply transformer or several breakers.
    A feeder is numbered as its switch, or as its source after all the switches.
    """

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        kv = np.array([bus.nominal_kv for bus in grid.network.buses])
        lines = np.arange(len(grid.network.lines))
        line_bus = grid.branch_buses[lines, 0]
        # A network whose lines are all at high voltage has its feeders there.
        self.high_voltage: Flags = (kv > _HIGHEST_MEDIUM_KV) & (kv[line_bus] <= _HIGHEST_MEDIUM_KV).any()
        self.station = self._stations(~grid.flags(grid.branch_section[lines[~self.high_voltage[line_bus]]]))
        self.heads = grid.border(self.station)
        self.normal = self.supplying(grid.normal, grid.all_sources)
        self.colour = self._colours()

    def supplying(self, closed: Flags, sources: Flags) -> Indexes:
        """The feeder of each section; -1 for stations and dark sections."""
        grid = self._grid
        via = grid.feeding_switches(closed, sources)
        feeder, above = np.full(len(via), -1), np.arange(len(via))
        feeder[grid.source_section[sources]] = len(closed) + np.flatnonzero(sources)
        fed = np.flatnonzero(via >= 0)
        first, later = fed[self.heads[via[fed]]], fed[~self.heads[via[fed]]]
        feeder[first] = via[first]
        feeder[self.station] = -1
        above[later] = grid.sides[via[later]].sum(axis=1) - later
        for _ in range(len(via).bit_length()):  # each round doubles the distance looked up the feeder
            above = above[above]
        return feeder[above]

    def _stations(self, lineless: Flags) -> Flags:
        grid = self._grid
        group = grid.groups(grid.within(lineless))
        breakers = np.bincount(group[grid.sides[grid.is_breaker]].ravel(), minlength=len(group))
        supplied = group[np.concatenate([grid.source_section, grid.bus_section[self.high_voltage]])]
        return lineless & (np.isin(group, supplied) | (breakers[group] >= _BREAKERS_OF_A_STATION))

    def _colours(self) -> Indexes:
        """Greedy: avoid the colours across ties above all, then those on the same busbar, then the most used."""
        grid = self._grid
        switches = len(grid.normal)
        tied = defaultdict(set)
        for switch, (a, b) in enumerate(self.normal[grid.sides].tolist()):
            for one, other in [(switch, max(a, b))] if self.heads[switch] else [(a, b)]:
                tied[one].add(other)
                tied[other].add(one)
        heads: list[int] = np.flatnonzero(self.heads).tolist()
        busbar = {head: grid.sides[head][self.station[grid.sides[head]]][0] for head in heads}
        busbar |= {
            switches + at: section for at, section in enumerate(grid.source_section) if not self.station[section]
        }
        colour = np.full(switches + len(grid.source_section) + 1, -1)  # the last entry answers for feeder -1
        used: Counter[int] = Counter()
        beside: defaultdict[int, Counter[int]] = defaultdict(Counter)
        in_use = set(self.normal.tolist())
        for feeder in sorted(busbar, key=lambda feeder: (feeder not in in_use, -len(tied[feeder] - {-1, feeder}))):
            across, siblings = Counter(colour[other] for other in tied[feeder]), beside[busbar[feeder]]
            colour[feeder] = chosen = min((across[c], siblings[c], used[c], c) for c in range(COLOURS))[-1]
            siblings[chosen] += 1
            used[chosen] += 1
        return colour


@lru_cache(maxsize=8)
def feeders_of(grid: Grid) -> Feeders:
    return Feeders(grid)
