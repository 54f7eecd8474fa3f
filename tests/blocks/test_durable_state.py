"""What outlasts a restart, and what a damaged journal does to the controller."""

import json

import pytest

from blocks.flisr.durable import KEY
from blocks.flisr.incident import TRANSITIONS, Stage, Task, Trigger
from gridmend import Journal, JournalError, Refused
from gridmend.service.monitoring import Monitor
from tests.blocks.closed_loop import ClosedLoop


def health(loop):
    return json.loads(loop.clock.run(Monitor(loop.controller, loop.journal).health())[2])


def test_the_snapshot_is_loaded_as_it_was_saved():
    loop = ClosedLoop()
    operator, plant = loop.controller.operator, loop.plant
    loop.run(
        lambda: plant.set_load(1.1, "CB2"),
        lambda: plant.set_hot_line_tag("CB3", True),
        lambda: operator.tag("F1-tail", "permit 7"),
        lambda: plant.set_switch_behaviour("ROS1", "ignores"),
        "F1-head",
    )
    saved = loop.journal.remembered()[KEY]
    assert saved["memory"]["hot_line"] == ["CB3"] and saved["unanswered"].keys() == {"ROS1"} and saved["trips"]
    successor = ClosedLoop(journal=loop.journal, clock=loop.clock).controller.state
    successor.save()
    assert loop.journal.remembered()[KEY] == saved


def test_an_emptied_journal_blocks_every_command_until_an_operator_lifts_the_block(tmp_path):
    with Journal(tmp_path) as journal:
        first = ClosedLoop(journal=journal)
        first.run(lambda: first.controller.operator.tag("ROS4"))
    (tmp_path / "journal.sqlite").write_bytes(b"")

    async def open_by_hand():
        with pytest.raises(Refused, match="checked what the journal lost"):
            await loop.controller.operator.operate("ROS8", False)

    for _ in range(2):  # a restart does not lift it
        with Journal(tmp_path) as journal:
            loop = ClosedLoop(journal=journal)
            loop.run("F1-mid", open_by_hand)
            (lost,), (problem,) = loop.events("state_lost"), health(loop)["problems"]
            assert "may be lost" in lost.details["reason"] == problem
            assert loop.commands() == []
    with Journal(tmp_path) as journal:
        loop = ClosedLoop(journal=journal)
        loop.run("F2-tail", lambda: loop.controller.operator.block_restoration(False))
        assert "close CB2" in loop.commands()


def test_health_is_degraded_while_an_opening_is_unexplained():
    loop = ClosedLoop()
    loop.run(lambda: loop.plant.switch_by_hand("CB1", False))
    assert (health(loop)["status"], health(loop)["problems"]) == (
        "degraded",
        ["CB1 opened with no evidence of a fault"],
    )


@pytest.mark.parametrize("part", ["memory", "pending", "trips", "incidents"])
def test_a_malformed_snapshot_blocks_and_keeps_the_tags_that_can_be_read(part):
    first = ClosedLoop()
    first.run(lambda: first.controller.operator.tag("ROS4"))
    first.journal.remember({KEY: first.journal.remembered()[KEY] | {part: 7}})
    loop = ClosedLoop(journal=first.journal).run("F1-head")
    assert (len(loop.events("state_lost")), loop.commands()) == (1, [])
    assert loop.controller.state.orders.switch_tags == {"ROS4": ""}


def test_a_snapshot_of_a_later_release_is_refused():
    journal = ClosedLoop().run().journal
    journal.remember({KEY: journal.remembered()[KEY] | {"format_version": 2}})
    with pytest.raises(JournalError, match="later release"):
        ClosedLoop(journal=journal)


def test_a_contradiction_shows_in_the_health():
    loop = ClosedLoop()
    loop.run(lambda: loop.plant.set_vt_fuse("Substation B", True))
    assert (health(loop)["status"], len(health(loop)["problems"])) == ("degraded", 1)


def test_only_an_operator_starts_a_return_and_every_way_to_rest_ends_it():
    assert {trigger for trigger, (_, _, task) in TRANSITIONS.items() if task is Task.RETURN} == {Trigger.RETURN}
    at_rest = [task for _, stage, task in TRANSITIONS.values() if stage in (Stage.ENDED, Stage.UNLOCATED)]
    assert set(at_rest) == {TRANSITIONS[Trigger.RESTARTED][2]} == {Task.RESTORE}
