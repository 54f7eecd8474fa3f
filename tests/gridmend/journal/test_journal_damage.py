import resource
import shutil
import sqlite3
import sys
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path

import pytest

from blocks.peer import design_scheme
from gridmend import Journal, JournalError, read_events
from gridmend.iec61499.peer_device import PeerDevice, default_addresses
from gridmend.journal import Event
from plant_models.errors import InputError
from plant_models.sample import sample_network
from plant_models.signals import NoField
from tests.gridmend.commands import in_process

PAGE = 4096
FILE, WAL, GENERATION = "journal.sqlite", "journal.sqlite-wal", "journal.generation"
OLD_STATE = {"mode": "auto", "incident 7": True}
STATE = OLD_STATE | {"tags": ["ROS3"]}
EVENTS = 302


def event(name, incident=None, **details):
    return Event(0, datetime(2026, 3, 1, tzinfo=UTC), name, incident=incident, device="CB1", details=details)


def contents(folder):
    """Without SQLite's shared memory and an empty log, which any reader may leave."""
    files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    return {name: data for name, data in files.items() if not name.endswith("-shm") and (data or name != WAL)}


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    """`stopped` has everything in its main file. `killed` has its last event, with the tag, only in its log."""
    root = tmp_path_factory.mktemp("originals")
    with Journal(root / "stopped") as journal:
        journal.watch(sample_network(), lambda: "{}")
        journal.append(event("lockout", 7, long="x" * 3 * PAGE), remember=OLD_STATE)
        for number in range(EVENTS - 2):
            journal.append(event("position_changed", number=number))
    with Journal(root / "stopped") as journal:
        journal.append(event("tag_placed"), durable=True, remember=STATE)
        shutil.copytree(root / "stopped", root / "killed")
    return root


@pytest.fixture
def stopped(originals, tmp_path):
    return shutil.copytree(originals / "stopped", tmp_path / "state")


@pytest.fixture
def killed(originals, tmp_path):
    return shutil.copytree(originals / "killed", tmp_path / "state")


def run_sql(folder, script):
    with closing(sqlite3.connect(folder / FILE)) as connection:
        connection.executescript(script)


def cut(path, size):
    path.write_bytes(path.read_bytes()[:size])


def change(path, old, new):
    data = path.read_bytes()
    assert old in data
    path.write_bytes(data.replace(old, new))


def zero(path, start, size=PAGE):
    with path.open("r+b") as file:
        file.seek(start)
        file.write(bytes(size))


def zero_root_page(folder, name):
    with closing(sqlite3.connect(folder / FILE)) as connection:
        (page,) = connection.execute("SELECT rootpage FROM sqlite_master WHERE name = ?", [name]).fetchone()
    zero(folder / FILE, (page - 1) * PAGE)


def downgrade(folder):
    """To format 2, which has no checksum and no file beside it."""
    run_sql(folder, "DROP TABLE counters; CREATE TABLE counters AS SELECT 7 AS last_incident; PRAGMA user_version = 2")
    (folder / GENERATION).unlink()


def sound_state(folder):
    with Journal(folder) as journal:
        assert "damage" not in journal.remembered()
        return journal.remembered()


def recover(folder, found):
    """Checks what holds for all damage, and returns the state and the events that were saved."""
    before = contents(folder)
    with Journal(folder) as journal:
        state, events = journal.remembered(), list(journal.events())
        assert journal.last_incident() == 7
        journal.watch(sample_network(), lambda: "{}")
        journal.append(event("command_sent", 8), durable=True)
    message = state.pop("damage")
    assert found in message
    assert "tags, modes and open incidents may be lost" in message
    assert str(folder / "damaged-1") in message
    assert contents(folder / "damaged-1") == {name: data for name, data in before.items() if name.startswith("journal")}
    with Journal(folder) as journal:
        assert journal.remembered() == state | {"damage": message}
        journal.remember({"damage": None}, durable=True)
    assert sound_state(folder) == state
    return state, events


def test_a_copy_of_a_stopped_or_killed_folder_is_sound(originals, tmp_path):
    for name in ("stopped", "killed"):
        assert sound_state(shutil.copytree(originals / name, tmp_path / name)) == STATE


def test_a_backup_of_a_running_controller_is_sound_if_the_generation_is_copied_first(stopped, tmp_path):
    with Journal(stopped) as journal:
        shutil.copy(stopped / GENERATION, tmp_path)
        journal.remember({"mode": "off"}, durable=True)
        with closing(sqlite3.connect(stopped / FILE)) as source, closing(sqlite3.connect(tmp_path / FILE)) as backup:
            source.backup(backup)
    assert sound_state(tmp_path) == STATE | {"mode": "off"}


