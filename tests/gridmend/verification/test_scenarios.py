import json
from pathlib import Path

import pytest

from blocks.flisr import Settings
from blocks.flisr.safety_rules import RULES
from gridmend import Journal, NetworkError, Scenario, load_scenario, read_events, run_scenario, save_network
from gridmend.files.toml_files import TomlError
from gridmend.verification.scenarios import scenario_toml
from plant_models.sample import sample_network
from tests.gridmend.commands import in_process

EXAMPLES = Path(__file__).parents[3] / "examples" / "scenarios"
each_example = pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
FAULT = {"at_s": 1, "do": "fault", "on": "F1-tail"}


@each_example
def test_the_controller_behaves_as_the_example_expects(path):
    outcome = run_scenario(*load_scenario(path))
    assert (outcome.failures, outcome.violations) == ((), ())


@each_example
def test_a_scenario_that_is_written_back_loads_the_same(path, tmp_path):
    scenario, _ = load_scenario(path)
    if (network := path.parent / scenario.network).exists():
        scenario = scenario.model_copy(update={"network": str(network)})
    (tmp_path / "copy.toml").write_text(scenario_toml(scenario), encoding="utf-8")
    assert load_scenario(tmp_path / "copy.toml")[0] == scenario


def test_every_kind_of_expectation_can_fail():
    expect = {
        "open": ["CB1"],
        "closed": ["ROS2"],
        "dark": [],
        "unserved_kw": 0,
        "commands": ["close CB1", "open ROS2"],
        "commands_in_any_order": ["open ROS2"],
        "no_commands": ["close CB1"],
        "events": [
            {"event": "lockout", "device": "CB2"},
            {"event": "lockout", "incident": 2},
            {"event": "fault_located", "saying": "F2-head"},
            {"event": "command_sent", "times": 1},
        ],
        "no_events": ["lockout"],
        "refusals": 1,
        "closes_onto_fault": 1,
        "open_incidents": 0,
    }
    timeline = [FAULT, {"at_s": 0.5, "do": "expect", "open": ["CB1"]}, {"after": "lockout", "nth": 2, "do": "crash"}]
    failures = run_scenario(Scenario(timeline=timeline, expect=expect)).failures
    assert len(failures) == 17
    assert failures[0] == "at 0.5 s: CB1 should be open, but is closed"
    assert "commands: expected close CB1, open ROS2; found open ROS2, close CB1" in failures
    assert failures[-1] == "'crash' was never played: there was no lockout number 2"


def test_a_command_that_was_not_journalled_durably_fails_the_run(monkeypatch):
    monkeypatch.setattr("gridmend.verification.scenarios.failure_injection.ScenarioJournal.append", Journal.append)
    assert "'open ROS2' was sent before it was durably journalled" in run_scenario(Scenario(timeline=[FAULT])).failures


def test_the_referee_hears_of_tags_and_its_violations_fail_the_run(monkeypatch):
    for name in RULES:
        monkeypatch.setitem(RULES, name, lambda *_: None)
    timeline = [{"at_s": 1, "do": "tag", "on": "ROS2"}, {"at_s": 2, "do": "open", "on": "ROS2"}]
    outcome = run_scenario(Scenario(timeline=timeline))
    assert [violation.device for violation in outcome.violations] == ["ROS2"]
    assert not outcome.passed


def test_a_return_before_the_repair_closes_onto_the_fault_once_and_isolates_it_again():
    outcome = run_scenario(Scenario(timeline=[FAULT, {"at_s": 60, "do": "return-to-normal"}]))
    assert outcome.violations == ()
    assert [(each.violation.device, each.cause) for each in outcome.excusals] == [("ROS2", "reported as repaired")]
    assert (outcome.final.dark, outcome.final.closes_onto_fault) == (("F1-tail",), {"F1-tail": 1})


