"""The import rules, with pandapower's own power flow as the oracle."""

import copy
import math
from functools import cache

import pandapower as pp
import pandapower.networks as pn
import pandas as pd
import pytest
from pandapower.control import ContinuousTapControl
from pandapower.toolbox import nets_equal

from benchmarks.power_flow import worst_differences
from plant_models.errors import NetworkError
from plant_models.network import SwitchKind
from plant_models.pandapower_import import from_pandapower

pytestmark = pytest.mark.filterwarnings("ignore:::pandapower")

CABLE = "NA2XS2Y 1x185 RM/25 12/20 kV"


@cache
def _feeder():
    # grid ─ HV ─ T ─ MV ─ CB ─ L0 ─ A ─ L1 ─ B ─ L2 ─ C, with a load on each of A, B and C
    net = pp.create_empty_network()
    pp.create_buses(net, 5, [110, 20, 20, 20, 20], name=["HV", "MV", "A", "B", "C"])
    pp.create_ext_grid(net, 0, vm_pu=1.02, name="grid")
    pp.create_transformer(net, 0, 1, "25 MVA 110/20 kV", name="T")
    for number in range(3):
        pp.create_line(net, number + 1, number + 2, 4.0, CABLE, name=f"L{number}")
        pp.create_load(net, number + 2, 2.0, 0.6, name=f"load {number}")
    pp.create_switch(net, 1, 0, "l", type="CB", name="CB")
    return net


@pytest.fixture
def net():
    return copy.deepcopy(_feeder())


def change(net, table, index=0, **cells):
    for column, value in cells.items():
        if column in net[table] and isinstance(value, str | None):
            net[table][column] = net[table][column].astype(object)
        elif column in net[table] and isinstance(value, float):
            net[table][column] = net[table][column].astype(float)
        net[table].loc[index, column] = value


def assert_agrees(net):
    # Far inside the promised 0.001 pu and 0.5 points, so that a small modelling slip shows.
    differences = worst_differences(net)
    assert differences.voltage_pu < 2e-5
    assert differences.loading_points < 0.02


def noted(network, words):
    [note] = [note for note in network.notes if words in note]
    return note.rpartition(": ")[2]


def names(equipment):
    return [item.name for item in equipment]


@pytest.mark.parametrize(
    "name",
    [
        "create_cigre_network_mv",
        "create_cigre_network_lv",
        "create_cigre_network_hv",
        "case33bw",
        "example_multivoltage",
        "create_kerber_landnetz_kabel_1",
        "simple_mv_open_ring_net",
        "case14",
    ],
)
def test_pandapowers_own_networks_agree(name):
    assert_agrees(getattr(pn, name)())


@pytest.mark.parametrize("scenario", ["load", "generation"])
def test_oberrhein_agrees_keeps_its_names_and_needs_no_notes(scenario):
    net = pn.mv_oberrhein(scenario)
    network = from_pandapower(net)
    assert_agrees(net)
    assert network.notes == ()
    assert names(network.lines) == list(net.line.name)
    assert names(network.switches) == list(net.switch.name)
    assert network.buses[0].xy == pytest.approx((7.76523, 48.41092), abs=1e-5)
    assert len(network.lines[0].route) == 3


def test_parallel_equipment_couplers_and_scaling(net):
    second_bar = pp.create_bus(net, 20)
    pp.create_transformer(net, 0, second_bar, "40 MVA 110/20 kV", parallel=2, df=0.8, tap_pos=1)
    pp.create_switch(net, 1, second_bar, "b", type="DS")
    pp.create_line(net, second_bar, 4, 9.0, CABLE, parallel=2, df=0.7)
    pp.create_switch(net, 1, 0, "l", closed=False)
    pp.create_sgen(net, 3, 3.0, -0.5, scaling=0.4)
    change(net, "load", scaling=1.7)
    assert_agrees(net)
    assert [switch.kind for switch in from_pandapower(net).switches] == ["breaker", "disconnector", "load-break"]


SECOND_TAP = {"tap2_pos": 3, "tap2_neutral": 0, "tap2_step_percent": 2.0, "tap2_changer_type": "Ratio"}


