"""Which searches to make, in what order, and when to stop."""

import math
from itertools import count, islice, product

import numpy as np

from plant_models import csr
from plant_models.grid import Flags
from plant_models.impedances import BASE_KVA
from solvers.restoration.auto.annealing import Run, anneal
from solvers.restoration.auto.best import SAME_VALUE, Best
from solvers.restoration.auto.neighbours import NEIGHBOUR, try_neighbours
from solvers.restoration.auto.walk import SCORE, new_tree, new_walk
from solvers.restoration.budget import Budget
from solvers.restoration.circuit import Circuit

_USUAL_WORK = 65_000  # in states solved
_USUAL_NODES = 200  # a larger circuit gets less work, since each state costs more
_SMALL_NODES = 60  # a smaller one needs less
_WORK_PER_STEP = 0.08  # a step that is decided from the cache still costs this share of a state solved
_MOST_SIMPLE_PLANS, _MOST_NEIGHBOURS = 64, 2_000
_BEAM_WIDTH, _BEAM_DEPTH, _BEAM_SHARE = 16, 3, 0.25
_PATIENCE = 500  # work without gain, times the square of the operations that might yet be saved
_FIRST_STEPS, _MOST_STEPS, _TIE_BREAK_STEPS = 800, 12_800, 4_000


class Search:
    """First the simplest plans, all of them; then a beam of deeper ones; then annealing, for any depth."""

    def __init__(self, circuit: Circuit, budget: Budget, derating: float) -> None:
        self._circuit, self._budget = circuit, budget
        self._walk, self._trees = new_walk(circuit, derating), (new_tree(circuit), new_tree(circuit))
        self._random = np.random.default_rng(budget.seed % 2**64)
        self._best = Best(circuit.edges["closed"].copy(), np.zeros(1, SCORE))
        self._best.score["value"] = -1
        size = len(circuit.nodes)
        self._work, self._usual_work = 0.0, _USUAL_WORK * min(size / _SMALL_NODES, 1, _USUAL_NODES / size)
        wanted = circuit.nodes[circuit.nodes["value"] > 0]
        self._all_value, self._unit = float(wanted["value"].sum()), float(wanted["value"].mean())
        self._value_per_power = max(self._all_value / max(float(np.abs(wanted["load"]).sum()), 1e-9), BASE_KVA)

    def best_state(self) -> Flags:
        states, fewest_operations = self._whole_islands()
        for state in states:
            self._try_neighbours(state, room=0)
        if self._spare_operations(fewest_operations) > 0:
            states = self._deepen(states)
        # Any other full plan opens a switch and closes one more than the fewest, and those have all been tried.
        if self._spare_operations(fewest_operations) > 2:
            for _ in range(_BEAM_DEPTH - 1):
                states = self._deepen(states)
            self._anneal_until_done(fewest_operations)
            self._break_ties()
        return self._best.closed

    def _spare_operations(self, fewest: int) -> float:
        """How many a simpler plan could save, once all load is back."""
        best = self._best.score[0]
        return best["operations"] - fewest if best["value"] > self._all_value - SAME_VALUE else math.inf

    def _whole_islands(self) -> tuple[list[Flags], int]:
        """The plans that pick up each dark island whole with one close, and how many closes that is."""
        nodes, edges = self._circuit.nodes, self._circuit.edges
        ends = np.column_stack((edges["first"], edges["second"]))
        island = csr.components(len(nodes), ends[edges["closed"]])
        from_live = np.isin(island, island[: len(self._circuit.roots)])[ends].any(axis=1) & (edges["cost"] > 0)
        loaded = np.unique(island[nodes["value"] > 0])
        ways = [np.flatnonzero(from_live & (island[ends] == dark).any(axis=1)) for dark in loaded]
        choices = islice(product(*(way for way in ways if len(way))), _MOST_SIMPLE_PLANS)
        return [edges["closed"] | np.isin(np.arange(len(edges)), closing) for closing in choices], len(ways)

    def _deepen(self, states: list[Flags]) -> list[Flags]:
        """Try all the neighbours of these states, and return those that would be best with their overload shed."""
        ranked = []
        for state in states:
            if self._work > _BEAM_SHARE * self._usual_work or self._budget.seconds_left() <= 0:
                break
            found = self._try_neighbours(state, _MOST_NEIGHBOURS)
            worth = found["value"] - 1.1 * self._value_per_power * found["excess"]
            ranked += [(-worth[row], state, found[row]) for row in np.argsort(-worth, kind="stable")[:_BEAM_WIDTH]]
        beam: dict[bytes, Flags] = {}
        for _, state, move in sorted(ranked, key=lambda entry: entry[0]):
            moved = state.copy()
            moved[move["closing"]] = True
            moved[move["opening"]] = False
            beam[moved.tobytes()] = moved
        return list(beam.values())[:_BEAM_WIDTH]

    def _anneal_until_done(self, fewest_operations: int) -> None:
        """Runs grow longer, and take turns to start afresh, to refine the best state, and to simplify it."""
        best, improved_at, unit, draw = self._best.score[0], self._work, self._unit, self._random.uniform
        for turn in count():
            patience = _PATIENCE * max(self._spare_operations(fewest_operations), 0) ** 2
            out_of_work = self._work >= self._budget.effort * self._usual_work or self._work - improved_at >= patience
            if out_of_work or self._budget.seconds_left() <= 0:
                return
            # A low first price lets the walk carry a large area across a full feeder, and make room afterwards.
            run = Run(
                steps=min(_FIRST_STEPS * 2 ** min(turn // 2, 10), _MOST_STEPS),
                hot=0.5 * unit,
                cold=0.04 * unit,
                excess_price=3 * self._value_per_power,
                first_price_share=draw(0.2, 0.5),
            )
            before = float(best["value"]), int(best["operations"])
            match turn % 4:
                case 0 | 1:
                    afresh = run._replace(hot=1.5 * unit, operation_price=draw(0, 0.6) ** 2 * unit)
                    self._anneal(self._circuit.edges["closed"], afresh)
                case 2:
                    self._anneal(self._best.closed, run._replace(operation_price=0.01 * unit))
                case 3:
                    simplifying = run._replace(operation_price=draw(0.05, 0.3) * unit, value_cap=before[0])
                    self._anneal(self._best.closed, simplifying)
            improved_at = improved_at if before == (best["value"], best["operations"]) else self._work

    def _break_ties(self) -> None:
        """Keep the load, and improve operations, then customers interrupted, then margin."""
        operation = self._unit * 1e-4
        lesser = operation / (2 + int(self._circuit.nodes["customers"].sum()))
        run = Run(steps=_TIE_BREAK_STEPS, hot=lesser / 100, cold=lesser / 1e4, excess_price=1e6 * self._value_per_power)
        self._anneal(
            self._best.closed, run._replace(operation_price=operation, customer_price=lesser, margin_price=lesser)
        )

    def _try_neighbours(self, state: Flags, room: int) -> np.ndarray:
        self._start_from(state)
        found = np.empty(room, NEIGHBOUR)
        listed = try_neighbours(self._walk, *self._trees, self._best, found)
        self._work += 1 + listed
        return found[:listed]

    def _anneal(self, start: Flags, run: Run) -> None:
        self._start_from(start)
        seeded = run._replace(seed=int(self._random.integers(2**31)))
        self._work += anneal(self._walk, *self._trees, seeded, self._best) + run.steps * _WORK_PER_STEP

    def _start_from(self, state: Flags) -> None:
        for tree in self._trees:
            tree.closed[:], tree.places["voltage"] = state, self._circuit.nodes["voltage"]
