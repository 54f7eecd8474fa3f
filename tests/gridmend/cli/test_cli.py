import re
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import gridmend as api
from gridmend.cli import app
from gridmend.cli.options import Solver
from gridmend.journal import journal_logger
from plant_models.sample import sample_network
from solvers.restoration import SOLVER_NAMES
from tests.gridmend.commands import gridmend, gridmend_json, in_process
from tests.networks import changed


def test_the_demo_plays_the_scenario_of_the_thesis(tmp_path):
    lines = gridmend("demo", "--state", tmp_path).stdout.splitlines()
    assert "Restored 6 of 8 customers with 4 operations" in lines[-1]
    assert "still dark: F1-head" in lines[-1]
    assert [event.device for event in api.read_events(tmp_path) if event.event == "lockout"] == ["CB1"]


@pytest.mark.parametrize(("written", "options"), [(".", ["--console"]), (".", ["--scheme=peer"]), ("device-2", [])])
def test_the_demo_leaves_the_journal_of_another_plant_alone(tmp_path, written, options):
    with api.Journal(tmp_path / written) as journal:
        journal_logger(journal, lambda: 0).info("tag_placed", device="ROS3")
    result = CliRunner().invoke(app, ["demo", "--state", str(tmp_path), *options])
    assert f"{tmp_path}: holds a journal already" in str(result.exception)
    assert [event.event for event in api.read_events(tmp_path)] == ["tag_placed"]


def test_plan_prints_one_object_or_a_list():
    one = gridmend_json("plan", "sample", "--fault", "F1-tail", "--fault", "F3-tail")
    assert (one["faults"], one["tripped"], one["unserved_kw"]) == (["F1-tail", "F3-tail"], ["CB1", "CB3"], 1500)
    each = gridmend_json("plan", "sample", "--each", "--load-scale", 0.5)
    assert [plan["faults"] for plan in each] == [[line.name] for line in sample_network().lines]
    assert [step["action"] for step in each[0]["steps"]] == ["open", "close"]


def test_a_plan_counts_on_interrupted_generation_only_when_told_to():
    network = Path(__file__).parents[3] / "examples" / "networks" / "sample-with-generator.json"
    arguments = "plan", network, "--fault", "F1-mid", "--tag", "ROS9", "--load-scale", 1.2
    assert gridmend_json(*arguments)["unserved_kw"] == 1800
    assert gridmend_json(*arguments, "--count-generation")["unserved_kw"] == 900


def test_names_stay_text_on_the_switching_sheet(tmp_path):
    api.save_network(changed(sample_network(), "switches", ROS1={"name": "[red]\x1b[2J"}), tmp_path / "net.json")
    sheet = in_process("plan", tmp_path / "net.json", "--fault", "F1-head").stdout
    assert r"[red]\x1b[2J" in sheet
    assert "\x1b" not in sheet


@pytest.mark.parametrize(
    ("content", "cause"),
    [("", "empty"), ('{"buses": [', "line 1"), ("[" * 100_000, "nested"), ("[1, 2]", "network")],
    ids=["empty", "truncated", "nested", "wrong kind"],
)
def test_a_bad_file_exits_2_with_its_name_and_the_cause(tmp_path, content, cause):
    (tmp_path / "bad.json").write_text(content)
    done = in_process("plan", tmp_path / "bad.json", "--each", "--json", status=2)
    assert done.stdout == ""
    assert "bad.json" in done.stderr
    assert cause in done.stderr


@pytest.mark.parametrize("command", ["plan", "demo"])
def test_an_unknown_fault_gets_the_nearest_names(command):
    assert "'F1-head'" in in_process(command, "sample", "--fault", "F1-haed", status=2).stderr


def test_help_imports_no_heavy_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "gridmend", "--help"], capture_output=True, text=True
    )
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "numba", "pandas", "pandapower", "asyncua", "networkx", "pydantic", "scipy"}


def test_the_command_offers_every_solver():
    assert tuple(Solver) == SOLVER_NAMES


def test_every_public_name_exists():
    assert [name for name in api.__all__ if not hasattr(api, name)] == []


def test_the_manual_lists_exactly_the_public_names():
    manual = (Path(__file__).parents[3] / "docs/reference/commands.md").read_text()
    rows = [line.split("|")[1] for line in manual.partition("## Python API")[2].splitlines() if line.startswith("| `")]
    assert sorted(re.findall(r"`(\w+)`", "".join(rows))) == sorted(api.__all__)
