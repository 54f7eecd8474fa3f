import pytest

from plant_models import NetworkError
from plant_models.signals import CommandError, Position, RecloseState, Signal
from tests.networks import drawn
from tests.plant_models.bench import Bench

OPEN, CLOSED, MOVING = Position.OPEN, Position.CLOSED, Position.MOVING


def test_a_permanent_fault_trips_recloses_and_locks_out():
    bench = Bench().fault("F1-mid")
    assert bench.history("CB1", Signal.POSITION) == [CLOSED, OPEN, CLOSED, OPEN]
    assert bench.now("CB1", Signal.RECLOSE_STATE) == RecloseState.LOCKED_OUT
    assert bench.indicating() == {"CB1", "ROS1"}
    assert (bench.now("ROS3", Signal.BUS_SIDE_LIVE), bench.now("ROS3", Signal.FAR_SIDE_LIVE)) == (False, True)
    assert bench.now("CB1", Signal.CURRENT_A) == 0


def test_a_passing_fault_is_cleared_by_the_reclose_and_its_indicators_reset():
    bench = Bench().fault("F1-tail", permanent=False)
    assert bench.history("CB1", Signal.POSITION) == [CLOSED, OPEN, CLOSED]
    assert bench.history("ROS2", Signal.FAULT_PASSED) == [False, True, False]
    assert bench.now("CB1", Signal.RECLOSE_STATE) == RecloseState.READY


def test_closing_onto_a_fault_trips_the_feeder_that_did_it():
    bench = Bench().fault("F1-head").do("close ROS3")
    assert bench.now("CB2", Signal.RECLOSE_STATE) == RecloseState.LOCKED_OUT
    assert bench.now("CB3", Signal.POSITION) == CLOSED
    assert {"CB2", "ROS5", "ROS3"} <= bench.indicating()


def test_a_breaker_closed_onto_a_fault_locks_out_without_reclosing():
    bench = Bench().fault("F1-head")
    bench.readings.clear()
    bench.do("close CB1")
    assert bench.history("CB1", Signal.POSITION) == [MOVING, CLOSED, OPEN]
    assert bench.now("CB1", Signal.RECLOSE_STATE) == RecloseState.LOCKED_OUT


def test_a_repaired_feeder_holds_and_has_its_reclose_again():
    bench = Bench().fault("F1-head")
    bench.do(lambda: bench.plant.repair("F1-head"), "close CB1").fault("F1-mid", permanent=False)
    assert bench.now("CB1", Signal.POSITION) == CLOSED


def test_measurements_follow_the_switching():
    bench = Bench()
    assert bench.now("CB2", Signal.POWER_KW) == pytest.approx(2000, rel=0.02)
    bench.do("open ROS1", "close ROS3")
    assert bench.now("Substation A", Signal.POWER_KW) == pytest.approx(3500, rel=0.03)
    assert bench.now("ROS3", Signal.POWER_KW) == pytest.approx(-1500, rel=0.01)
    assert bench.now("CB1", Signal.VOLTAGE_KV) == pytest.approx(11.22)


def test_a_source_is_lost_without_a_trip_until_it_is_repaired():
    bench = Bench().fault("Substation B")
    assert (bench.now("Substation B", Signal.BUS_SIDE_LIVE), bench.now("CB1", Signal.POSITION)) == (False, CLOSED)
    bench.do(lambda: bench.plant.repair("Substation B"))
    assert bench.now("ROS2", Signal.FAR_SIDE_LIVE)


def test_measurements_are_bad_when_the_voltage_collapses():
    bench = Bench(drawn("S1 CB1 A (T) B", load_kw={"B": 90_000}, km=10)).do("close T")
    assert bench.now("CB1", Signal.CURRENT_A) is None


def test_unknown_names_are_refused():
    with pytest.raises(NetworkError, match="nearest"):
        Bench().fault("F9-head")
    with pytest.raises(CommandError, match="ROS0"):
        Bench().do("open ROS0")
