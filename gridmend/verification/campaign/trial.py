"""Plays one seed's scenario and collects its violations, excusals and restored load."""

import gc
import io
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, redirect_stderr
from dataclasses import dataclass, replace

from gridmend.verification.campaign.journal_checks import JournalChecks
from gridmend.verification.campaign.mutation import checks_in_play, without_check
from gridmend.verification.campaign.networks import family_of
from gridmend.verification.campaign.random_cases import Case, draw_case
from gridmend.verification.campaign.restorable_load import Restoration, measure_restoration
from gridmend.verification.scenarios import Outcome, actions
from gridmend.verification.scenarios.playing import play_scenario
from gridmend.verification.scenarios.runner import Run

_STOPS = ("restoration_stopped", "return_refused")
_ENDINGS = (*_STOPS, "restoration_complete", "return_complete", "return_lapsed", "incident_closed")
_GIVING_UP_SHARE = 0.5  # of the restorable load


@dataclass(frozen=True)
class Trial:
    """`problems` each start with a referee's rule or a judge, or with `run`, `ending` or `crash`, and a colon."""

    seed: int
    family: str
    problems: tuple[str, ...]
    commands: int = 0
    faults_only: bool = False
    restorable_kw: float = 0.0
    restored_kw: float = 0.0
    checks_in_play: frozenset[str] = frozenset()
    indicators_can_tell: bool = False
    excused: tuple[tuple[str, str], ...] = ()  # each a rule and a cause


def run_trial(seed: int, disabled_check: str | None = None) -> Trial:
    case = draw_case(seed)
    mutation = without_check(disabled_check) if disabled_check else nullcontext()
    # A controller with a full disk says so on standard error, and here that is the scenario's own doing.
    with mutation, checks_in_play() as in_play, _gc_paused(), redirect_stderr(io.StringIO()):
        try:
            trial = judge_case(case, seed)
        except Exception:  # one seed's crash is a finding, and must not end the campaign
            return Trial(seed, family_of(case.scenario.network), (f"crash: {traceback.format_exc()}",))
    return replace(trial, checks_in_play=frozenset(in_play))


@contextmanager
def _gc_paused() -> Iterator[None]:
    """A trial's objects all die together, and collecting while they live scans the whole heap for nothing."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.collect(1)
        if was_enabled:
            gc.enable()


def judge_case(case: Case, seed: int = 0) -> Trial:
    """Restoration is measured at the end, or just before a repair or a return undoes it."""
    measured: list[Restoration] = []
    findings: list[str] = []

    def watch(run: Run) -> None:
        def observe(action: actions.Action | None) -> None:
            if not measured and (action is None or action.do in ("repair", "return-to-normal")):
                measured.append(measure_restoration(run, case.grid))
            if action is None:
                findings.extend(JournalChecks(run).findings())

        run.observers.append(observe)

    outcome = play_scenario(case.scenario, case.grid.network, watch)
    return Trial(
        seed,
        family_of(case.scenario.network),
        (*problems_of(outcome), *findings, *_giving_up(case, outcome, measured[0])),
        len(outcome.final.commands),
        case.faults_only,
        *measured[0],
        indicators_can_tell=case.indicators_can_tell,
        excused=tuple((each.violation.rule, str(each.cause)) for each in outcome.excusals),
    )


def problems_of(outcome: Outcome) -> tuple[str, ...]:
    failures = (f"run: {failure}" for failure in outcome.failures)
    return (*map(str, outcome.violations), *failures, *_unfinished_work(outcome))


def _unfinished_work(outcome: Outcome) -> Iterator[str]:
    ended = {event.incident for event in outcome.events if event.event in _ENDINGS}
    last_words = {event.incident: event.event for event in outcome.events}
    for number, stage in outcome.final.incidents.items():
        if stage not in ("advised", "ended") and last_words.get(number) != "restoration_waiting":
            yield f"ending: incident {number} is left {stage}"
        elif stage == "ended" and number not in ended:
            yield f"ending: incident {number} is {stage}, and the journal does not say so"
    for event in outcome.events:
        if event.event in _STOPS and not event.details.get("reason"):
            yield f"ending: incident {event.incident} stopped with no reason"


def _giving_up(case: Case, outcome: Outcome, load: Restoration) -> Iterator[str]:
    """With one fault that the indicators can place, and loads no lighter than the model, nothing calls for caution."""
    timeline = case.scenario.timeline
    faults = [action.on for action in timeline if isinstance(action, actions.Fault)]
    is_lighter = any(isinstance(action, actions.Load) and action.scale < 1 for action in timeline)
    was_only_late = case.only_late and not outcome.excusals
    is_plain = (case.faults_only or was_only_late) and case.indicators_can_tell and len(faults) == 1 and not is_lighter
    is_seen = any(event.event in ("lockout", "source_lost") for event in outcome.events)  # other judges ask if not
    if is_plain and is_seen and load.restored_kw < _GIVING_UP_SHARE * load.restorable_kw:
        yield f"giving up: {load.restored_kw:,.0f} kW came back, of {load.restorable_kw:,.0f} kW"
