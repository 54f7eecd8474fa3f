"""Standing alarms, on a controller in virtual time."""

import pytest

from gridmend.console.alarms import AlarmList
from gridmend.console.telemetry import Telemetry
from tests.blocks.closed_loop import ClosedLoop


@pytest.fixture
def loop():
    return ClosedLoop()


@pytest.fixture
def shown(loop):
    """Gives the messages of the alarms that stand now."""
    alarms, telemetry = AlarmList(loop.controller.state, loop.journal), Telemetry(loop.controller)
    loop.journal.follow(alarms.on_event)
    return lambda: [alarm.message for alarm in alarms.update(telemetry.condition(), False) if alarm.standing]


def test_a_lost_source_stands_until_it_returns(loop, shown):
    seen = []

    def look():
        seen.append(shown())

    loop.run(look, "Substation B", look, lambda: loop.plant.repair("Substation B"), look)
    assert seen == [[], ["Substation B has no supply"], []]


def test_a_journal_that_cannot_be_written_stands_until_it_can(loop, shown):
    seen = []

    def write(is_writable):
        loop.journal._connection.execute(f"PRAGMA query_only = {not is_writable}")
        loop.controller.log.warning("network_note", note="something to write")
        seen.append(shown())

    loop.run(lambda: write(False), lambda: write(True))
    assert seen == [["The journal cannot be written, so nothing can be switched"], []]


def test_a_contradiction_and_an_unexplained_opening_stand_while_they_last(loop, shown):
    seen = []

    def look():
        seen.append(shown())

    plant = loop.plant
    loop.run(
        lambda: plant.set_vt_fuse("Substation B", True),
        look,
        lambda: plant.set_vt_fuse("Substation B", False),
        lambda: plant.switch_by_hand("CB2", False),
        look,
    )
    assert seen == [
        ["Telemetry contradicts the model: Substation B reads dead, though its feeders do not"],
        ["CB2 is open, with no evidence of a fault"],
    ]


def test_failed_site_logic_stands_with_its_reason(loop, shown):
    seen = []
    loop.run(lambda: loop.controller.log.error("site_logic_failed", reason="a loop"), lambda: seen.extend(shown()))
    assert seen == ["The site's logic has failed, so its interlocks bar: a loop"]
