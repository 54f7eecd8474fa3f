from dataclasses import replace

import numpy as np
import pytest

from solvers.forest import Forest, InvalidForest, Problem, verify

# (0) - 1 - 2 - 3 - (4), and 5 alone
PROBLEM = Problem.from_edges(6, [(0, 1), (1, 2), (2, 3), (3, 4)], [0, 0.1, 0.2, 1, 0, 2], {0: 0.3, 4: 1})
VALID = Forest(np.array([-1, 0, 1, 4, -1, -1]), np.array([0, 0, 0, 4, 4, -1]), 1.3, 3.3, 0, 0.0, range(6))


def test_rounding_at_a_capacity_passes_and_a_real_excess_does_not():
    verify(PROBLEM, VALID)
    with pytest.raises(InvalidForest, match="source 0 carries"):
        verify(replace(PROBLEM, capacity=np.array([0.29999999, 1])), VALID)


@pytest.mark.parametrize(
    ("field", "value", "reason"),
    [
        ("parents", [-1, 0, 1], "problem's nodes"),
        ("labels", list("abcdef"), "problem's nodes"),
        ("parents", [-1, 0, 1, 4, 3, -1], "source 4 has a parent"),
        ("parents", [-1, 0, 9, 4, -1, -1], "unknown node 9"),
        ("parents", [-1, 0, -5, 4, -1, -1], "unknown node -5"),
        ("parents", [-1, 0, 0, 4, -1, -1], "node 2 has no edge"),
        ("parents", [-1, 0, 2, 4, -1, -1], "node 2 has no edge"),
        ("parents", [-1, 2, 1, 4, -1, -1], "node 1 has a parent but no path"),
        ("parents", [-1, 0, 3, 4, -1, -1], "source 4 carries 1.2"),
        ("owner", [0, 0, 4, 4, 4, -1], "node 2 has owner 4, not 0"),
        ("owner", [0, 0, 0, 4, 4, 4], "node 5 has owner 4, not -1"),
        ("served", 3.3, "claims 3.3 served"),
        ("served", np.nan, "claims nan served"),
        ("total", 1.3, "claims 1.3 total"),
    ],
)
def test_each_kind_of_invalid_forest_is_rejected(field, value, reason):
    with pytest.raises(InvalidForest, match=reason):
        verify(PROBLEM, replace(VALID, **{field: np.array(value) if isinstance(value, list) else value}))


def test_a_branch_that_hangs_from_an_unserved_node_is_rejected():
    broken = replace(VALID, parents=np.array([-1, -1, 1, 4, -1, -1]), owner=np.array([0, -1, -1, 4, 4, -1]))
    with pytest.raises(InvalidForest, match="node 2 has a parent but no path"):
        verify(PROBLEM, broken)
