"""An upper bound on the sum of priority x demand that any forest serves."""

import math

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from solvers.forest.problem import CAPACITY_TOLERANCE, Floats, Ints, Problem


def upper_bound(problem: Problem) -> float:
    """Pool the sources of each connected component, and fill the pool by falling priority.

    No tree passes through a source or through a demand that fits no source, and none carries more than it can reach.
    """
    count, sources = problem.node_count, problem.sources
    tails, heads = problem.tails, problem.neighbours
    with np.errstate(over="ignore"):
        limit = np.minimum(problem.capacity * (1 + CAPACITY_TOLERANCE), 2 * problem.demand.sum())
    if not (problem.demand % 1).any():
        limit = np.floor(limit)
    tree = np.full(count, -1)
    tree[sources] = np.arange(len(sources))
    passable = (tree < 0) & (problem.demand <= limit.max())
    inside = passable[tails] & passable[heads]
    area = _components(count, tails[inside], heads[inside])

    feeds = (tree[tails] >= 0) & passable[heads]
    feeder, fed = np.divmod(np.unique(tree[tails[feeds]] * count + area[heads[feeds]]), count)
    reach = _sums(feeder, _sums(area, problem.demand, count)[fed], len(sources))
    largest_feeder = np.full(count, -1.0)
    np.maximum.at(largest_feeder, fed, limit[feeder])
    servable = problem.demand <= largest_feeder[area]

    pool = _components(count, area[sources[feeder]], fed)[area]
    room = np.where(limit > reach * (1 + CAPACITY_TOLERANCE), _at_least(reach, problem.demand), limit)
    demand, priority = problem.demand[servable], problem.priority[servable]
    price = _marginal_priority(pool[servable], demand, priority, _sums(pool[sources], room, count))
    # By duality this is a bound at any prices, so rounding in the choice of them cannot make it false.
    surplus = demand * np.maximum(priority - price[pool[servable]], 0)
    pooled = math.fsum([*surplus[surplus > 0].tolist(), *(price[pool[sources]] * room).tolist()])
    return min(pooled, math.fsum((demand * priority).tolist()))


def _sums(groups: Ints, amounts: Floats, count: int) -> Floats:
    return np.bincount(groups, amounts, count).astype(np.float64)


def _at_least(sums: Floats, terms: Floats) -> Floats:
    """`sums` of `terms`, with a margin for rounding unless there was none."""
    exact = not (terms % 1).any() and terms.sum() < 2**53
    return sums if exact else sums * (1 + CAPACITY_TOLERANCE)


def _components(count: int, tails: Ints, heads: Ints) -> Ints:
    links = coo_array((np.ones(len(tails)), (tails, heads)), shape=(count, count))
    return connected_components(links, directed=False)[1].astype(np.int64)


def _marginal_priority(pool: Ints, demand: Floats, priority: Floats, room: Floats) -> Floats:
    """For each pool, the highest priority that does not all fit, or 0."""
    order = np.lexsort((-priority, pool))
    pool, priority = pool[order], priority[order]
    totals = _sums(pool, demand[order], len(room))
    left_out = np.cumsum(demand[order]) - (np.cumsum(totals) - totals)[pool] > room[pool]
    price = np.zeros(len(room))
    np.maximum.at(price, pool[left_out], priority[left_out])
    return price
