"""What the planner offers beyond a single line fault. At 11 kV, 100 kW is 5.25 A."""

from dataclasses import replace
from itertools import permutations

import pytest

from plant_models import Bus, Generator, Source, Switch, SwitchKind, Transformer
from plant_models.grid import Grid
from solvers.restoration import SOLVER_NAMES, Limits, NoSafeSequence, Planner, Situation
from tests.networks import changed, drawn, steps_of

TWO_FEEDERS = "S1 CB1 F x A a B (T) D", "S2 CB2 D"
BOTH, ONLY_B, NEITHER = ["open x", "close T"], ["open x", "open a", "close T"], ["open x"]


def planned(network, *faults, solver="auto", limits=None, **before):
    grid = Grid(network)
    return Planner(grid, solver, limits).plan_faults(list(faults), Situation.healthy(grid, **before))


def reasons(plan):
    return {dark.section: dark.reason for dark in plan.dark}


def with_generation(network, **p_kw):
    units = tuple(Generator(name=name, bus=f"{name} bus", p_kw=kw) for name, kw in p_kw.items())
    return network.model_copy(update={"generators": units})


def test_a_dark_area_is_split_across_ties():
    network = drawn("S1 CB1 F x A a B (T1) C", "S2 CB2 C", "A (T2) D", "S3 CB3 D", capacity_kw={"S2": 250, "S3": 250})
    steps = steps_of(planned(network, "F"))
    assert (steps[:2], sorted(steps[2:])) == (["open x", "open a"], ["close T1", "close T2"])


@pytest.mark.parametrize("solver", ["auto", "exact"])
def test_healthy_load_moves_along_a_chain_of_feeders(solver):
    rows = "S1 CB1 F x A (T1) B", "S2 CB2 B b C (T2) D", "S3 CB3 D d E (T3) G", "S4 CB4 G"
    plan = planned(drawn(*rows, capacity_kw=dict.fromkeys(("S2", "S3", "S4"), 250)), "F", solver=solver)
    assert sorted(steps_of(plan)) == ["close T1", "close T2", "close T3", "open b", "open d", "open x"]
    assert reasons(plan) == {"F": "faulted"}


def test_two_faults_share_the_room_on_one_feeder():
    rows = "S1 CB1 F x A (T1) D", "S2 CB2 G y B (T2) D", "S3 CB3 D"
    roomy, tight = (drawn(*rows, load_kw={"B": 200}, capacity_kw={"S3": kw}) for kw in (450, 350))
    assert steps_of(planned(roomy, "F", "G")) == ["open x", "open y", "close T2", "close T1"]
    assert steps_of(planned(tight, "F", "G")) == ["open x", "open y", "close T2"]


def test_a_section_between_two_faults_has_no_path():
    plan = planned(drawn("S1 CB1 F x A a G g B (T) D", "S2 CB2 D"), "F", "G")
    assert steps_of(plan) == ["open x", "open a", "open g", "close T"]
    assert reasons(plan) == {"F": "faulted", "A": "no path", "G": "faulted"}


def test_a_busbar_fault_takes_its_source_and_all_its_feeders():
    plan = planned(drawn("S1 CB1 A (T1) D", "S1 CB2 B (T2) D", "S2 CB3 D", load_kw={"A": 200}), "S1 bus")
    assert (plan.lost_sources, plan.unserved_kw) == (("S1",), 0)
    assert steps_of(plan) == ["open CB1", "open CB2", "close T1", "close T2"]


def test_a_transformer_fault_is_covered_through_the_coupler():
    network = drawn("S1 CB1 A", "S2 CB2 B", "S1 (CBC) S2")
    figures = {"from_bus": "HV", "rating_kva": 500, "from_kv": 110, "to_kv": 11, "uk_percent": 10}
    breakers = [
        Switch(name=f"{side}{n}", bus=bus, to=f"TR{n}", kind=SwitchKind.BREAKER)
        for n in (1, 2)
        for side, bus in (("high", "HV"), ("low", f"S{n} bus"))
    ]
    substation = {
        "buses": (*network.buses, Bus(name="HV", nominal_kv=110)),
        "transformers": tuple(Transformer(name=f"TR{n}", to_bus=f"S{n} bus", **figures) for n in (1, 2)),
        "sources": (Source(name="grid", bus="HV"),),
        "switches": (*network.switches, *breakers),
    }
    plan = planned(network.model_copy(update=substation), "TR1")
    assert (plan.tripped, steps_of(plan), plan.unserved_kw) == (("high1",), ["open low1", "close CBC"], 0)
    assert (plan.steps[-1].margin.equipment, round(plan.steps[-1].margin.value)) == ("TR2", 40)


