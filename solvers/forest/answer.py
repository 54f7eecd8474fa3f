"""What a solver returns, and the forms in which it accepts a forest to start from."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from solvers.forest.problem import Ints, Problem, ProblemError


@dataclass(frozen=True, eq=False)
class Forest:
    """A solver's answer: one tree for each source, within its capacity.

    Attributes
    ----------
    parents, owner : ndarray of int
        For each node, the node that feeds it and its source; -1 if it has none. A source is its own owner.
    served, total : float
        The demand that is served, and all demand. Neither is weighted by priority.
    iterations, seconds
        The work and the wall time that the search took.
    labels : sequence
        The graph's name for each node.
    bound : float or None
        No forest serves a greater sum of priority x demand. None from a solver that proves nothing.
    optimal : bool
        True only if it is proved that no forest serves a greater sum.
    """

    parents: Ints
    owner: Ints
    served: float
    total: float
    iterations: int
    seconds: float
    labels: Sequence[Hashable] = field(repr=False)
    bound: float | None = None
    optimal: bool = False

    @cached_property
    def parent(self) -> dict[Hashable, Hashable]:
        """`parents` by label, with an entry for each served node that is not a source."""
        return {self.labels[node]: self.labels[up] for node, up in enumerate(self.parents.tolist()) if up >= 0}


Start = Forest | Mapping[Any, Any] | Sequence[int] | Ints


def start_parents(problem: Problem, start: Start) -> Ints:
    """The start as a parents array over the problem's nodes. Nodes that have gone are left out."""
    if isinstance(start, Forest):
        start = start.parent
    if isinstance(start, Mapping):
        index = {label: node for node, label in enumerate(problem.labels)}
        start = [index.get(start[label], -1) if label in start else -1 for label in problem.labels]
    given = np.asarray(start)
    if given.shape != (problem.node_count,) or given.dtype.kind not in "iu":
        raise ProblemError(f"a start given as an array needs one whole number for each of {problem.node_count} nodes")
    parents = given.astype(np.int64)
    parents[problem.sources] = -1
    return parents