@pytest.mark.parametrize(
    ("spoil", "found"),
    [
        (lambda path: cut(path, 0), "journal.sqlite is empty"),
        (Path.unlink, "journal.sqlite is missing"),
    ],
)
def test_an_emptied_or_deleted_journal_is_noticed(killed, spoil, found):
    spoil(killed / FILE)
    assert recover(killed, found) == ({}, [])


def test_a_file_that_is_no_database_is_set_aside(stopped):
    zero(stopped / FILE, 0)
    assert recover(stopped, "not a database") == ({}, [])


@pytest.mark.parametrize("lost_bytes", [1000, PAGE, 5 * PAGE])
def test_a_truncated_journal_keeps_its_state_and_early_events(stopped, lost_bytes):
    cut(stopped / FILE, -lost_bytes)
    state, events = recover(stopped, "damaged")
    assert (state, events[0].event) == (STATE, "lockout")


@pytest.mark.parametrize(
    "spoil", [Path.unlink, lambda path: cut(path, 0), lambda path: cut(path, -1), lambda path: zero(path, 100, 8 * 512)]
)
def test_a_cut_or_removed_wal_is_noticed(killed, spoil):
    spoil(killed / WAL)
    state, events = recover(killed, "lacks the last 1 of the writes")
    assert (state, len(events)) == (OLD_STATE, EVENTS - 1)


def test_a_loss_of_power_that_takes_only_what_was_not_durable_is_no_damage(stopped, tmp_path):
    with Journal(stopped) as journal:
        journal.remember({"mode": "off"}, durable=True)
        synced = (stopped / WAL).stat().st_size
        journal.append(event("position_changed"), remember={"seen": 1})
        after = shutil.copytree(stopped, tmp_path / "after")
    cut(after / WAL, synced + 100)
    assert sound_state(after) == STATE | {"mode": "off"}


@pytest.mark.parametrize("block", [0, 1])
def test_a_torn_write_of_the_generation_is_no_damage(stopped, block):
    zero(stopped / GENERATION, block * PAGE + 22, 3)
    assert sound_state(stopped) == STATE


@pytest.mark.parametrize("spoil", [Path.unlink, lambda path: cut(path, 0)])
def test_a_journal_without_its_generation_cannot_be_vouched_for(stopped, spoil):
    spoil(stopped / GENERATION)
    state, events = recover(stopped, "journal.generation is missing or unreadable")
    assert (state, len(events)) == (STATE, EVENTS)


def test_the_main_file_of_a_new_running_journal_does_not_pass_for_all_of_it(tmp_path):
    with Journal(tmp_path / "running") as journal:
        journal.remember(STATE, durable=True)
        shutil.copy(tmp_path / "running" / FILE, tmp_path)
    with Journal(tmp_path) as journal:
        assert list(journal.remembered()) == ["damage"]


@pytest.mark.parametrize(
    ("spoil", "saved"),
    [
        (lambda folder: change(folder / FILE, b'["ROS3"]', b'["ROS4"]'), STATE | {"tags": ["ROS4"]}),
        (lambda folder: change(folder / FILE, b'["ROS3"]', b'["ROS3"x'), OLD_STATE),
        (lambda folder: change(folder / FILE, b'"auto"', b'"a\xffto"'), {"incident 7": True, "tags": ["ROS3"]}),
        (lambda folder: run_sql(folder, "DELETE FROM state WHERE key = 'tags'"), OLD_STATE),
        (lambda folder: run_sql(folder, "UPDATE state SET value = x'31' WHERE key = 'tags'"), OLD_STATE),
        (lambda folder: run_sql(folder, "UPDATE counters SET last_incident = 6"), STATE),
        (lambda folder: run_sql(folder, "DELETE FROM counters"), STATE),
    ],
)
def test_one_changed_byte_or_missing_row_of_state_is_noticed(stopped, spoil, saved):
    spoil(stopped)
    state, events = recover(stopped, "damaged")
    assert (state, len(events)) == (saved, EVENTS)


def test_a_running_writer_does_not_vouch_for_a_change_that_it_did_not_make(stopped):
    with Journal(stopped) as journal:
        run_sql(stopped, "DELETE FROM state WHERE key = 'tags'")
        journal.remember({"mode": "auto"}, durable=True)
    assert recover(stopped, "does not match its checksum")[0] == OLD_STATE


