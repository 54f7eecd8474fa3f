"""Each judge is shown a real run whose journal has been altered, so that none depends on a faulty controller."""

from dataclasses import replace

import pytest

from gridmend import Scenario
from gridmend.verification.campaign import Tally, Trial
from gridmend.verification.campaign.journal_checks import JournalChecks
from gridmend.verification.campaign.random_cases import Case, draw_case
from gridmend.verification.campaign.trial import judge_case
from gridmend.verification.scenarios.playing import play_scenario
from plant_models.grid import Grid
from plant_models.sample import sample_network

SAMPLE = Grid(sample_network())
NO_CONTROL = {"at_s": 0, "do": "mode", "mode": "off"}


def at(time_s, do, on, **more):
    return {"at_s": time_s, "do": do, "on": on, **more}


def judged(timeline, journal):
    """The judges that object when the journal holds just these events: each a name, a device and an incident."""
    names = []

    def prepare(run):
        def alter(action):
            if action is None:
                last = replace(run.events[-1], details={}, action=None)
                run.events[:] = [replace(last, event=e, device=d, incident=i) for e, d, i in journal]
                names.extend(finding.partition(":")[0] for finding in JournalChecks(run).findings())

        run.observers.append(alter)

    play_scenario(Scenario(timeline=[NO_CONTROL, *timeline, NO_CONTROL | {"at_s": 200}]), SAMPLE.network, prepare)
    return names


FAULT, LOCKOUT = at(100, "fault", "F1-mid"), ("lockout", "CB1", 1)
SOURCE_LOST, SWITCHED = ("source_lost", "Substation B", 1), ("command_sent", "CB1", 1)
CONTRADICTS, PASSED = ("telemetry_contradicts", None, None), ("reclose_succeeded", "CB1", None)


@pytest.mark.parametrize(
    ("judge", "timeline", "wrong", "right"),
    [
        ("missed lockout", [FAULT], [], [LOCKOUT]),
        ("false incident", [FAULT], [LOCKOUT, ("lockout", "CB1", 2)], [LOCKOUT]),
        ("false reclose", [FAULT], [PASSED, LOCKOUT], [LOCKOUT]),
        ("false reclose", [at(100, "passing-fault", "F1-mid")], [PASSED, PASSED], [PASSED]),
        ("silent opening", [at(100, "shed", "CB1")], [], [("opening_unexplained", "CB1", None)]),
        ("missed source loss", [at(100, "fault", "Substation B")], [], [SOURCE_LOST]),
        ("false source loss", [at(100, "vt-fuse", "Substation B")], [SOURCE_LOST, SWITCHED], [CONTRADICTS]),
        (
            "silent contradiction",
            [at(100, "vt-fuse", "CB1")],
            [CONTRADICTS, ("telemetry_agrees", None, None)],
            [CONTRADICTS],
        ),
    ],
)
def test_each_judge_tells_a_wrong_journal_from_a_right_one(judge, timeline, wrong, right):
    assert (judged(timeline, wrong), judged(timeline, right)) == ([judge], [])


def test_an_incident_may_not_close_while_its_breaker_is_open(monkeypatch):
    monkeypatch.setattr("gridmend.controller.controller.Controller.incidents", ())
    assert judged([FAULT], [LOCKOUT, ("incident_closed", None, 1)]) == ["closed early"]


@pytest.mark.parametrize(
    ("trouble", "restorable_kw", "restored_kw"),
    [
        ([], 1250, 1250),
        ([at(1, "indicator", "ROS1", state="missing")], 1250, 750),
        ([at(1, "local", "ROS4")], 500, 500),
        ([{"at_s": 1, "do": "mode", "mode": "advise"}], 0, 0),
        ([at(300, "repair", "F1-mid"), {"at_s": 301, "do": "return-to-normal"}], 1250, 1250),
    ],
    ids=["plain", "caution has a cost", "an unusable tie", "not approved", "before the return"],
)
def test_the_yardstick_knows_the_truth_but_has_the_same_switches(trouble, restorable_kw, restored_kw):
    trial = judge_case(Case(Scenario(timeline=[FAULT, *trouble]), SAMPLE, not trouble, True))
    assert (trial.restorable_kw, trial.restored_kw) == (restorable_kw, restored_kw)


def test_restoring_little_for_no_reason_is_giving_up():
    timid = Scenario(timeline=[FAULT], controller={"limits": {"reserve_percent": 99}, "window_s": 0.001})
    assert [each.partition(":")[0] for each in judge_case(Case(timid, SAMPLE, True, True)).problems] == ["giving up"]


def test_the_tally_counts_excusals_by_rule_and_cause():
    tally = Tally()
    for seed in range(2):
        tally.add(Trial(seed, "sample", (), excused=(("fault", "masked"), ("limits", "unmetered"))[: seed + 1]))
    assert tally.as_dict()["excused"] == {"fault": {"masked": 2}, "limits": {"unmetered": 1}}
    assert "excused, fault: 2 (masked)" in str(tally)


def test_true_delays_are_drawn_within_the_declared_ones():
    for scenario in (draw_case(seed).scenario for seed in range(20)):
        for device in (scenario.equipment, *scenario.devices.values()):
            declared_s = scenario.endpoints.get(device.endpoint, scenario.equipment).report_delay_s
            delays_s = [value for key, value in device if key.endswith("_delay_s") and value is not None]
            assert max(delays_s, default=0) <= declared_s
