import csv
import json
import signal

import pytest
from typer.testing import CliRunner

from gridmend.cli import app
from gridmend.cli.exits import plain_errors
from gridmend.studies.blackout import Blackout, study_blackout
from tests.networks import drawn


def run(*arguments):
    return CliRunner().invoke(app, ["study", "blackout", "sample", *map(str, arguments)])


def test_the_files_agree_with_the_json(tmp_path):
    document = json.loads(run("--json", "--output", tmp_path / "out").stdout)
    assert (document["totals"]["served_kw"], document["off_normal"]) == (6000, [])
    with (tmp_path / "out" / "steps.csv").open() as file:
        steps = list(csv.DictReader(file))
    assert [row["device"] for row in steps] == [row["device"] for row in document["steps"]]
    assert sum(float(row["picked_up_kw"]) for row in steps) == 6000
    assert "stages 1 to 3, by minute 0.0" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_the_sheet_marks_the_crew_and_what_stays_dark():
    sheet = run("--manual", "CB1", "--fault", "F2-tail").stdout
    assert "close by hand   CB1" in sheet
    assert "Left dark: F2-tail (750 kW, 3 customers): faulted" in sheet


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [("--late", "45", "--late needs a source"), ("--capacity", "X=1", "no source is called"), ("--decay", 0, "decay")],
)
def test_bad_options_exit_with_2(option, value, message, capsys):
    with pytest.raises(SystemExit, match="2"), plain_errors():
        raise run(option, value).exception
    assert message in capsys.readouterr().err


def test_ctrl_c_does_not_promise_to_resume(monkeypatch):
    monkeypatch.setattr("gridmend.studies.blackout.study.plan_pickup", lambda *_: signal.raise_signal(signal.SIGTERM))
    result = CliRunner().invoke(app, ["study", "blackout", "sample"])
    assert (result.exit_code, result.stderr) == (128 + signal.SIGTERM, "gridmend: interrupted\n")


def test_with_no_source_the_report_says_so_and_names_stay_text():
    study = study_blackout(drawn("S1 CB1 <i>A"), Blackout(unavailable=("S1",)))
    assert "&lt;i&gt;A (100 kW, 1 customer): no path: no source is back" in study.html()
    assert "<i>" not in study.html()