@pytest.mark.parametrize("name", ["counters", "events_by_time", "sqlite_sequence", "sqlite_autoindex_state_1"])
def test_a_zeroed_page_of_counters_or_an_index_loses_nothing(stopped, name):
    zero_root_page(stopped, name)
    state, events = recover(stopped, "damaged")
    assert (state, len(events)) == (STATE, EVENTS)


def test_a_zeroed_page_of_events_loses_only_its_own(stopped):
    data = (stopped / FILE).read_bytes()
    start = data.index(b'{"number": 150}') // PAGE * PAGE
    zero(stopped / FILE, start)
    state, events = recover(stopped, "damaged")
    assert (state, len(events)) == (STATE, EVENTS - data.count(b'{"number"', start, start + PAGE))
    assert events[-1].event == "tag_placed"


def test_an_index_that_disagrees_with_its_table_is_noticed(stopped):
    change(stopped / FILE, b"lockoutinfo", b"lockoutinfO")
    assert recover(stopped, "a page of journal.sqlite is damaged")[0] == STATE


def test_any_zeroed_page_is_noticed_even_by_the_shorter_check_of_a_large_journal(stopped, tmp_path, monkeypatch):
    monkeypatch.setattr("gridmend.journal.damage._MAX_FULL_CHECK_BYTES", 0)
    for page in range((stopped / FILE).stat().st_size // PAGE):
        zero((folder := shutil.copytree(stopped, tmp_path / str(page))) / FILE, page * PAGE)
        recover(folder, "damaged")


def test_a_second_damage_does_not_overwrite_the_first(stopped):
    for text in (b"first", b"second"):
        (stopped / FILE).write_bytes(text * 200)
        Journal(stopped).close()
    assert [(stopped / f"damaged-{number}" / FILE).read_bytes()[:5] for number in (1, 2)] == [b"first", b"secon"]


def test_format_2_is_brought_up_to_date_and_checked_from_then_on(stopped):
    downgrade(stopped)
    assert sound_state(stopped) == STATE
    change(stopped / FILE, b'"auto"', b'"Auto"')
    recover(stopped, "does not match its checksum")


@pytest.mark.parametrize(
    "spoil",
    [
        lambda folder: cut(folder / FILE, 0),
        lambda folder: (folder / FILE).unlink(),
        lambda folder: zero_root_page(folder, "counters"),
        lambda folder: change(folder / FILE, b'["ROS3"]', b'["ROS3"x'),
    ],
)
def test_damage_to_format_2_is_noticed_without_a_checksum(stopped, spoil):
    downgrade(stopped)
    spoil(stopped)
    with Journal(stopped) as journal:
        assert "may be lost" in journal.remembered()["damage"]


@pytest.mark.parametrize("script", ["PRAGMA user_version = 4", "PRAGMA application_id = 7"])
def test_a_newer_or_foreign_file_is_left_as_it_is(stopped, script):
    run_sql(stopped, script)
    before = contents(stopped)
    with pytest.raises(JournalError, match=r"version 4|not a gridmend journal"):
        Journal(stopped)
    assert contents(stopped) == before


def test_a_journal_that_cannot_be_written_is_refused_at_the_start(stopped):
    with (stopped / FILE).open("r+b") as file:
        file.seek(18)  # SQLite's header: the version of the format that a writer must know
        file.write(b"\x03")
    with pytest.raises(JournalError, match="readonly"):
        Journal(stopped)


def moments(folder, work):
    """Yields a folder for each state that a kill between two lines of the journal's code could leave."""
    seen = []

    def trace(frame, *_):
        if Path(frame.f_code.co_filename).stem not in ("opening", "counter_file", "store"):
            return None
        if folder.exists() and (now := contents(folder)) not in seen:
            seen.append(now)
        return trace

    earlier = sys.gettrace()
    sys.settrace(trace)
    try:
        work()
    finally:
        sys.settrace(earlier)
    assert len(seen) > 8
    for number, files in enumerate(seen):
        for name, data in files.items():
            (path := folder.parent / f"kill-{number}" / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
        yield folder.parent / f"kill-{number}"


def place_tag(folder):
    with Journal(folder) as journal:
        journal.remember({"tags": ["ROS4"]}, durable=True)


def test_a_kill_at_any_point_of_the_first_start_is_no_damage(tmp_path):
    states = [sound_state(each) for each in moments(tmp_path / "state", lambda: place_tag(tmp_path / "state"))]
    assert (states[0], states[-1]) == ({}, {"tags": ["ROS4"]})


def test_a_kill_at_any_point_of_a_migration_is_no_damage(stopped):
    downgrade(stopped)
    for folder in moments(stopped, lambda: place_tag(stopped)):
        assert sound_state(folder) in (STATE, STATE | {"tags": ["ROS4"]})


def test_a_kill_at_any_point_of_a_recovery_hides_no_damage_and_loses_nothing(killed):
    cut(killed / WAL, -1)
    before = contents(killed)
    for folder in moments(killed, lambda: Journal(killed).close()):
        with Journal(folder) as journal:
            state = journal.remembered()
            assert ("lacks the last" in state.pop("damage"), state) == (True, OLD_STATE)
        assert contents(folder / "damaged-1") == {name: before[name] for name in (FILE, WAL, GENERATION)}


@contextmanager
def no_room_beyond(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_a_tag_on_a_full_disk_is_refused_and_one_that_was_acknowledged_stays(killed, tmp_path):
    with Journal(killed) as journal:
        with no_room_beyond((killed / WAL).stat().st_size + PAGE), pytest.raises(OSError, match="disk"):
            journal.append(event("tag_placed"), durable=True, remember={"tags": ["ROS3", "ROS4"]})
        assert journal.remembered() == sound_state(shutil.copytree(killed, tmp_path / "restarted")) == STATE
        journal.remember({"mode": "off"}, durable=True)
    assert sound_state(killed) == STATE | {"mode": "off"}


def test_nothing_more_is_acknowledged_while_the_generation_cannot_be_written(stopped):
    with Journal(stopped) as journal:
        (stopped / GENERATION).unlink()
        (stopped / GENERATION).symlink_to(stopped / "no folder" / GENERATION)
        journal.remember({"mode": "off"}, durable=True)
        with pytest.raises(OSError, match=GENERATION):
            journal.remember({"tags": None}, durable=True)
        (stopped / GENERATION).unlink()
        journal.remember({"blocked": True}, durable=True)
    assert sound_state(stopped) == STATE | {"mode": "off", "blocked": True}


def test_with_no_room_to_salvage_the_start_is_refused_and_can_be_tried_again(stopped):
    zero_root_page(stopped, "counters")
    with no_room_beyond(16 * PAGE), pytest.raises(JournalError, match="disk"):
        Journal(stopped)
    assert recover(stopped, "damaged")[0] == STATE


def test_an_error_that_says_nothing_of_the_content_is_no_damage(stopped, monkeypatch):
    monkeypatch.setattr("gridmend.journal.damage._LOCK_WAIT_S", 0)
    with closing(sqlite3.connect(stopped / FILE)) as other:
        other.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE")
        with pytest.raises(JournalError, match="locked"):
            Journal(stopped)
    assert sound_state(stopped) == STATE


@pytest.mark.parametrize(
    "spoil",
    [
        lambda folder: cut(folder / FILE, 0),
        lambda folder: cut(folder / FILE, 3 * PAGE),
        lambda folder: (folder / FILE).unlink(),
        lambda folder: cut(folder / WAL, -1),
        lambda folder: zero(folder / FILE, (folder / FILE).read_bytes().index(b'{"number": 150}') // PAGE * PAGE),
    ],
)
def test_a_reader_names_the_damage_and_changes_nothing(killed, spoil):
    spoil(killed)
    before = contents(killed)
    with pytest.raises(JournalError, match="the journal is damaged"):
        list(read_events(killed))
    assert contents(killed) == before


def test_the_commands_name_the_damage_and_can_read_the_file_by_itself(killed, tmp_path):
    cut(killed / WAL, -1)
    assert "the journal is damaged" in in_process("log", killed, status=2).stderr
    assert "the journal is damaged" in in_process("report", killed, "--incident", 7, status=2).stderr
    assert len(list(read_events(killed / FILE))) == EVENTS - 1


def test_a_peer_refuses_to_start_after_damage_until_it_is_rearmed(stopped):
    cut(stopped / FILE, 0)
    scheme = design_scheme(sample_network(), 3)

    def start(**options):
        with Journal(stopped) as journal:
            PeerDevice(scheme, scheme.devices[0], NoField(), journal, default_addresses(scheme), **options)

    for _ in range(2):
        with pytest.raises(InputError, match=r"journal\.sqlite is empty.*--rearm"):
            start()
    start(rearm=True)
    start()
    assert [each.event for each in read_events(stopped)] == ["peer_rearmed"]
