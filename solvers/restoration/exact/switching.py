"""The integer half of the program: which nodes are live, which edge feeds each, and the operations that takes."""

import numpy as np

from plant_models.grid import Flags, Floats
from solvers.milp import Program
from solvers.restoration.circuit import Circuit
from solvers.restoration.exact.reach import Reach


class Switching:
    """Attributes hold the numbers of variables. An edge is *active* if it is closed and live."""

    def __init__(self, program: Program, circuit: Circuit, reach: Reach) -> None:
        self._program, self._circuit, self._reach = program, circuit, reach
        nodes, edges, ends = circuit.nodes, circuit.edges, reach.ends
        is_root, each = np.arange(len(nodes)) < len(circuit.roots), np.arange(len(edges))[:, None]
        fixed = edges["cost"] == 0
        able = reach.possible
        self.live = program.add_variables(len(nodes), lower=is_root | nodes["must_stay"], upper=1, integer=True)
        self.feeds = program.add_variables(able.size, upper=able.ravel(), integer=True).reshape(able.shape)
        self.changed = program.add_variables(len(edges), upper=~fixed, integer=True)

        supply = (ends[:, ::-1], self.feeds, 1.0 * ~reach.chord[:, None])
        program.add_rows(len(nodes), supply, (np.arange(len(nodes)), self.live, -1.0 * ~is_root), lower=0, upper=0)
        for end in ends.T:
            idle = (each, self.live[end, None], 1), (each, self.feeds, -1)
            program.add_rows(len(edges), *idle, lower=0)
            # A closed edge that is idle beside a live node has been opened.
            program.add_rows(len(edges), *idle, (each, self.changed[:, None], -1), upper=~edges["closed"])
        # An open edge changes exactly if it is active, and an active edge that was closed has not changed.
        program.add_rows(
            len(edges),
            (each, self.feeds, 1),
            (each, self.changed[:, None], np.where(edges["closed"], 1, -1)[:, None]),
            lower=0,
            upper=edges["closed"],
        )
        if ((nodes["load"] - nodes["generation"]).real < 0).any():
            self._forbid_islands(is_root)

    def closed(self, values: Floats) -> Flags:
        """The states of the edges in a solution. Those between dark nodes stay as they are."""
        touches_live = (values[self.live] > 0.5)[self._reach.ends].any(axis=1)
        return np.where(touches_live, self.active(values), self._circuit.edges["closed"])

    def active(self, values: Floats) -> Flags:
        return np.asarray(values[self.feeds].sum(axis=1) > 0.5)

    def exclude(self, values: Floats) -> None:
        """From now on, some edge must differ from this solution."""
        active = self.active(values)
        self._program.add_rows(1, (0, self.feeds, np.where(active, -1, 1)[:, None]), lower=1 - active.sum())

    def _forbid_islands(self, is_root: Flags) -> None:
        """Generators could feed a ring that is cut off, so each live node must draw a unit of flow from a root."""
        program, ends, count = self._program, self._reach.ends, len(is_root)
        units = program.add_variables(ends.size).reshape(ends.shape)
        arcs = np.arange(ends.size).reshape(ends.shape)
        program.add_rows(ends.size, (arcs, units, 1), (arcs, self.feeds, -count), upper=0)
        kept = (ends[:, ::-1], units, 1), (ends, units, -1), (np.arange(count), self.live, -1)
        program.add_rows(count, *kept, lower=np.where(is_root, -np.inf, 0))
