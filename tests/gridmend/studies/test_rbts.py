"""RBTS Bus 2 against the results of Allan, Billinton, Sjarief, Goel and So (1991), as cited in docs/study/rbts.md."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from gridmend.cli import app

EXAMPLES = Path(__file__).parents[3] / "examples" / "studies"

# Table 9: SAIFI, SAIDI in hours, CAIDI in hours, ASAI, and energy not supplied in kWh.
SYSTEM = {
    "lines-repair": (0.248, 3.61, 14.55, 0.999588, 37_746),
    "lines-replace": (0.248, 0.77, 3.08, 0.999913, 8_844),
    "cables-repair": (0.159, 5.02, 31.65, 0.999427, 54_655),
    "cables-replace": (0.159, 2.17, 13.69, 0.999752, 25_753),
}
# Table 7: interruptions a year and hours a year, with lines and then with cables.
LOAD_POINTS = {
    "F1": {
        "LP1": (0.240, 3.58, 0.153, 4.87),
        "LP2": (0.253, 3.64, 0.161, 5.11),
        "LP3": (0.253, 3.64, 0.161, 5.11),
        "LP4": (0.240, 3.58, 0.153, 4.87),
        "LP5": (0.253, 3.64, 0.161, 5.11),
        "LP6": (0.250, 3.63, 0.159, 5.05),
        "LP7": (0.253, 3.60, 0.161, 4.95),
    },
    "F2": {"LP8": (0.140, 0.54, 0.086, 1.93), "LP9": (0.140, 0.50, 0.086, 1.77)},
    "F3": {
        "LP10": (0.243, 3.58, 0.155, 4.88),
        "LP11": (0.253, 3.64, 0.161, 5.11),
        "LP12": (0.256, 3.66, 0.163, 5.17),
        "LP13": (0.253, 3.59, 0.161, 4.90),
        "LP14": (0.256, 3.61, 0.163, 4.96),
        "LP15": (0.243, 3.58, 0.155, 4.88),
    },
    "F4": {
        "LP16": (0.253, 3.64, 0.161, 5.11),
        "LP17": (0.243, 3.59, 0.155, 4.93),
        "LP18": (0.243, 3.58, 0.155, 4.88),
        "LP19": (0.256, 3.65, 0.163, 5.12),
        "LP20": (0.256, 3.65, 0.163, 5.12),
        "LP21": (0.253, 3.59, 0.161, 4.90),
        "LP22": (0.256, 3.61, 0.163, 4.96),
    },
}


@cache
def study(case):
    files = [str(EXAMPLES / "rbts-bus2.json"), "--reliability", str(EXAMPLES / f"rbts-{case}.toml")]
    result = CliRunner().invoke(app, ["study", "contingency", *files, "--json"])
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def rate_and_hours(row):
    return row["without_flisr_saifi_per_year"], row["without_flisr_saidi_min_per_year"] / 60


@pytest.mark.parametrize("case", SYSTEM)
def test_the_system_indices_round_to_the_published_ones(case):
    found = study(case)["indices"]["without_flisr"]
    assert (
        round(found["saifi_per_year"], 3),
        round(found["saidi_min_per_year"] / 60, 2),
        round(found["caidi_min"] / 60, 2),
        round(found["asai_percent"] / 100, 6),
        round(found["energy_not_supplied_kwh_per_year"]),
    ) == SYSTEM[case]
    assert not study(case)["binding_limits"]  # so the assumed ratings decide nothing


@pytest.mark.parametrize(("case", "columns"), [("lines-repair", slice(2)), ("cables-repair", slice(2, 4))])
def test_load_points_and_feeders_are_within_1_percent_of_the_published_load_points(case, columns):
    loads = {row["load"]: row for row in study(case)["loads"]}
    feeders = {row["feeder"]: row for row in study(case)["feeders"]}
    for feeder, points in LOAD_POINTS.items():
        published = np.array(list(points.values()))[:, columns]
        assert np.array([rate_and_hours(loads[name]) for name in points]) == pytest.approx(published, rel=0.01)
        mean = np.average(published, axis=0, weights=[loads[name]["customers"] for name in points])
        assert rate_and_hours(feeders[feeder]) == pytest.approx(mean, rel=0.01)
