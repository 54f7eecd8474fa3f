"""The random draws of a trial, and the work of answering it."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from gridmend.studies.graphs.generation import generate_graph
from gridmend.studies.resilience.damage import Damage
from gridmend.studies.resilience.design import ResilienceDesign
from gridmend.studies.resilience.supply import Supply, generated_supply
from solvers.forest.problem import Ints

LEFT_ALONE, BOUND = "no reconfiguration", "upper bound"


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

    def generate(self) -> tuple[nx.Graph, Supply]:
        family, sources = self.setting
        graph = generate_graph(family, self.design.nodes, sources, seed=self.seed(family))
        return graph, generated_supply(graph, self.design.spare, self.seed("forest"))

    def dormant(self, supply: Supply, share: float) -> Ints:
        """Those of a smaller share are among those of a larger one."""
        return self._shuffled(supply.ties, "dormant")[: math.floor(share * len(supply.ties) + 0.5)]

    def failed(self, supply: Supply, kind: str, count: int) -> Ints:
        """Those of a smaller count are among those of a larger one."""
        return self._shuffled(supply.candidates(kind), kind)[:count]

    def _shuffled(self, rows: Ints, purpose: str) -> Ints:
        return np.random.default_rng(self.seed(purpose)).permutation(rows)


@dataclass(frozen=True)
class TrialWork:
    """A task is [family, sources, kind, trial]. Its result has a row for each share of dormant links and each count."""

    design: ResilienceDesign
    own: Supply | None

    def prepare(self) -> Callable[[Any], list[dict[str, Any]]]:
        return self._answer

    def _answer(self, task: Any) -> list[dict[str, Any]]:
        family, sources, kind, number = task
        design = self.design
        trial = Trial(design, Setting(family, sources), number)
        supply = self.own or trial.generate()[1]
        rows = []
        for share in design.dormant:
            dormant = trial.dormant(supply, share)
            for count in design.counts(kind, len(supply.candidates(kind))):
                damage = Damage.of(supply, dormant, kind, trial.failed(supply, kind, count))
                served = {LEFT_ALONE: damage.left_alone()}
                for solver in design.solvers:
                    forest = damage.repaired(solver, trial.seed("repair"), design.budget(solver))
                    served[solver] = damage.fraction(forest.served)
                served[BOUND] = damage.bound()
                rows.append({"dormant_share": share, "dormant_links": len(dormant), "failures": count, **served})
        return rows
