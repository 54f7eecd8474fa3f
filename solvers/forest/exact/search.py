"""One run of an exact solver: serve the most, then break ties, all within one budget."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.forest.driver import Call
from solvers.forest.exact.by_flow import ByFlow
from solvers.forest.exact.by_tree import ByEdge, ByVertex
from solvers.forest.exact.candidate import Candidate, Ranking, compare, valid_part
from solvers.forest.exact.formulation import ArcFormulation, Formulation
from solvers.forest.exact.instance import NEGLIGIBLE, Instance, exponent, significant
from solvers.forest.problem import Floats, Ints
from solvers.milp import Solution

RESOLUTION = 1e-8
"""Sums of priority x demand that differ by a smaller share than this cannot be told apart by a proof in floats."""


def compact(instance: Instance) -> ArcFormulation:
    return ByFlow(instance) if ByFlow.suits(instance) else ByEdge(instance)


FORMULATIONS: dict[str, Callable[[Instance], Formulation]] = {"flow": compact, "edge": ByEdge, "vertex": ByVertex}


@dataclass
class ExactSearch:
    call: Call
    instance: Instance
    ranking: Ranking
    best: Candidate
    nodes: int = 0
    bound: float = math.inf

    @cached_property
    def all_value(self) -> float:
        return math.fsum(self.call.problem.demand * self.call.problem.priority)

    @property
    def value(self) -> float:
        return math.fsum(self.ranking.value(self.best))

    @property
    def optimal(self) -> bool:
        """Whether the bound is met, and each unserved node is worth more than the rounding error."""
        missed = self.instance.value[~self.best.served]
        margin = RESOLUTION * self.value
        return not missed.any() or bool(self.bound - self.value <= margin < missed[missed > 0].min() / 2)

    def run(self, formulation: str) -> None:
        self.call.report(0, self.value, self.all_value)
        self.bound = self.instance.knapsack_bound()
        if not self._bound_met() and self._in_budget():
            self._serve_most(FORMULATIONS[formulation](self.instance))
        if self._bound_met() and self._in_budget():
            self._break_ties()
        self.call.report(self.nodes, self.value, self.all_value)

    def _bound_met(self) -> bool:
        return self.bound - self.value <= RESOLUTION * self.value

    def _in_budget(self) -> bool:
        call = self.call
        return (call.iterations is None or self.nodes < call.iterations) and time.perf_counter() < call.deadline

    def _serve_most(self, model: Formulation) -> None:
        # Each reachable node can be served alone, so the optimum is at least 2**15 and far above HiGHS's tolerances.
        shift = exponent(self.instance.value.max(), 16)
        best_is_feasible = True
        while self._in_budget() and not self._bound_met():
            solution = self._maximise(model, model.served, np.ldexp(self.instance.value, shift))
            bound = math.ldexp(min(solution.bound, math.ldexp(self.bound, shift)), -shift)
            # A bound below a forest that the program admits is a numerical failure, and proves nothing.
            if bound >= self.value * (1 - RESOLUTION) or not best_is_feasible:
                self.bound = max(bound, self.value)
            if solution.values is None or self._bound_met():
                return
            if not model.tighten(solution.values) and solution.optimal:
                # HiGHS overrates this forest, by counting a millionth of nodes that it does not serve.
                model.forbid_subsets(solution.values)
                best_is_feasible = False

    def _break_ties(self) -> None:
        ranking, problem = self.ranking, self.instance.problem
        same_load_same_value = np.ptp(ranking.preference) == 0 == np.ptp(problem.priority) < problem.priority[0]
        by_preference = ranking.preference.any() and not same_load_same_value
        if not by_preference and not ranking.operations(self.best):
            return
        model = compact(self.instance)
        self._fix_objective(model, model.served, self.instance.value, self.best.served.astype(np.float64))
        if by_preference:
            variables, gains = model.load(ranking.preference)
            values = self._best_valid(model, variables, np.ldexp(gains, exponent(gains.max(initial=0), 10)))
            if values is None:
                return
            self._fix_objective(model, variables, gains, values[variables])
        if ranking.operations(self.best):
            self._best_valid(model, *self._operations_saved(model))

    @staticmethod
    def _fix_objective(model: Formulation, variables: Ints, gains: Floats, values: Floats) -> None:
        """Keep an objective at the value it has reached, less a margin for HiGHS. `Ranking` compares exactly."""
        gains = np.ldexp(gains, exponent(gains.max(initial=0), 7))
        kept = significant(gains, 2**7)
        model.program.add_rows(1, (0, variables, kept), lower=gains @ values - (gains - kept).sum() - NEGLIGIBLE)

    def _operations_saved(self, model: ArcFormulation) -> tuple[Ints, Floats]:
        """Minus the number of switch operations, as an objective."""
        instance, start_edges = self.instance, self.ranking.start_edges
        edges = instance.edge_numbers(instance.tails, instance.heads)
        was_closed = np.isin(edges, start_edges)
        opened, rows = model.program.add_variables(len(start_edges), upper=1), np.arange(len(start_edges))
        still_closed = np.searchsorted(start_edges, edges[was_closed]), model.closed[was_closed], 1
        for ends in np.divmod(start_edges, instance.size):
            model.program.add_rows(len(rows), (rows, opened, 1), still_closed, (rows, model.served[ends], -1), lower=0)
        operations = np.concatenate((opened, model.closed[~was_closed]))
        return operations, np.full(len(operations), -1.0)

    def _best_valid(self, model: Formulation, variables: Ints, gains: Floats) -> Floats | None:
        """The best solution that is a valid forest and serves no less. None if the budget ends first."""
        while self._in_budget():
            values = self._maximise(model, variables, gains).values
            if values is None:
                break
            if not model.tighten(values):
                served = values[model.served] > 0.5
                if compare(self.instance.value * served, self.ranking.value(self.best)) >= 0:
                    return values
                model.forbid_subsets(values)
        return None

    def _maximise(self, model: Formulation, variables: Ints, gains: Floats) -> Solution:
        def watch(nodes: int, values: Floats | None) -> None:
            if values is not None:
                self._keep_if_best(model.decode(values))
            self.call.report(self.nodes + nodes, self.value, self.all_value)

        known, flags = zip((model.served, self.best.served), *model.encode(self.best), strict=True)
        solution = model.program.maximise(
            variables,
            gains,
            start=(np.concatenate(known), np.concatenate(flags)),
            seed=self.call.seed,
            node_limit=None if self.call.iterations is None else self.call.iterations - self.nodes,
            time_limit_s=self.call.deadline - time.perf_counter(),
            watch=watch,
        )
        self.nodes += max(1, solution.nodes)
        watch(0, solution.values)
        return solution

    def _keep_if_best(self, parents: Ints) -> None:
        candidate = valid_part(self.instance, parents)
        if self.ranking.prefers(candidate, self.best):
            self.best = candidate
