"""Puts the buses of a schematic in rows, on a grid of cells: trunks run right, and laterals drop below them."""

from collections import defaultdict

import numpy as np

from gridmend.reporting.diagram.geometry import HEIGHT, WIDTH, Link
from gridmend.reporting.diagram.routing import Cell
from gridmend.reporting.diagram.trees import Trees

ROW, SLOT = 4, 2  # cells from row to row, and from one symbol on a link to the next
FLATTEST, TALLEST = 1.1, 5.0  # the height of a cell over its width
_MARGIN, _CLEARANCE, _ROOM_FOR_STUB_NAME = 8, 3, 8
_COST_OF_COLUMNS = 1.3  # ties between columns are untidy, so one column wins unless it is this much smaller

Port = tuple[int, int]  # a link and one of its buses: the tip of the stub by which the link leaves that bus
Node = int | Port


class Rows:
    """`cell` has the place of each bus, and of both ports of each link in `stubbed` and each cut one."""

    def __init__(self, trees: Trees, links: list[Link], stubbed: set[int]) -> None:
        self._trees, self._links = trees, links
        self._children: defaultdict[Node, list[Node]] = defaultdict(list)
        for bus, children in trees.children.items():
            self._children[bus] += children
        roots: list[Node] = [(trees.feed[bus], bus) if bus in trees.cut else bus for bus in trees.roots]
        for bus in sorted(trees.cut):
            number = trees.feed[bus]
            self._children[number, bus].append(bus)
            self._add_port(number, links[number].other(bus))
        for number in sorted(stubbed):
            self._add_port(number, links[number].a)
            self._add_port(number, links[number].b)
        self.cell = _packed([self._placed(root) for root in roots])

    def _add_port(self, number: int, bus: int) -> None:
        """Add the tip of a stub to a bus. On a busbar it goes at the end that faces the link's other bus."""
        rank, children = self._trees.rank, self._children[bus]
        upwards = bus in self._trees.bars and rank[self._links[number].other(bus)] < rank[bus]
        children.insert(0 if upwards else len(children), (number, bus))

    def _span(self, parent: Node, child: Node) -> int:
        for node in (parent, child):
            if isinstance(node, tuple):
                return stub_span(self._links[node[0]], node[1])
        assert isinstance(child, int)
        return span(self._links[self._trees.feed[child]])

    def _placed(self, root: Node) -> dict[Node, Cell]:
        """Each run of nodes takes the first row that is clear of what has been placed, working from the right."""
        x, nodes = {root: 0}, [root]
        for node in nodes:
            for child in self._children[node]:
                x[child] = x[node] + self._span(node, child)
                nodes.append(child)
        reach: dict[Node, int] = {}
        for node in reversed(nodes):
            if node not in self._trees.bars:
                self._children[node].sort(key=lambda child: (isinstance(child, tuple), -reach[child]))
            reach[node] = max((reach[child] for child in self._children[node]), default=x[node])

        lowest = np.full(reach[root] + _ROOM_FOR_STUB_NAME + 1, -ROW)
        cell: dict[Node, Cell] = {}
        waiting: list[tuple[Node, Node]] = [(root, root)]
        while waiting:
            parent, node = waiting.pop()
            run = [node]
            while children := self._children[run[-1]]:
                waiting += [(run[-1], child) for child in reversed(children[1:])]
                run.append(children[0])
            ends_in_stub = isinstance(run[-1], tuple)
            extent = slice(x[parent], x[run[-1]] + (_ROOM_FOR_STUB_NAME if ends_in_stub else _CLEARANCE))
            is_feeder = parent in self._trees.bars and not isinstance(node, tuple)
            lowest[extent] = y = int(lowest[slice(x[parent], None) if is_feeder else extent].max()) + ROW
            cell |= {member: (x[member], y) for member in run}
        return cell


def span(link: Link) -> int:
    """The cells that a link needs for its symbols."""
    if link.branch is None:
        return 2 * SLOT
    return 2 * SLOT * (max(len(link.near), len(link.far), 1) + 1)


def stub_span(link: Link, bus: int) -> int:
    """A transformer's symbol stands on the stub at its `b` end."""
    switches = link.near if bus == link.a else link.far
    return SLOT * (max(len(switches), 1) + (3 if link.is_transformer and bus == link.b else 1))


def _packed(trees: list[dict[Node, Cell]]) -> dict[Node, Cell]:
    """Arrange the trees in columns, whose height is chosen to fit a screen best."""
    sizes = [(max(x for x, _ in tree.values()) + 2 * _MARGIN, max(y for _, y in tree.values()) + ROW) for tree in trees]
    total = sum(height + ROW for _, height in sizes)
    heights = [total, *np.geomspace(total, max(height for _, height in sizes), 40).tolist()]
    _, corners = min((_in_columns(sizes, height) for height in heights), key=lambda packing: packing[0])
    return {
        node: (x + left + _MARGIN, y + top + _MARGIN)
        for tree, (left, top) in zip(trees, corners, strict=True)
        for node, (x, y) in tree.items()
    }


def _in_columns(sizes: list[Cell], most_height: float) -> tuple[float, list[Cell]]:
    """How far out one must zoom to see it all, and the corner of each tree."""
    corners = []
    left = top = right = bottom = 0
    for width, height in sizes:
        if top and top + height > most_height:
            left, top = right, 0
        corners.append((left, top))
        right, bottom = max(right, left + width), max(bottom, top + height)
        top += height + (ROW if height > ROW else 0)
    return max(right / WIDTH, bottom * FLATTEST / HEIGHT) * (_COST_OF_COLUMNS if left else 1), corners
