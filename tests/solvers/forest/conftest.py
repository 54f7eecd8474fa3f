"""The registered solvers, grouped by what they promise. A new one is held to everything until it is listed here."""

import pytest

from solvers.forest import SOLVERS

BASELINES = {"bfs", "dfs", "priority-bfs"}
"""They grow the trees once and never iterate."""

MAY_STOP_SHORT = BASELINES | {"flow-once", "flow2"}
"""They may stop before the budget is spent, with a forest that a search would better."""

EXACT = {"exact", "exact-edge", "exact-vertex"}
"""Their iterations are branch-and-bound nodes, and their budgets and progress have tests of their own."""


def solver_fixture(names):
    @pytest.fixture(params=sorted(names), scope="session")
    def fixture(request):
        return SOLVERS[request.param]

    return fixture


solve = solver_fixture(SOLVERS)
heuristic = solver_fixture(SOLVERS.keys() - EXACT)
optimise = solver_fixture(SOLVERS.keys() - MAY_STOP_SHORT)
search = solver_fixture(SOLVERS.keys() - MAY_STOP_SHORT - EXACT)
