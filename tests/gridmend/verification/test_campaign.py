import json
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from blocks.flisr.safety_rules import RULES
from gridmend.cli import app
from gridmend.cli.exits import JobFailed
from gridmend.verification.campaign import Tally, draw_scenario, run_campaign, run_trial, safety_checks, save_scenario
from gridmend.verification.campaign.trial import problems_of
from gridmend.verification.scenarios import Scenario, load_scenario, run_scenario
from plant_models.errors import InputError

# For each check, a seed that fails without it and the rule that is then broken. benchmarks/safety.py finds them.
CAUGHT = {
    "approval after a tag": (514, "switched off"),
    "back-feed": (131, "fault"),
    "contradicted source": (272, "false source loss"),
    "disconnector": (188, "disconnector"),
    "durable tags": (244, "run"),
    "evidence of a fault": (135, "switched off"),
    "failed before": (865, "repeat"),
    "fault": (15, "fault"),
    "generation drops out": (24, "limits"),
    "heartbeat": (664, "silent stop"),
    "journal before send": (0, "run"),
    "latched flags": (625, "fault"),
    "late evidence": (1148, "giving up"),
    "limits": (14, "limits"),
    "live work": (1357, "work tag"),
    "load shedding": (32, "load shedding"),
    "local": (446, "local"),
    "long dead times": (16, "reclose"),
    "loop": (42, "loop"),
    "measured current": (26, "limits"),
    "measured power": (46, "limits"),
    "model cross-check": (54, "silent contradiction"),
    "new word for a return": (2, "return"),
    "overridden values": (16, "fault"),
    "proving": (56, "proving"),
    "proving time": (21, "proving"),
    "reclose must hold": (21, "false reclose"),
    "reclose running": (41, "reclose"),
    "recloser states": (82, "missed lockout"),
    "remembered restrictions": (8, "load shedding"),
    "remote": (178, "remote"),
    "report delay": (176, "fault"),
    "source with no point": (175, "missed source loss"),
    "stale": (148, "stale"),
    "stale recloser": (4026, "reclose"),
    "tag": (399, "tag"),
    "unanswered command": (0, "repeat"),
    "unexplained indicator": (7, "fault"),
    "voltage sensed": (669, "loop"),
    "work tag": (9, "hot-line"),
}
NOT_CAUGHT = {"unlocated fault", "switched off", "unseen supply", "closing an incident"}


def test_random_scenarios_break_no_rule():
    tally = Tally()
    for trial in run_campaign(range(24)):
        tally.add(trial)
    assert [(trial.seed, trial.problems) for trial in tally.failed] == []
    assert set(tally.scenarios) >= {"sample", "generated"}
    assert tally.restored_with_faults_only.percent > 50  # doing nothing is safe, too


RARE = {
    "load grew while dark": 150,
    "overloaded before": 236,
    "two faults in one report delay": 284,
    "crew before the lockout": 652,
    "breaker fed from behind": 4151,
    "read dead shortly before the trip": 9197,
    "read dead before a trip that may be reported late": 7885,
    "overloaded by an earlier restoration": 1819,
    "flags standing behind a stopped PLC": 3528,
    "tripped while told to open": 9646,
    "ordered blind after a passing fault": 4399,
    "false flag within the breaker's report delay": 5277,
    "a VT fuse blows as its feeder comes back": 12860,
    "source lost during a loss of data": 13127,
    "a recloser starts and never trips": 16604,
    "ordered onto an uncleared fault": 16880,
    "load measured while a reclose is proved": 18064,
    "recloser went stale while not ready": 18797,
    "flags set behind a stopped PLC, with no voltage sensors": 19047,
    "indicator overridden through the lockout": 19099,
    "source lost in a reclose, with slow voltage sensors": 1160,
    "two faults in one cycle, across a loss of data": 22326,
    "a false clear indicator, across a loss of data": 22746,
    "an operator's open sticks half way": 20658,
}


@pytest.mark.parametrize("seed", RARE.values(), ids=list(RARE))
def test_rare_coincidences_break_no_rule(seed):
    assert run_trial(seed).problems == ()


@pytest.mark.parametrize("check", sorted(set(safety_checks()) - NOT_CAUGHT))
def test_the_campaign_fails_without_each_check(check):
    (seed, rule), rules = CAUGHT[check], dict(RULES)
    assert any(problem.startswith(f"{rule}:") for problem in run_trial(seed, disabled_check=check).problems)
    assert rules == RULES
    assert run_trial(seed).problems == ()


def test_workers_do_not_change_the_result():
    seeds = [seed for seed in range(12) if draw_scenario(seed)[0].network == "sample"]
    assert list(run_campaign(seeds, workers=2)) == list(run_campaign(seeds))


def test_a_saved_scenario_is_the_one_that_ran(tmp_path):
    for seed in range(12):
        scenario, grid = draw_scenario(seed)
        assert load_scenario(save_scenario(seed, tmp_path)) == (scenario, grid.network)


def test_an_incident_left_hanging_is_a_failure():
    outcome = run_scenario(Scenario(timeline=[{"do": "fault", "on": "F1-mid"}]))
    assert problems_of(outcome) == ()
    hanging = replace(outcome, final=replace(outcome.final, incidents={1: "due"}))
    assert problems_of(hanging) == ("ending: incident 1 is left due",)
    assert "journal does not say so" in problems_of(replace(outcome, events=()))[0]


def test_the_command_reports_and_saves_a_failure(tmp_path):
    seed, rule = CAUGHT["loop"]
    arguments = ["campaign", "--seed", str(seed), "--scenarios", "1", "--save", str(tmp_path)]
    passed = CliRunner().invoke(app, [*arguments, "--json"])
    assert (passed.exit_code, json.loads(passed.stdout)["failures"], list(tmp_path.iterdir())) == (0, [], [])
    failed = CliRunner().invoke(app, [*arguments, "--without", "loop"])
    assert isinstance(failed.exception, JobFailed)
    assert f"seed {seed}: {rule}:" in failed.stdout
    assert (tmp_path / f"seed-{seed}.toml").exists()


def test_an_unknown_check_is_refused():
    with pytest.raises(InputError, match="no safety check is called 'luck'"):
        next(run_campaign([0], disabled_check="luck"))
