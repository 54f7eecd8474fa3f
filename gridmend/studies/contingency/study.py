"""Runs a contingency study."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

from gridmend.studies.contingency import report, rows
from gridmend.studies.contingency.binding_limits import BindingLimits
from gridmend.studies.contingency.pairs import draw_pairs
from gridmend.studies.contingency.result import ContingencyResult
from gridmend.studies.contingency.work import CASES, PlanFaults, responses_of
from gridmend.studies.engine import Execution, Runner
from gridmend.studies.profiles import Level
from gridmend.studies.reliability import Reliability
from gridmend.studies.reliability.base_case import base_case_notes
from gridmend.studies.reliability.faults import faults_of, one_for_each_place
from gridmend.studies.reliability.indices import Tally, load_kw_of
from plant_models import Network
from plant_models.errors import InputError, unknown_name
from plant_models.grid import Floats, Grid
from solvers.restoration import SOLVER_NAMES

MOST_PAIRS = 100_000
_LEAST_LOAD_FACTOR = 1e-3


@dataclass(frozen=True)
class ContingencyStudy(ContingencyResult):
    """The result of `study_contingency`, with its report."""

    def html(self) -> str:
        return report.page(self)

    def summary(self) -> str:
        return report.summary(self)


def study_contingency(
    network: Network,
    reliability: Reliability | None = None,
    *,
    faults: Collection[str] = (),
    kinds: Collection[str] = (),
    voltages: Collection[str] = (),
    pairs: int = 0,
    levels: Sequence[Level] = (),
    solver: str = "auto",
    seed: int = 0,
    execution: Execution | None = None,
) -> ContingencyStudy:
    """Plan every fault, and compute the reliability indices with and without FLISR.

    Parameters
    ----------
    network, reliability
        The network, and a `Reliability` with the failure rates, times and limits to assume.
    faults, kinds, voltages
        Study only these names, kinds ("line", "transformer", "bus", "source") and levels ("low", "medium", "high").
    pairs
        Also plan this many sampled pairs of faults. They do not enter the indices.
    levels
        From `Profile.levels`. The indices are their weighted mean; the plans kept are for the network's own load.
    solver, seed, execution
        The solver's name, the random seed, and an `Execution` that says where to run.

    Returns
    -------
    ContingencyStudy

    Raises
    ------
    InputError, StudyError
        If an argument is invalid, or if a task or a worker fails.

    Examples
    --------
    >>> import gridmend
    >>> len(gridmend.study_contingency(gridmend.load_network("sample"), faults=["F1-tail"]).plans)
    1
    """
    if not 0 <= pairs <= MOST_PAIRS:
        raise InputError(f"the number of pairs must be from 0 to {MOST_PAIRS:,}, not {pairs}")
    if solver not in SOLVER_NAMES:
        raise unknown_name("solver", solver, SOLVER_NAMES)
    reliability = reliability or Reliability()
    grid = Grid(reliability.applied_to(network))
    singles = faults_of(grid, reliability, faults, kinds, voltages)
    places, drawn = one_for_each_place(singles), draw_pairs(singles, pairs, seed)
    work = PlanFaults(grid.network, solver, reliability.limits, seed)
    tallies = {case: Tally(grid, singles, reliability.times) for case in CASES}
    binding = BindingLimits()

    def tasks(plan: bool, response: bool) -> list[dict[str, Any]]:
        return [{"faults": [name], "plan": plan, "response": response} for name in places.values()]

    def count(results: list[dict[str, Any]], load_kw: Floats, share: float) -> None:
        both = dict(zip(places, map(responses_of, results), strict=True))
        responses = {case: {place: pair[case] for place, pair in both.items()} for case in CASES}
        binding.add(singles, responses["with_flisr"], share)
        for case, tally in tallies.items():
            tally.add(responses[case], load_kw, share)

    with Runner(execution) as runner:
        results = runner.map("Planning faults", work, tasks(plan=True, response=not levels))
        if not levels:
            count(results, reliability.load_factor * load_kw_of(grid.network), 1.0)
        together = [{"faults": [a.name, b.name], "plan": True, "response": False} for a, b in drawn]
        pair_plans = [result["plan"] for result in runner.map("Planning pairs", work, together)] if drawn else []
        for number, level in enumerate(levels, 1):
            loaded = replace(work, network=_with_minimum_load(level).applied_to(grid.network))
            responses = runner.map(f"Level {number} of {len(levels)}", loaded, tasks(plan=False, response=True))
            count(responses, load_kw_of(level.applied_to(grid.network)), level.weight)

    plans = {place: result["plan"] for place, result in zip(places, results, strict=True)}
    return ContingencyStudy(
        network=grid.network,
        reliability=reliability,
        options={"solver": solver, "seed": seed, "faults": [*faults], "kinds": [*kinds], "voltages": [*voltages]},
        levels=[{"level": level.label, "share_of_time": level.weight} for level in levels],
        plans=[plans[fault.place] | {"faults": [fault.name]} for fault in singles if fault.kind == "line"],
        other_plans=[plans[fault.place] | {"faults": [fault.name]} for fault in singles if fault.kind != "line"],
        pair_plans=pair_plans,
        customers=tallies["with_flisr"].customers,
        without_flisr=tallies["without_flisr"].system(),
        with_flisr=tallies["with_flisr"].system(),
        feeders=list(rows.feeder_rows(grid, tallies)),
        loads=list(rows.load_rows(grid, tallies)),
        faults=list(rows.fault_rows(grid, singles, plans, tallies)),
        pairs=[rows.pair_row(a, b, plan, plans) for (a, b), plan in zip(drawn, pair_plans, strict=True)],
        binding_limits=binding.rows(),
        notes=base_case_notes(network, reliability.limits, levels),
    )


def _with_minimum_load(level: Level) -> Level:
    """Raise zero loads a little. The planner maximises kW, so it would not restore customers who draw none."""
    loads = tuple((name, max(factor, _LEAST_LOAD_FACTOR)) for name, factor in level.loads)
    return replace(level, load=max(level.load, _LEAST_LOAD_FACTOR), loads=loads)
