"""What every solver shares: its signature, the checks of its arguments, and the loop that keeps to a budget."""

import math
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.forest.answer import Forest, Start, start_parents
from solvers.forest.kernel.growth import initialise
from solvers.forest.kernel.layout import BEST, State, new_state
from solvers.forest.kernel.simplifying import finish
from solvers.forest.problem import Ints, Problem, ProblemError, ProblemOrGraph, as_problem

SLICE_S = 0.01

Advance = Callable[[int], int]
"""Runs up to the given number of iterations and returns how many it ran: fewer means that the search is over."""


@dataclass(frozen=True)
class Progress:
    """How far a search has come. `fraction` is the best share of priority x demand served so far."""

    iterations: int
    fraction: float
    seconds: float


@dataclass(frozen=True)
class Call:
    """The checked arguments of one call of a solver. `began` is its time on `time.perf_counter`."""

    problem: Problem
    seed: int
    start: Ints | None
    iterations: int | None
    time_limit_s: float | None
    progress: Callable[[Progress], None] | None
    began: float

    @property
    def deadline(self) -> float:
        return math.inf if self.time_limit_s is None else self.began + self.time_limit_s

    def report(self, iterations: int, value: float, all_value: float) -> None:
        if self.progress is not None:
            fraction = value / all_value if all_value else 1.0
            self.progress(Progress(iterations, fraction, time.perf_counter() - self.began))

    def answer(self, parents: Ints, trees: Ints, iterations: int) -> Forest:
        """`trees` gives each node's source as a position in `problem.sources`, or -1 if it is unserved."""
        problem = self.problem
        return Forest(
            parents=parents,
            owner=np.where(trees >= 0, problem.sources[trees], -1),
            served=math.fsum(problem.demand[trees >= 0].tolist()),
            total=math.fsum(problem.demand.tolist()),
            iterations=iterations,
            seconds=time.perf_counter() - self.began,
            labels=problem.labels,
        )


class Solver(ABC):
    """The base of every solver. The same seed and number of iterations give the same answer."""

    def __call__(
        self,
        problem: ProblemOrGraph,
        *,
        seed: int = 0,
        start: Start | None = None,
        iterations: int | None = None,
        time_limit_s: float | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> Forest:
        """Search until nothing better can exist or a given limit is met. With no limit, the solver sets its own."""
        began = time.perf_counter()
        if iterations is not None and iterations < 0:
            raise ProblemError(f"iterations must be 0 or more, not {iterations}")
        if time_limit_s is not None and not 0 <= time_limit_s < math.inf:
            raise ProblemError(f"the time limit must be a finite number of seconds, 0 or more, not {time_limit_s}")
        problem = as_problem(problem)
        parents = None if start is None else start_parents(problem, start)
        return self.solve(Call(problem, seed, parents, iterations, time_limit_s, progress, began))

    @abstractmethod
    def solve(self, call: Call) -> Forest: ...


@dataclass(frozen=True)
class Search(Solver):
    """A search, run in slices so that a time limit and progress work. How it is sliced never changes the answer."""

    begin: Callable[[State], Advance]
    """Builds the first solution on a state that holds the sources and whatever is left of the start."""
    default_iterations: Callable[[State], int]

    def solve(self, call: Call) -> Forest:
        state, iterations = new_state(call.problem, call.seed, call.start), call.iterations
        initialise(state)
        if iterations is None:
            iterations = self.default_iterations(state) if call.time_limit_s is None else sys.maxsize

        advance = self.begin(state)
        done, size, searching = 0, 1, True
        while searching:
            slice_began = time.perf_counter()
            asked = min(size, iterations - done) if slice_began < call.deadline else 0
            ran = advance(asked)
            done += ran
            searching = 0 < asked == ran and done < iterations
            slice_s = time.perf_counter() - slice_began
            size = size * 4 if slice_s < SLICE_S / 4 else max(1, int(size * SLICE_S / slice_s))
            call.report(done, int(state.snapshots["value"][BEST]), int(state.totals["all_value"]))
        finish(state)
        return call.answer(state.nodes["parent"].copy(), state.nodes["tree"], done)