def test_an_abnormal_start_is_planned_from_as_it_stands():
    plan = planned(drawn(*TWO_FEEDERS), "D", positions={"a": False, "T": True})
    assert (plan.tripped, plan.interrupted_kw, steps_of(plan)) == (("CB2",), 200, ["open T", "close a"])


def test_what_was_switched_off_stays_off():
    plan = planned(drawn("S1 CB1 F x A a B (T) D", "S2 CB2 D"), "F", positions={"a": False})
    assert (steps_of(plan), reasons(plan)) == (NEITHER, {"F": "faulted", "A": "no path"})


@pytest.mark.parametrize(("priority", "tie"), [(1, "T2"), (3, "T1")])
def test_priority_outweighs_size(priority, tie):
    rows = "S1 CB1 F x A (T1) D", "F y B (T2) D", "S2 CB2 D"
    network = changed(drawn(*rows, load_kw={"B": 200}, capacity_kw={"S2": 350}), "loads", A={"priority": priority})
    assert steps_of(planned(network, "F")) == ["open x", "open y", f"close {tie}"]


@pytest.mark.parametrize(
    ("measured_kw", "steps", "unserved_kw"),
    [({}, ONLY_B, 200), ({"CB1": 150}, BOTH, 50), ({"CB2": 30}, BOTH, 100), ({"CB1": 400, "a": 200}, NEITHER, 400)],
)
def test_loads_are_scaled_to_the_measurements(measured_kw, steps, unserved_kw):
    plan = planned(drawn(*TWO_FEEDERS, capacity_kw={"S2": 250}), "F", measured_kw=measured_kw)
    assert (steps_of(plan), plan.unserved_kw) == (steps, pytest.approx(unserved_kw, abs=1))


@pytest.mark.parametrize(("factor", "steps"), [(1, BOTH), (1.2, BOTH), (2, ONLY_B), (3, NEITHER)])
def test_cold_load_counts_only_for_what_was_dark(factor, steps):
    network = drawn(*TWO_FEEDERS, capacity_kw={"S2": 350})
    assert steps_of(planned(network, "F", limits=Limits(cold_load_factor=factor))) == steps


@pytest.mark.parametrize("tight", [{"capacity_kw": {"S2": 350}}, {"rating_a": {"D": 18.4}}])
@pytest.mark.parametrize(("reserve", "steps"), [(10, BOTH), (20, ONLY_B), (50, NEITHER)])
def test_a_reserve_is_kept_on_sources_and_lines(tight, reserve, steps):
    assert steps_of(planned(drawn(*TWO_FEEDERS, **tight), "F", limits=Limits(reserve_percent=reserve))) == steps


@pytest.mark.parametrize(
    ("percent", "allowed", "steps"), [(130, True, BOTH), (130, False, ONLY_B), (None, True, ONLY_B)]
)
def test_an_emergency_rating_must_be_both_known_and_allowed(percent, allowed, steps):
    network = changed(drawn(*TWO_FEEDERS, rating_a={"D": 13}), "lines", D={"emergency_percent": percent})
    assert steps_of(planned(network, "F", limits=Limits(emergency_ratings=allowed))) == steps


@pytest.mark.parametrize(("place", "counted", "steps"), [("A", True, BOTH), ("A", False, ONLY_B), ("D", False, BOTH)])
def test_generation_that_was_interrupted_is_not_counted_on(place, counted, steps):
    network = with_generation(drawn(*TWO_FEEDERS, capacity_kw={"S2": 250}), **{place: 80})
    assert steps_of(planned(network, "F", limits=Limits(count_generation=counted))) == steps


