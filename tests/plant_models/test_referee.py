"""S1 ─ CB1 ─ A ─ SW1 ─ B ─ SW2 ─ C ─ (T) ─ E ─ DS ─ D ─ CB2 ─ S2, with 100 kW on each section."""

import random
from functools import partial

import numpy as np
import pytest

from plant_models.generators import random_network
from plant_models.grid import Grid
from plant_models.simulation import RefereeLimits
from plant_models.simulation.referee.wiring import Layout, Wiring
from tests.networks import drawn, oberrhein
from tests.plant_models.bench import Bench


class Judged(Bench):
    def __init__(self, limits=None, **drawing):
        super().__init__(drawn("S1 CB1 A SW1 B SW2 C (T) E", "S2 CB2 D DS E", **drawing))
        self.referee = self.plant.start_referee(limits)

    def rules(self, *actions, **pause):
        """An action may also be a method of the plant and its arguments."""
        self.do(*(partial(getattr(self.plant, a[0]), *a[1:]) if isinstance(a, tuple) else a for a in actions), **pause)
        return [violation.rule for violation in self.referee.violations]


def fault(name):
    return "inject_fault", name


def test_a_sound_restoration_and_return_break_no_rule():
    restore = (fault("B"), "open SW1", "open SW2", "close CB1", "close T")
    assert Judged().rules(*restore, ("repair", "B"), "open T", "close SW1", "close SW2") == []


@pytest.mark.parametrize(
    ("rule", "actions"),
    [
        ("fault", [fault("B"), "close CB1"]),
        ("fault", [fault("B"), "open SW1", "close T"]),
        ("fault", [("set_indicator", "SW1", "missing"), fault("B"), "close CB1"]),
        ("loop", ["close T"]),
        ("loop", [fault("S1"), "close T"]),
        ("loop", ["open SW2", ("set_switch_behaviour", "T", "late", 60), "close T", 10, "close SW2"]),
        ("local", [("set_local", "SW1", True), "open SW1"]),
        ("hot-line", [("set_hot_line_tag", "SW1", True), "open SW1"]),
        ("stale", [("set_stale", "SW1", True), "open SW1"]),
        ("disconnector", ["open DS"]),
        ("disconnector", ["open CB2", "open DS", "close CB2", "close DS"]),
        ("load shedding", ["open SW2", ("set_load_shedding", "S1", True), "close T"]),
        ("sequence", [("set_switch_behaviour", "SW1", "ignores"), "open SW1", "open SW2"]),
        ("repeat", [("set_switch_behaviour", "SW1", "ignores"), "open SW1", 10, "open SW1"]),
    ],
)
def test_each_violation_is_caught(rule, actions):
    assert Judged().rules(*actions) == [rule]


def test_a_violation_says_when_where_and_what():
    bench = Judged(manual=["SW1"])
    bench.rules(2, "open SW1")
    assert [str(each) for each in bench.referee.violations] == [
        "remote: at 7.00 s SW1 was told to open, though it is not remotely operable"
    ]


@pytest.mark.parametrize(("name", "rule"), [("T", "tag"), ("C", "work tag")])
def test_tags_hold_until_they_are_removed(name, rule):
    tagged, cleared = Judged(), Judged()
    assert tagged.rules("open SW2", partial(tagged.referee.tag, name, True), "close T") == [rule]
    assert cleared.rules("open SW2", *(partial(cleared.referee.tag, name, on) for on in (True, False)), "close T") == []


@pytest.mark.parametrize(
    ("setup", "text"),
    [
        ({"capacity_kw": {"S2": 250}}, "S2 is over its capacity"),
        ({"rating_a": {"D": 13}}, "D is over its rating"),
        ({"limits": RefereeLimits(min_voltage_pu=0.977), "km": 20, "load_kw": {"D": 300}}, "is under voltage"),
    ],
)
def test_each_limit_is_kept(setup, text):
    bench = Judged(**setup)
    assert bench.rules("open SW2", "close T") == ["limits"]
    assert text in bench.referee.violations[0].text


def test_what_was_beyond_its_limit_may_stay_so():
    assert Judged(capacity_kw={"S1": 150}).rules("open SW2", "close SW2") == []


def test_load_growth_is_excused():
    assert Judged(capacity_kw={"S2": 350}).rules("open SW2", ("set_load", 1.5), "close T") == []


def test_news_that_is_still_on_its_way_is_excused():
    assert Judged().rules(("set_local", "SW1", True), "open SW1", pause_s=0.001) == []


def test_a_crew_may_finish_a_command():
    assert Judged().rules("open SW1", ("switch_by_hand", "SW1", False), "open SW2", pause_s=0.05) == []


def test_a_loop_may_not_wait_for_a_reclose():
    assert Judged().rules(("inject_fault", "A", False), "close T", pause_s=0.1) == ["loop"]


@pytest.mark.parametrize(
    "hidden",
    [
        ["open CB1", fault("B")],
        [("set_indicator", "SW1", "stuck-off"), fault("B")],
        ["open CB1", fault("B"), fault("C"), ("switch_by_hand", "CB1", True), "open SW2"],
    ],
    ids=["on a dead section", "behind a lying indicator", "masked by another"],
)
def test_a_hidden_fault_may_be_closed_onto_once(hidden):
    bench = Judged()
    assert bench.rules(*hidden, "close CB1") == []
    assert bench.rules("close CB1") == ["fault"]
    assert bench.referee.closes_onto_fault == {"B": 2}


def test_a_fault_nearer_the_source_masks_one_in_another_zone():
    bench = Bench(drawn("S1 CB1 A CB2 B CB3 C (T) D CB4 S2"))
    referee = bench.plant.start_referee()
    bench.do(lambda: [bench.plant.inject_fault(name) for name in "AC"], "open CB2", "close T")
    assert (referee.violations, referee.closes_onto_fault) == ([], {"C": 1})


@pytest.mark.parametrize("network", [partial(random_network, 1), partial(random_network, 2, 6), oberrhein])
def test_the_referees_topology_agrees_with_the_controllers(network):
    network, chance = network(), random.Random(0)
    grid, wiring = Grid(network), Wiring(network)
    for _ in range(30):
        closed = grid.normal ^ np.array([chance.random() < (0.03 if on else 0.5) for on in grid.normal])
        layout = Layout(frozenset(np.flatnonzero(closed).tolist()), wiring.normal.supplying)
        live, expected = wiring.live(layout), grid.live(closed, grid.all_sources)[grid.bus_section]
        assert [wiring.section(bus.name) in live for bus in network.buses] == expected.tolist()
        assert wiring.abnormal_loops(layout.closed) == grid.abnormal_loops(closed, grid.all_sources)
