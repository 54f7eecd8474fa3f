"""The trees that a schematic draws: the network as it is normally fed, with tied feeders next to one another."""

from collections import Counter, defaultdict, deque

from gridmend.reporting.diagram.feeders import feeders_of
from gridmend.reporting.diagram.geometry import Link, links_by_bus
from plant_models.grid import Grid

_MOST_TRANSFORMERS_IN_ONE_TREE = 6
_MOST_ROWS, _FEWEST_ROWS_CUT = 90, 8
_TOP = -1  # the parent of all roots


class Trees:
    """`feed` is the link that leads to each bus, and `ties` are all other links.

    Where one source feeds many substations, each is a tree of its own; so is a branch of a tree that would be too
    tall. The buses at the roots of those are `cut`: their feed is drawn as two stubs.
    """

    def __init__(self, grid: Grid, links: list[Link]) -> None:
        feeders, count = feeders_of(grid), len(grid.bus_index)
        self._links = links
        self.feed: dict[int, int] = {}
        self._parent: dict[int, int] = {}
        self._grow(grid.source_bus.tolist(), links_by_bus(count, links))
        self.ties = sorted(set(range(len(links))) - set(self.feed.values()))

        high = feeders.high_voltage
        root: dict[int, int] = {}
        for bus, parent in self._parent.items():
            root[bus] = root.get(parent, bus)
        stepped_down = [bus for bus in self.feed if high[self._parent[bus]] and not high[bus]]
        most = max(Counter(root[bus] for bus in stepped_down).values(), default=0)
        self.cut = set(stepped_down) if most > _MOST_TRANSFORMERS_IN_ONE_TREE else set()
        self._cut_tall_trees()
        self._parent |= dict.fromkeys(self.cut, _TOP)

        self.children = self._ordered_children()
        self.roots = sorted(self.children.pop(_TOP), key=lambda root: not high[root])
        self.rank = self._ranks()
        in_station = feeders.station[grid.bus_section] & ~high
        self.bars = set(grid.source_bus.tolist()) | {bus for bus in self.feed if self._is_bar(bus, in_station[bus])}

    def _is_bar(self, bus: int, in_station: bool) -> bool:
        """Whether to draw a bus as a busbar: several links leave it, in a station or below a transformer."""
        leaving = [self._links[self.feed[child]] for child in self.children[bus]]
        is_fork = len(leaving) == 2 and all(link.branch is None for link in leaving)
        return len(leaving) > 1 and not is_fork and (in_station or self._links[self.feed[bus]].is_transformer)

    def _grow(self, sources: list[int], at_bus: list[list[int]]) -> None:
        """Grow the trees breadth first over closed links. An open link is used only to reach what no other does."""
        self._parent |= dict.fromkeys(sources, _TOP)
        waiting, unseen = deque(self._parent), iter(range(len(at_bus)))
        behind_open: deque[tuple[int, int]] = deque()

        def follow(bus: int, number: int) -> None:
            if (other := self._links[number].other(bus)) not in self._parent:
                self._parent[other], self.feed[other] = bus, number
                waiting.append(other)

        while waiting or len(self._parent) < len(at_bus):
            if waiting:
                bus = waiting.popleft()
                for number in at_bus[bus]:
                    if self._links[number].normally_closed:
                        follow(bus, number)
                    else:
                        behind_open.append((bus, number))
            elif behind_open:
                follow(*behind_open.popleft())
            elif (island := next(unseen)) not in self._parent:
                self._parent[island] = _TOP
                waiting.append(island)

    def _cut_tall_trees(self) -> None:
        """From the leaves up, cut off the largest branches of any bus with too many rows below it."""
        stubs = Counter(bus for tie in self.ties for bus in (self._links[tie].a, self._links[tie].b))
        below: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        for bus, parent in reversed(self._parent.items()):
            rows = max(sum(size for size, _ in below[bus]) + stubs[bus], 1)
            for size, child in sorted(below[bus], reverse=True):
                if rows > _MOST_ROWS and size >= _FEWEST_ROWS_CUT:
                    self.cut.add(child)
                    rows -= size - 1
            below[parent].append((1 if bus in self.cut else rows, bus))

    def _ordered_children(self) -> defaultdict[int, list[int]]:
        children, depth = defaultdict(list), {_TOP: 0}
        for bus, parent in self._parent.items():  # parents come before their children
            children[parent].append(bus)
            depth[bus] = depth[parent] + 1
        tied: defaultdict[int, Counter[int]] = defaultdict(Counter)
        for number in self.ties:
            a, b = self._links[number].a, self._links[number].b
            while self._parent[a] != self._parent[b]:
                a, b = (self._parent[a], b) if depth[a] > depth[b] else (a, self._parent[b])
            if a != b:
                tied[a][b] += 1
                tied[b][a] += 1
        return defaultdict(list, {parent: _in_tie_order(siblings, tied) for parent, siblings in children.items()})

    def _ranks(self) -> dict[int, int]:
        """Roughly how far down the sheet each bus comes."""
        rank: dict[int, int] = {}
        waiting = self.roots[::-1]
        while waiting:
            bus = waiting.pop()
            rank[bus] = len(rank)
            waiting += self.children[bus][::-1]
        return rank


def _in_tie_order(siblings: list[int], tied: defaultdict[int, Counter[int]]) -> list[int]:
    """Order siblings so that tied ones are adjacent: start with one that has few ties, and follow the most."""
    chain: dict[int, None] = {}
    for start in sorted(siblings, key=lambda bus: len(tied[bus])):
        partners = [] if start in chain else [start]
        while partners:
            chain[partners[0]] = None
            partners = [bus for bus, _ in tied[partners[0]].most_common() if bus not in chain]
    return list(chain)
