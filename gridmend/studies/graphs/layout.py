"""Places the nodes of a graph on a page."""

from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, shortest_path

Points = NDArray[np.float64]

_PIVOTS = 30
_MOST_TO_REFINE = 500


def positions(graph: nx.Graph) -> Points:
    """A row for each node, in order: its own `pos` or `x` and `y` if every node has them, or else a computed place."""
    try:
        given = np.array([_own_place(data) for _, data in graph.nodes(data=True)], dtype=float)
        if given.shape == (len(graph), 2) and np.isfinite(given).all():
            return given
    except (KeyError, TypeError, ValueError):
        pass
    adjacency = nx.to_scipy_sparse_array(graph, weight=None)
    count, component = connected_components(adjacency, directed=False)
    points = np.zeros((len(graph), 2))
    x = y = row_height = 0.0
    parts = np.split(np.argsort(component, kind="stable"), np.cumsum(np.bincount(component))[:-1]) if count else []
    for members in sorted(parts, key=len, reverse=True):
        size = np.sqrt(len(members))
        if x and x + size > 1.3 * np.sqrt(len(graph)):
            x, y, row_height = 0.0, y + row_height, 0.0
        points[members] = _unit_square(_spread(adjacency[members][:, members])) * size + (x, y)
        x, row_height = x + size + 1, max(row_height, size + 1)
    return points


def _own_place(data: dict[str, Any]) -> Any:
    return data["pos"] if "pos" in data else (data["x"], data["y"])


def _spread(adjacency: csr_array) -> Points:
    """Pivot multidimensional scaling of hop distances, which takes linear time. Small graphs are then refined."""
    size = adjacency.shape[0]
    if size < 3:
        return np.column_stack((np.arange(size, dtype=float), np.zeros(size)))
    distances, nearest = [], np.full(size, np.inf)
    for _ in range(min(_PIVOTS, size)):
        distances.append(shortest_path(adjacency, method="D", unweighted=True, indices=int(nearest.argmax())))
        nearest = np.minimum(nearest, distances[-1])
    squared = np.square(distances).T
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1, keepdims=True) + squared.mean()
    points = np.linalg.svd(centred, full_matrices=False)[0][:, :2]
    if size > _MOST_TO_REFINE:
        return points
    apart = _unit_square(points) + np.random.default_rng(0).normal(scale=0.01, size=points.shape)
    return np.array(list(nx.kamada_kawai_layout(nx.Graph(adjacency), pos=dict(enumerate(apart))).values()))


def _unit_square(points: Points) -> Points:
    return (points - points.min(axis=0)) / max(float(np.ptp(points, axis=0).max()), 1e-12)