def test_an_overload_that_the_trip_itself_causes_does_not_stop_the_restoration():
    # The generator on F kept S1 within its capacity. B comes back from S2, which makes that no worse.
    network = drawn("S1 CB1 F x B (T) C", "S1 CB3 D", "S2 CB2 C", capacity_kw={"S1": 50})
    assert steps_of(planned(with_generation(network, F=300), "F")) == ["open x", "close T"]


def test_generation_that_is_interrupted_to_work_a_disconnector_is_not_counted_on():
    network = with_generation(drawn("S1 CB1 F x A (DS) C", "S2 CB2 B b C", capacity_kw={"S2": 250}), C=80)
    counted = planned(network, "F", limits=Limits(count_generation=True))
    assert steps_of(counted) == ["open x", "open b", "close DS", "close b"]
    assert steps_of(planned(network, "F")) == NEITHER


@pytest.mark.parametrize("solver", SOLVER_NAMES)
def test_generation_must_also_fit_once_it_is_back(solver):
    network = with_generation(drawn(*TWO_FEEDERS, rating_a={"D": 20}), A=900)
    assert steps_of(planned(network, "F", solver=solver, limits=Limits(count_generation=False))) == ONLY_B


@pytest.mark.parametrize(("capacity_kw", "steps"), [(301.5, BOTH), (299.5, ONLY_B)])
def test_by_default_the_networks_own_figures_hold_to_the_kilowatt(capacity_kw, steps):
    assert steps_of(planned(drawn(*TWO_FEEDERS, capacity_kw={"S2": capacity_kw}), "F")) == steps


def test_the_crew_gets_a_sheet_for_what_remote_devices_cannot_do():
    plan = planned(drawn(*TWO_FEEDERS, manual=["x"]), "F")
    assert (steps_of(plan), plan.unserved_kw) == (["open a", "close T"], 200)
    sheet = plan.follow_up
    assert (steps_of(sheet), [step.by_hand for step in sheet.steps]) == (["open x", "close a"], [True, False])
    assert (sheet.interrupted_kw, sheet.unserved_kw) == (200, 100)


@pytest.mark.parametrize("conditions", [{"manual": ["a"]}, {"manual": ["x"], "tagged": ["x"]}])
def test_there_is_no_sheet_if_the_crew_could_add_nothing(conditions):
    assert planned(drawn(*TWO_FEEDERS), "F", **conditions).follow_up is None


@pytest.mark.parametrize("customers", list(permutations((2, 30, 45))))
def test_no_other_order_brings_customers_back_sooner(customers):
    # A needs one step. B needs two, as `b` must open first, and C comes back only by way of B's tie.
    rows = "S1 CB1 F x A (T1) D", "F y B b G", "B (T2) E", "F z C (T3) B", "S2 CB2 D", "S3 CB3 E"
    count = dict(zip("ABC", customers, strict=True))
    network = drawn(*rows, load_kw={"G": 900}, capacity_kw={"S2": 250, "S3": 350})
    plan = planned(changed(network, "loads", **{name: {"customers": n} for name, n in count.items()}), "F")
    needs = {"A": {"close T1"}, "B": {"close T2"}, "C": {"close T2", "close T3"}}

    def waiting(order):
        return sum(count[name] * max(map(order.index, steps)) for name, steps in needs.items())

    order = steps_of(plan)[3:]
    assert sorted(order) == ["close T1", "close T2", "close T3", "open b"]
    safe_orders = [other for other in permutations(order) if other.index("open b") < other.index("close T2")]
    assert waiting(order) == min(map(waiting, safe_orders))


def test_each_step_says_what_it_picks_up_and_how_near_a_limit_it_comes():
    isolate, restore = planned(drawn(*TWO_FEEDERS, rating_a={"D": 20}), "F").steps
    assert (isolate.purpose, isolate.picked_up_kw, isolate.margin) == ("isolate", 0, None)
    assert (restore.purpose, restore.picked_up_kw, restore.customers) == ("restore", 200, 2)
    assert str(restore.margin) == "D at 78.8 % of its rating"


