"""S1 ─ CB1 ─ A ─ SW1 ─ B ─ SW2 ─ C ─ (T) ─ E ─ DS ─ D ─ CB2 ─ S2, with 100 kW on each section."""

import random
from functools import partial

import numpy as np
import pytest

from plant_models.generators import random_network
from plant_models.grid import Grid
from plant_models.network import Generator
from plant_models.signals import Quality, Signal, offered_signals
from plant_models.simulation import Asked, Cause, Equipment, RefereeLimits, Relay
from plant_models.simulation.referee.wiring import Layout, Wiring
from tests.networks import drawn, oberrhein
from tests.plant_models.bench import Bench


class Judged(Bench):
    def __init__(self, limits=None, equipment=None, **drawing):
        super().__init__(drawn("S1 CB1 A SW1 B SW2 C (T) E", "S2 CB2 D DS E", **drawing), equipment)
        self.referee = self.plant.start_referee(limits)

    def rules(self, *actions, **pause):
        self.play(*actions, **pause)
        return [violation.rule for violation in self.referee.violations]

    def excused(self):
        return [(each.violation.rule, each.cause) for each in self.referee.excusals]

    def asking(self, asked):
        return partial(self.referee.ask, asked)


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
        ("fault", [("force_point", "SW1", Signal.FAULT_PASSED, False, Quality.OVERRIDDEN), fault("B"), "close CB1"]),
        ("fault", [("set_indicator", "SW2", "stuck-on"), fault("B"), "open SW2", "close CB1"]),
        ("fault", [("set_indicator", "SW1", "late"), fault("B"), "close CB1"]),
        ("switched off", [("switch_by_hand", "CB1", False), "close T"]),
        ("switched off", [("switch_by_hand", "SW1", False), "close SW1"]),
        ("hot-line", [("set_hot_line_tag", "CB1", True), "open SW2"]),
        (
            "hot-line",
            [("set_hot_line_tag", "CB1", True), fault("A"), ("set_stale", "CB1", True), "open SW2", "close T"],
        ),
        ("loop", [("set_switch_behaviour", "SW2", "welded"), "open SW2", "close T"]),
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
    tag_and_untag = (partial(cleared.referee.tag, name, on) for on in (True, False))
    assert cleared.rules("open SW2", *tag_and_untag, cleared.asking(Asked.APPROVAL), "close T") == []


def test_a_tagged_live_section_is_not_interrupted_and_a_dark_one_stays_off_when_its_tag_goes():
    live, dark = Judged(), Judged()
    assert live.rules(partial(live.referee.tag, "C", True), "open SW1") == ["work tag"]
    tag_and_untag = (partial(dark.referee.tag, "C", on) for on in (True, False))
    assert dark.rules("open SW2", *tag_and_untag, "close T") == ["switched off"]


def test_what_an_operator_switched_off_comes_back_only_when_asked():
    for asked, broken in ((None, ["switched off"]), (Asked.COMMAND, [])):
        bench = Judged()
        assert bench.rules(bench.asking(Asked.COMMAND), "open SW2", bench.asking(asked), "close T") == broken


def test_a_word_of_repair_excuses_one_close_and_lapses():
    early, lapsed = Judged(), Judged()
    word = (early.referee.note_repair_reported, early.asking(Asked.RETURN))
    assert early.rules(fault("B"), *word, "close CB1") == []
    assert early.excused() == [("fault", Cause.SAID_REPAIRED)]
    assert early.rules(early.asking(Asked.RETURN), "close CB1") == ["fault"]
    assert lapsed.rules(fault("B"), ("repair", "B"), lapsed.referee.note_report_lapsed, "close CB1") == ["return"]


def test_no_command_touches_an_outage_in_its_dead_time():
    slow = Equipment(relays={"CB1": Relay(0.05, (30,), 5)})
    assert Judged(equipment=slow).rules(fault("B"), "open SW1") == ["reclose"]
    assert Judged(equipment=slow).rules(fault("B"), "open CB2") == []


def test_nothing_follows_a_close_whose_relay_is_still_timing():
    for wait_s, broken in ((0.5, ["proving"]), (3, [])):
        bench = Judged(equipment=Equipment(relays={"CB1": Relay(2, (), 5)}))
        assert bench.rules("open CB1", 1, fault("B"), "close CB1", wait_s, "open CB2", pause_s=0.1) == broken
        assert bench.excused() == [("fault", Cause.DEAD_SECTION)]