@pytest.mark.parametrize(
    "tap",
    [
        {},
        {"tap_side": "lv"},
        {"tap_neutral": 2},
        {"tap_neutral": math.nan},
        {"tap_changer_type": None},
        {"tap_step_degree": 60.0},
        {"tap_step_degree": 90.0, "tap_side": "lv", "tap_changer_type": "Symmetrical"},
        {"tap_changer_type": "Ideal"},
        {"tap_changer_type": "Ideal", "tap_side": "lv", "tap_step_percent": 0.0, "tap_step_degree": 1.0},
        {"tap2_side": "hv", **SECOND_TAP},
        {"tap2_side": "lv", **SECOND_TAP},
    ],
    ids=str,
)
def test_taps(net, tap):
    pp.create_transformer(net, 0, 1, "25 MVA 110/20 kV")  # a phase shift shows only in a loop
    change(net, "trafo", tap_pos=-3, **tap)
    assert_agrees(net)


def test_a_tap_with_no_changer_type_is_noted(net):
    change(net, "trafo", tap_pos=-3, tap_changer_type=None)
    assert noted(from_pandapower(net), "tap_changer_type") == "T"


@pytest.mark.parametrize("side", ["hv", "lv"])
def test_a_tap_from_a_table(net, side):
    pp.create_transformer(net, 0, 1, "25 MVA 110/20 kV")
    steps = {"step": [0, 1], "voltage_ratio": [1, 1.03], "angle_deg": [0, 2.0], "vk_percent": [12, 14.0]}
    net["trafo_characteristic_table"] = pd.DataFrame({"id_characteristic": 0, "vkr_percent": 0.5, **steps})
    change(net, "trafo", tap_pos=1, tap_side=side, tap_dependency_table=True, id_characteristic_table=0)
    assert_agrees(net)
    change(net, "trafo", tap_pos=2)
    with pytest.raises(NetworkError, match=r"trafo 0 \('T'\).*no step 2"):
        from_pandapower(net)


def add_three_winding(net):
    mv, lv = pp.create_buses(net, 2, [20, 10])
    pp.create_transformer3w(net, 0, mv, lv, "63/25/38 MVA 110/20/10 kV", name="T3")
    pp.create_loads(net, [mv, lv], [12.0, 20.0], [3.0, 6.0])
    return mv, lv


@pytest.mark.parametrize("side", ["hv", "mv", "lv"])
@pytest.mark.parametrize(("at_star_point", "step_degree"), [(False, 20.0), (True, 20.0), (True, math.nan)])
def test_three_winding_taps(net, side, at_star_point, step_degree):
    mv, lv = add_three_winding(net)
    pp.create_transformer3w(net, 0, mv, lv, "63/25/38 MVA 110/20/10 kV")
    change(net, "trafo3w", tap_pos=3, tap_side=side, tap_at_star_point=at_star_point, tap_step_degree=step_degree)
    assert_agrees(net)


def test_a_three_winding_switch_opens_its_own_winding(net):
    mv, _ = add_three_winding(net)
    pp.create_switch(net, mv, 0, "t3", closed=False)
    assert_agrees(net)
    assert from_pandapower(net).switches[-1].to == "T3 mv"


def test_every_kind_of_injection_and_the_net_is_untouched(net):
    pp.create_shunt(net, 2, -0.4, 0.01, vn_kv=21, step=2, max_step=3)
    pp.create_storage(net, 3, 0.7, 2.0, q_mvar=0.1, scaling=0.5, name="battery")
    pp.create_motor(net, 4, 0.5, 0.85, efficiency_percent=92, loading_percent=80)
    pp.create_ward(net, 2, 0.3, 0.1, 0.2, -0.3)
    pp.create_xward(net, 3, 0.1, 0.1, 0.2, 0.3, 1.0, 20.0, 1.0)
    pp.create_load(net, 4, -0.8, 0.2, name="rooftops")
    pp.create_asymmetric_load(net, 2, 0.1, 0.2, 0.3, 0.05)
    pp.create_asymmetric_sgen(net, 3, 0.3, 0.1, 0.0, 0.05)
    pp.create_gen(net, 4, 1.0, vm_pu=0.99, scaling=0.9, name="turbine")
    pp.create_dcline(net, 1, 2, 0.5, 1.0, 0.01, 1.0, 0.995, name="link")
    pp.create_impedance(net, 1, 3, 0.02, 0.05, 10, gf_pu=0.01, bf_pu=0.02, gt_pu=0.0, bt_pu=0.04)
    before = copy.deepcopy(net)
    network = from_pandapower(net)
    assert nets_equal(net, before)
    assert_agrees(net)
    expected = {"storage": "battery", "negative loads": "rooftops", "hold a voltage": "turbine", "dc lines": "link"}
    assert {words: noted(network, words) for words in expected} == expected


