import itertools
import math
import time

import numpy as np
import pytest

from plant_models import Generator
from plant_models.grid import Grid
from solvers.restoration import Limits, Planner, Situation
from solvers.restoration.budget import Budget
from solvers.restoration.check import LimitCheck
from solvers.restoration.circuit import CircuitBuilder
from solvers.restoration.exact import exact_targets
from solvers.restoration.outage import isolate
from solvers.restoration.sequence import safe_sequence
from tests.networks import drawn, oberrhein, steps_of

THREE_FEEDERS = "S1 CB1 F x A a B b C (T1) D", "S2 CB2 D d E (T2) G", "S3 CB3 G", "A (T3) E"


def outage_of(network, fault, limits=None):
    grid = Grid(network)
    situation, check = Situation.healthy(grid).after_faults(grid, (fault,)), LimitCheck(grid, limits or Limits())
    check.rebase(situation.demand)
    return isolate(grid, check, situation)


def targets(outage, **budget):
    return list(exact_targets(CircuitBuilder(outage.grid), outage, Budget(**budget)))


def rank(outage, target):
    return -round(outage.load_kw[outage.live_with(target)].sum(), 3), int((target != outage.closed).sum())


def best_by_brute_force(outage):
    free = np.flatnonzero(outage.operable & ~outage.grid.border(outage.forbidden))
    states = np.tile(outage.closed, (2 ** len(free), 1))
    states[:, free] = list(itertools.product((False, True), repeat=len(free)))
    ranked = sorted(states, key=lambda state: rank(outage, state))
    return next(rank(outage, state) for state in ranked if safe_sequence(outage, state) is not None)


def with_generator(network, bus, p_kw):
    return network.model_copy(update={"generators": (Generator(name="PV", bus=bus, p_kw=p_kw),)})


@pytest.mark.parametrize("seed", range(12))
def test_it_matches_brute_force(seed):
    """Currents, voltages and source capacities bind by turns, with and without generation."""
    random = np.random.default_rng(seed)
    binding = (
        {"rating_a": {name: int(random.integers(50, 85)) for name in "DG"}},
        {"km": 30},
        {"capacity_kw": {name: int(random.integers(1000, 1600)) for name in ("S2", "S3")}},
    )[seed % 3]
    network = drawn(*THREE_FEEDERS, load_kw={name: int(random.integers(150, 480)) for name in "ABCDEG"}, **binding)
    if seed >= 6:
        network = with_generator(network, f"{'BE'[seed % 2]} bus", 500)
    outage = outage_of(network, "F", Limits(count_generation=seed < 9))
    assert rank(outage, [outage.closed, *targets(outage)][-1]) == best_by_brute_force(outage)


def test_losses_count_against_a_source():
    def restores(capacity_kw):
        network = drawn("S1 CB1 F x A (T) B", "S2 CB2 B", load_kw={"A": 900}, capacity_kw={"S2": capacity_kw}, km=10)
        return bool(targets(outage_of(network, "F")))

    # 1,000 kW of load, and about 17 kW of losses.
    assert not restores(1016)
    assert restores(1018)


def test_a_generator_does_not_feed_a_ring_by_itself():
    network = drawn("S1 CB1 F x A a B b C (R) A", "C (T) D", "S2 CB2 D")
    outage = outage_of(with_generator(network, "B bus", 350), "F")
    assert rank(outage, targets(outage)[-1]) == (-400, 1)


def test_a_dark_loop_that_cannot_be_opened_comes_back_whole():
    network = drawn("S1 CB1 F x A a B b C c A", "C (T) D", "S2 CB2 D", manual=["a", "b", "c"])
    assert steps_of(Planner(Grid(network), "exact").plan_faults(["F"])) == ["open x", "close T"]


def test_on_a_real_network_it_repeats_and_yields_only_safe_targets():
    outage = outage_of(oberrhein(), "Line 0")
    found = targets(outage)
    assert all(outage.judge(target).safe for target in found)
    assert outage.live_with(found[-1])[outage.wanted].all()
    assert np.array_equal(found, targets(outage))


def test_nothing_is_searched_once_the_deadline_has_passed():
    outage = outage_of(drawn(*THREE_FEEDERS), "F")
    assert targets(outage, effort=math.inf, deadline=time.perf_counter() + 600)
    assert not targets(outage, effort=math.inf, deadline=time.perf_counter())
