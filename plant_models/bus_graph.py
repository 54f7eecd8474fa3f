"""A grid seen as buses joined by links, for searches that need more detail than sections give."""

import numpy as np

from plant_models import csr
from plant_models.grid import Flags, Grid, Indexes


class BusGraph:
    """Links are the branches, in the network's order, and then the couplers."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        branches = len(grid.branch_buses)
        self.ends = np.vstack((grid.branch_buses, np.column_stack((grid.switch_bus[grid.couplers], grid.coupled_bus))))
        self.switch_end = grid.switch_terminal.copy()  # for each switch: 2 * its link, plus 1 at the second end
        self.switch_end[grid.couplers] = 2 * (branches + np.arange(len(grid.couplers)))
        self.switch_link = self.switch_end // 2
        self._adjacency = csr.adjacency(len(grid.bus_index), self.ends)

    def count_at_ends(self, switches: Flags) -> Indexes:
        """How many of the flagged switches each link has, in a column for each end."""
        return np.bincount(self.switch_end[switches], minlength=self.ends.size).reshape(-1, 2)

    def search(self, seeds: Indexes, passable: Flags) -> tuple[Indexes, Indexes]:
        """Each bus's distance from the seed buses and the link that led to it, or -1."""
        return csr.search(*self._adjacency, seeds, passable)

    def core(self, roots: Indexes, passable: Flags) -> Flags:
        """The roots, the buses on loops of passable links, and those between any of these."""
        return csr.core(*self._adjacency, roots, passable)

    def groups(self, passable: Flags) -> Indexes:
        """A number for each bus, shared by those that passable links join."""
        return csr.components(len(self._grid.bus_index), self.ends[passable])