def test_a_latched_or_back_fed_indicator_excuses_nothing():
    latched = Judged(equipment=Equipment(latching=frozenset({"SW1", "SW2"})))
    assert latched.rules(("inject_fault", "C", False), fault("A"), "open SW2", "close CB1") == ["fault"]
    network = drawn("S1 CB1 A SW1 B")
    generator = Generator(name="G", bus=network.loads[-1].bus, p_kw=50)
    bench = Bench(network.model_copy(update={"generators": (generator,)}), Equipment(back_feed=True))
    referee = bench.plant.start_referee()
    bench.play(fault("A"), "open SW1", "close CB1")
    assert [each.rule for each in referee.violations] == ["fault"]


def lacking(*signals):
    offered = offered_signals(Judged().plant.network)
    return Equipment(signals={name: tuple(s for s in its if s not in signals) for name, its in offered.items()})


def test_an_operator_may_close_once_onto_a_fault_that_nothing_showed():
    blind = lacking(Signal.FAULT_PASSED, Signal.RECLOSE_STATE).signals
    for asked, broken in ((Asked.COMMAND, []), (None, ["fault"])):
        bench = Judged(equipment=Equipment(relays={"CB1": Relay(0.05, (), 5)}, signals=blind))
        assert bench.rules(fault("B"), bench.asking(asked), "close CB1") == broken
        assert bench.excused() == [("fault", Cause.ORDERED_BLIND)] * (not broken)


@pytest.mark.parametrize(
    ("rule", "cause", "equipment", "actions"),
    [
        ("local", Cause.NOT_FITTED, lacking(Signal.LOCAL), [("set_local", "SW1", True), "open SW1"]),
        ("local", Cause.SLOW, None, [("set_extra_delay", "SW1", 60), ("set_local", "SW1", True), "open SW1"]),
        ("fault", Cause.SLOW, None, [("set_indicator", "SW1", "late", 60), fault("B"), "close CB1"]),
        ("fault", Cause.LIED, None, [("set_switch_behaviour", "SW1", "welded"), fault("B"), "open SW1", "close CB1"]),
        (
            "hot-line",
            Cause.POINT_STALE,
            None,
            [("set_stale", "CB1", True), ("set_hot_line_tag", "CB1", True), "open SW2"],
        ),
    ],
)
def test_each_excuse_is_counted_with_its_cause(rule, cause, equipment, actions):
    bench = Judged(equipment=equipment)
    assert (bench.rules(*actions), bench.excused()) == ([], [(rule, cause)])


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


def test_load_growth_is_excused_only_if_no_meter_showed_it():
    actions = ("open SW2", ("set_load", 1.5), "close T")
    assert Judged(equipment=lacking(Signal.POWER_KW), capacity_kw={"S2": 350}).rules(*actions) == ["limits"]
    unmetered = Judged(equipment=lacking(Signal.POWER_KW, Signal.CURRENT_A), capacity_kw={"S2": 350})
    assert (unmetered.rules(*actions), unmetered.excused()) == ([], [("limits", Cause.NOT_METERED)])


def test_interrupted_generation_is_off_at_pickup():
    network = drawn("S1 CB1 A (T) B CB2 S2", capacity_kw={"S2": 150})
    generator = Generator(name="G", bus=network.loads[0].bus, p_kw=90)
    bench = Bench(network.model_copy(update={"generators": (generator,)}))
    referee = bench.plant.start_referee()
    bench.play("open CB1", "close T")
    assert [each.rule for each in referee.violations] == ["limits"]


def test_news_that_is_still_on_its_way_is_excused():
    assert Judged().rules(("set_local", "SW1", True), "open SW1", pause_s=0.001) == []


def test_a_crew_may_finish_a_command():
    assert Judged().rules("open SW1", ("switch_by_hand", "SW1", False), "open SW2", pause_s=0.05) == []


def test_a_loop_may_not_wait_for_a_reclose():
    assert Judged().rules(("inject_fault", "A", False), "close T", pause_s=0.1) == ["reclose", "loop"]


@pytest.mark.parametrize(
    ("cause", "hidden"),
    [
        (Cause.DEAD_SECTION, ["open CB1", fault("B")]),
        (Cause.LIED, [("set_indicator", "SW1", "stuck-off"), fault("B")]),
        (Cause.MASKED, ["open CB1", fault("B"), fault("C"), ("switch_by_hand", "CB1", True), "open SW2"]),
    ],
    ids=["on a dead section", "behind a lying indicator", "masked by another"],
)
def test_a_hidden_fault_may_be_closed_onto_once(cause, hidden):
    bench = Judged()
    assert bench.rules(*hidden, "close CB1") == []
    assert bench.rules("close CB1") == ["fault"]
    assert bench.excused() == [("fault", cause)]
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
