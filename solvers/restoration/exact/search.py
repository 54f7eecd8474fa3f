"""Solve, confirm by AC power flow, refine the program where it was wrong, and solve again."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from plant_models.grid import Flags, Floats
from solvers.milp import Program, Solution
from solvers.restoration.budget import Budget
from solvers.restoration.circuit import Circuit, CircuitBuilder
from solvers.restoration.exact.flows import Flows
from solvers.restoration.exact.reach import find_reach
from solvers.restoration.exact.switching import Switching
from solvers.restoration.outage import Outage
from solvers.restoration.sequence import safe_sequence

_NODES = 300  # of branch and bound, for each aim, at an effort of 1
_FIRST_ROUND_NODES = 150
_NODES_PER_SOLVE = 20  # what a solve is charged for its root
_VALUE_SHARE = 0.85  # of the time; the rest is kept for saving operations
_SAME_VALUE = 1e-3  # kW times priority


def exact_targets(builder: CircuitBuilder, outage: Outage, budget: Budget) -> Iterator[Flags]:
    """Switch positions that are safe and can be reached safely, each better than the last."""
    if (circuit := builder.build(outage)) is not None:
        yield from _Search(circuit, outage, budget).run()


class _BranchingProgram(Program):
    """The relaxation can split any load between feeders, so branching pays and work at the root does not."""

    def __init__(self) -> None:
        super().__init__()
        self._set(
            mip_heuristic_run_rins=False,
            mip_heuristic_run_rens=False,
            mip_heuristic_run_root_reduced_cost=False,
            mip_pscost_minreliable=0,
            mip_allow_restart=False,
        )


@dataclass(frozen=True)
class _Scored:
    value: float
    operations: float
    values: Floats | None


class _Search:
    def __init__(self, circuit: Circuit, outage: Outage, budget: Budget) -> None:
        self._circuit, self._outage, self._budget = circuit, outage, budget
        self._program, reach = _BranchingProgram(), find_reach(circuit)
        self._switching = switching = Switching(self._program, circuit, reach)
        self._flows = Flows(self._program, circuit, reach, switching)
        self._scored = np.concatenate((switching.live, switching.changed))
        self._value = np.concatenate((circuit.nodes["value"], np.zeros(len(circuit.edges))))
        self._operations = np.concatenate((circuit.nodes["operations"], self._edge_costs()))
        self._best = _Scored(0.0, 0.0, None)

    def run(self) -> Iterator[Flags]:
        if not self._value.any():
            return
        # A price on operations steers towards simple plans. No plan's operations outweigh the smallest load.
        price = self._value[self._value > 0].min() / (self._operations.sum() + 1)
        yield from self._improve(self._value / price - self._operations, _VALUE_SHARE)
        if self._best.values is not None:
            self._program.add_rows(1, (0, self._scored, self._value), lower=self._best.value - _SAME_VALUE)
            yield from self._improve(-self._operations, 1.0)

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

    def _improve(self, gains: Floats, time_share: float) -> Iterator[Flags]:
        """Solve in rounds of growing length, so that a long one does not prune against a solution that is unsafe."""
        budget = self._budget
        reserved_s = 0.0 if math.isinf(budget.deadline) else (1 - time_share) * max(budget.seconds_left(), 0)
        nodes_left, round_nodes = _NODES * budget.effort, _FIRST_ROUND_NODES
        while nodes_left > 0 and (seconds := budget.seconds_left() - reserved_s) > 0:
            solution, found = self._solve(gains, math.ceil(min(round_nodes, nodes_left)), seconds)
            nodes_left -= solution.nodes + _NODES_PER_SOLVE
            for values in found:
                if self._beats_best(values) and (target := self._confirm(values)) is not None:
                    yield target
            if solution.bound == -math.inf or (solution.optimal and not self._beats_best(found[0])):
                return
            if found:
                self._flows.refine(found[0])
            if not solution.optimal:
                round_nodes *= 3

    def _solve(self, gains: Floats, nodes: int, seconds: float) -> tuple[Solution, list[Floats]]:
        """Also returns the solutions met on the way, best first."""
        found: list[Floats] = []

        def keep(_nodes: int, values: Floats | None) -> None:
            if values is not None:
                found.insert(0, values)

        integers, best = np.concatenate((self._scored, self._switching.feeds.ravel())), self._best.values
        start = None if best is None else (integers, best[integers].round())
        solution = self._program.maximise(
            self._scored, gains, start=start, seed=self._budget.seed, node_limit=nodes, time_limit_s=seconds, watch=keep
        )
        keep(solution.nodes, solution.values)
        return solution, found

    def _confirm(self, values: Floats) -> Flags | None:
        """Take a solution as the best and return its positions, or rule it out."""
        target = self._circuit.positions(self._switching.closed(values))
        if self._outage.judge(target).safe and safe_sequence(self._outage, target) is not None:
            self._best = self._score(values)
            return target
        self._switching.exclude(values)
        return None

    def _score(self, values: Floats) -> _Scored:
        chosen = values[self._scored].round()
        return _Scored(float(chosen @ self._value), float(chosen @ self._operations), values)

    def _beats_best(self, values: Floats) -> bool:
        scored = self._score(values)
        gain = scored.value - self._best.value
        return gain > _SAME_VALUE or (gain >= -_SAME_VALUE and scored.operations < self._best.operations - 1e-9)
