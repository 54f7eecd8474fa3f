import math
import signal
import threading

import numpy as np
import pytest

from solvers.milp import MilpError, Program


def knapsack(integer=True):
    program = Program()
    take = program.add_variables(3, upper=1, integer=integer)
    program.add_rows(1, (0, take, [4, 3, 2]), upper=5)
    return program, take


def market_split():
    """Small, and far too hard to finish: share 60 items equally by 7 measures at once."""
    weights = np.random.default_rng(0).integers(0, 100, (7, 60))
    program = Program()
    take = program.add_variables(60, upper=1, integer=True)
    program.add_rows(7, (np.arange(7)[:, None], take, weights), upper=weights.sum(axis=1) // 2)
    return program, take, weights.sum(axis=0)


@pytest.mark.parametrize(("integer", "values", "bound"), [(True, [0, 1, 1], 6), (False, [0.5, 1, 0], 6.5)])
def test_the_optimum_comes_with_its_bound_and_in_silence(integer, values, bound, capfd):
    program, take = knapsack(integer)
    solution = program.maximise(take, [5, 4, 2])
    assert solution.optimal
    assert (solution.values, solution.bound) == (pytest.approx(values), pytest.approx(bound))
    assert capfd.readouterr() == ("", "")


def test_rows_can_be_added_between_searches_and_repeated_entries_add_up():
    program, take = knapsack()
    program.maximise(take, [5, 4, 2])
    program.add_rows(1, (0, take[1:], 0.5), (0, take[1:], 0.5), upper=1)
    assert program.maximise(take, [5, 4, 2]).values == pytest.approx([1, 0, 0])
    program.add_rows(1, (0, take, 1), lower=3)
    solution = program.maximise(take, 1)
    assert (solution.values, solution.bound, solution.optimal) == (None, -math.inf, False)


def test_a_node_limit_repeats_exactly_and_proves_no_optimum():
    program, take, gains = market_split()
    first, second = (program.maximise(take, gains, node_limit=5, seed=-3) for _ in range(2))
    assert first.values.tolist() == second.values.tolist()
    assert first.nodes == 5
    assert not first.optimal
    assert first.values @ gains < first.bound < math.inf


def test_with_no_time_the_start_is_the_answer():
    program, take, gains = market_split()
    start = np.arange(60) < 5
    solution = program.maximise(take, gains, start=(take, start), time_limit_s=0)
    assert solution.values == pytest.approx(start * 1.0)
    assert not solution.optimal
    assert solution.bound > gains.sum() / 3


def test_ctrl_c_ends_the_search_and_leaves_the_program_usable():
    program, take, gains = market_split()
    threads = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        program.maximise(take, gains, watch=lambda nodes, values: signal.raise_signal(signal.SIGINT))
    assert threading.active_count() == threads
    assert program.maximise(take[:1], 1).bound == pytest.approx(1)


@pytest.mark.parametrize("term", [(1, 0, 1), (0, 3, 1), (0, -1, 1), (0, 0, math.nan)])
def test_a_bad_term_is_refused(term):
    with pytest.raises(MilpError):
        knapsack()[0].add_rows(1, term, upper=1)


def test_an_unbounded_program_is_an_error():
    program = Program()
    with pytest.raises(MilpError, match="nbounded"):
        program.maximise(program.add_variables(1), 1)
