"""The commands whose outcome is not known, the switches that have failed, and the closes that have yet to hold."""

from dataclasses import asdict, dataclass
from typing import Any

from blocks.flisr.live_state import LiveState
from blocks.flisr.records import named_sections, named_switches, section_names, switch_flags, switch_names
from plant_models.grid import Flags

KEY = "commands"


@dataclass
class Sent:
    close: bool
    at: float  # on the wall clock
    incident: int | None
    changes: list[str]  # the sections that it energises or interrupts
    openings: int | None  # a breaker's count when it was sent
    is_retry: bool = False
    accepted: bool = False  # it is known to have arrived
    given_up: bool = False
    may_retry: bool = False  # a fresh reading has shown that it was lost


class Ledger:
    def __init__(self, state: LiveState, timeout_s: float, record: dict[str, Any] | None) -> None:
        self._state, self._grid, self.timeout_s = state, state.grid, timeout_s
        record = record or {}
        self.unanswered = {self._grid.switch(name): Sent(**sent) for name, sent in record.get("unanswered", {}).items()}
        self.in_flight: int | None = None  # the one that the executor is waiting for
        self.failed = named_switches(self._grid, record.get("failed", ()))
        self.unproven = named_sections(self._grid, record.get("unproven", ()))  # a trip now casts suspicion on these

    def record(self) -> dict[str, Any]:
        grid = self._grid
        return {
            "unanswered": {grid.switch_names[switch]: asdict(sent) for switch, sent in self.unanswered.items()},
            "failed": switch_names(grid, self.failed),
            "unproven": section_names(grid, self.unproven),
        }

    def may_close(self) -> Flags:
        """Switches last seen open that may be closed, or may close at any time without a further command."""
        state = self._state
        told = switch_flags(self._grid, (switch for switch, sent in self.unanswered.items() if sent.close))
        return (told | state.tripped) & ~state.closed

    def is_waiting(self, now: float) -> bool:
        """A command from before a crash or a lost link may still be under way."""
        return any(self.is_young(sent, now) for sent in self.unanswered.values())

    def is_young(self, sent: Sent, now: float) -> bool:
        return not sent.given_up and abs(now - sent.at) < self.timeout_s

    def prove(self) -> bool:
        """All is quiet, so what has been energised is sound. True if that is news."""
        pending = [name for sent in self.unanswered.values() if sent.close for name in sent.changes]
        still_unproven = self.unproven & named_sections(self._grid, pending)
        news, self.unproven = bool((still_unproven != self.unproven).any()), still_unproven
        return news
