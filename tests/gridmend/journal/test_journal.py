import csv
import io
import json
import os
import sqlite3
import subprocess
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path

import pytest

from gridmend import Journal, JournalError, read_events
from gridmend.journal import journal_logger, read_interruptions
from gridmend.journal import pending_writes as backlog
from gridmend.journal.export import write_csv
from tests.blocks.closed_loop import ClosedLoop
from tests.gridmend.commands import COMMAND, in_process

DAY_S = 86_400


@pytest.fixture
def version_1(tmp_path):
    """Two incidents on 1 March 2026, from 12:00 to 13:30 UTC. The second is still open."""
    with closing(sqlite3.connect(tmp_path / "journal.sqlite")) as connection:
        connection.executescript((Path(__file__).parent / "data" / "journal_v1.sql").read_text())
    return tmp_path


@contextmanager
def unwritable(folder):
    with closing(sqlite3.connect(folder / "journal.sqlite")) as other:
        other.execute("BEGIN EXCLUSIVE")
        yield


def log_at(journal, day):
    return journal_logger(journal, lambda: day * DAY_S)


def test_events_and_incident_numbers_carry_on_after_a_restart(tmp_path):
    for _ in range(2):
        with Journal(tmp_path) as journal:
            ClosedLoop(journal=journal).run("F1-tail")
    assert [event.incident for event in read_events(tmp_path) if event.event == "lockout"] == [1, 2]


def test_names_stay_text_in_sql_and_csv(tmp_path):
    name = "=1+1'); DROP TABLE events; --"
    with Journal(tmp_path / "odd ?#% name") as journal:
        journal_logger(journal, lambda: 0.0).warning("lockout", device=name)
    (event,) = read_events(tmp_path / "odd ?#% name")
    assert event.device == name
    write_csv([event], out := io.StringIO())
    (row,) = csv.DictReader(out.getvalue().splitlines())
    assert (row["device"], row["message"]) == (f"'{name}", f"'{name} locked out")


def test_events_that_cannot_be_written_wait_with_their_state_but_a_durable_one_fails(tmp_path, capsys):
    with Journal(tmp_path) as journal:
        log, heard, opened = log_at(journal, 0), [], ["ROS1"]
        journal.follow(heard.append)
        with unwritable(tmp_path):
            log.info("lockout", incident=4, device="CB1", remember={"opened": opened, "tag": "a"})
            opened.append("changed afterwards")
            with pytest.raises(OSError, match="locked"):
                log.info("command_sent", durable=True, remember={"command": "close"})
            log.info("untagged", remember={"tag": None})
            assert (heard, journal.remembered(), journal.last_incident()) == ([], {}, 4)
        log.info("plan_ready")
        assert [(event.seq, event.event) for event in heard] == [(1, "lockout"), (2, "untagged"), (3, "plan_ready")]
        with unwritable(tmp_path):
            log.info("controller_stopped")
    assert "CB1" in capsys.readouterr().err
    with Journal(tmp_path) as journal:
        assert (journal.remembered(), journal.last_incident()) == ({"opened": ["ROS1"]}, 4)
        assert [event.event for event in journal.events()] == [
            "lockout",
            "untagged",
            "plan_ready",
            "controller_stopped",
        ]


def test_state_with_no_event_waits_its_turn_but_durable_state_fails(tmp_path):
    with Journal(tmp_path) as journal:
        journal.remember({"mode": "auto", "tags": ["ROS1"]}, durable=True)
        with unwritable(tmp_path):
            log_at(journal, 0).info("mode_set", remember={"mode": "off"})
            with pytest.raises(OSError, match="locked"):
                journal.remember({"mode": "advisory", "tags": None})
            with pytest.raises(OSError, match="locked"):
                journal.remember({"refused": True}, durable=True)
        assert journal.is_behind
        journal.remember({"blocked": True})
        assert not journal.is_behind
    with Journal(tmp_path) as journal:
        assert journal.remembered() == {"mode": "advisory", "blocked": True}
        assert [event.event for event in journal.events()] == ["mode_set"]


def test_past_the_limit_waiting_events_are_counted_and_their_state_is_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(backlog, "MAX_WAITING_EVENTS", 1)
    with Journal(tmp_path) as journal:
        with unwritable(tmp_path):
            for number in (1, 2, 3):
                log_at(journal, 0).info("lockout", incident=number, remember={f"incident {number}": number})
        log_at(journal, 0).info("plan_ready")
        written = [(event.event, event.details) for event in journal.events()]
        assert written == [("lockout", {}), ("events_lost", {"count": 2}), ("plan_ready", {})]
        assert (list(journal.remembered().values()), journal.last_incident()) == ([1, 2, 3], 3)


def test_state_is_not_written_without_its_event(tmp_path):
    with Journal(tmp_path) as journal, closing(sqlite3.connect(tmp_path / "journal.sqlite")) as other:
        other.execute("CREATE TRIGGER full BEFORE INSERT ON events BEGIN SELECT raise(FAIL, 'no room'); END")
        with pytest.raises(OSError, match="no room"):
            log_at(journal, 0).info("command_sent", durable=True, remember={"command": "close"})
        assert journal.remembered() == {}


def test_a_folder_has_one_writer_and_any_number_of_readers(version_1):
    with Journal(version_1):
        with pytest.raises(JournalError, match="another controller"):
            Journal(version_1)
        refused = in_process("run", "sample", "--plant", "not reached", "--state", version_1, status=2)
        assert f"{version_1}: another controller is using" in refused.stderr
        assert len(list(read_events(version_1))) == 11
    Journal(version_1).close()


