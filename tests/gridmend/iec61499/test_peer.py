import json
import os
import re

import pytest
from typer.testing import CliRunner

from gridmend import read_events
from gridmend.cli import app
from gridmend.cli.exits import BadInput, JobFailed
from gridmend.verification.peer_campaign import run_peer_trial
from plant_models.errors import InputError


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_the_demo_reaches_the_thesis_outcome_with_three_processes(tmp_path):
    result = run("demo", "--scheme", "peer", "--state", tmp_path)
    assert result.exit_code == 0, result.exception
    commands = re.findall(r"Command: (\w+ \w+)", result.stdout)
    assert commands == ["open ROS1", "open ROS2", "close ROS3", "close ROS4"]
    assert "CB2 answers ROS3" in result.stdout
    assert result.stdout.rstrip().endswith("still dark: F1-head (500 kW)")

    reserved = [read_events(tmp_path / f"device-{number}", event="headroom_reserved") for number in (1, 2, 3)]
    assert [{event.details["feed"] for event in events} for events in reserved] == [set(), {"ROS3"}, {"ROS4"}]
    merged = [json.loads(line) for line in run("log", tmp_path, "--format", "jsonl").stdout.splitlines()]
    assert [each["seq"] for each in merged] == list(range(1, len(merged) + 1))
    assert [f"{each['action']} {each['device']}" for each in merged if each["event"] == "command_sent"] == commands
    assert {each["journal"] for each in merged} == {"device-1", "device-2", "device-3"}
    assert run("log", tmp_path, "--event", "restoration_complete").stdout.count("Restored 6 of 8") == 1
    processes = set(re.findall(r"is process (\d+)", result.stdout))
    assert len(processes) == 3
    for process in processes:
        with pytest.raises(ProcessLookupError):
            os.kill(int(process), 0)


PEER = ("peer", "sample", "--plant", "opc.tcp://127.0.0.1:0", "--state", "unused")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("demo", "--scheme", "peer", "--fault", "Substation A"), "trips no breaker"),
        (("demo", "--scheme", "peer", "--solver", "exact"), "drop --solver"),
        (("campaign", "--scheme", "peer", "--without", "luck"), "there are: reservation"),
        (("campaign", "--scheme", "peer", "--save", "unused"), "without --save"),
        ((*PEER, "--device", "4"), "the last device of this scheme is 3"),
        ((*PEER, "--device", "1", "--address", "127.0.0.1"), "write HOST:PORT"),
        ((*PEER, "--device", "1", *("--address", "127.0.0.1:5") * 2), "an address of its own"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    error = run(*arguments).exception
    assert isinstance(error, BadInput | InputError)
    assert message in str(error)


def test_a_short_campaign_restores_load_over_a_lossy_channel():
    result = run("campaign", "--scheme", "peer", "--scenarios", 6, "--json")
    tally = json.loads(result.stdout)
    assert (result.exit_code, tally["failures"], set(tally["networks"])) == (0, [], {"sample", "generated"})
    assert tally["restored_percent"] > 30
    assert all(tally["counts"][name] for name in ("lost", "late", "repeated", "loans"))


@pytest.mark.parametrize(
    ("check", "seed", "problem"),
    [("reservation", 4, "has reserved more than"), ("duplicates", 1, "its reservation was released")],
)
def test_the_campaign_notices_a_missing_safeguard(check, seed, problem):
    result = run("campaign", "--scheme", "peer", "--scenarios", 1, "--seed", seed, "--without", check)
    assert isinstance(result.exception, JobFailed)
    assert problem in result.stdout
    assert run_peer_trial(seed).problems == ()
