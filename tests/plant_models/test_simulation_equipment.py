"""The sample network's feeder 1: CB1 ─ F1-head ─ ROS1 ─ F1-mid ─ ROS2 ─ F1-tail."""

import pytest

from plant_models.network import Generator
from plant_models.sample import sample_network
from plant_models.signals import Position, Quality, RecloseState, Signal
from plant_models.simulation import Equipment, RecloseStyle, Relay
from tests.plant_models.bench import Bench

OPEN, CLOSED = Position.OPEN, Position.CLOSED
EVERY_SIGNAL = {switch.name: tuple(Signal) for switch in sample_network().switches}
WITH_GENERATOR = sample_network().model_copy(
    update={"generators": (Generator(name="DG", bus="F1-tail bus", p_kw=500),)}
)


def with_relay(*settings, **more):
    return Bench(equipment=Equipment(relays={"CB1": Relay(*settings, **more)}, signals=EVERY_SIGNAL))


def timed(bench, device, signal):
    return [(round(r.time, 2), r.value) for r in bench.readings if (r.device, r.signal) == (device, signal)][1:]


def test_each_shot_has_its_dead_time_and_a_slow_relay_still_locks_out():
    bench = with_relay(2, (1, 45), 0.5).play(("inject_fault", "F1-mid"), 100)
    assert timed(bench, "CB1", Signal.POSITION) == [(2, OPEN), (3, CLOSED), (5, OPEN), (50, CLOSED), (52, OPEN)]
    assert bench.history("CB1", Signal.PROTECTION_TRIP) == [False, True] * 3


@pytest.mark.parametrize(
    ("style", "shots", "permanent", "states"),
    [
        (RecloseStyle.FULL, (1,), False, [1, 4, 5, 6, 2, 8, 7, 3, 1]),
        (RecloseStyle.FULL, (1, 1), True, [1, 4, 5, 6, 2, 8, 9, 2, 8, 10]),
        (RecloseStyle.ENDS_ON_9, (1,), True, [1, 4, 5, 6, 2, 8, 9]),
        (RecloseStyle.STANDS_AT_12, (1,), True, [1, 2, 12]),
        (RecloseStyle.STANDS_AT_12, (), True, [12]),
        (RecloseStyle.GAP_BEFORE_LOCKOUT, (1,), True, [1, 2, 1, 10]),
    ],
)
def test_the_states_that_each_style_shows(style, shots, permanent, states):
    assert with_relay(0.05, shots, 1, style).fault("F1-mid", permanent).history("CB1", Signal.RECLOSE_STATE) == states


def test_some_controls_lock_out_on_any_opening_with_no_trip_signal():
    bench = with_relay(0.05, (1,), 1, locks_out_on_opening=True).play(("switch_by_hand", "CB1", False))
    assert bench.now("CB1", Signal.RECLOSE_STATE) == RecloseState.LOCKED_OUT
    assert bench.history("CB1", Signal.PROTECTION_TRIP) == [False]


def test_a_hot_line_tag_blocks_reclosing():
    bench = Bench().play(("set_hot_line_tag", "CB1", True), ("inject_fault", "F1-mid", False))
    assert bench.history("CB1", Signal.POSITION) == [CLOSED, OPEN]


def test_a_latching_indicator_keeps_the_time_that_it_was_set_until_it_is_reset():
    bench = Bench(equipment=Equipment(latching=frozenset({"ROS2"})))
    bench.play(("inject_fault", "F1-tail", False), ("inject_fault", "F1-head"), ("reset_indicator_latch", "ROS2"))
    assert timed(bench, "ROS2", Signal.FAULT_PASSED) == [(0.05, True), (10, False)]


def test_a_generator_sets_the_indicators_on_its_way_to_the_fault_in_reverse():
    bench = Bench(WITH_GENERATOR, Equipment(back_feed=True, signals=EVERY_SIGNAL)).fault("F1-head")
    assert bench.indicating() == {"CB1", "ROS1", "ROS2"}
    assert [bench.now(name, Signal.FAULT_REVERSE) for name in ("CB1", "ROS1", "ROS2")] == [False, True, True]
    assert [bench.now(name, Signal.FAULT_FORWARD) for name in ("CB1", "ROS1", "ROS2")] == [True, False, False]
    assert Bench(WITH_GENERATOR).fault("F1-head").indicating() == {"CB1"}


def test_interrupted_generation_comes_back_after_five_minutes():
    bench = Bench(WITH_GENERATOR).play(("inject_fault", "F1-mid", False), 400)
    *_, (_, without_kw), (back_s, with_kw) = timed(bench, "CB1", Signal.POWER_KW)
    assert (without_kw, with_kw, back_s) == pytest.approx((2000, 1500, 300), rel=0.03)


def test_a_delayed_report_keeps_its_time_and_a_poll_overtakes_it():
    late, seen = Equipment(report_delays_s={("ROS1", Signal.FAULT_PASSED): 20}), []
    for last in (20, ("report_indicators_now", "ROS1")):
        bench = Bench(equipment=late)
        bench.play(("inject_fault", "F1-mid"), lambda bench=bench: seen.append(bench.indicating()), last)
        assert timed(bench, "ROS1", Signal.FAULT_PASSED) == [(0.05, True)]
    assert seen == [{"CB1"}, {"CB1"}]


def test_a_welded_switch_reports_open_with_its_far_side_live():
    bench = Bench().play(("set_switch_behaviour", "ROS2", "welded"), "open ROS2")
    assert (bench.now("ROS2", Signal.POSITION), bench.now("ROS4", Signal.BUS_SIDE_LIVE)) == (OPEN, True)


def test_a_blown_fuse_hides_the_voltage_but_not_the_current():
    bench = Bench().play(("set_vt_fuse", "CB1", True))
    assert (bench.now("CB1", Signal.BUS_SIDE_LIVE), bench.now("CB1", Signal.FAR_SIDE_LIVE)) == (False, True)
    assert bench.now("CB1", Signal.CURRENT_A) > 100


def test_an_override_shows_its_quality_until_it_is_released():
    point = ("ROS1", Signal.FAULT_PASSED)
    bench = Bench().play(("force_point", *point, False, Quality.OVERRIDDEN), ("inject_fault", "F1-mid"))
    bench.play(("release_point", *point))
    shown = [(r.value, r.quality) for r in bench.readings if (r.device, r.signal) == point]
    assert shown == [(False, Quality.GOOD), (False, Quality.OVERRIDDEN), (True, Quality.GOOD)]


def test_a_stopped_plc_serves_its_last_values_and_ignores_commands():
    bench = Bench().play(("set_frozen", ["ROS1"], True), ("inject_fault", "F1-mid"), "open ROS1")
    assert bench.indicating() == {"CB1"}
    bench.play(("set_frozen", ["ROS1"], False))
    assert (bench.indicating(), bench.history("ROS1", Signal.POSITION)) == ({"CB1", "ROS1"}, [CLOSED])
