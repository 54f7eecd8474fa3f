"""Says what each operation achieves, and why what stays dark does so."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from plant_models.grid import Flags
from solvers.restoration.check import Verdict
from solvers.restoration.outage import Outage, path_to_source
from solvers.restoration.plan import DarkSection, Purpose, Reason, Step
from solvers.restoration.sequence import Operation
from solvers.restoration.situation import Situation, switched

_MOST_WAYS_IN = 4  # that are tried for each dark area, at a power flow or two each


def describe_steps(outage: Outage, operations: list[Operation], by_hand: Flags) -> Iterator[Step]:
    grid = outage.grid
    for switch in outage.isolating:
        yield Step(grid.switch_names[switch], "open", Purpose.ISOLATE, by_hand=bool(by_hand[switch]))
    closed, live = outage.closed, outage.live
    interrupted = ~live
    judged = closed, interrupted
    for switch, close in operations:
        name, manual = grid.switch_names[switch], bool(by_hand[switch])
        action: Literal["open", "close"] = "close" if close else "open"
        closed = switched(closed, switch, close)
        if not live[grid.sides[switch]].any():
            yield Step(name, action, Purpose.SPLIT, by_hand=manual)
            continue
        before, live = live, outage.live_with(closed)
        change = live.astype(np.int64) - before
        purpose = Purpose.TRANSFER if close else Purpose.BREAK
        if (live & ~before & ~outage.live).any():
            purpose = Purpose.RESTORE
        interrupted = interrupted | ~live
        margin = outage.check.tightest(outage.judge(*judged), outage.judge(closed, interrupted))
        judged = closed, interrupted
        picked_up_kw = round(float(change @ outage.load_kw), 3)
        yield Step(name, action, purpose, picked_up_kw, int(change @ grid.customers), margin, manual)


def describe_dark(outage: Outage, situation: Situation, target: Flags) -> Iterator[DarkSection]:
    grid, reachable = outage.grid, outage.reachable()
    dark = ~outage.live_with(target)
    area_of = grid.groups((target | outage.operable) & grid.within(dark & reachable))
    refusals: dict[int, Verdict | None] = {}
    for section in np.flatnonzero(situation.wanted & dark & (outage.load_kw > 0)).tolist():
        head = grid.sections[section].name, round(float(outage.load_kw[section]), 3), int(grid.customers[section])
        if situation.faulted[section]:
            yield DarkSection(*head, Reason.FAULTED)
        elif situation.barred[section]:
            yield DarkSection(*head, Reason.NO_PATH, "it is under a tag, or beside a switch of doubtful position")
        elif outage.forbidden[section]:
            yield DarkSection(*head, Reason.NO_PATH, "no operable switch parts it from what must stay dark")
        elif not reachable[section]:
            yield DarkSection(*head, Reason.NO_PATH)
        elif not (after_trip := outage.judge(outage.closed)).safe and np.array_equal(target, outage.closed):
            yield _limited(outage, head, after_trip, "the fault itself leaves")
        else:
            area = int(area_of[section])
            if area not in refusals:
                refusals[area] = _smallest_breach(outage, target, area_of == area)
            if (verdict := refusals[area]) is None:
                yield DarkSection(*head, Reason.LIMIT, "the solver found no safe way to it")
            else:
                yield _limited(outage, head, verdict, "more load would mean")


def _limited(outage: Outage, head: tuple[str, float, int], verdict: Verdict, lead: str) -> DarkSection:
    limit = None if verdict.breach is None else outage.check.margin(verdict, verdict.breach)
    return DarkSection(*head, Reason.LIMIT, f"{lead} {outage.check.objection(verdict)}", limit)


def _smallest_breach(outage: Outage, target: Flags, area: Flags) -> Verdict | None:
    """By each way into a dark area, pick up its nearest load, or else all of it, and see which limit breaks least."""
    grid, live = outage.grid, outage.live_with(target)
    inner = (target | outage.operable) & grid.within(area)
    refusals = []
    for way in np.flatnonzero(outage.operable & grid.border(area) & grid.border(live))[:_MOST_WAYS_IN].tolist():
        feeding = grid.feeding_switches(switched(target & ~grid.border(area) | inner, way, True), outage.supplying)
        loaded = np.flatnonzero(area & (outage.load_kw > 0)).tolist()
        paths = [path_to_source(grid, feeding, section) for section in loaded]
        for closing in (min(paths, key=len), sorted({switch for path in paths for switch in path})):
            cleared = target & ~(outage.operable & (inner | grid.border(area)))
            if not (verdict := outage.judge(switched(cleared, closing, True))).safe:
                refusals.append(verdict)
                break
    return max(refusals, key=lambda v: -np.inf if v.breach is None else v.margins[v.breach], default=None)
