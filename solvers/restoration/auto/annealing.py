"""One run of simulated annealing over switching states."""

from typing import NamedTuple

import numpy as np

from solvers.compiling import entry, inner
from solvers.restoration.auto.best import Best, keep_if_best
from solvers.restoration.auto.moves import change, list_frontier
from solvers.restoration.auto.walk import PICKUP, Array, Tree, Walk, score_limits, solve_flow, sweep, trace


class Run(NamedTuple):
    """The walk may break limits, at a price. All prices and temperatures are in the units of a node's value."""

    seed: int = 0
    steps: int = 0
    hot: float = 1.0
    cold: float = 1.0
    operation_price: float = 0.0
    excess_price: float = 0.0  # for each per unit of power, at the end of the run
    first_price_share: float = 1.0  # of `excess_price`, at the start of the run
    value_cap: float = np.inf  # more value earns nothing, which turns the run into a search for fewer operations
    customer_price: float = 0.0
    margin_price: float = 0.0


@entry
def anneal(walk: Walk, tree: Tree, trial: Tree, run: Run, best: Best) -> int:
    """Walk from the state in `tree`, and return how many states were solved. A safe one may replace the best."""
    np.random.seed(run.seed)
    if not trace(walk, tree):
        return 0
    solve_flow(walk, tree, PICKUP)
    keep_if_best(walk, tree, best)
    frontier_size = list_frontier(walk, tree)
    price, price_growth = run.excess_price * run.first_price_share, run.first_price_share ** (-1 / max(run.steps, 1))
    temperature, cooling = run.hot, (run.cold / run.hot) ** (1 / max(run.steps, 1))
    evaluations = 0
    for _ in range(run.steps):
        if not frontier_size:
            break
        temperature, price = temperature * cooling, price * price_growth
        tolerated = _energy(tree.score[0], run, price) - temperature * np.log(1 - np.random.random())
        key = _propose(walk, tree, frontier_size, trial.closed)
        # At a low temperature the same few neighbours recur, so most are rejected on their cached score.
        known = walk.memory[key % len(walk.memory)]
        if known.key == key and _energy(known, run, price) > tolerated:
            continue
        evaluations += 1
        score = trial.score[0]
        _evaluate(walk, tree, trial, run, price, tolerated)
        keep_if_best(walk, trial, best)
        score.key = key
        walk.memory[key % len(walk.memory)] = score
        if _energy(score, run, price) <= tolerated:
            tree, trial = trial, tree
            frontier_size = list_frontier(walk, tree)
    return evaluations


@inner
def _propose(walk: Walk, tree: Tree, frontier_size: int, closed: Array) -> int:
    """Fill `closed` with a state one move away, or sometimes a few, and return its key."""
    for link in range(len(closed)):
        closed[link] = tree.closed[link]
    change(walk, tree, frontier_size, closed)
    while np.random.random() < 0.3:
        change(walk, tree, frontier_size, closed)
    key = 0
    for link in range(len(closed)):
        key ^= walk.keys[link] * closed[link]
    return key


@inner
def _evaluate(walk: Walk, tree: Tree, trial: Tree, run: Run, price: float, tolerated: float) -> None:
    """Score a trial only as closely as it takes to tell that it is too poor."""
    score = trial.score[0]
    score.excess, score.margin = 0.0, 1.0
    if not trace(walk, trial):
        score.value = -np.inf
    if _energy(score, run, price) > tolerated:
        return
    for node in range(len(tree.places)):
        trial.places[node].voltage = tree.places[node].voltage
    # From the voltages of the last state, one sweep is mostly enough.
    moved = sweep(walk, trial, PICKUP)
    score_limits(walk, trial)
    if moved > 2e-3 and _energy(score, run, price) - 0.5 * price * score.excess < tolerated:
        sweep(walk, trial, PICKUP)
        score_limits(walk, trial)


@inner
def _energy(score: np.void, run: Run, excess_price: float) -> float:
    prices = run.operation_price * score["operations"] + run.customer_price * score["customers"]
    prices += excess_price * score["excess"] - run.margin_price * score["margin"]
    return float(prices - min(score["value"], run.value_cap))
