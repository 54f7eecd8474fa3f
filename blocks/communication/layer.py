"""The interface between a communication block and the layer that carries its messages."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager
from enum import StrEnum
from typing import Any, Protocol, TypeAlias

from runtime.datatypes import IecType, Variant
from runtime.resource import ParentDevice


class Role(StrEnum):
    PUBLISH = "PUBLISH"
    SUBSCRIBE = "SUBSCRIBE"
    CLIENT = "CLIENT"
    SERVER = "SERVER"


class Status(StrEnum):
    """The texts of the STATUS output, which are FORTE's."""

    OK = "OK"
    INVALID_ID = "INVALID_ID"
    TERMINATED = "TERMINATED"
    DATA_TYPE_ERROR = "DATA_TYPE_ERROR"
    INHIBITED = "INHIBITED"
    NO_SOCKET = "NO_SOCKET"
    SEND_FAILED = "SEND_FAILED"
    RECV_FAILED = "RECV_FAILED"


class CommunicationError(Exception):
    """`status` goes to the block's STATUS output, and the cause to an alarm."""

    def __init__(self, status: Status, cause: str) -> None:
        super().__init__(cause)
        self.status = status


class Binding(Protocol):
    """A block as its layer sees it, from one INIT to the end of that connection."""

    role: Role
    device: ParentDevice
    encoding: str  # What stands before the layer in the ID, such as "fbdk", or nothing.
    parameters: str  # What stands in the layer's brackets.

    def sent_types(self) -> list[IecType[Any]]:
        """For each SD, the type of what feeds it. It is generic if that is not known."""

    def expected_types(self) -> list[IecType[Any]]:
        """For each RD, the type that its connections take."""

    def receive(self, values: Sequence[Variant | None]) -> None:
        """Check the values, and give them out with IND or CNF."""

    def fail(self, error: Exception) -> None:
        """Give IND or CNF with QO false, for a CommunicationError or a WireError."""

    def warn(self, error: CommunicationError) -> None:
        """Raise an alarm, but no event."""

    def end(self) -> None:
        """Tell the block that the connection is closed and will not be reopened."""

    async def delivered(self) -> None:
        """Wait until the block has given out all that it has received."""


Send: TypeAlias = Callable[[Sequence[Variant]], None]  # Sends at once, or raises CommunicationError or WireError.

Layer: TypeAlias = Callable[[Binding], AbstractAsyncContextManager[Send]]
"""Holds a connection open. Entering raises CommunicationError, ValueError or OSError if it cannot."""

Layers: TypeAlias = Mapping[str, Layer]


def send_nothing(values: Sequence[Variant]) -> None:
    """The `Send` of a subscriber, whose RSP has no effect."""
