from dataclasses import replace

import numpy as np
import pytest

from gridmend.reporting.diagram import Condition, css_classes
from plant_models.generators import random_network
from plant_models.grid import Grid
from plant_models.sample import sample_network

GRID = Grid(sample_network())
NORMAL = Condition.normal(GRID)


def switches(*names):
    return np.isin(GRID.switch_names, names)


def section(condition, name):
    return set(css_classes(GRID, condition)[f"s{GRID.section_of(name)}"].split()) - {"section"}


def switch(condition, name):
    return set(css_classes(GRID, condition)[f"d{GRID.switch(name)}"].split()) - {"switch"}


def test_each_feeder_has_one_colour_of_its_own_and_busbars_have_none():
    colours = [{frozenset(section(NORMAL, f"F{n}-{part}")) for part in ("head", "mid", "tail")} for n in (1, 2, 3)]
    assert [len(found) for found in colours] == [1, 1, 1]
    assert len(set.union(*colours)) == 3
    assert section(NORMAL, "Busbar A") == {"station"}


def test_a_restored_section_takes_the_colour_of_its_new_feeder():
    isolated = replace(
        NORMAL, closed=GRID.normal & ~switches("ROS1", "ROS2"), faulted=GRID.flags([GRID.section_of("F1-mid")])
    )
    restored = replace(isolated, closed=isolated.closed | switches("ROS4"))
    assert section(isolated, "F1-tail") == {"dark"}
    assert section(restored, "F1-tail") == section(NORMAL, "F3-head")
    assert section(restored, "F1-mid") == {"dark", "faulted"}
    assert switch(restored, "ROS4") == {"closed", "off-normal"}
    before, after = css_classes(GRID, isolated), css_classes(GRID, restored)
    assert {key for key in after if after[key] != before[key]} == {
        f"d{GRID.switch('ROS4')}",
        f"s{GRID.section_of('F1-tail')}",
    }


@pytest.mark.parametrize("doubt", ["stale", "moving"])
def test_a_section_is_stale_only_if_its_supply_hangs_on_an_unknown_position(doubt):
    unsure = replace(NORMAL, **{doubt: switches("ROS2", "ROS3")})
    assert ["stale" in section(unsure, name) for name in ("F1-mid", "F1-tail", "F2-mid")] == [False, True, False]


def test_a_dark_section_behind_a_stale_tie_is_not_shown_as_surely_dark():
    unsure = replace(NORMAL, closed=GRID.normal & ~switches("ROS2"), stale=switches("ROS4"))
    assert section(unsure, "F1-tail") == {"dark", "stale"}


@pytest.mark.parametrize("state", ["stale", "tagged", "local", "failed", "locked_out", "fault_passed"])
def test_each_state_of_a_switch_has_a_class(state):
    assert switch(replace(NORMAL, **{state: switches("CB1")}), "CB1") == {"closed", state.replace("_", "-")}


def test_only_the_last_set_indicator_stands_before_the_fault():
    found = replace(NORMAL, fault_passed=switches("CB1", "ROS1"), faulted=GRID.flags([GRID.section_of("F1-mid")]))
    assert [name for name in GRID.switch_names if "before-fault" in switch(found, name)] == ["ROS1"]
    assert css_classes(GRID, found)[f"m{GRID.section_of('F1-mid')}"] == "marker faulted"


def test_a_moving_switch_is_neither_open_nor_closed():
    assert switch(replace(NORMAL, moving=switches("CB1")), "CB1") == {"moving"}


def test_a_lost_source_leaves_its_busbar_and_feeder_dark():
    lost = replace(NORMAL, supplying=np.array([False, True, True]))
    assert css_classes(GRID, lost)["q0"] == "source lost"
    assert section(lost, "Busbar B") == section(lost, "F1-tail") == {"dark"}


def test_loading_bands():
    loaded = css_classes(GRID, replace(NORMAL, loading_percent=np.array([np.nan, 79.9, 80, 100, 100.1, 0, 0, 0, 0])))
    assert [loaded[f"b{n}"] for n in range(5)] == ["band", "band", "band high", "band high", "band overload"]


@pytest.mark.parametrize("seed", range(5))
def test_feeders_on_the_two_sides_of_a_tie_differ_when_there_are_more_feeders_than_colours(seed):
    grid = Grid(random_network(seed, feeders=20))
    classes = css_classes(grid, Condition.normal(grid))
    feeder = grid.groups(grid.normal & ~np.char.endswith(grid.switch_names, " line 1 breaker"))
    ties = [(a, b) for a, b in grid.sides[~grid.normal] if feeder[a] != feeder[b] and "feeder" in classes[f"s{a}"]]
    assert len(ties) > 5
    assert all(classes[f"s{a}"] != classes[f"s{b}"] for a, b in ties)
