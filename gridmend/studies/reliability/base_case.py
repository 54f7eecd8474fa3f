"""Checks whether a network is beyond its limits with no fault, which the indices alone would not show."""

from collections.abc import Sequence

from gridmend.files.text import counted
from gridmend.studies.profiles import Level
from plant_models import Network
from plant_models.grid import Grid
from solvers.restoration import LimitCheck, Limits


def base_case_notes(network: Network, limits: Limits, levels: Sequence[Level] = ()) -> list[str]:
    """A sentence on the worst violation, if there is one. With `levels`, each level is checked instead."""
    cases = ((level.label, level.applied_to(network)) for level in levels) if levels else [("", network)]
    breaches = [(label, breach) for label, case in cases if (breach := _worst_breach(case, limits))]
    if not breaches:
        return []
    label, breach = breaches[0]
    when = f" at {len(breaches)} of {counted(len(levels), 'load level')}, such as {label}" if levels else ""
    return [f"The network is beyond its limits with no fault{when}: {breach}."]


def _worst_breach(network: Network, limits: Limits) -> str:
    grid = Grid(network)
    check = LimitCheck(grid, limits)
    verdict = check.judge(grid.normal, grid.all_sources)
    if verdict.flow is None:
        return check.objection(verdict)
    row = int(verdict.margins.argmin())
    return str(check.margin(verdict, row)) if verdict.margins[row] < 0 else ""
