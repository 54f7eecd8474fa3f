"""A random walk of edge exchanges: sets it up from a forest, sets its prices, and reads forests back from it."""

from dataclasses import dataclass

import numpy as np

from solvers.forest.auto.exchange import NOISE, Walk, run_exchanges
from solvers.forest.auto.spanning import child_counts, fold
from solvers.forest.kernel.layout import NONE, TOP_PREFERENCE, TOTAL_BITS, State, records
from solvers.forest.problem import Ints

UNLIMITED = 1 << (TOTAL_BITS + 1)
PRICE_RANGE = 1e4
"""Prices stay within this factor of one per mean demand."""


@dataclass(frozen=True)
class Rewards:
    """What a walk scores: for serving a mean node, for moving one to the best source, and for saving an operation."""

    value: float
    preference: float
    operation: float


class Walker:
    """A walk that may overload trees, but pays a penalty, the tree's price, for each unit of overload.

    With `shedding`, unserved nodes hang from one more root, which has an edge to every node and earns nothing.
    Without, what is served stays so, and branches that no exchange can alter are folded into the nodes they hang from.
    """

    def __init__(self, state: State, parents: Ints, rewards: Rewards, rng: np.random.Generator, shedding: bool) -> None:
        sources, dark = state.trees["source"], len(parents)
        self._roots = np.append(sources, dark)
        self._parents = np.append(np.where(parents == NONE, dark, parents), NONE)
        self._parents[sources] = NONE
        self._unit = _mean(state.nodes["demand"])
        closed_cost, first, second, cost = _edges(state, self._parents, shedding)

        amounts = np.ones((dark + 1, 3), np.int64)
        amounts[:-1, 0], amounts[:-1, 1] = state.nodes["demand"], state.nodes["value"]
        amounts[dark] = 0
        waiting = child_counts(self._parents)
        waiting[first] = waiting[second] = dark + 1
        fold(self._parents, waiting, np.empty((dark + 1, 0), np.int64))
        waiting[self._roots] = NONE
        self._members = members = np.concatenate([self._roots, np.flatnonzero(waiting != NONE)])
        fold(self._parents, child_counts(self._parents), amounts)
        number = np.zeros(dark + 1, np.int64)
        number[members] = np.arange(len(members))

        nodes = records(len(members), "parent demand value count cost best_parent is_changed")
        nodes["parent"] = nodes["best_parent"] = number[self._parents[members]]
        nodes["demand"], nodes["value"], nodes["count"] = amounts[members].T
        nodes["cost"], nodes["count"][: len(self._roots)] = closed_cost[members], UNLIMITED
        edges, order = records(len(first), "first second cost"), rng.permutation(len(first))
        edges["first"], edges["second"], edges["cost"] = number[first[order]], number[second[order]], cost[order]

        trees = records(len(self._roots), "excess", "price per_value per_demand")
        trees["excess"] = amounts[self._roots, 0] - np.append(state.trees["capacity"], UNLIMITED)
        trees["per_value"][:-1] = rewards.value / _mean(state.nodes["value"])
        trees["per_demand"][:-1] = rewards.preference / self._unit / TOP_PREFERENCE * state.trees["preference"]
        self._totals = totals = records(
            1,
            "random cursor overload best_overload overload_goal changed_count has_new_best",
            "gain per_operation temperature price_rise price_fall least_price greatest_price",
        )[0]
        totals["random"], totals["per_operation"] = rng.integers(1 << 63), rewards.operation
        totals["overload"] = totals["best_overload"] = np.maximum(trees["excess"], 0).sum()
        totals["overload_goal"] = NONE if shedding else max(0, sum(trees["excess"][:-1].tolist()))
        totals["least_price"], totals["greatest_price"] = 1 / PRICE_RANGE / self._unit, PRICE_RANGE / self._unit
        paths, changed = np.empty((2, len(members)), np.int64), np.empty(len(members), np.int64)
        self._walk = Walk(nodes, edges, trees, paths, changed, NOISE, totals)

    @property
    def is_balanced(self) -> bool:
        """Whether the overload is at its least: in the best forest no tree is over capacity, or none is under."""
        return bool(self._totals["best_overload"] <= self._totals["overload_goal"]) or not len(self._walk.open_edges)

    def set_prices(self, per_mean_demand: float) -> None:
        self._walk.trees["price"] = per_mean_demand / self._unit

    def run(self, effort: int, temperature: float, price_step: float, overloaded_share: float) -> None:
        """Prices move by about `price_step` a move, so that each tree is overloaded for that share of the time."""
        self._totals["temperature"] = temperature
        self._totals["price_rise"] = (1 + price_step) ** (1 - overloaded_share)
        self._totals["price_fall"] = (1 + price_step) ** -overloaded_share
        run_exchanges(self._walk, effort)

    def current(self) -> Ints:
        return self._unfold("parent")

    def best(self) -> Ints:
        """The forest with least overload, and then highest score."""
        return self._unfold("best_parent")

    def new_best(self) -> Ints | None:
        """The best forest, if it has changed since the last call."""
        has_new_best, self._totals["has_new_best"] = self._totals["has_new_best"], False
        return self.best() if has_new_best else None

    def _unfold(self, field: str) -> Ints:
        parents, roots = self._parents.copy(), len(self._roots)
        parents[self._members[roots:]] = self._members[self._walk.nodes[field][roots:]]
        return np.where(parents == self._roots[-1], NONE, parents)[:-1]


def _edges(state: State, parents: Ints, shedding: bool) -> tuple[Ints, Ints, Ints, Ints]:
    """The operations that closing costs for the edge above each node; then the open edges' ends, and their costs."""
    tails, heads, dark = state.arcs["tail"], state.arcs["head"], len(state.nodes)
    cost = (1 - 2 * state.arcs["in_start"]) * state.totals["has_start"]
    upward = parents[tails] == heads
    closed_cost = np.zeros(dark + 1, np.int64)
    closed_cost[tails[upward]] = cost[upward]
    is_open = (tails < heads) & ~upward & (parents[heads] != tails)
    if not shedding:
        is_open &= (parents[tails] != dark) & (parents[heads] != dark)
    droppable = np.flatnonzero((parents != dark) & (parents != NONE) & shedding)
    return (
        closed_cost,
        np.concatenate([tails[is_open], droppable]),
        np.concatenate([heads[is_open], np.full_like(droppable, dark)]),
        np.concatenate([cost[is_open], np.zeros_like(droppable)]),
    )


def _mean(amounts: Ints) -> float:
    return max(1, int(amounts.sum())) / max(1, int(np.count_nonzero(amounts)))
