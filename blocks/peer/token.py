"""The token: the one message of an outage. It passes between neighbours, and only its holder may act."""

from enum import StrEnum
from typing import NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from blocks.peer.settings import Capacity, Circuit, Draw


class Verb(StrEnum):
    """What a task asks of its peer. The values are sent in datagrams."""

    DISCOVER = "survey"  # report your state, and visit the switches beyond you
    RETURN = "return"  # do nothing: it only routes the token back through you
    QUERY = "call"  # ask your supply path how much headroom it has
    RESERVE = "reserve"
    RELEASE = "release"
    RELAY = "relay"  # pass a request towards the source
    REPLY = "reply"  # pass its answer back
    RECEIVE = "hear"  # take in the answer to your own request
    CHECK = "check"  # confirm that the island beside you is as planned
    OPEN = "open"
    CLOSE = "close"


class Task(NamedTuple):
    verb: Verb
    peer: str
    section: str = ""  # the dark section beside that peer which it concerns
    parent: str = ""  # in discovery: the switch that feeds that section


class SwitchReport(NamedTuple):
    """What a switch reported during discovery. None means unknown."""

    parent: str
    near: str  # the dark section from which it was reached
    far: str
    closed: bool | None
    fault_passed: bool | None
    is_operable: bool
    is_tagged: bool
    may_feed: bool  # a tie, or the breaker that locked out


class Offer(NamedTuple):
    """What a feed, which is an open tie or the breaker that locked out, can supply to the dark `section`."""

    section: str
    capacity: Capacity | None  # None from the breaker, which needs no reservation for its own load
    free_share: float


class Pickup(NamedTuple):
    """An island, and the one switch that is to feed it."""

    feed: str
    sections: tuple[str, ...]
    draw: Draw
    share: float  # of the backup feeder's headroom


class Message(BaseModel):
    """A field that has an alias is sent under that name."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, validate_by_name=True, serialize_by_alias=True)


class Request(Message):
    """A query, reservation or release on its way from a feed to its source and back."""

    verb: Verb
    feed: str
    most_kw: float  # the feed's capacity, which turns shares into kW
    visited: list[str]
    free_share: float = 1.0
    refusal: str = ""


class Token(Message):
    outage: str
    breaker: str
    began_s: float  # since the epoch, by the clock of the breaker's device
    operations: int = 0
    tasks: list[Task] = Field(validation_alias="errands", serialization_alias="errands")  # the next one is last
    hop: int = 0  # counts its moves between devices
    switches: dict[str, SwitchReport] = {}
    sections: dict[str, Circuit] = {}  # those that went dark, each after the one that fed it
    suspect: list[str] | None = None  # None until the fault is located
    barred: dict[str, str] = {}  # the other sections that stay dark, and why
    restored: list[str] = []
    offers: dict[str, Offer | None] = {}
    failures: dict[str, int] = Field(default={}, validation_alias="setbacks", serialization_alias="setbacks")  # by feed
    request: Request | None = None
    pickup: Pickup | None = None
    stopped: str = ""  # why nothing more may be done

    def do_next(self, *tasks: Task) -> None:
        self.tasks.extend(reversed(tasks))

    def update_switch(self, switch: str, **changes: bool | None) -> None:
        self.switches[switch] = self.switches[switch]._replace(**changes)  # type: ignore[arg-type]

    def stop(self, reason: str) -> None:
        self.stopped, self.tasks = reason, []

    def abandon_pickup(self, may_have_closed: bool = False) -> None:
        """Abandon the planned pickup. Its reservation is released only if the feed is known not to have closed."""
        assert self.pickup is not None
        feed, sections = self.pickup.feed, self.pickup.sections
        self.failures[feed] = self.failures.get(feed, 0) + 1
        self.offers, self.tasks = {}, []
        if may_have_closed:
            self.barred |= dict.fromkeys(sections, f"{feed} may yet close")
        elif self.pickup.share:
            self.do_next(Task(Verb.RELEASE, feed, sections[0]))

    def next_hop(self, holder: str, neighbours: set[str]) -> str:
        """The neighbour that is nearest to the peer of the next task, along the paths that discovery took."""
        peer = self.tasks[-1].peer
        while peer and peer not in neighbours:
            peer = self.switches[peer].parent
        return peer or self.switches[holder].parent
