"""Solvers against a brute force that tries every parent for every node, in exact arithmetic."""

import random
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest

from solvers.forest import CAPACITY_TOLERANCE, SOLVERS, Forest, Problem, verify

EXACT = ["exact", "exact-edge", "exact-vertex"]
AMOUNTS = {
    "whole": [0, 0, 1, 1, 2, 3, 5],
    "decimal": [0, 0.1, 0.2, 0.3, 0.7, 1.9],
    "nearly equal": [0, 1, 1 + 1e-7, 1 - 3e-7, 2 + 1e-6, 1.00002],
    "far apart": [0, 1e-9, 3e-5, 0.02, 1, 7e3, 1e9],
}


def random_problem(kind, seed):
    """Often disconnected, with adjacent sources, zeros, and capacities that some of the demands fill exactly."""
    rng, amounts = random.Random(f"{kind} {seed}"), AMOUNTS[kind]
    size = rng.randint(5, 8)
    sources = rng.sample(range(size), rng.randint(1, 3))
    return Problem.from_edges(
        size,
        rng.sample(list(combinations(range(size), 2)), size + rng.randint(-1, 2)),
        [0 if node in sources else rng.choice(amounts) for node in range(size)],
        {source: sum(rng.choices(amounts, k=rng.randint(1, 3))) for source in sources},
        rng.choice([None, rng.choices([0, 1, 1, 4], k=size)]),
        rng.choice([None, {source: rng.randint(0, 2) for source in sources}]),
    )


def owners(problem, parents):
    roots = list(range(problem.node_count))
    for _ in parents:
        roots = [root if parents[root] < 0 else parents[root] for root in roots]
    return [root if root in problem.sources.tolist() else -1 for root in roots]


def loads(problem, owner):
    demands = list(zip(problem.demand.tolist(), owner, strict=True))
    return [sum(Fraction(demand) for demand, root in demands if root == source) for source in problem.sources]


def value(problem, owner):
    return sum(map(Fraction, (problem.demand * problem.priority)[np.array(owner) >= 0].tolist()))


@cache
def case(kind, seed):
    """A problem, its greatest value, and every valid forest with that value."""
    problem = random_problem(kind, seed)
    options = [
        [-1] if node in problem.sources else [-1, *neighbours.tolist()]
        for node, neighbours in enumerate(np.split(problem.neighbours, problem.offsets[1:-1]))
    ]
    limits, forests = (problem.capacity * (1 + CAPACITY_TOLERANCE)).tolist(), {}
    for parents in product(*options):
        owner = owners(problem, parents)
        connected = all(parent < 0 or root >= 0 for parent, root in zip(parents, owner, strict=True))
        if connected and all(float(load) <= limit for load, limit in zip(loads(problem, owner), limits, strict=True)):
            forests.setdefault(value(problem, owner), []).append(parents)
    return problem, max(forests), forests[max(forests)]


def serve_nothing(problem, **_):
    parents = np.full(problem.node_count, -1)
    return Forest(parents, np.array(owners(problem, parents)), 0, problem.demand.sum(), 0, 0, problem.labels)


def unaided(name):
    """A heuristic solves most small problems by itself, which would hide a program that is wrong."""
    return replace(SOLVERS[name], heuristic=serve_nothing)


def check_claims(problem, forest, optimum):
    verify(problem, forest)
    assert forest.bound is None or forest.bound >= optimum * (1 - 1e-15)
    assert not forest.optimal or value(problem, forest.owner) >= optimum * (1 - 1e-15)


@pytest.mark.parametrize("kind", AMOUNTS)
@pytest.mark.parametrize("name", EXACT)
def test_each_program_equals_brute_force(name, kind):
    for seed in [*range(25), 177, 372, 377]:  # on the last three, HiGHS overrates a forest of nearly equal demands
        problem, optimum, _ = case(kind, seed)
        forest = unaided(name)(problem, seed=seed)
        check_claims(problem, forest, optimum)
        assert value(problem, forest.owner) >= optimum * (1 - 1e-8)
        assert forest.optimal or kind == "far apart"


@pytest.mark.parametrize("name", SOLVERS)
def test_no_solver_claims_a_false_bound_or_optimum(name):
    for kind, seed, iterations in product(AMOUNTS, range(10), (0, 20)):
        problem, optimum, _ = case(kind, seed)
        check_claims(problem, SOLVERS[name](problem, seed=seed, iterations=iterations), optimum)


def tie_breaks(problem, parents, start):
    owner = owners(problem, parents)
    now, before = ({frozenset(edge) for edge in enumerate(forest) if edge[1] >= 0} for forest in (parents, start))
    opened = [edge for edge in before - now if any(owner[end] >= 0 for end in edge)]
    return problem.preference @ loads(problem, owner), -len(now - before) - len(opened)


@pytest.mark.parametrize("name", EXACT)
def test_ties_go_to_preferred_sources_and_then_to_fewer_operations(name):
    for seed in range(40):
        problem, _, optimal_forests = case("whole", seed)
        rng, neighbours = random.Random(seed), np.split(problem.neighbours, problem.offsets[1:-1])
        start = [-1 if node in problem.sources else rng.choice([-1, *near]) for node, near in enumerate(neighbours)]
        parents = tuple(unaided(name)(problem, start=start).parents.tolist())
        assert parents in optimal_forests
        assert tie_breaks(problem, parents, start) == max(tie_breaks(problem, best, start) for best in optimal_forests)
