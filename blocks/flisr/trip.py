"""The record of one uncommanded opening of a breaker."""

import math
from dataclasses import dataclass, field
from enum import IntEnum

from blocks.flisr.codec import NOT_STORED, Moment, Sections, Switches


class FaultEvidence(IntEnum):
    """How strong the evidence is that a fault caused an opening."""

    NONE = 0
    DOUBTFUL = 1  # enough to plan, but a person has to approve
    FIRM = 2  # a reclose cycle, a protection signal, or an indicator that set with the trip


@dataclass(eq=False)
class Trip:
    """Kept until the breaker has closed and held."""

    began: Moment
    since: Moment  # the earliest that its fault can have set an indicator
    heard_at: Moment  # when the breaker last moved or locked out
    is_unseen: bool  # it was found open after a loss of data
    was_commanded: bool  # it may only have obeyed late
    zone: Sections  # what it left dead
    inside: Switches  # closed within the zone

    earliest_stamp: Moment = math.nan  # `since`, by the time stamp of the first opening that we heard of
    moved_stamp: Moment = math.nan  # of the last position that we heard of
    grounds: FaultEvidence = FaultEvidence.NONE
    was_local: bool = False
    was_dead: bool = False  # an earlier trip had cut off its supply, and the flags beyond it tell of that one
    has_locked_out: bool = False
    incident: int | None = None
    is_unexplained: bool = False  # no evidence came in the time that reports take
    is_past: bool = False  # and none that comes now would count

    cycle: int | None = field(default=None, metadata=NOT_STORED)
    status: tuple[bool, bool] | None = field(default=None, metadata=NOT_STORED)  # closed, and locked out
    has_opened: bool = field(default=True, metadata=NOT_STORED)  # a recloser may start, and never trip
    has_timed_out: bool = field(default=False, metadata=NOT_STORED)  # it is stale, and any cycle must be over
    is_overdue: bool = field(default=False, metadata=NOT_STORED)
    lost_at: float | None = field(default=-math.inf, metadata=NOT_STORED)  # the breaker's data, as over a restart

    @property
    def is_undecided(self) -> bool:
        return self.incident is None and not self.is_unexplained

    @property
    def stamp_limit(self) -> float:
        """A flag stamped before this is no evidence. After a loss of data, its first opening is not known."""
        return math.nan if self.is_unseen else self.earliest_stamp

    @property
    def caution(self) -> str:
        """Why its load may not be restored unasked, if that is so."""
        if self.was_local:
            return "the breaker is in local control"
        if self.was_commanded:
            return "the breaker had been told to open"
        return "" if self.grounds is FaultEvidence.FIRM else "the evidence of a fault may not belong to this opening"
