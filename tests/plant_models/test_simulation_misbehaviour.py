from functools import partial

import pytest

from plant_models.errors import InputError
from plant_models.signals import CommandError, CommandLost, Position, RecloseState, Signal, offered_signals
from tests.networks import drawn
from tests.plant_models.bench import Bench

OPEN, CLOSED, MOVING, BAD = Position.OPEN, Position.CLOSED, Position.MOVING, Position.BAD


def with_switch(device, behaviour, network=None, **delay):
    bench = Bench(network)
    return bench.do(partial(bench.plant.set_switch_behaviour, device, behaviour, **delay))


def test_a_switch_refuses_or_ignores():
    with pytest.raises(CommandError, match="ROS1 refused"):
        with_switch("ROS1", "refuses").do("open ROS1")
    assert with_switch("ROS1", "ignores").do("open ROS1", 60).history("ROS1", Signal.POSITION) == [CLOSED]


def test_a_switch_sticks_with_its_contacts_either_way():
    contacts = set()
    for device in ("ROS1", "ROS2", "ROS5", "ROS6", "ROS7", "ROS8", "CB1", "CB2", "CB3"):
        bench = with_switch(device, "sticks").do(f"open {device}")
        assert bench.history(device, Signal.POSITION) == [CLOSED, MOVING, BAD]
        contacts.add(bench.now(device, Signal.FAR_SIDE_LIVE))
    assert contacts == {True, False}


def test_a_crew_frees_a_stuck_switch():
    bench = with_switch("ROS1", "sticks").do("open ROS1")
    assert bench.do(partial(bench.plant.switch_by_hand, "ROS1", False)).now("ROS1", Signal.POSITION) == OPEN


@pytest.mark.parametrize(("wait_s", "position"), [(9, CLOSED), (11, OPEN)])
def test_a_late_switch_moves_after_its_delay(wait_s, position):
    assert with_switch("ROS1", "late", delay_s=20).do("open ROS1", wait_s).now("ROS1", Signal.POSITION) == position


def test_the_breaker_upstream_trips_for_one_that_fails_to():
    bench = with_switch("CB2", "fails-to-trip", drawn("S CB1 A CB2 B SW C")).fault("B")
    assert bench.now("CB1", Signal.RECLOSE_STATE) == RecloseState.LOCKED_OUT
    assert (bench.now("CB1", Signal.OPENINGS), bench.now("CB2", Signal.OPENINGS)) == (2, 0)
    assert bench.indicating() == {"CB1", "CB2"}


def test_a_source_stays_off_until_the_breaker_that_failed_is_opened():
    bench = with_switch("CB1", "fails-to-trip").fault("F1-mid").do("open CB1")
    assert bench.history("Substation B", Signal.BUS_SIDE_LIVE) == [True, False, True]


@pytest.mark.parametrize(
    ("behaviour", "on_path", "off_path"),
    [("healthy", True, False), ("missing", None, None), ("stuck-on", True, True), ("stuck-off", False, False)],
)
def test_what_an_indicator_shows(behaviour, on_path, off_path):
    bench = Bench()
    bench.do(*(partial(bench.plant.set_indicator, name, behaviour) for name in ("ROS1", "ROS2"))).fault("F1-mid")
    assert (bench.now("ROS1", Signal.FAULT_PASSED), bench.now("ROS2", Signal.FAULT_PASSED)) == (on_path, off_path)


@pytest.mark.parametrize(("delay_s", "shown"), [(4, True), (6, False)])
def test_a_late_indicator_sets_after_its_delay(delay_s, shown):
    bench = Bench()
    bench.do(partial(bench.plant.set_indicator, "ROS1", "late", delay_s)).fault("F1-mid")
    assert bench.now("ROS1", Signal.FAULT_PASSED) is shown


def test_indicators_follow_the_latest_fault():
    bench = Bench().fault("F1-tail")
    bench.do(partial(bench.plant.repair, "F1-tail")).fault("F1-head").do("close CB1")
    assert bench.indicating() == {"CB1"}


def test_flags_are_reported_and_bar_nothing():
    bench = Bench()
    plant = bench.plant
    plant.set_local("ROS1", True)
    plant.set_hot_line_tag("ROS1", True)
    plant.set_load_shedding("Substation A", True)
    assert bench.now("ROS1", Signal.LOCAL) is bench.now("ROS1", Signal.HOT_LINE_TAG) is True
    assert [bench.now(f"Substation {name}", Signal.LOAD_SHEDDING) for name in "AB"] == [True, False]
    assert bench.do("open ROS1").now("ROS1", Signal.POSITION) == OPEN


def test_a_stale_device_hides_every_point_until_it_is_back():
    bench = Bench()
    bench.do(partial(bench.plant.set_stale, "CB1", True)).fault("F1-mid")
    assert {bench.now("CB1", signal) for signal in offered_signals(bench.plant.network)["CB1"]} == {None}
    assert bench.do(partial(bench.plant.set_stale, "CB1", False)).history("CB1", Signal.OPENINGS) == [0, None, 2]


@pytest.mark.parametrize(("state", "at_first"), [("down", None), ("silent", CLOSED)])
def test_a_lost_link_turns_every_point_bad_and_is_read_afresh(state, at_first):
    bench = Bench()
    link, seen = bench.plant.set_link, []
    bench.do(
        partial(link, state),
        partial(bench.plant.inject_fault, "F1-mid"),
        lambda: seen.append(bench.now("CB1", Signal.POSITION)),
        pause_s=1.2,
    )
    assert seen == [at_first]
    assert set({(reading.device, reading.signal): reading.value for reading in bench.readings}.values()) == {None}
    with pytest.raises(CommandLost):
        bench.do("open ROS1")
    bench.do(partial(link, "up"))
    assert bench.history("CB1", Signal.POSITION) == [CLOSED, None, OPEN]
    assert bench.now("ROS1", Signal.POSITION) == CLOSED


def test_load_grows_on_one_feeder():
    bench = Bench()
    bench.do(partial(bench.plant.set_load, 1.5, "CB1"))
    assert [bench.now(name, Signal.POWER_KW) for name in ("CB1", "CB2")] == pytest.approx([3000, 2000], rel=0.03)


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("set_switch_behaviour", ("ROS1", "sulks"), "must be one of healthy, refuses"),
        ("set_switch_behaviour", ("ROS1", "fails-to-trip"), "not a breaker"),
        ("set_indicator", ("ROS1", "late", -1), "zero or more"),
        ("set_link", ("off",), "up, down, silent"),
        ("set_load", (float("nan"),), "zero or more"),
        ("set_load_shedding", ("ROS1", True), "ROS1"),
        ("set_stale", ("ROS99", True), "ROS99"),
    ],
)
def test_bad_arguments_are_refused(method, arguments, message):
    with pytest.raises(InputError, match=message):
        getattr(Bench().plant, method)(*arguments)
