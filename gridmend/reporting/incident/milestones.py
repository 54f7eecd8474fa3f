"""The frames of an incident before the fault, at lockout and after restoration, and the sections it interrupted."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Self

from gridmend.journal import Event
from gridmend.journal.narration import ENDINGS
from gridmend.reporting.history import Frame, Replay
from gridmend.reporting.history.frames import CAUSES
from plant_models.grid import Flags

_ENDINGS = (*ENDINGS, "overload_relieved")


def last_of(events: Sequence[Event], *names: str) -> Event | None:
    return next((event for event in reversed(events) if event.event in names), None)


def ending_of(events: Sequence[Event]) -> Event | None:
    """The event that ended the restoration. One after the repair counts only if load had to be restored again."""
    until_repair = list(takewhile(lambda event: event.event != "repair_reported", events))
    return last_of(until_repair, *_ENDINGS) or last_of(events, "restoration_complete")


@dataclass(frozen=True)
class Milestones:
    """`after` is the end of the restoration, or the latest state if it has had none."""

    replay: Replay
    before: Frame
    lockout: Frame
    after: Frame

    @classmethod
    def of(cls, replay: Replay, events: Sequence[Event]) -> Self:
        frames = {frame.event.seq: frame for frame in replay.frames}
        unplanned = list(takewhile(lambda event: event.event not in ("plan_ready", *_ENDINGS), events))
        faulted = last_of(unplanned, *CAUSES, "sections_dark", "fault_located")
        ending = ending_of(events) or last_of(events, "repair_reported")
        lockout, after = (frames[event.seq] if event else replay.frames[-1] for event in (faulted, ending))
        return cls(replay, replay.frames[0], lockout, after)

    def live(self, frame: Frame) -> Flags:
        return self.replay.grid.live(frame.condition.closed, frame.condition.supplying)

    def interrupted(self, events: Sequence[Event]) -> Flags:
        """The sections that this incident's breakers and sources left dark, apart from any other outage."""
        grid, causes = self.replay.grid, [event.device for event in events if event.event in CAUSES]
        beside = grid.flags(
            grid.sides[[grid.switch_index[name] for name in causes if name in grid.switch_index]].ravel()
        )
        beside[grid.source_section[[grid.source_index[name] for name in causes if name in grid.source_index]]] = True
        dark = ~self.live(self.lockout)
        return grid.reach(beside & dark, self.lockout.condition.closed) & dark
