"""Small problems for the forest tests."""

import random

import numpy as np
from hypothesis import strategies as st

from solvers.forest import Problem

AMOUNTS = st.sampled_from([0, 0, 0.1, 0.2, 0.3, 1, 1, 2, 3, 7]) | st.floats(0, 20) | st.floats(0, 1e100)


@st.composite
def problems(draw):
    """Any graph: disconnected, with loops, repeated edges, adjacent sources, zeros and extreme numbers."""
    size = draw(st.integers(1, 12))
    nodes = st.integers(0, size - 1)
    capacities = draw(st.dictionaries(nodes, AMOUNTS, min_size=1, max_size=4))
    return Problem.from_edges(
        size,
        draw(st.lists(st.tuples(nodes, nodes), min_size=size, max_size=3 * size)),
        [0 if node in capacities else draw(AMOUNTS) for node in range(size)],
        capacities,
        draw(st.none() | st.lists(st.sampled_from([0, 0.5, 1, 10]), min_size=size, max_size=size)),
    )


def feeders(seed, size, sources, ties, spare=0.0, demands=(1,)):
    """Random feeders with ties between them, as arguments of `from_edges`, and a forest that serves everything."""
    rng = random.Random(seed)
    parents, owner = [-1] * sources, list(range(sources))
    members = [[source] for source in range(sources)]
    for node in range(sources, size):
        owner.append(rng.randrange(sources))
        parents.append(rng.choice(members[owner[node]][-3:]))
        members[owner[node]].append(node)
    demand = [0] * sources + rng.choices(demands, k=size - sources)
    edges = [(node, parents[node]) for node in range(sources, size)]
    edges += [tuple(rng.sample(range(sources, size), 2)) for _ in range(ties)]
    capacities = {source: (1 + spare) * sum(demand[node] for node in tree) for source, tree in enumerate(members)}
    return {"node_count": size, "edges": edges, "demand": demand, "capacities": capacities}, np.array(parents)


def links(parents):
    return {frozenset((node, parent)) for node, parent in enumerate(parents) if parent >= 0}
