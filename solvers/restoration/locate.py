"""Fault location from fault passage indicators."""

import numpy as np

from plant_models.grid import Flags, Grid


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
    blind = inside & ~trusted
    touches = np.bincount([*entries, *grid.sides[inside & trusted & passed].ravel()], minlength=len(dead))

    suspects, on_path = grid.flags([]), grid.flags([])
    for section in np.flatnonzero(touches).tolist():
        if not on_path[section]:
            zone = grid.reach(grid.flags([section]), blind)
            on_path |= zone
            if touches[zone].sum() == 1:
                suspects |= zone
    # Indicators show no direction, so with several entries they cannot say where the currents met.
    return suspects if len(entries) == 1 and not _has_loop(dead, inside) else on_path


def _has_loop(sections: Flags, switches: Flags) -> bool:
    return bool(switches.sum() >= sections.sum())
