"""Converts between Boolean arrays over a grid's sections or switches, and lists of their names."""

from collections.abc import Iterable

import numpy as np

from plant_models.grid import Flags, Grid


def section_names(grid: Grid, sections: Flags) -> list[str]:
    return [grid.sections[section].name for section in sections.nonzero()[0].tolist()]


def switch_names(grid: Grid, switches: Flags) -> list[str]:
    return [grid.switch_names[switch] for switch in switches.nonzero()[0].tolist()]


def named_sections(grid: Grid, names: Iterable[str]) -> Flags:
    return grid.flags(map(grid.section_of, names))


def named_switches(grid: Grid, names: Iterable[str]) -> Flags:
    return switch_flags(grid, map(grid.switch, names))


def switch_flags(grid: Grid, switches: Iterable[int]) -> Flags:
    flags = np.zeros(len(grid.switch_names), dtype=np.bool_)
    flags[list(switches)] = True
    return flags
