"""The best safe state so far, by the order of preference."""

from typing import NamedTuple

import numpy as np

from solvers.compiling import inner
from solvers.restoration.auto.walk import LATER, PICKUP, Array, Tree, Walk, solve_flow

SAME_VALUE = 1e-6
_NEARLY_SAFE = 1e-2  # an excess that may be only the error of a single sweep


class Best(NamedTuple):
    closed: Array
    score: Array  # one record


@inner
def keep_if_best(walk: Walk, tree: Tree, best: Best) -> None:
    score, kept = tree.score[0], best.score[0]
    if score.excess > _NEARLY_SAFE or not _beats(score, kept):
        return
    if walk.changes_later and not _is_safe(walk, tree, LATER):
        return
    if _is_safe(walk, tree, PICKUP) and _beats(score, kept):
        for link in range(len(best.closed)):
            best.closed[link] = tree.closed[link]
        best.score[0] = score


@inner
def _is_safe(walk: Walk, tree: Tree, later: np.bool_) -> bool:
    return solve_flow(walk, tree, later) and bool(tree.score[0].excess <= 0)


@inner
def _beats(score: np.void, best: np.void) -> bool:
    """The most load, the fewest operations, the fewest healthy customers interrupted, the widest margin."""
    if abs(score["value"] - best["value"]) > SAME_VALUE:
        return bool(score["value"] > best["value"])
    if score["operations"] != best["operations"]:
        return bool(score["operations"] < best["operations"])
    if score["customers"] != best["customers"]:
        return bool(score["customers"] < best["customers"])
    return bool(score["margin"] > best["margin"] + 1e-4)
