"""Which runs of annealing to make, and when to stop."""

import math
from itertools import count, islice, product

import numpy as np

from plant_models import csr
from plant_models.grid import Flags
from plant_models.impedances import BASE_KVA
from solvers.restoration.auto.annealing import SAME_VALUE, Run, anneal
from solvers.restoration.auto.walk import SCORE, new_tree, new_walk
from solvers.restoration.budget import Budget
from solvers.restoration.circuit import Circuit

_USUAL_WORK = 75_000  # in states solved
_USUAL_NODES = 200  # a larger circuit gets less work, since each state costs more
_SMALL_NODES = 60  # a smaller one needs less
_WORK_PER_STEP = 0.08  # a step that is decided from memory still costs this share of a state solved
_PATIENCE = 250
_MOST_SIMPLE_PLANS = 64
_FIRST_STEPS, _MOST_STEPS, _POLISH_STEPS = 200, 12_800, 4_000


class Search:
    """Runs grow longer, and take turns to start afresh, to refine the best state, and to simplify it."""

    def __init__(self, circuit: Circuit, budget: Budget, derating: float) -> None:
        self._circuit, self._budget = circuit, budget
        self._walk, self._trees = new_walk(circuit, derating), (new_tree(circuit), new_tree(circuit))
        self._random = np.random.default_rng(budget.seed % 2**64)
        self._closed: Flags = circuit.edges["closed"].copy()
        self._best = np.zeros(1, SCORE)
        self._best["value"], self._work = -1, 0.0
        wanted = circuit.nodes[circuit.nodes["value"] > 0]
        self._all_value, self._unit = float(wanted["value"].sum()), float(wanted["value"].mean())
        # In the end, breaking a limit by some kW has to cost more than those kW could earn.
        value_per_power = self._all_value / max(float(np.abs(wanted["load"]).sum()), 1e-9)
        self._excess_price = 3 * max(value_per_power, BASE_KVA)

    def best_state(self) -> Flags:
        size, best = len(self._circuit.nodes), self._best[0]
        allowed = self._budget.effort * _USUAL_WORK * min(size / _SMALL_NODES, 1, _USUAL_NODES / size)
        fewest_operations = self._try_whole_islands()
        improved_at = 0.0
        for turn in count():
            # With all load back, the fewer the operations the sooner it is clear that no simpler plan exists.
            extra = max(best["operations"] - fewest_operations, 0)
            patience = _PATIENCE * extra**2 if best["value"] > self._all_value - SAME_VALUE else math.inf
            if self._work >= allowed or self._work - improved_at >= patience:
                break
            before = best["value"], best["operations"]
            self._run(turn, min(_FIRST_STEPS * 2 ** min(turn // 2, 10), _MOST_STEPS))
            improved_at = improved_at if before == (best["value"], best["operations"]) else self._work
            if self._budget.seconds_left() <= 0:
                break
        if self._work > _MOST_SIMPLE_PLANS:
            self._polish(int(min(self._work, _POLISH_STEPS)))
        return self._closed

    def _try_whole_islands(self) -> int:
        """Try the plans that pick up each dark island whole with one close. No full restoration takes fewer."""
        nodes, edges = self._circuit.nodes, self._circuit.edges
        ends = np.column_stack((edges["first"], edges["second"]))
        island = csr.components(len(nodes), ends[edges["closed"]])
        from_live = np.isin(island, island[: len(self._circuit.roots)])[ends].any(axis=1) & (edges["cost"] > 0)
        ways = [
            np.flatnonzero(from_live & (island[ends] == dark).any(axis=1))
            for dark in np.unique(island[nodes["value"] > 0])
        ]
        for closing in islice(product(*(way for way in ways if len(way))), _MOST_SIMPLE_PLANS):
            start = edges["closed"].copy()
            start[list(closing)] = True
            self._anneal(start, Run())
        return len(ways)

    def _run(self, turn: int, steps: int) -> None:
        """A lenient start lets the walk carry a large area across a full feeder, and make room for it afterwards."""
        unit, draw = self._unit, self._random.uniform
        run = Run(
            steps=steps, hot=0.5 * unit, cold=0.04 * unit, excess_price=self._excess_price, leniency=draw(0.2, 0.5)
        )
        match turn % 4:
            case 0 | 1:
                self._anneal(
                    self._circuit.edges["closed"], run._replace(hot=1.5 * unit, operation_price=draw(0, 0.2) * unit)
                )
            case 2:
                self._anneal(self._closed, run._replace(operation_price=0.01 * unit))
            case 3:
                enough = float(self._best["value"][0])
                self._anneal(self._closed, run._replace(operation_price=draw(0.05, 0.3) * unit, value_cap=enough))

    def _polish(self, steps: int) -> None:
        """Descend on the lesser preferences alone, at prices that keep their order."""
        operation = self._unit * 1e-4
        customer = operation / (2 + int(self._circuit.nodes["customers"].sum()))
        prices = Run(
            operation_price=operation,
            excess_price=1e6 * self._excess_price,
            customer_price=customer,
            margin_price=customer,
        )
        self._anneal(self._closed, prices._replace(steps=steps, hot=customer / 100, cold=customer / 1e4))

    def _anneal(self, start: Flags, run: Run) -> None:
        tree, trial = self._trees
        tree.closed[:], tree.places["voltage"] = start, self._circuit.nodes["voltage"]
        seeded = run._replace(seed=int(self._random.integers(2**31)))
        self._work += 1 + anneal(self._walk, tree, trial, seeded, self._closed, self._best) + run.steps * _WORK_PER_STEP
