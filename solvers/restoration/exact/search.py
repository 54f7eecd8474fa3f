"""Solve, confirm by AC power flow, refine the program where it was wrong, and solve again.

Rounds on the whole program, which alone can prove a plan the best, take turns with small programs in which all but a
few of the best plan's open points stay open. Those find good plans far sooner.
"""

import math
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from plant_models.grid import Flags, Floats
from solvers.restoration.budget import Budget
from solvers.restoration.circuit import Circuit, CircuitBuilder
from solvers.restoration.exact.model import Model
from solvers.restoration.outage import Outage
from solvers.restoration.sequence import safe_sequence

_NODES = 250  # of branch and bound, at an effort of 1
_OPERATIONS_NODES = 40  # the first round that only saves operations, and its share of the work
_NODES_PER_SOLVE = 10  # what a solve is charged for its root
_FIRST_ROUND_NODES = 10
_ROUND_GROWTH = 5
_PART_NODES = 25  # for each open point that is freed
_MOST_RETRIES = 4
_REMEMBERED = 4  # rejected solutions, whose tangents each small program starts with
_VALUE_SHARE = 0.85  # of the time; the rest is kept for saving operations
_SAME_VALUE = 1e-3  # kW times priority


def exact_targets(builder: CircuitBuilder, outage: Outage, budget: Budget) -> Iterator[Flags]:
    """Switch positions that are safe and can be reached safely, each better than the last."""
    if (circuit := builder.build(outage)) is not None and circuit.nodes["value"].any():
        yield from _Search(circuit, outage, budget).run()


@dataclass(frozen=True)
class _Candidate:
    value: float
    operations: float
    closed: Flags
    values: Floats | None

    def beats(self, other: "_Candidate") -> bool:
        gain = self.value - other.value
        return gain > _SAME_VALUE or (gain >= -_SAME_VALUE and self.operations < other.operations - 1e-9)


class _Search:
    def __init__(self, circuit: Circuit, outage: Outage, budget: Budget) -> None:
        self._circuit, self._outage, self._budget = circuit, outage, budget
        self._random = np.random.default_rng(budget.seed)
        self._usable = circuit.edges["closed"] | (circuit.edges["cost"] > 0)
        self._whole = Model(circuit, self._usable)
        self._value = np.concatenate((circuit.nodes["value"], np.zeros(len(circuit.edges))))
        self._operations = np.concatenate((circuit.nodes["operations"], self._edge_costs()))
        self._best = _Candidate(0.0, 0.0, circuit.edges["closed"], None)
        self._confirmed: list[Flags] = []
        self._rejected: deque[Floats] = deque(maxlen=_REMEMBERED)
        self._nodes_left, self._deadline = _NODES * budget.effort, budget.deadline

    def run(self) -> Iterator[Flags]:
        budget = self._budget
        if math.isfinite(budget.deadline):
            self._deadline -= (1 - _VALUE_SHARE) * max(budget.seconds_left(), 0)
        # No plan's operations outweigh the smallest load.
        price = self._value[self._value > 0].min() / (self._operations.sum() + 1)
        self._improve(self._value / price - self._operations, with_parts=True)
        if self._confirmed:
            self._nodes_left, self._deadline = _OPERATIONS_NODES * budget.effort, budget.deadline
            self._whole.add_rows(1, (0, self._whole.scored, self._value), lower=self._best.value - _SAME_VALUE)
            self._improve(-self._operations, with_parts=False)
        yield from self._confirmed

    def _edge_costs(self) -> Floats:
        """Operations, and fractions that only break ties: for reclosing a tripped breaker, against moving live load."""
        circuit, outage, grid = self._circuit, self._outage, self._outage.grid
        closed, live = circuit.edges["closed"], outage.live[grid.sides].all(axis=1)
        unchanged, bias = circuit.positions(closed), np.zeros(len(closed))
        for edge in np.flatnonzero(circuit.edges["cost"]):
            moved = circuit.positions(closed ^ (np.arange(len(closed)) == edge)) != unchanged
            bias[edge] = live[moved].any() if closed[edge] else -int(grid.normal[moved & ~unchanged].any())
        # Each live edge that is opened needs an open one to take over, which bounds the sum.
        return np.asarray(circuit.edges["cost"] + bias / (2 * (~closed).sum() + 1))

    def _improve(self, gains: Floats, *, with_parts: bool) -> None:
        round_nodes, freed = _FIRST_ROUND_NODES if with_parts else _OPERATIONS_NODES, 2
        while not self._solve_and_check(self._whole, gains, round_nodes) and self._may_go_on():
            if with_parts:
                self._search_parts(gains, freed)
            round_nodes, freed = round_nodes * _ROUND_GROWTH, freed + 1

    def _search_parts(self, gains: Floats, freed: int) -> None:
        """Free this many open points at a time, until each has had about two turns with no gain."""
        misses = 0
        while self._may_go_on():
            before = self._best
            open_points = np.flatnonzero(self._usable & ~before.closed)
            if freed >= len(open_points) or misses * freed >= 2 * len(open_points):
                return
            usable = before.closed.copy()
            usable[self._random.choice(open_points, freed, replace=False)] = True
            part = Model(self._circuit, usable)
            for values in self._rejected:
                part.flows.refine(values)
            self._solve_and_check(part, gains, _PART_NODES * freed)
            misses = 0 if self._best.value > before.value + _SAME_VALUE else misses + 1

    def _may_go_on(self) -> bool:
        return self._nodes_left > 0 and time.perf_counter() < self._deadline

    def _solve_and_check(self, model: Model, gains: Floats, nodes: int) -> bool:
        """Solve, and again while the answer fails the check. Returns whether the model is proved to hold no better."""
        for _ in range(_MOST_RETRIES):
            if not self._may_go_on():
                break
            limit = math.ceil(min(nodes, self._nodes_left))
            seconds = self._deadline - time.perf_counter()
            solution, found = model.solve(gains, self._best.values, self._budget.seed, limit, seconds)
            self._nodes_left -= solution.nodes + _NODES_PER_SOLVE
            rejected = [values for values in found if self._fails_check(model, values)]
            if not rejected or rejected[0] is not found[0]:
                return solution.optimal or solution.bound == -math.inf
            self._rejected.append(found[0])
            model.flows.refine(found[0])
        return False

    def _fails_check(self, model: Model, values: Floats) -> bool:
        """Check a solution that beats the best. If it is safe it becomes the best; if not, the model excludes it."""
        chosen, closed = values[model.scored].round(), model.switching.closed(values)
        candidate = _Candidate(float(chosen @ self._value), float(chosen @ self._operations), closed, values)
        if not candidate.beats(self._best):
            return False
        target = self._circuit.positions(closed)
        if not self._outage.judge(target).safe or safe_sequence(self._outage, target) is None:
            model.switching.exclude(values)
            return True
        self._best = candidate
        self._confirmed.append(target)
        return False
