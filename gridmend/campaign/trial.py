"""One seed's scenario, played and judged."""

import traceback
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np

from blocks.flisr.incident import Stage
from gridmend.campaign.drawing import draw_scenario
from gridmend.campaign.mutation import checks_in_play, without_check
from gridmend.campaign.networks import family_of
from gridmend.campaign.script import outage_of
from gridmend.scenarios import Outcome, Scenario, actions, run_scenario
from plant_models.grid import Grid

_STOPS = ("restoration_stopped", "return_refused")
_ENDINGS = (*_STOPS, "restoration_complete", "return_complete", "incident_closed")


@dataclass(frozen=True)
class Trial:
    """`problems` each start with the referee's rule, or with `run`, `ending` or `crash`, and a colon."""

    seed: int
    family: str
    problems: tuple[str, ...]
    commands: int = 0
    faults_only: bool = False
    restorable_kw: float = 0.0
    restored_kw: float = 0.0
    checks_in_play: frozenset[str] = frozenset()


def run_trial(seed: int, disabled_check: str | None = None) -> Trial:
    scenario, grid = draw_scenario(seed)
    family = family_of(scenario.network)
    with without_check(disabled_check) if disabled_check else nullcontext(), checks_in_play() as in_play:
        try:
            outcome = run_scenario(scenario, grid.network)
        except Exception:  # one seed's crash is a finding, and must not end the campaign
            return Trial(seed, family, (f"crash: {traceback.format_exc()}",))
    faults_only = not scenario.devices and all(action.do == "fault" for action in scenario.timeline)
    commands, load_kw = len(outcome.final.commands), _restoration_kw(scenario, grid, outcome)
    return Trial(seed, family, problems_of(outcome), commands, faults_only, *load_kw, frozenset(in_play))


def problems_of(outcome: Outcome) -> tuple[str, ...]:
    failures = (f"run: {failure}" for failure in outcome.failures)
    return (*map(str, outcome.violations), *failures, *_loose_ends(outcome))


def _loose_ends(outcome: Outcome) -> Iterator[str]:
    ended = {event.incident for event in outcome.events if event.event in _ENDINGS}
    for number, stage in outcome.final.incidents.items():
        if stage not in (Stage.ADVISED, Stage.ENDED):
            yield f"ending: incident {number} is left {stage}"
        elif stage == Stage.ENDED and number not in ended:
            yield f"ending: incident {number} is {stage}, and the journal does not say so"
    for event in outcome.events:
        if event.event in _STOPS and not event.details.get("reason"):
            yield f"ending: incident {event.incident} stopped with no reason"


def _restoration_kw(scenario: Scenario, grid: Grid, outcome: Outcome) -> tuple[float, float]:
    """The restorable load, and how much of it is live at the end. Nothing counts if the faults were repaired.

    Load is restorable if a fault darkens it in the normal state, and some path joins it to a healthy source without
    crossing a faulted section. That ignores ratings and unusable switches, so no controller can restore all of it.
    """
    if any(action.do == "repair" for action in scenario.timeline):
        return 0.0, 0.0
    cues = [event.event for event in outcome.events]
    faults = [
        action.on
        for action in scenario.timeline
        if isinstance(action, actions.Fault) and action.do == "fault"
        if action.after is None or cues.count(action.after) >= action.nth
    ]
    faulted = grid.flags(grid.section_of(name) for name in faults if name not in grid.source_index)
    healthy_sources = np.array([name not in faults for name in grid.source_index]) & ~faulted[grid.source_section]
    darkened = np.logical_or.reduce([outage_of(grid, name) for name in faults])
    restorable = darkened & grid.live(grid.within(~faulted), healthy_sources)
    dark = grid.flags(map(grid.section_of, outcome.final.dark))
    return float(grid.load_kw[restorable].sum()), float(grid.load_kw[restorable & ~dark].sum())