def test_a_shunt_from_a_table(net):
    steps = {"id_characteristic": 0, "step": [1, 2], "p_mw": 0.0, "q_mvar": [-1.0, -1.5]}
    net["shunt_characteristic_table"] = pd.DataFrame(steps)
    pp.create_shunt(net, 4, -0.1, step=2, max_step=2, step_dependency_table=True, id_characteristic_table=0)
    assert_agrees(net)


def test_a_slack_generator_is_a_source(net):
    change(net, "ext_grid", in_service=False)
    pp.create_gen(net, 0, 0.0, vm_pu=1.03, slack=True, name="diesel")
    assert names(from_pandapower(net).sources) == ["diesel"]
    assert_agrees(net)


@pytest.mark.parametrize(("max_p_mw", "capacity_kw", "notes"), [(9.0, 9000, 0), (5.0, None, 1), (math.inf, None, 0)])
def test_capacity_is_taken_only_where_the_normal_state_keeps_to_it(net, max_p_mw, capacity_kw, notes):
    change(net, "ext_grid", max_p_mw=max_p_mw)
    network = from_pandapower(net)
    assert (network.sources[0].capacity_kw, len(network.notes)) == (capacity_kw, notes)


def test_a_network_that_pandapower_cannot_solve_is_still_imported(net):
    pp.create_gen(net, 2, 1.0, name="turbine")
    change(net, "load", 2, p_mw=5000.0)
    network = from_pandapower(net)
    assert noted(network, "zero reactive power") == "turbine"


def test_customers_and_priority(net):
    change(net, "load", 1, customers=40, priority=5.0)
    assert [(load.customers, load.priority) for load in from_pandapower(net).loads] == [(1, 1), (40, 5), (1, 1)]


def test_a_bus_out_of_service_takes_its_equipment_but_its_line_still_charges(net):
    pp.create_switch(net, 4, 2, "l", name="S")
    change(net, "bus", 4, in_service=False)
    network = from_pandapower(net)
    assert_agrees(net)
    assert noted(network, "on equipment that is out of service") == "S, load 2"
    assert noted(network, "loose end") == "L2"
    assert "C" not in names(network.buses)


def test_a_line_out_of_service_between_supplied_buses_is_an_open_point(net):
    pp.create_line(net, 2, 4, 30.0, CABLE, in_service=False, name="ring")
    network = from_pandapower(net)
    assert_agrees(net)
    assert [(switch.name, switch.to) for switch in network.switches if not switch.normally_closed] == [
        ("ring tie", "ring")
    ]
    assert noted(network, "kept as an open point") == noted(network, "charging current") == "ring"


@pytest.mark.parametrize("switched_line", [3, 1], ids=["it has a switch", "its end is dark"])
def test_any_other_line_out_of_service_is_left_out(net, switched_line):
    pp.create_line(net, 2, 4, 3.0, CABLE, in_service=False, name="ring")
    pp.create_switch(net, 2, switched_line, "l", closed=False)
    network = from_pandapower(net)
    assert names(network.lines) == ["L0", "L1", "L2"]
    assert "out of service, left out: ring" in network.notes


def test_a_file_with_no_switches_gets_them(net):
    net.switch = net.switch.iloc[:0]
    switches = from_pandapower(net).switches
    assert len(switches) == 6
    assert [switch.name for switch in switches if switch.kind is SwitchKind.BREAKER] == ["L0 at MV"]


def test_case33bw_has_its_five_ties_and_one_breaker():
    switches = from_pandapower(pn.case33bw()).switches
    assert [switch.to for switch in switches if not switch.normally_closed] == [f"line {n}" for n in range(32, 37)]
    assert [switch.to for switch in switches if switch.kind is SwitchKind.BREAKER] == ["line 0"]


