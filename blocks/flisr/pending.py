"""The commands whose outcome is not known, the switches that have failed, and the closes that have yet to hold."""

import math
from dataclasses import dataclass, field

from blocks.devices import FieldState
from blocks.flisr.codec import NOT_STORED, Moment, Sections, Switches
from blocks.flisr.names import switch_flags
from plant_models.grid import Flags


@dataclass(eq=False)
class Sent:
    close: bool
    at: Moment
    incident: int | None
    changes: Sections  # that it energises or interrupts
    openings: int | None  # a breaker's count when it was sent
    is_retry: bool = False
    accepted: bool = False  # it is known to have arrived
    given_up: bool = False
    may_retry: bool = False  # a fresh reading has shown that it was lost


@dataclass(eq=False)
class PendingCommands:
    failed: Switches
    unproven: Sections  # a trip now casts suspicion on these
    closed_at: Moment = math.nan  # of the close that is being proved
    proving_s: float = 0.0
    closed_for: int | None = None  # the incident of the latest close
    unanswered: dict[int, Sent] = field(default_factory=dict, metadata=NOT_STORED)  # stored beside it, by name
    in_flight: int | None = field(default=None, metadata=NOT_STORED)  # the one that the executor is waiting for

    def told_to(self, close: bool, field: FieldState) -> Flags:
        """The switches that may yet obey such a command."""
        return switch_flags(field.grid, (switch for switch, sent in self.unanswered.items() if sent.close == close))

    def awaited(self, field: FieldState) -> Flags:
        return switch_flags(field.grid, (switch for switch, sent in self.unanswered.items() if not sent.given_up))

    def may_close(self, field: FieldState) -> Flags:
        """Switches last seen open that may be closed, or may close at any time without a further command."""
        return (self.told_to(True, field) | field.tripped) & ~field.closed
