"""The state of a search, as a few arrays of integer records.

Demands, capacities and values are fixed-point, so that adding and removing a node a million times leaves no drift.
"""

import math
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from solvers.compiling import constant
from solvers.forest.problem import CAPACITY_TOLERANCE, Floats, Ints, Problem

Records: TypeAlias = Any
"""A structured array. Kernels read its fields as attributes, which numpy's own types cannot express."""

NONE = constant(-1)

# Each arc that leaves a served node is in one of its tree's sets, by where it leads: to an unserved node, to
# another tree, or to the same tree.
DARK, BORDER, INSIDE = map(constant, range(3))
SETS_PER_TREE = 3

# The snapshots to go back to: before this move, before this round, and the best forest so far.
MOVE, ROUND, BEST = map(constant, range(3))
SNAPSHOTS = 3

HEAP_FIELDS = "key left right"

TOTAL_BITS = 60
VALUE_NOISE = 1 << 20
"""Values this close, about 1e-12 of the total, are equal: rounding alone must never justify a switch operation."""

TOP_PREFERENCE = 1 << 52
"""A tree's `preference` runs from 0 to this. It stays 0 unless the solver sets it."""


class State(NamedTuple):
    nodes: Records
    arcs: Records
    trees: Records
    arc_sets: Records
    arc_pool: Ints
    snapshots: Records
    saved: Records
    """For each snapshot and node, its tree and parent then. The `changed` column lists those that have moved."""
    heap: Records
    totals: Records
    """A single record."""


@cache
def _record_type(integers: str, floats: str) -> np.dtype[np.void]:
    fields = [(name, "i8") for name in integers.split()] + [(name, "f8") for name in floats.split()]
    return np.dtype(fields, align=True)


def records(shape: int | tuple[int, int], integers: str, floats: str = "") -> Records:
    """An array of zeroed records. The names of the fields are separated by spaces."""
    return np.zeros(shape, _record_type(integers, floats))


def new_state(problem: Problem, seed: int, start: Ints | None) -> State:
    """A state in which nothing is served, not even the sources."""
    node_count, set_count = problem.node_count, SETS_PER_TREE * len(problem.sources)
    arcs = _new_arcs(problem, start)
    state = State(
        nodes=records(
            node_count,
            "tree parent demand value first_arc end_arc first_child next_sibling previous_sibling shed_rank listed",
        ),
        arcs=arcs,
        trees=records(len(problem.sources), "source capacity load preference waiting next_waiting"),
        arc_sets=records(set_count, "start size room"),
        arc_pool=np.empty(4 * len(arcs) + 8 * set_count, np.int64),
        snapshots=records(SNAPSHOTS, "value preferred operations changed_count"),
        saved=records((SNAPSHOTS, node_count), "is_saved tree parent changed"),
        heap=records(node_count, HEAP_FIELDS),
        totals=records(
            1,
            "value preferred operations dark_arcs overloaded_trees all_value value_bound lightest_demand "
            "has_zero_demand has_start random pool_used first_waiting last_waiting stalled excursion",
        )[0],
    )
    nodes, totals = state.nodes, state.totals
    for field in ("tree", "parent", "first_child"):
        nodes[field] = NONE
    nodes["first_arc"], nodes["end_arc"] = problem.offsets[:-1], problem.offsets[1:]
    nodes["shed_rank"] = 2 * np.unique(problem.priority, return_inverse=True)[1]
    state.trees["source"] = problem.sources
    totals["has_start"], totals["first_waiting"] = start is not None, NONE
    totals["random"] = seed % (1 << 63)
    _set_amounts(state, problem)
    return state


def _new_arcs(problem: Problem, start: Ints | None) -> Records:
    tails, heads = problem.tails, problem.neighbours
    arcs = records(len(heads), "tail head twin in_start arc_set position")
    arcs["tail"], arcs["head"], arcs["arc_set"] = tails, heads, NONE
    arcs["twin"] = np.argsort(heads, kind="stable")
    if start is not None:
        arcs["in_start"] = (start[tails] == heads) | (start[heads] == tails)
    return arcs


def _set_amounts(state: State, problem: Problem) -> None:
    """Demands round up and capacities down, so that a tree that fits here fits for the verifier too."""
    value = problem.demand * problem.priority
    with np.errstate(over="ignore"):
        demand = _rounded_up(problem.demand)
        limit = _scaled(problem.capacity * (1 + CAPACITY_TOLERANCE), problem.demand)
        all_capacity = np.minimum(problem.capacity, problem.demand.sum()) * problem.priority.max()
        capacity_bound = _scaled(all_capacity, value).sum()
    state.nodes["demand"], state.nodes["value"] = demand, _rounded_up(value)
    state.trees["capacity"] = np.minimum(limit, 2.0 ** (TOTAL_BITS + 1))
    totals, all_value = state.totals, int(state.nodes["value"].sum())
    totals["all_value"], totals["value_bound"] = all_value, min(all_value, float(capacity_bound))
    totals["lightest_demand"] = demand[demand > 0].min(initial=1 << TOTAL_BITS)
    totals["has_zero_demand"] = np.count_nonzero(demand == 0) > len(problem.sources)


def _scaled(amounts: Floats, whole: Floats) -> Floats:
    """`amounts` times the power of two that brings the sum of `whole` just under 2 ** TOTAL_BITS."""
    return np.ldexp(amounts, TOTAL_BITS - math.frexp(whole.sum())[1])


def _rounded_up(amounts: Floats) -> Ints:
    return np.maximum(np.ceil(_scaled(amounts, amounts)), amounts > 0).astype(np.int64)
