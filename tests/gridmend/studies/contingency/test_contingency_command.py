import csv
import json

import pytest
from typer.testing import CliRunner

from gridmend.cli import app
from gridmend.cli.exits import BadInput
from gridmend.studies.contingency import study_contingency
from gridmend.studies.reliability import read_reliability
from plant_models.errors import InputError
from plant_models.files import load_network, save_network
from tests.networks import changed, drawn

EXAMPLE = "examples/studies/reliability.toml"


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


def timeless(text):
    return json.loads(text, object_hook=lambda found: {key: found[key] for key in found if key != "seconds"})


@pytest.mark.parametrize("options", [[], ["--manual", "ROS2", "--load-scale", "1.1", "--solver", "flow"]])
def test_the_plans_are_those_of_the_plan_command(options):
    study = timeless(run("study", "contingency", "sample", "--json", *options))
    assert study["plans"] == timeless(run("plan", "sample", "--each", "--json", *options))
    assert [plan["faults"] for plan in study["other_plans"]] == [[bus.name] for bus in load_network("sample").buses]


def test_lines_in_one_section_each_get_the_plan_under_their_own_name(tmp_path):
    network = drawn("S1 CB1 A SW1 B SW2 C")
    joined = changed(network, "lines", B={"from_bus": "A bus"})
    save_network(joined.model_copy(update={"switches": joined.switches[::2]}), path := tmp_path / "joined.json")
    plans = timeless(run("study", "contingency", path, "--json"))["plans"]
    assert plans == timeless(run("plan", path, "--each", "--json"))
    assert plans[0] | {"faults": ["B"]} == plans[1]


def test_filters_narrow_the_faults():
    network = changed(
        drawn("S1 CB1 A", "S2 CB2 B"), "buses", **{n: {"nominal_kv": 110} for n in ("S2 bus", "B in", "B bus")}
    )
    assert [row["fault"] for row in study_contingency(network, voltages=["medium"], kinds=["line"]).faults] == ["A"]
    assert [row["fault"] for row in study_contingency(network, voltages=["high"]).faults] == [
        "B",
        "S2 bus",
        "B bus",
        "B in",
    ]
    with pytest.raises(InputError, match="no fault to study"):
        study_contingency(network, voltages=["low"])


def test_the_files_hold_what_was_printed(tmp_path):
    options = "--reliability", EXAMPLE, "--pairs", 3, "--profile", "examples/studies/profile.csv", "--levels", 2
    summary = run(
        "study", "contingency", "sample", "--kind", "line", "--solver", "flow", *options, "--output", tmp_path
    )
    study = json.loads((tmp_path / "study.json").read_text())
    saidi = study["indices"]["with_flisr"]["saidi_min_per_year"]
    faults = list(csv.DictReader((tmp_path / "faults.csv").read_text().splitlines()))
    assert sum(float(row["with_flisr_saidi_min_per_year"]) for row in faults) == pytest.approx(saidi)
    assert (len(study["levels"]), len(study["pair_plans"]), study["worst_faults"][0]["fault"]) == (2, 3, "F1-tail")
    page = (tmp_path / "report.html").read_text()
    assert f"{saidi:.2f}" in summary and f"{saidi:.2f}" in page
    assert "8 of 12 are remote" in page and "switches 75 min after the fault" in page


def test_names_stay_text_in_the_report():
    page = study_contingency(drawn("S1 CB<i> <script> SW1 B")).html()
    assert "&lt;script&gt;" in page and "<script>" not in page and "<i>" not in page


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[lines]\nrepair_h = 0", "line 3: lines.repair_h: must be greater than 0"),
        ("[lines]\nrepair_h = true", "line 3: lines.repair_h: must be a valid number"),
        ("[buses]\nfailure_per_year = 1", "line 3: .* did you mean 'failures_per_year'"),
        ("[equipment.F1-mud]\nrepair_h = 1", "line 2: .* nearest names are 'F1-mid'"),
        ("[equipment.'Busbar A']\nfailures_per_km_year = 1", "line 3: .* only a line has a length"),
        ("[switches]\nmanual = ['ROS']", "line 3: switches.manual: no switch is called 'ROS'"),
        ("[switches]\nmanual = ['CB1']\nautomated = ['CB1']", "both automated and manual"),
        ("[times]\nmanual_min = 0.5", "line 2: times: flisr_s .* must not be longer than manual_min"),
        ("[limits]\nmin_voltage_pu = 2", "line 2: limits: min_voltage_pu must be from"),
        ("[limits]\nmin_voltage = 0.95", "line 3: limits.min_voltage: unknown key; did you mean 'min_voltage_pu'?"),
        ("limits = 3", "line 2: limits: must be a table, not 3"),
    ],
)
def test_a_mistake_in_the_reliability_file_is_reported_with_its_line(tmp_path, text, message):
    (path := tmp_path / "rates.toml").write_text(f"format_version = 1\n{text}\n")
    with pytest.raises(InputError, match=f"rates.toml: .*{message}"):
        read_reliability(path, load_network("sample"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--fault", "F1-mud"], "nearest names are 'F1-mid'"),
        (["--manual", "ROS"], "no switch is called"),
        (["--pairs", "-1"], "pairs must be from 0"),
        (["--levels", "3"], "need a --profile"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises((InputError, BadInput), match=message):
        run("study", "contingency", "sample", *options)