@pytest.mark.parametrize(
    ("drawing", "equipment", "quantity"),
    [
        ({"rating_a": {"D": 13}}, "D", "loading"),
        ({"capacity_kw": {"S2": 250}}, "S2", "capacity"),
        ({"load_kw": {"A": 1500}, "km": 20}, "A in", "low voltage"),
    ],
)
def test_a_dark_section_names_the_limit_that_binds(drawing, equipment, quantity):
    faulted, dark = planned(drawn(*TWO_FEEDERS, **drawing), "F").dark
    assert (faulted.section, faulted.reason, faulted.limit) == ("F", "faulted", None)
    assert (dark.section, dark.reason, dark.limit.quantity) == ("A", "limit", quantity)
    assert dark.limit.equipment.split()[0] == equipment.split()[0]
    assert dark.limit.percent < 0


@pytest.mark.parametrize(
    ("tag", "detail"),
    [
        ("T", ""),
        ("A", "it is under a tag, or beside a switch of doubtful position"),
        ("x", "no operable switch parts it from what must stay dark"),
    ],
)
def test_a_dark_section_says_why_there_is_no_path(tag, detail):
    dark = planned(drawn(*TWO_FEEDERS), "F", tagged=[tag]).dark[1]
    assert (dark.section, dark.reason, dark.detail) == ("A", "no path", detail)


@pytest.mark.parametrize(
    ("capacity_kw", "factor", "restored_kw", "bound_kw"), [(900, 1, 200, 200), (250, 1, 100, 150), (350, 2, 100, 125)]
)
def test_the_bound_is_the_room_that_is_left(capacity_kw, factor, restored_kw, bound_kw):
    plan = planned(drawn(*TWO_FEEDERS, capacity_kw={"S2": capacity_kw}), "F", limits=Limits(cold_load_factor=factor))
    assert plan.interrupted_kw - plan.unserved_kw == restored_kw
    assert plan.restorable_kw == pytest.approx(bound_kw, abs=0.01)


def way_back(network, positions, target=None, faults=(), **conditions):
    grid = Grid(network)
    normal = Situation.healthy(grid, **conditions).after_faults(grid, faults)
    now, wanted = (Situation.healthy(grid, positions=given).closed for given in (positions, target))
    return [f"{step.action} {step.device}" for step in Planner(grid).plan_return(replace(normal, closed=now), wanted)]


RESTORED = {"CB1": False, "x": False, "T": True}


def test_the_return_breaks_before_it_makes():
    assert way_back(drawn(*TWO_FEEDERS), RESTORED) == ["close CB1", "open T", "close x"]
    assert way_back(drawn(*TWO_FEEDERS), {}) == []


@pytest.mark.parametrize(
    ("conditions", "refusal"),
    [
        ({"tagged": ["x"]}, "x cannot be operated"),
        ({"tagged": ["F"]}, "it would energise F"),
        ({"faults": ["F"]}, "it would energise F"),
        ({"target": {"a": False}}, "it would cut off B"),
        ({"target": {"CB2": False, "T": True}}, "S1 at 114.* of its capacity"),
        ({"target": {"T": True}}, "no order of the steps"),
    ],
)
def test_an_unsafe_return_is_refused(conditions, refusal):
    with pytest.raises(NoSafeSequence, match=refusal):
        way_back(drawn(*TWO_FEEDERS, capacity_kw={"S1": 350}), RESTORED, **conditions)


@pytest.mark.parametrize("solver", SOLVER_NAMES)
def test_a_candidate_with_no_power_flow_is_rejected(solver):
    network = drawn(*TWO_FEEDERS, load_kw={"A": 5000})
    plan = planned(changed(network, "lines", D={"r_ohm": 20, "x_ohm": 20}), "F", solver=solver)
    assert steps_of(plan) == ONLY_B
    assert plan.dark[1].detail == "more load would mean no power flow solution"


@pytest.mark.parametrize("solver", SOLVER_NAMES)
@pytest.mark.parametrize(("collapsed", "steps"), [("F", BOTH), ("A", ONLY_B), ("D", NEITHER)])
def test_a_state_before_the_fault_with_no_power_flow_does_not_stop_planning(solver, collapsed, steps):
    network = drawn(*TWO_FEEDERS, load_kw={collapsed: 1e6})
    assert steps_of(planned(network, "F", solver=solver, measured_kw={"CB2": 100})) == steps
