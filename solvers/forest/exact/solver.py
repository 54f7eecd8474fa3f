"""The entry point of the exact solvers: takes a first forest from a heuristic, and runs the search from it."""

from dataclasses import dataclass, replace
from typing import Literal

from solvers.forest.answer import Forest
from solvers.forest.driver import Call, Solver
from solvers.forest.exact.candidate import Ranking, valid_part
from solvers.forest.exact.instance import Instance
from solvers.forest.flow import flow

WARM_START_ITERATIONS = 100


@dataclass(frozen=True)
class Exact(Solver):
    """Branch and bound until the answer is proved. An iteration is one node; the worst case is exponential."""

    formulation: Literal["flow", "edge", "vertex"]
    heuristic: Solver = flow

    def solve(self, call: Call) -> Forest:
        from solvers.forest.exact.search import RESOLUTION, ExactSearch  # loads highspy

        iterations = 0 if call.iterations == 0 else WARM_START_ITERATIONS
        first = self.heuristic(
            call.problem, seed=call.seed, start=call.start, iterations=iterations, time_limit_s=call.time_limit_s
        )
        instance = Instance(call.problem)
        search = ExactSearch(call, instance, Ranking(instance, call.start), valid_part(instance, first.parents))
        search.run(self.formulation)
        forest = call.answer(search.best.parents, search.best.tree, search.nodes)
        bound = search.value if search.optimal else min(search.bound * (1 + RESOLUTION), search.all_value)
        return replace(forest, bound=bound, optimal=search.optimal)
