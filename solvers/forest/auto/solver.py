"""The entry point of `auto`: computes the upper bound, and runs the schedule until it is met."""

import math
from dataclasses import replace
from functools import partial
from itertools import islice

from solvers.forest.answer import Forest
from solvers.forest.auto.bound import upper_bound
from solvers.forest.auto.schedule import Schedule
from solvers.forest.driver import Advance, Call, Search, Solver
from solvers.forest.kernel.layout import TOP_PREFERENCE, State
from solvers.forest.problem import CAPACITY_TOLERANCE, Problem


class Auto(Solver):
    """Serves the most priority x demand; then favours preferred sources; then, from a start, switches least."""

    def solve(self, call: Call) -> Forest:
        problem, bound = call.problem, upper_bound(call.problem)
        forest = Search(partial(_begin, problem, bound, call.seed), _default_iterations).solve(call)
        value = math.fsum((problem.demand * problem.priority)[forest.owner >= 0].tolist())
        return replace(forest, bound=max(bound, value), optimal=value >= bound)


def _begin(problem: Problem, bound: float, seed: int, state: State) -> Advance:
    if problem.preference.any():
        state.trees["preference"] = problem.preference / problem.preference.max() * TOP_PREFERENCE
        preferred = state.trees["preference"] / TOP_PREFERENCE @ state.trees["load"]
        state.totals["preferred"] = state.snapshots["preferred"] = int(preferred)
    all_value = math.fsum((problem.demand * problem.priority).tolist())
    if bound < all_value:
        # A source that is exactly full leaves its tolerance unused, which is no reason to search on.
        reachable = bound / all_value / (1 + CAPACITY_TOLERANCE) * int(state.totals["all_value"])
        state.totals["value_bound"] = min(int(state.totals["value_bound"]), int(reachable))
    steps = iter(Schedule(state, seed, has_priorities=len(set(problem.priority[problem.demand > 0].tolist())) > 1))
    return lambda asked: sum(1 for _ in islice(steps, asked))


def _default_iterations(state: State) -> int:
    """Repair is urgent and local; planning from nothing has to move load across the whole graph."""
    size = len(state.nodes)
    return 100 + size // 10 if state.totals["has_start"] else 30 + min(2 * size, 1000 + size // 10)
