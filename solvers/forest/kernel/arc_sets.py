"""Each tree's DARK, BORDER and INSIDE arcs, with insertion, removal and random choice in amortised constant time.

The sets are slices of one array, the pool, so memory does not grow with trees times arcs.
"""

from solvers.compiling import inner
from solvers.forest.kernel.layout import DARK, NONE, SETS_PER_TREE, Records, State
from solvers.forest.kernel.random_numbers import random_below
from solvers.forest.problem import Ints


@inner
def count(state: State, tree: int, kind: int) -> int:
    return state.arc_sets[tree * SETS_PER_TREE + kind].size


@inner
def arc_at(state: State, tree: int, kind: int, position: int) -> int:
    return state.arc_pool[state.arc_sets[tree * SETS_PER_TREE + kind].start + position]


@inner
def random_arc(state: State, tree: int, kind: int) -> int:
    return arc_at(state, tree, kind, random_below(state, count(state, tree, kind)))


@inner
def _make_room(arcs: Records, sets: Records, pool: Ints, used: int, full: int) -> int:
    """Move the set `full` to a larger slice, or repack all sets if the pool is full. Returns how much is now used."""
    moving = sets[full]
    moving.room = 2 * moving.size + 4
    if used + moving.room <= len(pool):
        for position in range(moving.size):
            pool[used + position] = pool[moving.start + position]
        moving.start = used
        return used + moving.room
    used = 0
    for index in range(len(sets)):
        sets[index].start, sets[index].room = used, 2 * sets[index].size + 4
        used += sets[index].room
    for index in range(len(arcs)):
        if arcs[index].arc_set != NONE:
            pool[sets[arcs[index].arc_set].start + arcs[index].position] = index
    return used


@inner
def move_arc(state: State, index: int, tree: int, kind: int) -> None:
    """Take an arc out of its set, and put it in the given one unless `tree` is NONE."""
    arc, pool, totals = state.arcs[index], state.arc_pool, state.totals
    target = NONE if tree == NONE else tree * SETS_PER_TREE + kind
    if target == arc.arc_set:
        return
    if arc.arc_set != NONE:
        old = state.arc_sets[arc.arc_set]
        old.size -= 1
        last = pool[old.start + old.size]
        pool[old.start + arc.position], state.arcs[last].position = last, arc.position
        totals.dark_arcs -= arc.arc_set % SETS_PER_TREE == DARK
        arc.arc_set = NONE
    if target != NONE:
        new = state.arc_sets[target]
        if new.size == new.room:
            totals.pool_used = _make_room(state.arcs, state.arc_sets, pool, totals.pool_used, target)
        arc.arc_set, arc.position = target, new.size
        pool[new.start + new.size] = index
        new.size += 1
        totals.dark_arcs += kind == DARK
