"""One trial of a resilience study: its random failures, and the demand served after them."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import networkx as nx
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gridmend.studies.graphs.generation import generate_graph
from gridmend.studies.resilience.base_case import BaseCase, generated_base_case
from gridmend.studies.resilience.design import ResilienceDesign
from solvers.forest import SOLVERS, Forest, Problem, upper_bound, verify
from solvers.forest.problem import Ints

NO_RECONFIGURATION, BOUND = "no reconfiguration", "upper bound"


@dataclass(frozen=True, eq=False)
class FailureCase:
    """A graph after failures. Failed nodes keep their demand but lose their links. `start` is the closed forest."""

    problem: Problem
    start: Ints

    @classmethod
    def of(cls, base: BaseCase, dormant: Ints, kind: str, failed: Ints) -> Self:
        start = base.parents.copy()
        start[failed] = -1
        if kind != "link":
            start[np.isin(start, failed)] = -1
            dormant = dormant[~np.isin(dormant, failed).any(axis=1)]
        capacities = dict(zip(base.sources.tolist(), base.capacity.tolist(), strict=True))
        return cls(
            Problem.from_edges(len(start), np.vstack((links_of(start), dormant)), base.demand, capacities), start
        )

    def without_reconfiguration(self) -> float:
        """The fraction of demand that closed links still join to a source."""
        count, (fed, feeding) = len(self.start), links_of(self.start).T
        part = connected_components(coo_array((np.ones(len(fed)), (fed, feeding)), (count, count)), directed=False)[1]
        return self.fraction(math.fsum(self.problem.demand[np.isin(part, part[self.problem.sources])]))

    def bound(self) -> float:
        return self.fraction(upper_bound(self.problem))

    def repaired(self, solver: str, seed: int, iterations: int | None) -> Forest:
        forest = SOLVERS[solver](self.problem, seed=seed, start=self.start, iterations=iterations)
        verify(self.problem, forest)
        return forest

    def fraction(self, served: float) -> float:
        return served / math.fsum(self.problem.demand)


def links_of(parents: Ints) -> Ints:
    """A row of (node, parent) for each link of a forest."""
    fed = np.flatnonzero(parents >= 0)
    return np.column_stack((fed, parents[fed]))


class Setting(NamedTuple):
    """`family` is a file's name if the graph is the user's own."""

    family: str
    sources: int


@dataclass(frozen=True)
class Trial:
    """Each draw has a seed of its own, so it is the same whatever else the design holds."""

    design: ResilienceDesign
    setting: Setting
    number: int

    def seed(self, purpose: str) -> int:
        return random.Random(f"{self.design.seed} {self.setting.sources} {self.number} {purpose}").getrandbits(31)

    def generate(self) -> tuple[nx.Graph, BaseCase]:
        family, sources = self.setting
        graph = generate_graph(family, self.design.nodes, sources, seed=self.seed(family))
        return graph, generated_base_case(graph, self.design.spare, self.seed("forest"))

    def dormant(self, base: BaseCase, share: float) -> Ints:
        """A random share of the ties. A larger share includes those of a smaller one."""
        return self._shuffled(base.ties, "dormant")[: math.floor(share * len(base.ties) + 0.5)]

    def failed(self, base: BaseCase, kind: str, count: int) -> Ints:
        """A random `count` of the links, nodes or sources. A larger count includes those of a smaller one."""
        return self._shuffled(base.candidates(kind), kind)[:count]

    def _shuffled(self, rows: Ints, purpose: str) -> Ints:
        return np.random.default_rng(self.seed(purpose)).permutation(rows)


@dataclass(frozen=True)
class TrialWork:
    """A task is [family, sources, kind, trial]. Its result has a row for each share of dormant links and each count."""

    design: ResilienceDesign
    own: BaseCase | None

    def prepare(self) -> Callable[[Any], list[dict[str, Any]]]:
        return self._answer

    def _answer(self, task: Any) -> list[dict[str, Any]]:
        family, sources, kind, number = task
        design = self.design
        trial = Trial(design, Setting(family, sources), number)
        base = self.own or trial.generate()[1]
        rows = []
        for share in design.dormant:
            dormant = trial.dormant(base, share)
            for count in design.counts(kind, len(base.candidates(kind))):
                case = FailureCase.of(base, dormant, kind, trial.failed(base, kind, count))
                served = {NO_RECONFIGURATION: case.without_reconfiguration()}
                for solver in design.solvers:
                    forest = case.repaired(solver, trial.seed("repair"), design.budget(solver))
                    served[solver] = case.fraction(forest.served)
                served[BOUND] = case.bound()
                rows.append({"dormant_share": share, "dormant_links": len(dormant), "failures": count, **served})
        return rows
