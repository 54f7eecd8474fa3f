"""One peer's state: its settings, its own switch's readings, and what its device has stored about it."""

from blocks.devices import Measurements, Protection, Status
from blocks.flisr.safety_rules import SwitchCondition
from blocks.peer.settings import PeerSettings
from blocks.peer.store import Store
from plant_models.signals import Position
from runtime import Clock

_CLOSED = {Position.OPEN: False, Position.CLOSED: True}


class PeerState:
    def __init__(self, settings: PeerSettings, store: Store, clock: Clock) -> None:
        self.settings, self.name, self.store, self.clock = settings, settings.name, store, clock
        self.status, self.measurements, self.protection = Status(), Measurements(), Protection.QUIET
        self.checks_began_s: float | None = None  # when the checks for a close began; reset by a new status
        self.last_closed_s: float | None = None  # when it was last seen closed, since this start

    def note(self, level: str, event: str, **fields: object) -> None:
        self.store.note(level, event, device=self.name, **fields)

    @property
    def closed(self) -> bool | None:
        """None unless the switch is at rest, and neither a relay nor an unanswered close may move it."""
        if self.status.position is None or self.protection is Protection.TRIPPED or self.unconfirmed == "close":
            return None
        return _CLOSED.get(self.status.position)

    @property
    def unconfirmed(self) -> str | None:
        """The action of a command that was never confirmed, or "refused"."""
        action: str | None = self.store.get("unconfirmed", self.name)
        return action

    @property
    def condition(self) -> SwitchCondition:
        return SwitchCondition(
            is_remote=self.settings.is_operable,
            is_stale=self.closed is None,
            is_local=self.status.local is not False,
            is_tagged=self.settings.is_tagged or self.status.hot_line_tag is not False,
            has_failed=bool(self.unconfirmed),
        )

    def is_live(self, section: str) -> bool | None:
        is_bus_side = section == self.settings.sides[0].section
        return self.status.bus_side_live if is_bus_side else self.status.far_side_live

    def mark(self, kind: str, section: str) -> str | None:
        """The last outage to have "surveyed" (discovered) this section beside the peer, or "tried" to energise it."""
        outage: str | None = (self.store.get(kind, self.name) or {}).get(section)
        return outage

    def set_mark(self, kind: str, section: str, outage: str) -> None:
        self.store.put(kind, self.name, (self.store.get(kind, self.name) or {}) | {section: outage})
