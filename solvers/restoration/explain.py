"""Says what each operation achieves, and why what stays dark does so."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from plant_models.grid import Flags
from solvers.restoration.outage import Outage
from solvers.restoration.plan import DarkSection, Purpose, Step
from solvers.restoration.sequence import Operation
from solvers.restoration.situation import Situation, switched


def describe_steps(outage: Outage, operations: list[Operation]) -> Iterator[Step]:
    grid = outage.grid
    for switch in outage.isolating:
        yield Step(grid.switch_names[switch], "open", Purpose.ISOLATE)
    closed, live = outage.closed, outage.live
    judged = closed
    for switch, close in operations:
        name, action = grid.switch_names[switch], _action(close)
        closed = switched(closed, switch, close)
        if not live[grid.sides[switch]].any():
            yield Step(name, action, Purpose.SPLIT)
            continue
        before, live = live, outage.live_with(closed)
        change = live.astype(np.int64) - before
        purpose = Purpose.RESTORE if (live & ~before & ~outage.live).any() else Purpose.TRANSFER
        margin = outage.check.tightest(outage.judge(judged), outage.judge(closed)) if close else None
        judged = closed
        picked_up_kw = round(float(change @ grid.load_kw), 3)
        yield Step(
            name, action, purpose if close else Purpose.BREAK, picked_up_kw, int(change @ grid.customers), margin
        )


def describe_dark(outage: Outage, situation: Situation, dark: Flags) -> Iterator[DarkSection]:
    grid, reachable = outage.grid, outage.reachable()
    for section in np.flatnonzero(dark & (grid.load_kw > 0)).tolist():
        reason: Literal["faulted", "no path", "limit"] = "limit" if reachable[section] else "no path"
        yield DarkSection(
            grid.sections[section].name,
            round(float(grid.load_kw[section]), 3),
            int(grid.customers[section]),
            "faulted" if situation.faulted[section] else reason,
        )


def _action(close: bool) -> Literal["open", "close"]:
    return "close" if close else "open"
