import base64
import hashlib
import re
import sqlite3
from contextlib import closing
from html.parser import HTMLParser
from pathlib import Path

import pytest
from typer.testing import CliRunner

from gridmend import Journal, Network, load_scenario, run_scenario
from gridmend.cli import app
from gridmend.cli.exits import BadInput
from gridmend.journal import journal_logger
from gridmend.reporting import history
from gridmend.reporting.incident import incident_report
from gridmend.service.demo import choose_fault
from plant_models.errors import InputError
from plant_models.generators import random_network
from plant_models.sample import sample_network
from tests.blocks.closed_loop import ClosedLoop

TESTS = Path(__file__).parents[2]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self._words = [], [], []
        self.feed(html)
        self.text = " ".join(" ".join(self._words).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self._words.append(data)


def report(*arguments):
    return CliRunner().invoke(app, ["report", *map(str, arguments)])


@pytest.mark.parametrize(
    ("example", "incident", "expected"),
    [
        ("return-to-normal", 1, ["closed after", "Return to normal", "close CB1 restore", "close up", "F1-head 2 "]),
        ("fault-mid", 1, ["still open", "CB1, ROS1. It was last seen at ROS1. None was indicated at ROS2", "% of its"]),
        ("mode-advise", 1, ["Approval scenario approved the plan"]),
        ("operator-reject", 1, ["rejected the plan at", "not sent", "When restoration stopped"]),
        ("mode-off", 1, ["Nothing was planned", "Restoration stopped: the mode is off"]),
        ("source-lost", 1, ["lost its supply", "At the loss of supply"]),
        ("switch-refuses", 1, ["failed: "]),
        ("switch-closes-late", 1, ["late, after it was given up"]),
        ("faults-compete-for-headroom", 2, ["would break a limit", "Incident 1: "]),
        ("overload-relief", 1, ["Overload relief"]),
        ("crash-between-steps", 1, ["Recovered from the journal", "After restoration"]),
    ],
)
def test_a_report_tells_what_happened(tmp_path, example, incident, expected):
    run_scenario(*load_scenario(TESTS.parent / "examples" / "scenarios" / f"{example}.toml"), state=tmp_path)
    page = Page(incident_report(tmp_path, incident))
    assert [pattern for pattern in expected if pattern not in page.text] == []
    assert page.attributes.count(("class", "view")) == 3


def test_a_plan_that_still_waits_and_a_refused_manual_command_are_on_the_sheet():
    loop = ClosedLoop(mode="advise")

    async def close_onto_the_fault():
        with pytest.raises(ValueError, match="refused"):
            await loop.controller.operator.operate("CB1", True)

    text = Page(incident_report(loop.run("F1-mid", close_onto_the_fault).journal, 1)).text
    assert "Asked for, and not given" in text
    assert "Latest state" in text
    assert re.search(r"Manual commands .* close CB1 refused: ", text)


def test_names_stay_text_and_the_file_stands_alone():
    script, file = "<script>alert(1)</script>", sample_network().model_dump_json()
    network = Network.model_validate_json(file.replace('"ROS1"', f'"{script}"').replace('"F1-mid"', '"=1+1\\u202e"'))
    html = incident_report(ClosedLoop(network).run("=1+1\u202e").journal, 1)
    page = Page(html)
    assert f"open {script} isolate" in page.text
    assert "fault in =1+1\\u202e" in page.text
    assert not {"script", "link", "img", "iframe"} & set(page.tags)
    assert not [name for name, value in page.attributes if name in ("src", "style") or name.startswith("on")]
    assert all(value.startswith("#") for name, value in page.attributes if name.endswith("href"))
    ids = [value for name, value in page.attributes if name == "id"]
    assert len(ids) == len(set(ids))
    (css,) = re.findall(r"<style>(.*?)</style>", html, re.DOTALL)
    digest = base64.b64encode(hashlib.sha256(css.encode()).digest()).decode()
    assert f"default-src 'none'; style-src 'sha256-{digest}'" in html


def test_diagrams_of_a_large_network_are_cropped_to_the_incident():
    network = random_network(1, feeders=20)
    loop = ClosedLoop(network).run(choose_fault(network, None))
    drawn = {value for name, value in Page(incident_report(loop.journal, 1)).attributes if name == "data-name"}
    operated = {event.device for event in loop.events("command_sent")}
    assert operated
    assert operated <= drawn
    assert len(drawn & {switch.name for switch in network.switches}) < len(network.switches) / 2


def test_a_version_1_journal_gets_a_report_without_diagrams_before_and_after_its_migration(tmp_path):
    with closing(sqlite3.connect(tmp_path / "journal.sqlite")) as connection:
        connection.executescript((TESTS / "gridmend" / "journal" / "data" / "journal_v1.sql").read_text())
    html = incident_report(tmp_path, 1)
    for words in ("141.0 customer-minutes", "705.0 kWh", "did not keep the network", "Minutes after"):
        assert words in Page(html).text
    Journal(tmp_path).close()
    assert incident_report(tmp_path, 1) == html
    with pytest.raises(history.NotReplayable):
        history.replay(tmp_path, 2)


def test_the_command_writes_each_incident_while_the_journal_is_in_use(tmp_path):
    with Journal(tmp_path) as journal:
        assert "no incidents" in report(tmp_path).stderr
        ClosedLoop(journal=journal).run("F1-tail", "F3-tail")
        paths = [Path(line) for line in report(tmp_path).stdout.splitlines()]
        assert paths == [tmp_path / "reports" / f"incident-{number}.html" for number in (1, 2)]
        assert paths[1].read_text(encoding="utf-8") == incident_report(journal, 2)
    out = tmp_path / "out"
    assert isinstance(report(tmp_path, "--incident", 2, "--incident", 9, "--output", out).exception, InputError)
    assert not out.exists()
    report(tmp_path, "--incident", 2, "--output", out)
    assert [path.name for path in out.iterdir()] == ["incident-2.html"]
    assert "a file, not a folder" in str(report(tmp_path, "--output", paths[0]).exception)


def test_a_folder_of_peers_is_said_to_have_no_numbered_incidents(tmp_path):
    with Journal(tmp_path / "device-1") as journal:
        journal_logger(journal, lambda: 0.0).info("peer_listening", host="A")
    error = report(tmp_path).exception
    assert isinstance(error, BadInput)
    assert "peer scheme, which has no numbered incidents" in str(error)