def test_names(net):
    net.line["name"] = ["twin", "twin", "line 0"]
    net.bus["name"] = ["T", "line 0", 7.0, " ", "x" * 201]
    net.load["name"] = [1, None, 3]
    change(net, "ext_grid", name="CB")
    network = from_pandapower(net)
    assert names(network.lines) == ["line 0 (2)", "line 1", "line 0"]
    assert names(network.buses) == ["bus 0", "bus 1", "7", "bus 3", "bus 4"]
    assert names(network.loads) == ["1", "load 1", "3"]
    assert names((*network.transformers, *network.switches, *network.sources)) == ["T", "CB", "ext_grid 0"]
    assert noted(network, "renamed") == "line 0, line 1, bus 0, bus 1, bus 4, ext_grid 0"


def test_what_is_approximated_or_not_read_is_named(net):
    change(net, "load", const_z_p_percent=30.0)
    change(net, "switch", z_ohm=0.1)
    change(net, "line", 0, max_i_ka=math.nan)
    change(net, "line", 1, max_i_ka=400.0)
    change(net, "bus", geo="[" * 5000)
    ContinuousTapControl(net, 0, 1.0)
    net["heat_pump"] = pd.DataFrame({"bus": [2, 3]})
    network = from_pandapower(net)
    expected = {
        "voltage-dependent": "load 0",
        "impedance": "CB",
        "no rating": "L0",
        "rated above": "L1",
        "coordinates": "HV",
        "not modelled": "controller (1), heat_pump (2)",
    }
    assert {words: noted(network, words) for words in expected} == expected


@pytest.mark.parametrize(
    ("table", "cells", "message"),
    [
        ("line", {"r_ohm_per_km": math.nan}, r"line 0 \('L0'\): r_ohm_per_km is empty or NaN"),
        ("line", {"length_km": -1.0}, "line 0 .*length_km must not be negative"),
        ("line", {"max_i_ka": -1.0}, "line 0 .*max_i_ka must be above zero"),
        ("line", {"to_bus": 99}, "line 0 .*to_bus refers to bus 99, which does not exist"),
        ("line", {"to_bus": 1}, "'L0' has both ends on 'MV'"),
        ("line", {"in_service": "no"}, "line 0 .*in_service must be true or false"),
        ("load", {"p_mw": "1,5"}, "load 0 .*p_mw must be a finite number, not '1,5'"),
        ("load", {"customers": 1.5}, "load 0 .*customers"),
        ("bus", {"vn_kv": 0.0}, "bus 0 .*vn_kv must be above zero"),
        ("trafo", {"vk_percent": 1e200}, "trafo 0 .*vk_percent is out of range"),
        ("trafo", {"vk_percent": 0.0}, "trafo 0 .*uk_percent must be nonzero"),
        ("trafo", {"tap_pos": -100}, "trafo 0 .*tap_pos -100"),
        ("switch", {"element": 99}, "switch 0 .*refers to line 99"),
        ("switch", {"bus": 4}, "switch 0 .*where line 0 does not end"),
        ("switch", {"et": "x"}, "switch 0 .*et must be"),
        ("ext_grid", {"in_service": False}, "no source"),
    ],
)
def test_a_bad_figure_is_named_with_its_place(net, table, cells, message):
    change(net, table, **cells)
    with pytest.raises(NetworkError, match=message):
        from_pandapower(net)


def test_emergency_ratings_are_optional(net):
    assert {branch.emergency_percent for branch in from_pandapower(net).branches} == {None}
    change(net, "line", 1, emergency_percent=120.0)
    change(net, "trafo", emergency_percent=140.0)
    assert [branch.emergency_percent for branch in from_pandapower(net).branches] == [None, 120, None, 140]
    change(net, "line", 1, emergency_percent=-5.0)
    with pytest.raises(NetworkError, match=r"line 1 .*emergency_percent must be above zero"):
        from_pandapower(net)


def test_a_missing_column_is_named(net):
    del net.line["x_ohm_per_km"]
    with pytest.raises(NetworkError, match="table line: the column x_ohm_per_km is missing"):
        from_pandapower(net)


def test_a_repeated_index_is_named(net):
    net.load.index = [0, 1, 1]
    with pytest.raises(NetworkError, match="table load: the index 1 is repeated"):
        from_pandapower(net)
