"""Plans for generated networks, replayed on pandapower. GRIDMEND_PROPERTY_CASES sets how many cases are drawn."""

import os
import random
from contextlib import suppress
from dataclasses import replace

import pytest

from plant_models import SwitchKind
from plant_models.generators import random_network
from plant_models.grid import Grid
from solvers.restoration import SOLVER_NAMES, Limits, NoSafeSequence, Planner, Situation
from tests.networks import changed, drawn
from tests.solvers.restoration.oracle import Case, Physics, Replay, Unsafe

pytestmark = pytest.mark.filterwarnings("ignore:::pandapower")

CASES = int(os.environ.get("GRIDMEND_PROPERTY_CASES", "12"))


def some(chance, items, share):
    return [item.name for item in items if chance.random() < share]


def random_faults(chance, network, count):
    tables = [network.lines, network.buses, network.transformers, network.sources]
    return [chance.choice(table).name for table in chance.choices(tables, (12, 3, 1, 1), k=count)]


def random_limits(chance):
    if chance.random() < 0.5:
        return Limits()
    return Limits(
        min_voltage_pu=chance.choice((0.9, 0.95)),
        max_voltage_pu=chance.choice((1.1, 1.05)),
        max_loading_percent=chance.choice((100, 100, 80)),
        emergency_ratings=chance.random() < 0.5,
        reserve_percent=chance.choice((0, 10)),
        cold_load_factor=chance.choice((1, 1.4)),
        count_generation=chance.random() < 0.5,
    )


def moved_open_point(chance, physics):
    """A tie is closed and a switch opened: mostly on the loop that this makes, but sometimes anywhere or nowhere."""
    network = physics.network
    tie = chance.choice([switch.name for switch in network.switches if not switch.normally_closed])
    closed = {switch.name for switch in network.switches if switch.normally_closed} | {tie}
    sources, others = [source.name for source in network.sources], sorted(closed - {tie})
    if chance.random() < 0.7:
        others = [name for name in others if not physics.ties_in_loops(closed - {name}, sources)] or others
    return {tie: True} | ({chance.choice(others): False} if chance.random() < 0.85 else {})


def random_case(seed):
    chance = random.Random(f"case {seed}")
    physics = Physics(network := random_network(seed, chance.randint(2, 5), chance.randint(3, 7)))
    return physics, Case(
        network,
        random_faults(chance, network, chance.choice((1, 1, 2, 3))),
        random_limits(chance),
        moved_open_point(chance, physics) if chance.random() < 0.3 else {},
        some(chance, (*network.switches, *network.lines), chance.choice((0, 0.03, 0.08))),
        some(chance, network.switches, chance.choice((0, 0.15, 0.4))),
    )


def planned(case, solver):
    grid = Grid(case.network)
    planner = Planner(grid, solver, case.limits)
    before = Situation.healthy(grid, positions=case.positions, tagged=case.tagged, manual=case.manual)
    return planner, before, planner.plan_faults(case.faults, before)


def repaired(grid, before, closed_names):
    closed = grid.normal.copy()
    closed[:] = [name in closed_names for name in grid.switch_names]
    demand = replace(before.demand, cold=~grid.live(closed, grid.all_sources))
    return replace(before, closed=closed, operable=before.operable | before.by_hand, demand=demand)


@pytest.mark.parametrize("seed", range(CASES))
def test_every_plan_is_safe_and_true(seed):
    physics, case = random_case(seed)
    plans = []
    for solver in SOLVER_NAMES:
        planner, before, plan = planned(case, solver)
        plans.append(plan)
        replay = Replay(physics, case, plan.tripped, plan.lost_sources)
        normal = replay.closed | set(plan.tripped)
        replay.follow(plan)
        if plan.follow_up:
            replay.follow(plan.follow_up, crew=True)
            assert plan.follow_up.unserved_kw < plan.unserved_kw
        replay.repair()
        with suppress(NoSafeSequence):  # a refusal is safe; the next test shows that it is not the usual answer
            replay.take(planner.plan_return(repaired(planner.grid, before, replay.closed), before.closed), crew=True)
            assert replay.closed == normal
    most_restored_kw = max(plan.interrupted_kw - plan.unserved_kw for plan in plans)
    assert min(plan.restorable_kw for plan in plans) >= most_restored_kw - 0.01


