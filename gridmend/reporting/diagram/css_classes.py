"""Turns a network's condition into the CSS classes of each SVG element. An update sends only those that changed."""

import numpy as np

from gridmend.reporting.diagram.condition import SWITCH_FLAGS, Condition
from gridmend.reporting.diagram.feeders import COLOURS, feeders_of
from plant_models.grid import Flags, Grid

CssClasses = dict[str, str]

HIGH_PERCENT, OVERLOAD_PERCENT = 80, 100


def css_classes(grid: Grid, condition: Condition) -> CssClasses:
    """The whole class attribute for `d<switch>`, `s<section>`, `m<section>` (marker), `q<source>`, `b<branch>`."""
    loading, sections = condition.loading_percent, _section_states(grid, condition)
    overloaded = loading > OVERLOAD_PERCENT
    return {
        **_classes("d", "switch", _switch_states(grid, condition)),
        **_classes("s", "section", sections),
        **_classes("m", "marker", {state: sections[state] for state in ("stale", "faulted", "tagged")}),
        **_classes("q", "source", {"lost": ~condition.supplying}),
        **_classes("b", "band", {"high": (loading >= HIGH_PERCENT) & ~overloaded, "overload": overloaded}),
    }


def _switch_states(grid: Grid, condition: Condition) -> dict[str, Flags]:
    return {
        "closed": condition.closed & ~condition.moving,
        "open": ~condition.closed & ~condition.moving,
        "moving": condition.moving,
        "off-normal": condition.closed != grid.normal,
        **{flag.replace("_", "-"): getattr(condition, flag) for flag in SWITCH_FLAGS if flag != "moving"},
        "before-fault": condition.fault_passed & grid.border(condition.faulted),
    }


def _section_states(grid: Grid, condition: Condition) -> dict[str, Flags]:
    closed, supplying = condition.closed, condition.supplying
    feeders = feeders_of(grid)
    colour = feeders.colour[feeders.supplying(closed, supplying)]
    live = grid.live(closed, supplying)
    unknown = condition.stale | condition.moving
    return {
        **{f"feeder{number}": colour == number for number in range(COLOURS)},
        "station": live & feeders.station,
        "dark": ~live,
        # Whether it is live depends on a switch of unknown position.
        "stale": grid.live(closed | unknown, supplying) & ~grid.live(closed & ~unknown, supplying),
        "faulted": condition.faulted,
        "tagged": condition.under_work,
    }


def _classes(letter: str, kind: str, states: dict[str, Flags]) -> CssClasses:
    """The class attribute of each element of one kind. Each distinct combination of states is joined only once."""
    codes = ((1 << np.arange(len(states))) @ np.array(list(states.values()))).tolist()
    spelt = {code: " ".join([kind, *(s for bit, s in enumerate(states) if code >> bit & 1)]) for code in set(codes)}
    return {f"{letter}{index}": spelt[code] for index, code in enumerate(codes)}
