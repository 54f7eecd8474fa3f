"""What a worker does for a placement study, and a cache of the results."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from gridmend.studies.engine import Runner
from gridmend.studies.reliability.switching import Stage, Switching, toggled
from plant_models import Network
from solvers.restoration import Limits


class Round(NamedTuple):
    """One round of switching: by FLISR with `switches` automated, or by a crew after FLISR has moved `switches`."""

    fault: str
    by_crew: bool
    switches: tuple[int, ...]


@dataclass(frozen=True)
class PlanRounds:
    network: Network
    solver: str
    limits: Limits
    seed: int

    def prepare(self) -> Callable[[list[Any]], Stage]:
        switching = Switching(self.network, self.solver, self.limits, self.seed)

        def run(task: list[Any]) -> Stage:
            fault, by_crew, switches = task
            if by_crew:
                return switching.by_crew(switching.after(fault), switches)
            return switching.remotely(switching.after(fault), toggled(switching.grid.remote, switches))

        return run


class StageCache:
    """The result of each round, so that none is planned twice."""

    def __init__(self, runner: Runner, work: PlanRounds) -> None:
        self._runner, self._work = runner, work
        self._known: dict[Round, Stage] = {}

    def plan(self, label: str, rounds: Iterable[Round]) -> None:
        if new := [one for one in dict.fromkeys(rounds) if one not in self._known]:
            results = self._runner.map(label, self._work, new)
            self._known.update((one, Stage(*result)) for one, result in zip(new, results, strict=True))

    def __getitem__(self, one: Round) -> Stage:
        return self._known[one]
