"""Puts the nodes of a directed graph in columns, after Sugiyama: break cycles, rank, then order by mean position.

A wire leaves a node on its right and enters one on its left. Wherever it passes a column it gets a lane of its own
there, which is placed like a node, so no wire can run through one. Wires from the same pin share their lanes.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from math import inf
from typing import NamedTuple

import networkx as nx

GRID = 16  # Heights and the offsets of pins are multiples of this, and so are the places that come out.
MAX_LANES = 20_000
_SWEEPS = 12


class TooLargeError(ValueError):
    """There is more than a drawing can show."""


class Size(NamedTuple):
    width: int
    height: int


class End(NamedTuple):
    node: Hashable
    offset: int  # From the top of the node.


class Edge(NamedTuple):
    source: End
    target: End


@dataclass(eq=False)
class Slot:
    """A node or a lane, in its column."""

    size: Size
    column: int
    x: int = 0
    y: int = 0
    neighbours: list[tuple["Slot", int]] = field(default_factory=list)
    """The slots that it is wired to, each with how far below it this one lies when the wire is straight."""


class Anchor(NamedTuple):
    """Where a wire meets the left or the right side of a slot."""

    slot: Slot
    offset: int
    on_right: bool

    @property
    def y(self) -> int:
        return self.slot.y + self.offset

    @property
    def channel(self) -> int:
        """Channel n lies on the left of column n."""
        return self.slot.column + self.on_right


class Layout(NamedTuple):
    nodes: dict[Hashable, Slot]
    columns: list[list[Slot]]
    hops: dict[Edge, list[tuple[Anchor, Anchor]]]  # For each edge, where it enters and leaves each channel on its way.


def flow_order(nodes: Iterable[Hashable], arcs: Iterable[tuple[Hashable, Hashable]]) -> dict[Hashable, int]:
    """A place for each node, such that only arcs that close a cycle lead backwards. Earlier nodes start the flow."""
    graph = nx.DiGraph()
    graph.add_nodes_from(nodes)
    graph.add_edges_from(arcs)
    return {node: place for place, node in enumerate(reversed(list(nx.dfs_postorder_nodes(graph))))}


def arrange(sizes: Mapping[Hashable, Size], edges: Sequence[Edge]) -> Layout:
    """Give each node its column and its `y`. Each sweep costs O(n log n) in nodes and lanes."""
    ranks = _ranks(sizes, edges)
    nodes = {node: Slot(size, ranks[node]) for node, size in sizes.items()}
    lanes: dict[tuple[End, int], Slot] = {}
    hops = {edge: _hops(edge, nodes, lanes) for edge in edges}
    for start, end in dict.fromkeys(hop for way in hops.values() for hop in way):
        start.slot.neighbours.append((end.slot, end.offset - start.offset))
        end.slot.neighbours.append((start.slot, start.offset - end.offset))
    columns: list[list[Slot]] = [[] for _ in range(max(ranks.values(), default=-1) + 1)]
    for slot in (*nodes.values(), *lanes.values()):
        columns[slot.column].append(slot)
    _order_columns(columns)
    for step in (1, -1, 1, -1):
        for column in columns[::step]:
            _straighten(column, step)
    top = min((column[0].y for column in columns if column), default=0)
    for column in columns:
        for slot in column:
            slot.y -= top
    return Layout(nodes, columns, hops)


def _ranks(nodes: Iterable[Hashable], edges: Sequence[Edge]) -> dict[Hashable, int]:
    arcs = [(edge.source.node, edge.target.node) for edge in edges]
    fed = {target for _, target in arcs}
    order = flow_order(sorted(nodes, key=fed.__contains__), arcs)
    later = defaultdict(list)
    for source, target in arcs:
        if order[source] < order[target]:
            later[source].append(target)
    ranks = dict.fromkeys(order, 0)
    for node in order:
        for target in later[node]:
            ranks[target] = max(ranks[target], ranks[node] + 1)
    for node in order.keys() - fed:
        ranks[node] = min((ranks[target] for target in later[node]), default=1) - 1
    return ranks


def _hops(edge: Edge, nodes: dict[Hashable, Slot], lanes: dict[tuple[End, int], Slot]) -> list[tuple[Anchor, Anchor]]:
    source, target = nodes[edge.source.node], nodes[edge.target.node]
    is_feedback = target.column <= source.column
    passed = range(source.column, target.column - 1, -1) if is_feedback else range(source.column + 1, target.column)
    anchors = [Anchor(source, edge.source.offset, True)]
    for column in passed:
        lane = lanes.setdefault((edge.source, column), Slot(Size(0, 0), column))
        anchors += [Anchor(lane, 0, is_feedback), Anchor(lane, 0, not is_feedback)]
    if len(lanes) > MAX_LANES:
        raise TooLargeError(f"its connections pass a column of blocks more than {MAX_LANES:,} times")
    anchors.append(Anchor(target, edge.target.offset, False))
    return list(zip(anchors[::2], anchors[1::2], strict=True))


def _order_columns(columns: list[list[Slot]]) -> None:
    """Reorder each column in alternating sweeps, and keep the order with the least vertical wire length."""
    slots = [slot for column in columns for slot in column]
    for column in columns:
        _stack(column, dict.fromkeys(column, 0.0))
    arrangements = []
    for sweep in range(_SWEEPS):
        step = 1 if sweep % 2 else -1
        for column in columns[::step]:
            # Early sweeps look only at the columns behind them, which removes crossings. Later ones look at both sides.
            wanted = {slot: _wanted_y(slot, step if sweep < _SWEEPS // 2 else 0) for slot in column}
            column.sort(key=lambda slot: wanted[slot] + slot.size.height / 2)
            _stack(column, wanted)
        climb = sum(abs(other.y + drop - slot.y) for slot in slots for other, drop in slot.neighbours)
        arrangements.append((climb, [slot.y for slot in slots]))
    _, best = min(arrangements)
    for slot, y in zip(slots, best, strict=True):
        slot.y = y
    for column in columns:
        column.sort(key=lambda slot: slot.y)


def _straighten(column: list[Slot], step: int) -> None:
    """Move each slot, within the room that it has, to where most of its wires run straight."""
    places = range(len(column))
    for place in (*places, *reversed(places)):
        slot = column[place]
        highest = column[place - 1].y + column[place - 1].size.height + GRID if place else -inf
        lowest = column[place + 1].y - slot.size.height - GRID if place + 1 < len(column) else inf
        votes: Counter[int] = Counter()
        for other, drop in slot.neighbours:
            if highest <= other.y + drop <= lowest:
                # In a tie, the side that the sweep comes from wins, which makes straight wires longer.
                votes[other.y + drop] += 3 if (other.column - slot.column) * step < 0 else 2
        slot.y = max(votes, key=votes.__getitem__, default=slot.y)


def _wanted_y(slot: Slot, step: int) -> float:
    neighbours = [each for each in slot.neighbours if (each[0].column - slot.column) * step <= 0] or slot.neighbours
    return sum(other.y + drop for other, drop in neighbours) / len(neighbours) if neighbours else slot.y


def _stack(column: list[Slot], wanted: Mapping[Slot, float]) -> None:
    """Keep the order and come as near to `wanted` as there is room for, by pooling neighbours that collide."""
    offsets = [0]
    for above, _ in pairwise(column):
        offsets.append(offsets[-1] + above.size.height + GRID)
    pools: list[tuple[float, int]] = []
    for slot, offset in zip(column, offsets, strict=False):
        total, count = wanted[slot] - offset, 1
        while pools and pools[-1][0] / pools[-1][1] > total / count:
            pooled_total, pooled_count = pools.pop()
            total, count = total + pooled_total, count + pooled_count
        pools.append((total, count))
    tops = (round(total / count / GRID) * GRID for total, count in pools for _ in range(count))
    for slot, offset, top in zip(column, offsets, tops, strict=False):
        slot.y = top + offset