@pytest.mark.parametrize("seed", range(CASES))
def test_there_is_a_way_back_from_a_line_fault_when_every_switch_can_break_load(seed):
    network = without_disconnectors(random_network(seed))
    case = Case(network, [random.Random(seed).choice(network.lines).name], Limits())
    planner, before, plan = planned(case, "auto")
    start = {switch.name for switch in network.switches if switch.normally_closed}
    closed = start - set(plan.tripped)
    for step in plan.steps:
        closed ^= {step.device}
    for step in planner.plan_return(repaired(planner.grid, before, closed), before.closed):
        closed ^= {step.device}
    assert closed == start


def without_disconnectors(network):
    names = [switch.name for switch in network.switches if switch.kind is SwitchKind.DISCONNECTOR]
    return changed(network, "switches", **{name: {"kind": SwitchKind.LOAD_BREAK} for name in names})


@pytest.mark.parametrize("seed", range(CASES // 2))
def test_auto_matches_brute_force_on_tiny_networks(seed):
    chance = random.Random(f"tiny {seed}")
    network = without_disconnectors(random_network(seed, *chance.choice(((2, 4), (3, 2), (3, 3)))))
    fault, physics = (
        chance.choice([line.name for line in network.lines if line.name.endswith("line 1")]),
        Physics(network),
    )
    # Tags hold all but nine of the switches still, besides those that isolate the fault.
    others = [switch for switch in network.switches if not {switch.bus, switch.to} & physics.section(fault)]
    others.sort(key=lambda switch: (switch.normally_closed, switch.kind is SwitchKind.BREAKER, chance.random()))
    case = Case(network, [fault], Limits(), tagged=[switch.name for switch in others[9:]])
    plan = planned(case, "auto")[2]
    replay = Replay(physics, case, plan.tripped, plan.lost_sources)
    (best_value, fewest_operations), most_kw = replay.best_by_brute_force()
    healthy = replay.live
    replay.follow(plan)
    value = sum(load.p_kw * load.priority for load in network.loads if load.bus in replay.live - healthy)
    assert (value, len(plan.steps)) == (pytest.approx(best_value), fewest_operations)
    assert plan.restorable_kw >= most_kw - 0.01


ROWS = "S1 CB1 F x A a B (T) D", "S2 CB2 C c D", "B (DS) C"


@pytest.mark.parametrize(
    ("steps", "drawing", "conditions", "complaint"),
    [
        ("+T", {}, {}, "rule 1"),
        ("+CB1", {}, {}, "rule 1"),
        ("-x -CB2 +DS +T +CB2", {}, {}, "rule 2"),
        ("-x +T", {"rating_a": {"D": 12}}, {}, "rule 3: after T, D has loading"),
        ("-x +T", {"capacity_kw": {"S2": 350}}, {}, "rule 3: after T, S2 has capacity"),
        ("-x +T", {"km": 80}, {}, "rule 3: .* low voltage"),
        ("-x +T", {"load_kw": {"A": 1e6}}, {}, "rule 3: .* no power flow solution"),
        ("-x +T", {"rating_a": {"D": 4}}, {}, "rule 3: after T, D has loading"),
        ("-x +T", {}, {"tagged": ["T"]}, "rule 4: T may not"),
        ("-x +T", {}, {"manual": ["x"]}, "rule 4: x may not"),
        ("-x +T", {}, {"tagged": ["A"]}, "rule 4: T energises"),
        ("-x +DS", {}, {}, "rule 4: the disconnector"),
    ],
)
def test_the_oracle_catches_a_bad_plan(steps, drawing, conditions, complaint):
    network = drawn(*ROWS, **drawing)
    replay = Replay(Physics(network), Case(network, ["F"], Limits(), **conditions), ["CB1"], [])
    with pytest.raises(Unsafe, match=complaint):
        for step in steps.split():
            replay.operate(step[1:], close=step[0] == "+")


def test_the_oracle_catches_false_claims_and_dropped_load():
    case = Case(drawn(*ROWS), ["F"], Limits())
    physics, plan = Physics(case.network), planned(case, "auto")[2]
    *first, last = plan.steps
    drop = replace(last, device="CB2", action="open", picked_up_kw=-400, customers=-4, margin=None)
    Replay(physics, case, plan.tripped, []).follow(plan)
    for lie in (
        {"unserved_kw": 0},
        {"restorable_kw": 100},
        {"dark": ()},
        {"steps": (*first, replace(last, picked_up_kw=100))},
        {"steps": (*first, replace(last, customers=7))},
        {"steps": (*first, replace(last, margin=replace(last.margin, value=last.margin.value + 0.1)))},
    ):
        with pytest.raises(AssertionError):
            Replay(physics, case, plan.tripped, []).follow(replace(plan, **lie))
    with pytest.raises(Unsafe, match="healthy load"):
        Replay(physics, case, plan.tripped, []).take((*plan.steps, drop))
