"""What every solver shares: the signature, the start, the budget, progress, and reading off the answer."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np

from solvers.forest.answer import Forest, Start, present_parents
from solvers.forest.kernel.growth import plant
from solvers.forest.kernel.layout import BEST, State, new_state
from solvers.forest.kernel.settling import finish
from solvers.forest.problem import Problem, ProblemError, as_problem

if TYPE_CHECKING:
    import networkx as nx

SLICE_S = 0.01

Advance = Callable[[int], int]
"""Runs up to the given number of iterations and returns how many it ran: fewer means that the search is over."""


@dataclass(frozen=True)
class Progress:
    """How far a search has come. `fraction` is the best share of priority x demand served so far."""

    iterations: int
    fraction: float
    seconds: float


class Solver(Protocol):
    """The one signature. The same seed and number of iterations give the same answer."""

    def __call__(
        self,
        problem: Problem | nx.Graph,
        *,
        seed: int = 0,
        start: Start | None = None,
        iterations: int | None = None,
        time_limit_s: float | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> Forest: ...


@dataclass(frozen=True)
class Search:
    """A search, run in slices so that a time limit and progress work. How it is sliced never changes the answer."""

    begin: Callable[[State], Advance]
    """Builds the first solution on a state that holds the sources and whatever is left of the start."""
    default_iterations: Callable[[State], int]

    def __call__(
        self,
        problem: Problem | nx.Graph,
        *,
        seed: int = 0,
        start: Start | None = None,
        iterations: int | None = None,
        time_limit_s: float | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> Forest:
        """Search until nothing better can exist or a given limit is met; with no limit, use the default budget."""
        return self.run(problem, time.perf_counter(), seed, start, iterations, time_limit_s, progress)

    def run(
        self,
        problem: Problem | nx.Graph,
        began: float,
        seed: int,
        start: Start | None,
        iterations: int | None,
        time_limit_s: float | None,
        progress: Callable[[Progress], None] | None,
    ) -> Forest:
        """The same, on a clock that started at the `time.perf_counter` reading `began`."""
        if iterations is not None and iterations < 0:
            raise ProblemError(f"iterations must be 0 or more, not {iterations}")
        if time_limit_s is not None and not 0 <= time_limit_s < math.inf:
            raise ProblemError(f"the time limit must be a finite number of seconds, 0 or more, not {time_limit_s}")
        problem = as_problem(problem)
        state = new_state(problem, seed, None if start is None else present_parents(problem, start))
        plant(state)
        if iterations is None:
            iterations = self.default_iterations(state) if time_limit_s is None else sys.maxsize
        deadline = math.inf if time_limit_s is None else began + time_limit_s

        advance = self.begin(state)
        done, size, searching = 0, 1, True
        while searching:
            slice_began = time.perf_counter()
            asked = min(size, iterations - done) if slice_began < deadline else 0
            ran = advance(asked)
            done += ran
            searching = 0 < asked == ran and done < iterations
            now = time.perf_counter()
            size = size * 4 if now - slice_began < SLICE_S / 4 else max(1, int(size * SLICE_S / (now - slice_began)))
            if progress is not None:
                progress(Progress(done, _best_fraction(state), now - began))
        finish(state)
        return _read_forest(problem, state, done, began)


def _best_fraction(state: State) -> float:
    total = int(state.totals["all_value"])
    return int(state.snapshots["value"][BEST]) / total if total else 1.0


def _read_forest(problem: Problem, state: State, iterations: int, began: float) -> Forest:
    trees = state.nodes["tree"]
    return Forest(
        parents=state.nodes["parent"].copy(),
        owner=np.where(trees >= 0, problem.sources[trees], -1),
        served=math.fsum(problem.demand[trees >= 0].tolist()),
        total=math.fsum(problem.demand.tolist()),
        iterations=iterations,
        seconds=time.perf_counter() - began,
        labels=problem.labels,
    )
