"""Reads the fault indicators and locates a fault from them.

A set indicator counts only if it is known to have set during the fault, and a clear one if it stayed clear throughout.
"""

import math
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from blocks.devices import FieldState
from blocks.devices.field_state import EITHER_WAY, FORWARD, REVERSE
from blocks.flisr.codec import NOT_STORED, Moment, Sections, Switches, empty_flags
from plant_models.grid import Flags, Floats, Grid
from solvers.restoration import locate_fault

LATEST_REPORT_S = 60.0
"""After the report delay and this much more, a flag that sets can add suspect sections but can remove none."""


@dataclass(eq=False)
class FaultRecord:
    """The evidence of where one fault is."""

    since: Moment  # the earliest that the fault can have set an indicator
    heard_at: Moment  # when its last trip was reported
    stamp_limit: Moment  # as `since`, for the devices' own time stamps

    entries: Sections  # where fault current entered
    zone: Sections  # what it left dead
    held_suspect: Sections  # whatever the indicators say, such as what our close picked up just before the trip

    breakers: Switches  # that cleared it
    inside: Switches  # closed within the zone
    watched: Switches  # those of both whose indicators no later trip can have set
    passed: Switches  # fault current went on through these
    clear: Switches  # and not through these

    revised_at: Moment = math.nan  # when evidence last came after its location, until it is located again
    polled: set[int] = field(default_factory=set, metadata=NOT_STORED)  # read from the device since `heard_at`

    @classmethod
    def empty(cls, grid: Grid, since: float, heard_at: float, stamp_limit: float = math.nan) -> Self:
        return cls(since, heard_at, stamp_limit, **empty_flags(cls, grid))

    def unconfirmed(self, field: FieldState) -> Flags:
        """The devices that read clear, but whose report of the fault may still be on its way."""
        flags = self.watched & (np.logical_or.reduce(field.is_clear, axis=1) | field.grid.is_breaker)
        flags[list(self.polled)] = False
        return flags & (field.report_delay_s[: len(flags)] > 0)

    def complete_at(self, field: FieldState) -> float:
        return self.heard_at + float(field.report_delay_s[: len(self.watched)][self.unconfirmed(field)].max(initial=0))


def set_since(field: FieldState, since: float, stamp_limit: float, last_trip_at: Floats) -> Flags:
    """For each switch and kind of indicator: it set after `since`, and too late to belong to an earlier trip."""
    is_earlier = (field.indicated_stamp < stamp_limit) | (field.indicated_at <= last_trip_at[:, None])
    return field.is_set & (field.indicated_at >= since) & ~is_earlier


def read_indicators(
    field: FieldState, fault: FaultRecord, last_trip_at: Floats, back_feed: bool
) -> tuple[Flags, Flags]:
    """The watched switches that passed the fault current on, away from where it entered, and those that did not.

    The others prove nothing: they are stale, overridden, latched from before, reset since, or blind in that direction,
    or, with `back_feed`, a generator beyond them could have set them by feeding the fault from behind.
    """
    grid, fresh = field.grid, set_since(field, fault.since, fault.stamp_limit, last_trip_at)
    stood_clear = field.is_clear & ~(field.indicated_at >= fault.since)
    feeds = _feeds(grid, fault)
    reverse, forward = feeds[:, 0], feeds[:, 1]
    onward_clear = stood_clear[:, FORWARD] & forward | stood_clear[:, REVERSE] & reverse
    either_way = fresh[:, EITHER_WAY] & fault.watched & ~onward_clear
    for switch in np.flatnonzero(either_way).tolist() if back_feed and (fault.zone & grid.generating).any() else ():
        others = fault.inside.copy()
        others[switch] = False
        either_way[switch] = not (
            grid.reach(grid.flags(grid.sides[switch, feeds[switch]]), others) & grid.generating
        ).any()
    directed = fresh[:, FORWARD] & ~reverse | fresh[:, REVERSE] & ~forward
    passed = (directed | either_way) & fault.watched
    clear = onward_clear | stood_clear[:, EITHER_WAY] | stood_clear[:, FORWARD] & stood_clear[:, REVERSE]
    return passed, clear & fault.watched & ~passed


def suspects(grid: Grid, fault: FaultRecord, any_flag_set: bool) -> Flags:
    """The sections that may hold the fault."""
    entries, trusted = fault.entries & fault.zone, fault.passed | fault.clear
    if not entries.any():
        return fault.held_suspect.copy()
    if not (fault.breakers.any() or any_flag_set):
        # The supply failed with no sign of fault current. That is also how a fault before the first breaker looks.
        unprotected = grid.reach(entries, fault.inside & ~trusted & ~grid.is_breaker)
        return fault.held_suspect | unprotected & (unprotected != entries).any()
    if (fault.breakers & fault.clear).any():  # its own indicator is clear, so the others cannot be trusted
        return fault.zone | fault.held_suspect
    located = locate_fault(grid, fault.inside, np.flatnonzero(entries).tolist(), fault.passed, trusted)
    return located | fault.held_suspect


def _feeds(grid: Grid, fault: FaultRecord) -> Flags:
    """For each side of each switch: it is the side away from the supply. In a mesh neither is."""
    meshed = grid.between(fault.entries, fault.inside)
    way_in = grid.switches_towards(fault.entries, fault.inside)
    feeds = (way_in[grid.sides] == np.arange(len(fault.inside))[:, None]) & ~meshed[grid.sides]
    feeds[fault.breakers] = fault.entries[grid.sides[fault.breakers]]
    feeds[feeds.all(axis=1)] = False
    return feeds
