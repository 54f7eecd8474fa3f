"""Compiled searches on a graph that is held as CSR arrays: `starts`, `switches` (its edges) and `beyond`.

Each has one explicit signature, so all compiling is done on import and none at the first fault.
"""

import numpy as np
from numba import njit, types
from numpy.typing import NDArray

Flags = NDArray[np.bool_]
Indexes = NDArray[np.int64]

_FLAGS = types.Array(types.boolean, 1, "A", readonly=True)
_INDEXES = types.Array(types.int64, 1, "C", readonly=True)
_PAIRS = types.Array(types.int64, 2, "C", readonly=True)


def adjacency(count: int, pairs: Indexes) -> tuple[Indexes, Indexes, Indexes]:
    """CSR arrays of an undirected graph, without the edges that lead back to their own vertex."""
    edges = np.flatnonzero(pairs[:, 0] != pairs[:, 1])
    near, far = pairs[edges].ravel(), pairs[edges, ::-1].ravel()
    order = np.argsort(near, kind="stable")
    return np.searchsorted(near[order], np.arange(count + 1)), np.repeat(edges, 2)[order], far[order]


@njit((_INDEXES, _INDEXES, _INDEXES, _INDEXES, _FLAGS), cache=True, nogil=True)
def search(
    starts: Indexes, switches: Indexes, beyond: Indexes, seeds: Indexes, passable: Flags
) -> tuple[Indexes, Indexes]:
    """Breadth first from the seeds: each vertex's depth and the switch that led to it, or -1."""
    depth = np.full(len(starts) - 1, -1)
    via = np.full(len(starts) - 1, -1)
    queue = np.empty(len(depth) + len(seeds), np.int64)
    head = tail = 0
    for seed in seeds:
        depth[seed], queue[tail] = 0, seed
        tail += 1
    while head < tail:
        here = queue[head]
        head += 1
        for edge in range(starts[here], starts[here + 1]):
            there = beyond[edge]
            if passable[switches[edge]] and depth[there] < 0:
                depth[there], via[there], queue[tail] = depth[here] + 1, switches[edge], there
                tail += 1
    return depth, via


@njit((_INDEXES, _INDEXES, _INDEXES, _INDEXES, _FLAGS), cache=True, nogil=True)
def core(starts: Indexes, switches: Indexes, beyond: Indexes, roots: Indexes, closed: Flags) -> Flags:
    """What is left when leaves other than the roots are removed until there are none."""
    degree = np.zeros(len(starts) - 1, np.int64)
    for here in range(len(degree)):
        for edge in range(starts[here], starts[here + 1]):
            degree[here] += closed[switches[edge]]
    for root in roots:
        degree[root] += 2
    kept = np.full(len(degree), True)
    for first in range(len(degree)):
        leaf = first
        while kept[leaf] and degree[leaf] < 2:
            kept[leaf] = False
            for edge in range(starts[leaf], starts[leaf + 1]):
                if closed[switches[edge]] and kept[beyond[edge]]:
                    leaf = beyond[edge]
                    degree[leaf] -= 1
                    break
    return kept


@njit(cache=True, nogil=True)
def _find_root(parents: Indexes, vertex: int) -> int:
    while parents[vertex] != vertex:
        parents[vertex] = parents[parents[vertex]]
        vertex = parents[vertex]
    return vertex


@njit(cache=True, nogil=True)
def _join(parents: Indexes, a: int, b: int) -> bool:
    """Union by lowest vertex. False if the two were joined already."""
    a, b = _find_root(parents, a), _find_root(parents, b)
    parents[max(a, b)] = min(a, b)
    return a != b


@njit((types.int64, _PAIRS), cache=True, nogil=True)
def components(count: int, pairs: Indexes) -> Indexes:
    """Each vertex's component, numbered in the order of their lowest vertices."""
    parents = np.arange(count)
    for edge in range(len(pairs)):
        _join(parents, pairs[edge, 0], pairs[edge, 1])
    label, found = np.empty(count, np.int64), 0
    for vertex in range(count):
        root = _find_root(parents, vertex)
        label[vertex] = found if root == vertex else label[root]
        found += root == vertex
    return label


@njit((types.int64, _PAIRS, _INDEXES, _FLAGS, _FLAGS), cache=True, nogil=True)
def extra_loops(count: int, pairs: Indexes, roots: Indexes, base: Flags, extra: Flags) -> int:
    """How many independent loops the `extra` edges add to the `base` edges, with all roots taken as one vertex."""
    parents = np.arange(count)
    for root in roots:
        _join(parents, roots[0], root)
    for edge in range(len(pairs)):
        if base[edge]:
            _join(parents, pairs[edge, 0], pairs[edge, 1])
    loops = 0
    for edge in range(len(pairs)):
        if extra[edge] and not _join(parents, pairs[edge, 0], pairs[edge, 1]):
            loops += 1
    return loops
