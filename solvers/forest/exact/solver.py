"""The exact solvers behind the shared signature."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from solvers.forest.answer import Forest, Start, present_parents
from solvers.forest.driver import Progress, Solver
from solvers.forest.exact.candidate import Ranking, valid_part
from solvers.forest.exact.instance import Instance
from solvers.forest.flow import flow
from solvers.forest.problem import Problem, as_problem

if TYPE_CHECKING:
    import networkx as nx

WARM_START_ITERATIONS = 100


@dataclass(frozen=True)
class Exact:
    """Branch and bound from a heuristic's forest. An iteration is one of its nodes; the worst case is exponential."""

    formulation: Literal["flow", "edge", "vertex"]
    heuristic: Solver = flow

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
        """Search until the answer is proved or a given limit is met."""
        from solvers.forest.exact.search import RESOLUTION, ExactSearch  # loads highspy

        began = time.perf_counter()
        problem = as_problem(problem)
        whole_value = math.fsum(problem.demand * problem.priority)

        def report(nodes: int, value: float) -> None:
            if progress is not None:
                progress(Progress(nodes, value / whole_value if whole_value else 1.0, time.perf_counter() - began))

        # The heuristic also refuses a bad start or budget.
        warming = WARM_START_ITERATIONS if iterations is None or iterations > 0 else iterations
        first = self.heuristic(problem, seed=seed, start=start, iterations=warming, time_limit_s=time_limit_s)
        instance = Instance(problem)
        ranking = Ranking(instance, None if start is None else present_parents(problem, start))
        deadline = math.inf if time_limit_s is None else began + time_limit_s
        search = ExactSearch(instance, ranking, valid_part(instance, first.parents), seed, iterations, deadline, report)
        report(0, search.value)
        search.run(self.formulation)
        report(search.nodes, search.value)

        best = search.best
        return Forest(
            parents=best.parents,
            owner=np.where(best.served, problem.sources[best.tree], -1),
            served=math.fsum(problem.demand[best.served]),
            total=math.fsum(problem.demand),
            iterations=search.nodes,
            seconds=time.perf_counter() - began,
            labels=problem.labels,
            bound=search.value if search.optimal else min(search.bound * (1 + RESOLUTION), whole_value),
            optimal=search.optimal,
        )


exact = Exact("flow")
exact_edge = Exact("edge")
exact_vertex = Exact("vertex")
