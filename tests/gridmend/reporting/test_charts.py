import math
import random
from xml.etree import ElementTree

import pytest

from gridmend.reporting.pages import Axis, Series, bar_chart, line_chart


@pytest.mark.parametrize(
    ("values", "whole", "ticks"),
    [
        ([0, 8], True, (0, 2, 4, 6, 8)),
        ([0, 1], True, (0, 1)),
        ([0.1, 0.3], False, (0.1, 0.15, 0.2, 0.25, 0.3)),
        ([-3, 140, math.nan], False, (-50, 0, 50, 100, 150)),
        ([], True, (0, 1)),
    ],
)
def test_ticks_are_round(values, whole, ticks):
    assert Axis.covering("", values, whole=whole).ticks == ticks


def test_an_axis_covers_its_values_with_few_ticks():
    draw = random.Random(1)
    for _ in range(300):
        values = [draw.uniform(-1, 1) * 10 ** draw.randint(-5, 9) for _ in range(draw.randint(1, 3))]
        axis = Axis.covering("", values)
        assert 2 <= len(axis.ticks) <= 8
        assert all(-1e-6 <= axis.share(value) <= 1 + 1e-6 for value in values)


def test_a_step_holds_its_value_and_a_line_does_not():
    points, axis = [(0, 0), (1, math.nan), (2, 2)], Axis.covering("<x>", [0, 2])
    series = [Series("<b>", points, step=True), Series("line", points, band=[(0, 1), (0, 1), (1, 2)])]
    chart = ElementTree.fromstring(line_chart("a & b", series, axis, axis))
    (start, corner, end), line = (
        [point.split(",") for point in curve.get("points").split()] for curve in chart.iter("polyline")
    )
    assert (corner, line) == ([end[0], start[1]], [start, end])
    assert len(chart.find("polygon").get("points").split()) == 6
    assert {"<b>", "<x>", "a & b"} <= set(chart.itertext())


def test_bars_are_in_proportion_and_start_from_zero():
    chart = ElementTree.fromstring(bar_chart("", {"<a>": 10, "b": -5, "c": math.nan}, "kW"))
    (x, width), (other_x, other_width) = ((float(bar.get("x")), float(bar.get("width"))) for bar in chart.iter("rect"))
    assert (width, x) == pytest.approx((2 * other_width, other_x + other_width), abs=0.2)
    assert {"<a>", "c"} <= set(chart.itertext())
