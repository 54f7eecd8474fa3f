"""What the shape of a circuit says about each edge, whatever the switching: which way it can feed, and how much."""

from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from plant_models import csr
from plant_models.grid import Flags, Floats, Indexes
from solvers.restoration.circuit import Circuit

_LOSS_ALLOWANCE = 2.0  # a feeder that loses more than it delivers is past voltage collapse


@dataclass(frozen=True)
class Reach:
    """Each table has a row for each edge, and a column for being fed from its first end and from its second."""

    ends: Indexes
    chord: Flags  # for each edge: it completes a loop that cannot be opened, so it feeds no node
    possible: Flags
    most: Floats  # apparent power
    least: Floats  # active power; negative if it can flow back
    own: Floats  # for each node: the least active power that it draws when live, with all that hangs on it alone


def find_reach(circuit: Circuit, usable: Flags) -> Reach:
    """Edges that are not `usable` are held open."""
    nodes, edges, roots = circuit.nodes, circuit.edges, len(circuit.roots)
    ends = np.column_stack((edges["first"], edges["second"]))
    fixed = edges["closed"] & (edges["cost"] == 0)
    chord = _chords(len(nodes), roots, ends, fixed)
    charging = np.bincount(ends.ravel(), np.repeat(2 * np.abs(edges["shunt"]), 2), len(nodes))
    size = np.abs(nodes["load"]) + np.abs(nodes["generation"]) + np.abs(nodes["shunt"]) + charging
    net = (nodes["load"] - nodes["generation"]).real + np.minimum(nodes["shunt"].real, 0) * nodes["highest"]
    inner = ends[usable & (ends >= roots).all(axis=1)]
    beside_root = ends[usable[:, None] & (ends[:, ::-1] < roots)]

    possible, most, least = np.zeros(ends.shape, bool), np.zeros(ends.shape), np.zeros(ends.shape)
    own, certain = net.copy(), np.where(nodes["must_stay"], net, np.minimum(net, 0))
    for node in range(len(nodes)):
        # With this node and the roots taken out, all that a neighbour could pass power on to is in its own part.
        part = csr.components(len(nodes), inner[(inner != node).all(axis=1)])
        edge, side = np.nonzero(usable[:, None] & (ends == node))
        other = ends[edge, 1 - side]
        most[edge, side] = _LOSS_ALLOWANCE * np.bincount(part, size)[part[other]]
        least[edge, side] = np.maximum(net[other], 0) + np.bincount(part, np.minimum(net, 0))[part[other]]
        possible[edge, 1 - side] = (node >= roots) & ((other < roots) | np.isin(part[other], part[beside_root]))
        own[node] += np.bincount(part, certain)[np.unique(part[other[~possible[edge, 1 - side]]])].sum()

    if chord.any():  # round a loop, power need not follow the direction of supply
        possible[chord], most[fixed] = True, _LOSS_ALLOWANCE * size.sum()
        least[fixed] = -most[fixed]
    rating = np.maximum(edges["first_rating"], edges["second_rating"]) * np.sqrt(nodes["highest"].max())
    most = np.minimum(most, (rating + 2 * np.abs(edges["shunt"]))[:, None])
    return Reach(ends, chord, possible, most * possible, least * possible, own)


def _chords(count: int, roots: int, ends: Indexes, fixed: Flags) -> Flags:
    joined, chord = DisjointSet(range(count)), np.zeros(len(ends), bool)
    for root in range(roots):
        joined.merge(0, root)
    for edge in np.flatnonzero(fixed):
        chord[edge] = not joined.merge(*ends[edge].tolist())
    return chord
