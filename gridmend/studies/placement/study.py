"""Runs a placement study."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import combinations
from math import comb

import numpy as np

from gridmend.studies.engine import Execution, Runner
from gridmend.studies.placement import report
from gridmend.studies.placement.estimate import Estimate
from gridmend.studies.placement.evaluation import Choice, Evaluation, trips_of
from gridmend.studies.placement.result import OBJECTIVES, Exhaustive, PlacementResult
from gridmend.studies.placement.search import Search
from gridmend.studies.placement.work import PlanRounds, StageCache
from gridmend.studies.reliability import Reliability
from gridmend.studies.reliability.base_case import base_case_notes
from gridmend.studies.reliability.faults import faults_of
from gridmend.studies.reliability.switching import Outages
from plant_models import Network
from plant_models.errors import InputError, unknown_name
from plant_models.grid import Flags, Grid
from solvers.restoration import SOLVER_NAMES

MOST_SWITCHES, MOST_EXHAUSTIVE_SETS = 100, 5_000
_MOST_FAULTS_FOR_RUNNERS_UP = 100  # beyond this, only the search's first choice is planned in full


@dataclass(frozen=True)
class PlacementStudy(PlacementResult):
    """The result of `study_placement`, with its report."""

    def html(self) -> str:
        return report.page(self)

    def summary(self) -> str:
        return report.summary(self)


def study_placement(
    network: Network,
    count: int,
    reliability: Reliability | None = None,
    *,
    objective: str = "saidi",
    candidates: Collection[str] = (),
    kinds: Collection[str] = (),
    voltages: Collection[str] = (),
    exhaustive: bool = False,
    solver: str = "auto",
    seed: int = 0,
    execution: Execution | None = None,
) -> PlacementStudy:
    """Choose the switches whose automation improves reliability most. If none is manual, start from the breakers alone.

    Parameters
    ----------
    count, objective, candidates
        How many to choose, to lower "saidi", "saifi" or "energy", and among which: by default, all manual switches.
    exhaustive
        Also plan every set of switches, and give the best, with how far the search fell short of it.
    network, reliability, kinds, voltages, solver, seed, execution
        As for `study_contingency`.

    Returns
    -------
    PlacementStudy

    Raises
    ------
    InputError, StudyError
        If an argument is invalid, or if a task or a worker fails.

    Examples
    --------
    >>> import gridmend
    >>> list(gridmend.study_placement(gridmend.load_network("sample"), 1, candidates=["ROS1"], kinds=["line"]).chosen)
    ['ROS1']
    """
    if not 1 <= count <= MOST_SWITCHES:
        raise InputError(f"the number of switches must be from 1 to {MOST_SWITCHES}, not {count}")
    for what, name, known in (("objective", objective, OBJECTIVES), ("solver", solver, SOLVER_NAMES)):
        if name not in known:
            raise unknown_name(what, name, known)
    reliability, notes = _starting_point(network, reliability or Reliability())
    notes += base_case_notes(network, reliability.limits)
    outages = Outages(reliability.applied_to(network))
    grid, eligible = outages.grid, _eligible(outages.grid, candidates)
    switches: list[int] = np.flatnonzero(eligible).tolist()
    if count > len(switches):
        notes.append(f"{count} switches were asked for, but only {len(switches)} can be automated.")
        count = len(switches)
    if exhaustive and comb(len(switches), count) > MOST_EXHAUSTIVE_SETS:
        sets = f"{count} of {len(switches)} switches"
        raise InputError(f"an exhaustive search is limited to {MOST_EXHAUSTIVE_SETS:,} sets, and {sets} make more")
    if objective != "energy" and not grid.customers[outages.served].any():
        raise InputError(f"the network has no customers, so its {objective.upper()} is 0; use the objective energy")
    faults = faults_of(grid, reliability, kinds=kinds, voltages=voltages)
    trips = trips_of(outages, faults)

    with Runner(execution) as runner:
        stages = StageCache(runner, PlanRounds(grid.network, solver, reliability.limits, seed))
        evaluation = Evaluation(outages, faults, trips, reliability, stages)

        def best_of(label: str, choices: Sequence[Choice]) -> tuple[float, Choice]:
            values = [getattr(one, OBJECTIVES[objective]) for one in evaluation.indices(label, choices)]
            return min(zip(values, choices, strict=True), key=lambda pair: round(pair[0], 9))

        search = Search(Estimate(outages, trips, eligible, reliability.times, objective, stages), switches, grid.normal)
        finalists = search.best(count)[: None if len(faults) <= _MOST_FAULTS_FOR_RUNNERS_UP else 1]
        searched, choice = best_of("Planning the choice", finalists)
        comparison = None
        if exhaustive:
            every = [frozenset(one) for one in combinations(switches, count)]
            least, choice = best_of("Planning every set", [choice, *every])
            comparison = Exhaustive(len(every), searched, least)
        order = search.ordered(choice)
        steps = [frozenset(order[:size]) for size in range(count + 1)]
        start, *after, bound = evaluation.indices("Planning each step", [*steps, frozenset(switches)])

    return PlacementStudy(
        network=grid.network,
        reliability=reliability,
        options={"objective": objective, "solver": solver, "seed": seed, "kinds": [*kinds], "voltages": [*voltages]},
        notes=notes,
        candidates=[grid.switch_names[switch] for switch in switches],
        start=start,
        chosen={grid.switch_names[switch]: indices for switch, indices in zip(order, after, strict=True)},
        all_automated=bound,
        exhaustive=comparison,
    )


def _starting_point(network: Network, reliability: Reliability) -> tuple[Reliability, list[str]]:
    all_remote = all(switch.remote for switch in reliability.applied_to(network).switches)
    if not all_remote or reliability.switches.remote != "network":
        return reliability, []
    note = "No switch of this network is manual, so the study starts with only the breakers remote."
    return reliability.with_switches("breakers"), [note]


def _eligible(grid: Grid, candidates: Collection[str]) -> Flags:
    if grid.remote.all():
        raise InputError("there is no manual switch to automate; name some, or start with no switch remote")
    for name in candidates:
        if grid.remote[grid.switch(name)]:
            raise InputError(f"the candidate {name!r} is remote already")
    return np.isin(grid.switch_names, list(candidates)) if candidates else ~grid.remote
