"""Operations on a whole forest: extend it to all that it can reach, sum its subtrees, and submit it as the best."""

import numpy as np

from solvers.compiling import entry
from solvers.forest.kernel.growth import expand, shed_excess
from solvers.forest.kernel.layout import BEST, NONE, Records, State
from solvers.forest.kernel.moves import place
from solvers.forest.kernel.snapshots import keep_if_best, revert
from solvers.forest.problem import Ints


def cover(state: State) -> Ints:
    """The state's parents, extended breadth first whatever the capacities. Edges of the start are taken first."""
    parents, reached = state.nodes["parent"].copy(), (state.nodes["tree"] != NONE).astype(np.int64)
    served = np.flatnonzero(reached)
    _cover(state.nodes, state.arcs, parents, reached, np.resize(served, len(parents)), len(served))
    return parents


@entry
def _cover(nodes: Records, arcs: Records, parents: Ints, reached: Ints, queue: Ints, end: int) -> None:
    """Before each step along any other edge, flood the edges of the start from every node reached so far."""
    flooded = 0
    for grown in range(len(queue)):
        if grown == end:
            break
        for index in range(nodes[queue[grown]].first_arc, nodes[queue[grown]].end_arc):
            while flooded < end:
                node = queue[flooded]
                flooded += 1
                for onward in range(nodes[node].first_arc, nodes[node].end_arc):
                    head = arcs[onward].head
                    if arcs[onward].in_start and not reached[head]:
                        parents[head], reached[head], queue[end] = node, True, head
                        end += 1
            head = arcs[index].head
            if not reached[head]:
                parents[head], reached[head], queue[end] = queue[grown], True, head
                end += 1


@entry
def fold(parents: Ints, waiting: Ints, amounts: Ints) -> None:
    """Add each row of `amounts` to its parent's once `waiting`, the number of rows still to be added to it, is 0.

    Folded nodes end with a `waiting` of NONE. One that starts with more than its children is never folded.
    """
    for node in range(len(parents)):
        while waiting[node] == 0 and parents[node] != NONE:
            for column in range(amounts.shape[1]):
                amounts[parents[node], column] += amounts[node, column]
            waiting[node], node = NONE, parents[node]
            waiting[node] -= 1


def child_counts(parents: Ints) -> Ints:
    return np.bincount(parents[parents != NONE], minlength=len(parents))


def submit(state: State, parents: Ints) -> None:
    """Cut a forest back to capacity and regrow it. The state ends as the better of that and its best."""
    roots = np.where(parents == NONE, np.arange(len(parents)), parents)
    while not np.array_equal(roots, higher := roots[roots]):
        roots = higher
    tree_of_root = np.full(len(parents), NONE)
    tree_of_root[state.trees["source"]] = np.arange(len(state.trees))
    trees = tree_of_root[roots]
    _submit(state, np.where(trees == NONE, NONE, parents), trees)


@entry
def _submit(state: State, parents: Ints, trees: Ints) -> None:
    for node in range(len(parents)):
        if state.nodes[node].parent != parents[node] or state.nodes[node].tree != trees[node]:
            place(state, node, parents[node], trees[node])
    shed_excess(state)
    expand(state)
    keep_if_best(state)
    revert(state, BEST)
