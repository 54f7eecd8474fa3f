"""A breaker block is given readings in the orders in which real reclosers send them."""

import asyncio

import pytest

from blocks.devices import Breaker, FieldBus, LastSeen, LockoutDetector
from plant_models.signals import Position, Reading, RecloseState, Signal
from runtime import Device, VirtualClock

OPEN, CLOSED = (Signal.POSITION, Position.OPEN), (Signal.POSITION, Position.CLOSED)


def state(value):
    return Signal.RECLOSE_STATE, value


class Wire:
    def listen(self, listener):
        self.tell = lambda point: listener(Reading("CB", *point))


def follow(*story):
    """Each item is a reading or a number of seconds. Returns the detector as it stands after the last."""
    clock, wire, detector = VirtualClock(), Wire(), LockoutDetector(60, 3, LastSeen.IN_SERVICE)
    device, bus = Device("bay", clock), FieldBus(wire)
    device.add_resource("bay").add("CB", Breaker(bus, "CB", 10, detector))
    bus.open()

    async def play():
        async with device:
            for item in (CLOSED, *story):
                await asyncio.sleep(item) if isinstance(item, int | float) else wire.tell(item)
                await device.idle()

    clock.run(play())
    return detector


@pytest.mark.parametrize("value", list(RecloseState), ids=lambda value: value.name)
def test_an_open_breaker_may_reclose_until_its_state_or_the_timer_says_otherwise(value):
    story = state(RecloseState.READY), OPEN, state(value)
    expected = {10: ("locked_out",) * 2, 11: ("locked_out",) * 2} | dict.fromkeys((2, 4, 5, 6, 7, 8), ("tripped",) * 2)
    assert (follow(*story, 59).state, follow(*story, 61).state) == expected.get(value, ("tripped", "locked_out"))


@pytest.mark.parametrize("value", list(RecloseState), ids=lambda value: value.name)
def test_only_a_running_cycle_is_evidence_of_a_fault(value):
    assert follow(state(RecloseState.READY), OPEN, state(value)).CYCLE.has_reclosed == (value in (2, 5, 6, 7, 8))


def test_a_lockout_that_stood_before_the_opening_does_not_end_it():
    assert follow(state(RecloseState.LOCKED_OUT), 10, OPEN, 30).state == "tripped"


@pytest.mark.parametrize(("closed_s", "cycle", "has_reclosed"), [(1, 1, True), (5, 2, False)])
def test_an_opening_after_a_reclose_has_held_is_a_new_cycle(closed_s, cycle, has_reclosed):
    detector = follow(OPEN, 2, CLOSED, closed_s, OPEN)
    assert (detector.CYCLE.number, detector.CYCLE.has_reclosed) == (cycle, has_reclosed)
