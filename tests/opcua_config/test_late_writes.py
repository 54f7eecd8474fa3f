import pytest

from opcua_config.late_writes import DelayEstimator


@pytest.mark.parametrize("offset_s", [0, 3600, -3600])
def test_a_delay_is_measured_whatever_the_clients_clock_says(offset_s):
    delays = DelayEstimator()
    assert delays.delay_s(offset_s + 10, 10.02) == 0
    assert delays.delay_s(offset_s + 11, 17.02) == pytest.approx(6, abs=0.01)
    assert delays.delay_s(offset_s + 12, 17.03) == pytest.approx(5, abs=0.01)
    assert delays.delay_s(offset_s + 18, 18.02) == pytest.approx(0, abs=0.01)


def test_a_clock_that_loses_nine_seconds_a_day_is_not_taken_for_a_delay():
    delays = DelayEstimator()
    assert max(delays.delay_s(second * (1 - 1e-4), second) for second in range(0, 86_400, 60)) == 0
