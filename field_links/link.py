"""What a protocol has to provide: a `Link`, which is one connection to one endpoint."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

from field_links.points import Code, MappedPoint
from plant_models.signals import Quality


class LinkError(Exception):
    """A connection could not be made. The message says why, in words that a user can act on."""

    is_outage = False  # True if waiting may help; False if the endpoint refuses us, or does not fit the point list


class RawValue(NamedTuple):
    """A point's value before decoding. `time` is when it changed, on our monotonic clock, if that is known."""

    value: object
    quality: Quality = Quality.GOOD
    time: float | None = None


RawValues = Mapping[MappedPoint, RawValue]


class Session(Protocol):
    """A connection that is opened once. A new one replaces it after a loss, so no request can outlive it."""

    lost: asyncio.Event  # set as soon as the connection is known to have failed

    async def open(self) -> None:
        """Connect, or raise LinkError. This operates nothing."""

    async def wait_for_loss(self) -> str:
        """Return the reason once the connection has closed, or has been silent for longer than its timeout."""

    async def close(self) -> None:
        """Disconnect promptly, whether or not `open` succeeded and the endpoint answers."""


class Link(Session, Protocol):
    """A session with one endpoint's points. `open` also raises LinkError if one is missing or of the wrong type."""

    async def subscribe(self, receive: Callable[[RawValues], None]) -> None:
        """Give `receive` a first value of every point that is read, and return. Then give it each change, in order.

        Points that change at the same instant come in one call. On LinkError, `receive` has not been called.
        """

    async def poll(self, points: Sequence[MappedPoint]) -> RawValues | None:
        """Read the points from the device itself, past any gateway's cache. None if that fails."""

    def is_latching(self, point: MappedPoint) -> bool:
        """Whether an output keeps the value that it is sent, so that a second `send` has to end a pulse or a select."""

    async def send(self, point: MappedPoint, value: Code | float, command: str) -> None:
        """Send a value to an output, at once and only once. `command` is what error messages call it.

        Returns when the endpoint has accepted it. Raises CommandError if it has surely had no effect. Raises
        CommandLost if the connection is down or the outcome is unknown, but not while it could still take effect.
        """
