"""Runs wires at right angles through the channels between columns, and so fixes how wide each channel is."""

from collections import defaultdict
from itertools import product
from typing import NamedTuple, TypeAlias

import networkx as nx

from runtime.drawing.layout import GRID, Anchor, Edge, End, Layout, Size

Point: TypeAlias = tuple[int, int]
_Nets: TypeAlias = dict[End, list[Anchor]]  # What each output pin is joined to in one channel.

_TRACK_PITCH = 10
_CLEARANCE = 16


class Routes(NamedTuple):
    paths: dict[Edge, list[Point]]
    branches: dict[End, list[Point]]  # Where the wires from each pin part, or join others that go to the same input.
    size: Size


def route(layout: Layout) -> Routes:
    """Give each node its `x`, and each edge its corners. Wires from different pins cross, but never coincide."""
    channels: list[_Nets] = [defaultdict(list) for _ in range(len(layout.columns) + 1)]
    for edge, hops in layout.hops.items():
        for hop in hops:
            channels[hop[0].channel][edge.source] += hop
    track_x: dict[tuple[End, int], int] = {}
    branches: dict[End, list[Point]] = defaultdict(list)
    x = shift = 0
    for number, (nets, column) in enumerate(zip(channels, [*layout.columns, []], strict=True)):
        for slot in column:
            slot.y += shift
        if not nx.is_directed_acyclic_graph(_precedence(nets)):
            # Wires that swap rows would overlap in any order of tracks, so shift this column by half a row.
            shift += GRID // 2
            for slot in column:
                slot.y += GRID // 2
        tracks = _tracks(nets)
        for net, track in tracks.items():
            track_x[net, number] = x + _CLEARANCE + track * _TRACK_PITCH
            branches[net] += [(track_x[net, number], y) for y in _branch_rows(nets[net])]
        x += 2 * _CLEARANCE + max(tracks.values()) * _TRACK_PITCH if tracks else 0
        width = max((slot.size.width for slot in column), default=0)
        for slot in column:
            slot.x = x + (width - slot.size.width) // 2
        x += width
    paths = {
        edge: _path(hops, [track_x[edge.source, a.channel] for a, _ in hops]) for edge, hops in layout.hops.items()
    }
    for edge in _joining(paths):
        branches[edge.source].append(paths[edge][-2])
    height = max((slot.y + slot.size.height for column in layout.columns for slot in column), default=0)
    return Routes(paths, branches, Size(x, height))


def _precedence(nets: _Nets) -> "nx.DiGraph[End]":
    """The order of tracks: a net on the channel's left side must turn before one on its right in the same row."""
    left: dict[int, list[End]] = defaultdict(list)
    right: dict[int, list[End]] = defaultdict(list)
    for net, anchors in nets.items():
        for anchor in dict.fromkeys(anchors):
            (left if anchor.on_right else right)[anchor.y].append(net)
    graph: nx.DiGraph[End] = nx.DiGraph()
    graph.add_nodes_from(nets)
    graph.add_edges_from((a, b) for y in left for a, b in product(left[y], right[y]) if a != b)
    return graph


def _tracks(nets: _Nets) -> dict[End, int]:
    spans = {net: (min(at.y for at in anchors), max(at.y for at in anchors)) for net, anchors in nets.items()}

    def uncrossed(net: End) -> tuple[int, int]:
        (top, bottom), (start, end, *_) = spans[net], nets[net]
        if start.on_right == end.on_right:
            return (0, bottom - top) if start.on_right else (3, top - bottom)
        on_left, on_right = (start, end) if start.on_right else (end, start)
        return (1, top) if on_right.y < on_left.y else (2, -top)

    tracks: dict[End, int] = {}
    for net in nx.lexicographical_topological_sort(_precedence(nets), key=uncrossed):
        top, bottom = spans[net]
        met = (track for other, track in tracks.items() if spans[other][0] <= bottom and top <= spans[other][1])
        tracks[net] = max(met, default=-1) + 1
    return tracks


def _branch_rows(anchors: list[Anchor]) -> list[int]:
    rows = [anchor.y for anchor in dict.fromkeys(anchors)]
    top, bottom = min(rows), max(rows)
    return [y for y in dict.fromkeys(rows) if rows.count(y) + (y > top) + (y < bottom) > 2]


def _joining(paths: dict[Edge, list[Point]]) -> list[Edge]:
    """Of the edges into one input, all but the one whose last stretch is longest."""
    by_length = sorted(paths, key=lambda edge: paths[edge][-2], reverse=True)
    longest = {edge.target: edge for edge in by_length}
    return [edge for edge in by_length if edge != longest[edge.target]]


def _path(hops: list[tuple[Anchor, Anchor]], tracks_x: list[int]) -> list[Point]:
    first, last = hops[0][0], hops[-1][1]
    points = [(first.slot.x + first.slot.size.width, first.y)]
    for (start, end), x in zip(hops, tracks_x, strict=True):
        if start.y != end.y:
            points += [(x, start.y), (x, end.y)]
    return [*points, (last.slot.x, last.y)]
