import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest

from gridmend import Journal, JournalError, VirtualClock, load_scenario, read_events
from gridmend.journal import journal_logger
from gridmend.reporting import history
from gridmend.verification.scenarios.failure_injection import ScenarioJournal
from gridmend.verification.scenarios.runner import Run
from plant_models.sample import sample_network
from plant_models.simulation import SimulatedPlant
from tests.blocks.closed_loop import ClosedLoop

EXAMPLES = Path(__file__).parents[3] / "examples" / "scenarios"
# The plant is at rest at these events, so the controller's picture has caught up with it.
AT_REST = ("fault_located", "command_confirmed", "restoration_complete", "return_complete", "incident_closed")


def named(replay, flags):
    return {replay.grid.switch_names[switch] for switch in np.flatnonzero(flags)}


def story(replay):
    return [(frame.event.event, frame.event.device, frame.customers_dark) for frame in replay.frames]


def is_reported_truly(path):
    return not (load_scenario(path)[0].has_equipment or "welded" in path.stem)


@pytest.mark.parametrize(
    "path", list(filter(is_reported_truly, sorted(EXAMPLES.glob("*.toml")))), ids=lambda path: path.stem
)
def test_replayed_states_are_the_true_states_of_the_plant(path):
    (scenario, network), clock, truths = load_scenario(path), VirtualClock(), {}
    plant = SimulatedPlant(scenario.fitted(network), clock)
    with ScenarioJournal() as journal:
        state = plant.state
        journal.follow(lambda event: truths.update({event.seq: (state.closed.copy(), state.supplying.copy())}))
        clock.run(Run(scenario, scenario.controller.settings(), plant, journal, clock).play())
        numbers = [each.incident for each in history.incidents(journal)]
        assert numbers == sorted({event.incident for event in journal.events()} - {None})
        replays = [history.replay(journal, number) for number in numbers]
    for replay in replays:
        for frame in (frame for frame in replay.frames if frame.event.event in AT_REST):
            (closed, supplying), seen = truths[frame.event.seq], frame.condition
            assert named(replay, (seen.closed != closed) & ~seen.stale & ~seen.moving) == set(), frame.event
            assert (seen.supplying == supplying).all()
    if replays:
        before = replays[0].frames[0]
        assert (before.customers_dark, before.condition.faulted.any()) == (0, False)
        assert not before.condition.locked_out.any()


def test_a_replay_runs_from_before_the_trip_and_takes_in_what_others_did():
    loop = ClosedLoop()
    operator = loop.controller.operator
    loop.run(lambda: operator.tag("ROS9"), "F1-tail", lambda: operator.operate("ROS8", False), "F2-tail")
    replay = history.replay(loop.journal, 1)
    before, last = replay.frames[0].condition, replay.frames[-1].condition
    assert (named(replay, before.tagged), named(replay, ~before.closed)) == ({"ROS9"}, {"ROS3", "ROS4", "ROS9"})
    assert not (before.fault_passed | before.stale).any()
    told = [(event, device) for event, device, _ in story(replay)]
    assert told.index(("breaker_tripped", "CB1")) < told.index(("lockout", "CB1"))
    tripped = replay.frames[told.index(("breaker_tripped", "CB1"))]
    assert (named(replay, ~tripped.condition.closed), tripped.customers_dark) == ({"CB1", "ROS3", "ROS4", "ROS9"}, 8)
    assert {("command_confirmed", "ROS8"), ("lockout", "CB2")} <= set(told)
    assert (last.closed == loop.plant.state.closed).all()
    second = history.replay(loop.journal, 2)
    assert named(second, ~second.frames[0].condition.closed) == {"ROS2", "ROS3", "ROS4", "ROS8", "ROS9"}
    assert second.frames[0].condition.faulted.sum() == 1


