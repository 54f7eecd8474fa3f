"""Fault location from fault passage indicators."""

import numpy as np

from plant_models import csr
from plant_models.grid import Flags, Grid, Indexes


def locate_fault(grid: Grid, closed: Flags, entries: list[int], passed: Flags, trusted: Flags) -> Flags:
    """The sections that may hold the fault, given the dead sections at which the fault current entered.

    Set indicators trace a path from an entry, and the fault lies where the path ends. A switch with no trusted
    indicator cannot tell its two sides apart, so they are suspected together. A path with a gap has several ends,
    and all are suspected. Where current came by more than one route, the whole path is suspected.

        entry ─ A ─x─ B ─x─ C ─o─ D     x set, o clear: C
        entry ─ A ─x─ B ─?─ C ─o─ D     ? not trusted:  B and C
        entry ─ A ─o─ B ─x─ C ─o─ D     a gap:          A, B and C
    """
    dead = grid.reach(grid.flags(entries), closed)
    inside = closed & grid.within(dead)
    _, touches = trace_fault_current(len(dead), entries, grid.sides[inside], passed[inside], trusted[inside])
    # Indicators show no direction, so with several entries or a loop they cannot say where the currents met.
    return touches == 1 if len(entries) == 1 and inside.sum() < dead.sum() else touches > 0


def trace_fault_current(
    section_count: int, entries: list[int], sides: Indexes, passed: Flags, trusted: Flags
) -> tuple[Indexes, Indexes]:
    """For each section, its zone and the number of entries and set indicators that touch that zone.

    `sides` has the two sections of each closed switch. A zone is the sections that no trusted indicator parts.
    Fault current passed through a zone that is touched more than once, and ended in one that is touched once.
    """
    zone = csr.components(section_count, sides[~trusted])
    return zone, np.bincount(zone[[*entries, *sides[trusted & passed].ravel()]], minlength=section_count)[zone]
