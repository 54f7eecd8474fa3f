import pytest

from blocks.devices import Readings
from plant_models.signals import Quality, Reading, Signal

FLAG = Signal.FAULT_PASSED


def after(*arrivals):
    """Each is the time of arrival, and then the rest of a reading."""
    readings = Readings()
    for now, *rest in arrivals:
        readings = readings.with_reading(Reading("CB1", *rest), now)
    return readings


@pytest.mark.parametrize(("back_s", "changed_at"), [(20, 20), (100, 10), (1000, 10)])
def test_a_flag_found_set_after_a_long_loss_of_data_is_as_old_as_the_loss(back_s, changed_at):
    readings = after((0, FLAG, False), (10, FLAG, None), (back_s, FLAG, True))
    assert (readings.changed_at(FLAG), readings.was_seen_to_change(FLAG)) == (changed_at, back_s == 20)


def test_a_flag_that_comes_back_as_it_was_keeps_its_time():
    assert after((0, FLAG, False), (5, FLAG, True), (10, FLAG, None), (12, FLAG, True)).changed_at(FLAG) == 5


@pytest.mark.parametrize(("other_stamp", "changed_at"), [(3.0, 90.0), (90.0, None), (None, None)])
def test_a_stamp_dates_a_first_value_only_if_the_device_does_not_stamp_all_alike(other_stamp, changed_at):
    readings = after((100, Signal.LOCAL, False, Quality.GOOD, other_stamp), (100, FLAG, True, Quality.GOOD, 90.0))
    assert readings.changed_at(FLAG) == changed_at


def test_an_overridden_value_is_no_change():
    assert after((0, FLAG, False), (5, FLAG, True, Quality.OVERRIDDEN)).changed_at(FLAG) is None