def test_what_lapsed_without_an_event_is_not_in_the_first_frame():
    straight_after_start = ClosedLoop().run(lambda: None, "F1-tail")
    after_a_passing_fault = ClosedLoop()
    after_a_passing_fault.run(lambda: after_a_passing_fault.plant.inject_fault("F2-tail", permanent=False), "F1-tail")
    for loop in (straight_after_start, after_a_passing_fault):
        before = history.replay(loop.journal, 1).frames[0].condition
        assert not (before.stale | before.fault_passed).any()


def test_each_incident_keeps_its_own_model_and_a_model_is_stored_once(tmp_path):
    heavier = sample_network().with_load_scale(1.1)
    for network, fault in ((None, "F1-tail"), (heavier, "F2-tail"), (None, "F3-tail")):
        with Journal(tmp_path) as journal:
            ClosedLoop(network, journal=journal).run(fault)
    assert [history.replay(tmp_path, n).network for n in (1, 2, 3)] == [sample_network(), heavier, sample_network()]
    assert [history.load(tmp_path, number).model_changed for number in (1, 3)] == [True, False]
    with closing(sqlite3.connect(tmp_path / "journal.sqlite")) as connection, connection:
        assert connection.execute("UPDATE networks SET file = x'1f8b08'").rowcount == 2
    with pytest.raises(JournalError, match="copy of the network is damaged"):
        history.replay(tmp_path, 1)


def test_retention_leaves_a_kept_incident_every_movement_and_then_drops_the_rest(tmp_path):
    def movements():
        return [step for step in story(history.replay(tmp_path, 1)) if step[0] in ("position_changed", "lockout")]

    def a_year_later(years, **remember):
        with Journal(tmp_path, retention_days=1) as journal:
            now = loop.clock.now() + years * 365 * 86_400
            journal_logger(journal, lambda: now).info("controller_started", remember=remember)

    with Journal(tmp_path) as journal:
        loop = ClosedLoop(journal=journal)
        operator = loop.controller.operator
        loop.run("F1-tail", "F2-tail", lambda: loop.plant.repair("F2-tail"), lambda: operator.return_to_normal(2))
    whole = movements()
    a_year_later(1)
    assert {event.incident for event in read_events(tmp_path, device="CB1")} == {1}
    assert [each.incident for each in history.incidents(tmp_path)] == [1]
    assert movements() == whole
    assert ("lockout", "CB2") in [step[:2] for step in whole]
    a_year_later(2, **{"incident 1": None})
    with closing(sqlite3.connect(tmp_path / "journal.sqlite")) as connection:
        assert connection.execute("SELECT count(*) FROM scenes").fetchone() == (1,)


@pytest.mark.parametrize("number", [2, 0, 10**30])
def test_an_unknown_incident_is_refused_with_the_known_ones(number):
    with pytest.raises(history.UnknownIncident, match=f"no incident {number}: the journal has 1"):
        history.load(ClosedLoop().run("F1-tail").journal, number)


@pytest.mark.parametrize(
    ("filters", "keeps"),
    [
        ({"level": "info"}, lambda event: True),
        ({"level": "warning"}, lambda event: event.level != "info"),
        ({"level": "error"}, lambda event: event.level == "error"),
        ({"before": 9, "device": "CB1"}, lambda event: event.seq < 9 and event.device == "CB1"),
        ({"since": datetime(1970, 1, 1, tzinfo=UTC), "incident": 1}, lambda event: event.incident == 1),
    ],
)
def test_a_live_journal_is_filtered_and_paged_like_its_folder(tmp_path, filters, keeps):
    with Journal(tmp_path) as journal:
        ClosedLoop(journal=journal).run("F1-tail").controller.log.error("events_lost", count=1)
        expected = list(filter(keeps, journal.events()))
        assert expected
        assert list(journal.events(**filters)) == list(read_events(tmp_path, **filters)) == expected
        assert list(journal.events(**filters, newest_first=True, limit=2)) == expected[::-1][:2]
