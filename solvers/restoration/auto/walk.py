"""The state of a search on a circuit, and its own quick power flow.

A state is a flag for each edge. Its live part is a forest, solved by sweeps of the branch flow equations (Baran and Wu,
1989), which are exact on a radial network once the sweeps have converged.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from plant_models import csr
from solvers.compiling import inner
from solvers.restoration.circuit import Circuit

Array = NDArray[Any]

PICKUP, LATER = np.bool_(False), np.bool_(True)  # not plain literals, for which numba would compile a copy each

# A live node's place in the forest, and its power flow results.
_PLACE = np.dtype(
    [
        ("depth", int),  # -1 if dark
        ("up", int),  # the edge that feeds it
        ("parent", int),
        ("moved", bool),  # its supply was interrupted
        ("shunt", complex),
        ("voltage", float),
        ("drawn", complex),  # by the node and all below it
        ("sent", complex),  # into the series impedance of `up`
        ("fed", complex),  # into `up`, at the parent
        ("drop", float),  # along `up`
        ("resistance", float),  # from the root
        ("excess", float),  # about how much load must go from here down, for every limit to hold
    ],
    align=True,
)
SCORE = np.dtype(
    [
        ("value", float),
        ("operations", int),
        ("customers", int),
        ("margin", float),
        ("excess", float),
        ("live", int),
        ("key", int),
    ]
)
_CONVERGED, _MOST_SWEEPS = 1e-7, 30
_MOST_CURRENT = 1e8  # squared; 10 GVA
_MOST_REMEMBERED = 2**16 - 15


class Tree(NamedTuple):
    closed: Array
    order: Array  # the live nodes, parents first
    places: Array
    score: Array  # one record


class Walk(NamedTuple):
    nodes: Array
    roots: Array
    edges: Array
    starts: Array
    arcs: Array  # the edges at node v are arcs[starts[v]:starts[v + 1]]
    beyond: Array
    must_stay: int
    changes_later: bool  # the settled state differs from pickup, and has to be within limits too
    frontier: Array  # the open edges that could be closed from a live node
    scratch: Array
    keys: Array  # a random number for each edge; a state's key is the exclusive or of those of its closed edges
    memory: Array  # the scores of states seen before, by key


def new_walk(circuit: Circuit, derating: float) -> Walk:
    """`derating` takes this share off every limit, but never more than leaves the start within them."""
    nodes, roots, edges = circuit.nodes.copy(), circuit.roots.copy(), circuit.edges.copy()
    for field in ("first_rating", "second_rating"):
        edges[field] = (edges[field] * (1 - derating)) ** 2
    nodes["lowest"] = np.minimum(nodes["lowest"] * (1 + derating / 5), nodes["voltage"])
    nodes["highest"] = np.maximum(nodes["highest"] * (1 - derating / 5), nodes["voltage"])
    roots["most_power"] = roots["power"] + (roots["most_power"] - roots["power"]) * (1 - derating) ** 4
    adjacency = csr.adjacency(len(nodes), _without_own_loops(circuit))
    room = np.zeros(len(nodes) + len(edges), int)
    changes_later = bool((nodes["later"] != nodes["load"]).any())
    keys = np.random.default_rng(0).integers(1, 2**63, len(edges))
    memory = np.zeros(min(_MOST_REMEMBERED, 16 * len(edges) ** 2), SCORE)
    return Walk(
        nodes, roots, edges, *adjacency, int(nodes["must_stay"].sum()), changes_later, room, room.copy(), keys, memory
    )


def _without_own_loops(circuit: Circuit) -> Array:
    """The ends of each edge. One edge of each loop that cannot be opened is left out, by joining it to itself."""
    size, closed = len(circuit.nodes), circuit.edges["closed"]
    ends = np.column_stack((circuit.edges["first"], circuit.edges["second"]))
    seeds = np.unique(csr.components(size, ends[closed]), return_index=True)[1]
    _, spanning = csr.search(*csr.adjacency(size, ends), seeds, closed)
    ends[closed & ~np.isin(np.arange(len(ends)), spanning)] = 0
    return ends


def new_tree(circuit: Circuit) -> Tree:
    places = np.zeros(len(circuit.nodes), _PLACE)
    places["voltage"] = circuit.nodes["voltage"]
    return Tree(circuit.edges["closed"].copy(), np.zeros(len(places), int), places, np.zeros(1, SCORE))


@inner
def trace(walk: Walk, tree: Tree) -> bool:
    """Find the live forest and score all but its limits. False if it has a loop, or cuts off live load."""
    nodes, edges, places, order, closed = walk.nodes, walk.edges, tree.places, tree.order, tree.closed
    for node in range(len(nodes)):
        places[node].depth = -1
    for root in range(len(walk.roots)):
        order[root], places[root].depth, places[root].up, places[root].moved = root, 0, -1, False
    count, index, kept, value, operations, customers = len(walk.roots), 0, 0, 0.0, 0, 0
    while index < count:
        here = order[index]
        index += 1
        node, place = nodes[here], places[here]
        kept, value, operations = kept + node.must_stay, value + node.value, operations + node.operations
        customers += node.customers * place.moved
        shunt = node.shunt
        for arc in range(walk.starts[here], walk.starts[here + 1]):
            link = walk.arcs[arc]
            if not closed[link]:
                shunt += 2 * edges[link].shunt * (edges[link].hangs_on == here)
            elif link != place.up:
                child = places[walk.beyond[arc]]
                if child.depth < 0:
                    child.depth, child.up, child.parent = place.depth + 1, link, here
                    child.moved = place.moved or not edges[link].closed
                    order[count] = walk.beyond[arc]
                    count += 1
                else:
                    return False
        place.shunt = shunt
    for link in range(len(edges)):
        edge = edges[link]
        if closed[link] != edge.closed:
            if places[edge.first].depth < 0 and places[edge.second].depth < 0:
                closed[link] = edge.closed  # switching between dark nodes achieves nothing
            else:
                operations += edge.cost
    score = tree.score[0]
    score.value, score.operations, score.customers, score.live = value, operations, customers, count
    return kept == walk.must_stay


@inner
def sweep(walk: Walk, tree: Tree, later: np.bool_) -> float:
    """Add up the power from the leaves, then the voltage drops from the roots. Returns the largest change."""
    nodes, edges, places, order = walk.nodes, walk.edges, tree.places, tree.order
    roots, count = len(walk.roots), tree.score[0].live
    for index in range(count):
        node, place = nodes[order[index]], places[order[index]]
        load = node.later if later else node.load - node.generation * (not place.moved)
        place.drawn = load + place.shunt * place.voltage
    for index in range(count - 1, roots - 1, -1):
        place = places[order[index]]
        edge, parent = edges[place.up], places[place.parent]
        near, far = parent.voltage, place.voltage
        if edge.ratio != 1:
            near, far = (near / edge.ratio, far) if edge.first == place.parent else (near, far / edge.ratio)
        arriving = place.drawn + edge.shunt * far
        # In a voltage collapse the losses would compound along the feeder until they overflow.
        current = min(_squared(arriving) / far, _MOST_CURRENT)
        place.sent = arriving + edge.impedance * current
        place.fed = place.sent + edge.shunt * near
        along = edge.impedance.real * place.sent.real + edge.impedance.imag * place.sent.imag
        place.drop = 2 * along - _squared(edge.impedance) * current
        parent.drawn += place.fed
    change = 0.0
    for index in range(count):
        place = places[order[index]]
        if index < roots:
            root = walk.roots[index]
            voltage = nodes[index].voltage - root.sag * (place.drawn.real - root.power)
        else:
            edge, parent = edges[place.up], places[place.parent]
            place.resistance = parent.resistance + edge.impedance.real
            if edge.ratio == 1:
                voltage = parent.voltage - place.drop
            elif edge.first == place.parent:
                voltage = parent.voltage / edge.ratio - place.drop
            else:
                voltage = (parent.voltage - place.drop) * edge.ratio
        voltage = min(max(voltage, 0.2), 4.0)  # a collapse must stay finite
        change = max(change, abs(voltage - place.voltage))
        place.voltage, place.excess = voltage, 0.0
    return change


@inner
def score_limits(walk: Walk, tree: Tree) -> None:
    """Score the limits after a sweep. Overloads in series are relieved together, and those side by side are not."""
    nodes, edges, places, order, score = walk.nodes, walk.edges, tree.places, tree.order, tree.score[0]
    heaviest = 0.0
    for index in range(score.live - 1, len(walk.roots) - 1, -1):
        node, place = nodes[order[index]], places[order[index]]
        edge, parent = edges[place.up], places[place.parent]
        downward = edge.first == place.parent
        near = (edge.first_rating if downward else edge.second_rating) * parent.voltage
        far = (edge.second_rating if downward else edge.first_rating) * place.voltage
        power = _squared(place.fed)
        loading = max(power / near, _squared(place.drawn) / far)
        heaviest = max(heaviest, loading)
        if loading > 1:
            place.excess = max(place.excess, np.sqrt(power) * (1 - 1 / np.sqrt(loading)))
        beyond = max(node.lowest - place.voltage, place.voltage - node.highest)
        if beyond > 0:
            place.excess = max(place.excess, beyond / (2 * place.resistance + 1e-3))
        parent.excess += place.excess
    score.excess, score.margin = 0.0, 1 - np.sqrt(heaviest)
    for root in range(len(walk.roots)):
        power, most = places[root].drawn.real, walk.roots[root].most_power
        score.excess += max(places[root].excess, power - most)
        if most > 0 and power > walk.roots[root].power + 1e-6:
            score.margin = min(score.margin, 1 - power / most)


@inner
def solve_flow(walk: Walk, tree: Tree, later: np.bool_) -> bool:
    """Sweep until the voltages stand still, and score the limits. False if they never do."""
    sweeps = 1
    while sweep(walk, tree, later) > _CONVERGED and sweeps < _MOST_SWEEPS:
        sweeps += 1
    score_limits(walk, tree)
    return sweeps < _MOST_SWEEPS


@inner
def _squared(power: complex) -> float:
    return power.real * power.real + power.imag * power.imag