def test_a_crash_leaves_no_last_words_and_refuses_the_operator():
    timeline = [{"at_s": 1, "do": "crash", "downtime_s": 500}, {"at_s": 2, "do": "tag", "on": "ROS1"}]
    outcome = run_scenario(Scenario(timeline=timeline))
    first, second = (event for event in outcome.events if event.event.startswith("controller_"))
    assert (second.event, (second.time - first.time).total_seconds()) == ("controller_started", 501)
    assert outcome.final.refusals == ("tag: the controller is not running",)


def test_wrong_names_are_reported_together(tmp_path):
    save_network(sample_network(), tmp_path / "net.json")
    (tmp_path / "bad.toml").write_text(
        """format_version = 1
        network = "net.json"
        timeline = [
          { do = "fault", on = "F1-hed" },
          { do = "mode", mode = "off", feeder = "ROS1" },
        ]
        [devices.ros2]
        [expect]
        commands = ["open CB9"]
        """
    )
    with pytest.raises(TomlError) as caught:
        load_scenario(tmp_path / "bad.toml")
    assert [line.partition("bad.toml: ")[2].partition(";")[0] for line in str(caught.value).splitlines()] == [
        "line 4: timeline[1].on: no line, transformer, bus or source is called 'F1-hed'",
        "line 5: timeline[2].feeder: no breaker is called 'ROS1'",
        "line 7: devices.ros2: no switch is called 'ros2'",
        "line 9: expect.commands[1]: no switch is called 'CB9'",
    ]
    with pytest.raises(NetworkError, match="no switch is called 'X'"):
        run_scenario(Scenario(timeline=[{"do": "local", "on": "X"}]))


def test_a_misspelt_event_is_a_mistake_and_not_an_expectation_that_always_holds(tmp_path):
    (tmp_path / "bad.toml").write_text(
        """format_version = 1
        timeline = [{ after = "lock_out", do = "crash" }]
        [expect]
        no_events = ["command_send"]
        events = [{ event = "plan_redy", times = 0 }]
        """
    )
    with pytest.raises(TomlError) as caught:
        load_scenario(tmp_path / "bad.toml")
    assert [line.partition("bad.toml: ")[2].partition(",")[0] for line in str(caught.value).splitlines()] == [
        "line 2: timeline[1].after: no event is called 'lock_out'; the nearest names are 'lockout'",
        "line 4: expect.no_events[1]: no event is called 'command_send'; the nearest names are 'command_sent'",
        "line 5: expect.events[1].event: no event is called 'plan_redy'; the nearest names are 'plan_ready'",
    ]


@pytest.mark.parametrize("timer", [name for name in vars(Settings()) if name.endswith("_s")])
def test_a_timer_that_the_controller_would_refuse_is_a_mistake_in_the_file(tmp_path, timer):
    (tmp_path / "bad.toml").write_text(f"format_version = 1\n[controller]\n{timer} = 0\n")
    with pytest.raises(TomlError, match=f"bad.toml: line 3: controller.{timer}"):
        load_scenario(tmp_path / "bad.toml")


def test_a_load_scale_that_would_overflow_is_refused():
    with pytest.raises(ValueError, match="load_scale"):
        Scenario(load_scale=1e308)


def test_the_command_reports_each_file_and_keeps_its_journal(tmp_path):
    good, wrong = EXAMPLES / "fault-mid.toml", tmp_path / "wrong.toml"
    wrong.write_text(good.read_text().replace("750", "0"))
    reports = json.loads(in_process("scenario", good, wrong, "--json", "--state", tmp_path, status=1).stdout)
    assert [report["failures"] for report in reports] == [[], ["unserved load: expected 0 kW, found 750 kW"]]
    assert "lockout" in [event.event for event in read_events(tmp_path / "fault-mid")]
    assert "is taken" in in_process("scenario", good, "--state", tmp_path, status=2).stderr


def test_the_command_prints_events_and_a_verdict():
    lines = in_process("scenario", EXAMPLES / "fault-mid.toml", "--verbose").stdout.splitlines()
    assert any("lockout" in line for line in lines)
    assert lines[-1] == f"pass  {EXAMPLES / 'fault-mid.toml'}  (4 commands, 750 kW unserved)"
