"""The thesis's baselines, which grow the trees once and do not search: BFS and DFS (5.4), and priority BFS (7.4)."""

from functools import partial

from solvers.forest.driver import Advance, Search
from solvers.forest.flow_cover import cover
from solvers.forest.kernel.layout import State
from solvers.forest.traversal import traverse


def _no_search(_iterations: int) -> int:
    return 0


def _begin_traversal(state: State, depth_first: bool) -> Advance:
    traverse(state, depth_first)
    return _no_search


def _begin_priority_bfs(state: State) -> Advance:
    cover(state, within_capacity=True)
    return _no_search


bfs = Search(partial(_begin_traversal, depth_first=False), lambda _: 0)
dfs = Search(partial(_begin_traversal, depth_first=True), lambda _: 0)
priority_bfs = Search(_begin_priority_bfs, lambda _: 0)
