"""All that a peer is told when the application is generated: its own device, and the sections beside it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple


class Draw(NamedTuple):
    """Power in each of the four directions. None is negative: generation is never set off against load."""

    kw: float = 0.0
    kvar: float = 0.0
    export_kw: float = 0.0
    export_kvar: float = 0.0


class Circuit(NamedTuple):
    """A section at its worst: all its lines in series, with the lowest of their ratings and every load at the end."""

    draw: Draw
    r_pu: float
    x_pu: float
    rating_kva: float | None  # at nominal voltage; None if it has no line
    load_kw: float = 0.0
    weighted_kw: float = 0.0
    customers: int = 0


class Capacity(NamedTuple):
    """What one side of a tie can supply while its source backs up no other tie."""

    most: Draw  # in each direction alone
    tie_line: Circuit  # the tie's own line, if that lies on the supplying side
    drop_pu: float  # the voltage margin that is kept for what lies beyond the tie
    rise_pu: float
    lowest_pu: float
    loading: float  # the share of a rating that may be used


@dataclass(frozen=True)
class Side:
    section: str
    circuit: Circuit
    switches: tuple[str, ...]  # all that border the section
    supply: tuple[str, ...]  # the peers through which it is normally fed
    holds_source: bool
    is_tagged: bool
    capacity: Capacity | None = None  # on a tie: what this side can supply to the other


@dataclass(frozen=True)
class PeerSettings:
    name: str
    sides: tuple[Side, ...]  # a switch's bus side and far side; a source has one
    is_breaker: bool = False
    is_operable: bool = False  # remote, and able to switch load
    is_tagged: bool = False
    feeds: str | None = None  # the section that it alone normally supplies
    may_reclose: bool = False  # a breaker whose feeder is within limits with all or any part of its load
    studied_kw: float | None = None  # the flow that the study assumed, on the peers that hold reservations

    @property
    def is_source(self) -> bool:
        return len(self.sides) == 1

    @property
    def neighbours(self) -> set[str]:
        return {name for side in self.sides for name in (*side.switches, *side.supply)} - {self.name}

    def side(self, section: str) -> Side:
        return self.sides[self.sides[0].section != section]

    def across(self, section: str) -> Side:
        return self.sides[self.sides[0].section == section]


@dataclass(frozen=True)
class Scheme:
    """Every peer's settings, and its device. Devices whose `digest` or `tags` differ ignore each other."""

    peers: Mapping[str, PeerSettings]
    hosts: Mapping[str, str]
    digest: str  # of the network, the limits and the hosts
    tags: tuple[str, ...]

    @property
    def devices(self) -> list[str]:
        return sorted(set(self.hosts.values()), key=lambda name: (len(name), name))


SETTLE_S = 0.5  # from a lockout to discovery, for late indicators
LOCKOUT_S = 5.0  # longer than any dead time; for breakers that have no lockout signal
COMMAND_TIMEOUT_S = 10.0
FRESH_S = 20.0  # the longest that the round of checks before a close may take
WINDOW_S = 900.0  # after this long crews may be at work on an outage, so it is left to them