def test_retention_drops_only_whole_closed_incidents_and_no_number_is_used_again(tmp_path):
    with Journal(tmp_path) as journal:
        for number in (1, 2, 3):
            log_at(journal, 0).info("lockout", incident=number, remember={f"incident {number}": {}})
        log_at(journal, 0).info("controller_started")
        log_at(journal, 1).info("incident_closed", incident=3, remember={"incident 3": None})
        log_at(journal, 95).info("incident_closed", incident=2, remember={"incident 2": None})
        assert len(list(journal.events())) == 6
    with Journal(tmp_path, retention_days=10) as journal:
        log_at(journal, 100).info("controller_started")
        assert [(event.seq, event.incident) for event in journal.events()] == [(1, 1), (2, 2), (6, 2), (7, None)]
        log_at(journal, 106).info("controller_stopped")
        assert [event.seq for event in journal.events()] == [1, 7, 8]
    with Journal(tmp_path) as journal:
        assert journal.last_incident() == 3


@pytest.mark.parametrize("days", [0, -1, float("nan"), float("inf")])
def test_a_senseless_retention_time_is_refused(days):
    with pytest.raises(JournalError, match="retention"):
        Journal(retention_days=days)


def test_a_version_1_journal_is_read_and_carried_on(version_1):
    with Journal(version_1) as journal:
        assert (journal.remembered(), journal.last_incident()) == ({"incident 2": {"breaker": "CB2"}}, 2)
        log_at(journal, 30_000).info("controller_started")
    first, *_, last = read_events(version_1)
    assert (first.time, first.event, first.device) == (datetime(2026, 3, 1, 12, tzinfo=UTC), "lockout", "CB1")
    assert last.seq == 12


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ({"incident": 2}, [6, 7, 8]),
        ({"device": "ROS1"}, [3]),
        ({"device": "ROS%"}, []),
        ({"event": "lockout", "incident": 1}, [1]),
        ({"since": datetime.fromisoformat("2026-03-01T14:03+01:00")}, [9, 10, 11]),
        ({"until": datetime.fromisoformat("2026-03-01T12:02")}, [1, 2, 3]),
    ],
)
def test_filters(version_1, filters, expected):
    assert [event.seq for event in read_events(version_1, **filters)] == expected


def test_the_command_filters_and_names_a_bad_time(version_1):
    window = ["--since", "2026-03-01T13:01+01:00", "--until", "2026-03-01 12:40Z"]
    lines = in_process(
        "log", version_1, "--format", "jsonl", "--event", "customers_dark", "--incident", 1, *window
    ).stdout
    assert [json.loads(line)["seq"] for line in lines.splitlines()] == [4, 5]
    assert "--since: 'noon' is not an ISO 8601" in in_process("log", version_1, "--since", "noon", status=2).stderr
    assert (
        "not before" in in_process("log", version_1, "--since", "2026-03-02", "--until", "2026-03-01", status=2).stderr
    )


def test_customer_minutes_and_energy_match_a_worked_example(version_1):
    # 1: 8 customers for 2 min, 5 for 1 and 2 for 60 are 141 min. At 300 kW each, that is 705 kWh.
    # 2: 6 customers for 10 min, and 1 for the 50 min to the last event, are 110 min and 550 kWh.
    figures = [
        (each.is_open, each.customers_interrupted, each.customers_restored, each.customer_minutes)
        for each in read_interruptions(version_1)
    ]
    assert figures == [(False, 8, 8, 141), (True, 6, 5, 110)]
    _, closed, still_open = in_process("log", version_1, "--incidents").stdout.splitlines()
    assert closed.split()[3:] == ["8", "8", "141.0", "705.0"]
    assert still_open.endswith("550.0  still open, counted to 2026-03-01 13:30:00")
    line = json.loads(in_process("log", version_1, "--incidents", "--device", "CB2", "--format", "jsonl").stdout)
    assert (line["incident"], line["is_open"], line["energy_not_supplied_kwh"]) == (2, True, 550)
    rows = csv.DictReader(in_process("log", version_1, "--incidents", "--format", "csv").stdout.splitlines())
    assert [row["customer_minutes"] for row in rows] == ["141.0", "110.0"]


@pytest.mark.parametrize("form", ["table", "jsonl"])
def test_a_closed_pipe_ends_the_log_quietly(version_1, form):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe:
        done = subprocess.run([*COMMAND, "log", version_1, "--format", form], stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (1, b"")


@pytest.mark.parametrize("opener", [Journal, lambda folder: list(read_events(folder))])
@pytest.mark.parametrize(
    ("spoil", "cause"), [("PRAGMA user_version = 99", "version 99"), ("PRAGMA application_id = 7", "not a gridmend")]
)
def test_a_foreign_or_newer_file_is_refused(tmp_path, opener, spoil, cause):
    Journal(tmp_path).close()
    with closing(sqlite3.connect(tmp_path / "journal.sqlite")) as connection:
        connection.execute(spoil)
    with pytest.raises(JournalError, match=cause):
        opener(tmp_path)


def test_a_folder_without_a_journal_or_with_a_damaged_one_is_named(tmp_path):
    with pytest.raises(JournalError, match="not a state folder"):
        list(read_events(tmp_path))
    (tmp_path / "journal.sqlite").write_text("not a database, but long enough to be taken for one" * 9)
    with pytest.raises(JournalError, match=r"journal\.sqlite"):
        list(read_events(tmp_path))
