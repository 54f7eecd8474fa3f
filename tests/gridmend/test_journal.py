import csv
import io
import sqlite3
from contextlib import closing

import pytest

from gridmend import Journal, JournalError, read_events
from gridmend.journal import journal_logger
from gridmend.journal.export import write_csv
from tests.blocks.closed_loop import ClosedLoop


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


def test_a_locked_journal_fails_a_durable_event_and_reports_any_other(tmp_path, capsys):
    with Journal(tmp_path) as journal, closing(sqlite3.connect(tmp_path / "journal.sqlite")) as other:
        other.execute("BEGIN EXCLUSIVE")
        log = journal_logger(journal, lambda: 0.0)
        with pytest.raises(OSError, match="locked"):
            log.info("command_sent", durable=True)
        log.info("lockout", device="CB1")
    assert "CB1" in capsys.readouterr().err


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
