"""Pins: the ports of one block instance, holding its connections in the form that dispatch uses."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

from runtime.datatypes import UNSET, DataType

if TYPE_CHECKING:
    from runtime.block import Block

Reaction: TypeAlias = Callable[[Any], object]
"""What a block does on an input event. It is called with the block."""

_NO_QUEUE: deque[Inlet] = deque(maxlen=0)


def ignore(block: Block) -> None:
    """The reaction to an event that only samples its data."""


@dataclass(slots=True, eq=False, repr=False)
class Pin:
    block: Block
    name: str

    def __repr__(self) -> str:
        return f"{self.block}.{self.name}"


@dataclass(slots=True, eq=False, repr=False)
class EventPin(Pin):
    values: dict[str, Any]
    """The attributes of the block, or of its adapter, where algorithms read and write the data."""


@dataclass(slots=True, eq=False, repr=False)
class Inlet(EventPin):
    """An event that the block receives. Inlets are what the event queue holds."""

    react: Reaction = ignore
    samples: tuple[tuple[str, Source], ...] = ()


@dataclass(slots=True, eq=False, repr=False)
class Outlet(EventPin):
    """An event that the block emits."""

    publishes: tuple[tuple[str, Source], ...]
    targets: dict[Inlet, None] = field(default_factory=dict)  # An ordered set.
    queue: deque[Inlet] = field(default_factory=lambda: _NO_QUEUE)

    def fire(self) -> None:
        for key, source in self.publishes:
            source.value = self.values.get(key, UNSET)
        self.queue.extend(self.targets)


@dataclass(slots=True, eq=False, repr=False)
class Source(Pin):
    """A data output as its connections see it: the value that an event last published."""

    type: DataType[Any]
    value: Any
    published_in_chain: int = -1


@dataclass(slots=True, eq=False, repr=False)
class Sink(Pin):
    """A data input."""

    type: DataType[Any]
    values: dict[str, Any]
    key: str
    sampled_by: tuple[Inlet, ...]
    source: Source | None = None


@dataclass(slots=True, eq=False, repr=False)
class AdapterPin(Pin):
    """A plug or a socket. Its events and data are pins of the same block, named `<adapter>.<port>`."""

    type: type[Any]
    is_plug: bool
    peer: AdapterPin | None = None
