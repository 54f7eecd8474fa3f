"""The whole program for a circuit, with some of its edges held open."""

import numpy as np

from plant_models.grid import Flags, Floats
from solvers.milp import Program, Solution
from solvers.restoration.circuit import Circuit
from solvers.restoration.exact.flows import Flows
from solvers.restoration.exact.reach import find_reach
from solvers.restoration.exact.switching import Switching


class Model(Program):
    """All models of one circuit number their variables alike, so a solution of one can start or refine another."""

    def __init__(self, circuit: Circuit, usable: Flags) -> None:
        # The relaxation can split any load between feeders, so branching pays and work at the root does not.
        super().__init__(
            mip_heuristic_run_rins=False,
            mip_heuristic_run_rens=False,
            mip_heuristic_run_root_reduced_cost=False,
            mip_pscost_minreliable=0,
            mip_allow_restart=False,
        )
        reach = find_reach(circuit, usable)
        self.switching = Switching(self, circuit, reach)
        self.flows = Flows(self, circuit, reach, self.switching)
        self.scored = np.concatenate((self.switching.live, self.switching.changed))

    def solve(
        self, gains: Floats, start: Floats | None, seed: int, nodes: int, seconds: float
    ) -> tuple[Solution, list[Floats]]:
        """`gains` are for the `scored` variables. Also returns the solutions met on the way, best first."""
        found: list[Floats] = []

        def keep(_nodes: int, values: Floats | None) -> None:
            if values is not None:
                found.insert(0, values)

        integers = np.concatenate((self.scored, self.switching.feeds.ravel()))
        known = None if start is None else (integers, start[integers].round())
        solution = self.maximise(
            self.scored, gains, start=known, seed=seed, node_limit=nodes, time_limit_s=seconds, watch=keep
        )
        if solution.values is not None and not (found and np.array_equal(found[0], solution.values)):
            found.insert(0, solution.values)
        return solution, found
