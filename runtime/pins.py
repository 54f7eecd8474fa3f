"""Pins: the ports of one block instance, holding its connections in the form that dispatch uses."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

from runtime.datatypes import UNSET, DataType
from runtime.widening import Conversion, conversion

if TYPE_CHECKING:  # A pin refers back to the block that owns it.
    from runtime.block import Block

Reaction: TypeAlias = Callable[[Any], object]  # What a block does on an input event. It is called with the block.

OUT_SIDE = ">"  # An in-out is a Sink under its own name, and a Source under that name with this after it.

_NO_QUEUE: deque[EventInput] = deque(maxlen=0)


def ignore(block: Block) -> None:
    """The reaction to an event that only samples its data."""


@dataclass(slots=True, eq=False, repr=False)
class Pin:
    block: Block
    name: str

    @property
    def label(self) -> str:
        """The name as its author spelt it."""
        return self.name.removeprefix("'").replace(".'", ".").removesuffix(OUT_SIDE)

    def __repr__(self) -> str:
        return f"{self.block}.{self.label}"


@dataclass(slots=True, eq=False, repr=False)
class EventPin(Pin):
    values: dict[str, Any]  # The attributes of the block, or of its adapter, where algorithms read and write the data.
    observers: tuple[Callable[[], object], ...] = field(default=(), kw_only=True)

    def tell_observers(self) -> None:
        for observer in self.observers:
            observer()


@dataclass(slots=True, eq=False, repr=False)
class EventInput(EventPin):
    """An event that the block receives. The event queue holds these objects."""

    react: Reaction = ignore
    samples: tuple[tuple[str, Source | Converted], ...] = ()


@dataclass(slots=True, eq=False, repr=False)
class EventOutput(EventPin):
    """An event that the block emits."""

    publishes: tuple[Source, ...]
    targets: list[EventInput] = field(default_factory=list)
    queue: deque[EventInput] = field(default_factory=lambda: _NO_QUEUE)

    def fire(self) -> None:
        for source in self.publishes:
            source.value = self.values.get(source.key, UNSET)
        self.queue.extend(self.targets)
        self.tell_observers()


@dataclass(slots=True, eq=False, repr=False)
class DataPin(Pin):
    type: DataType[Any]
    values: dict[str, Any]
    key: str
    forced: Any = field(default=UNSET, kw_only=True)


@dataclass(slots=True, eq=False, repr=False)
class Source(DataPin):
    """A data output as its connections see it: the value that an event last published."""

    value: Any
    published_in_chain: int = -1
    sinks: list[Sink] = field(default_factory=list)
    in_side: Sink | None = None  # The other side of a VAR_IN_OUT.

    def origin(self) -> Source:
        """The output that holds the value: this one, or the first in a chain of connected VAR_IN_OUTs."""
        source = self
        while source.in_side is not None and source.in_side.source is not None:
            source = source.in_side.source
        return source

    def share(self) -> None:
        self.origin().value = self.value


@dataclass(slots=True, eq=False, repr=False)
class Converted:
    """Reads a data output that is forced, or whose value must be converted to the input's type."""

    source: Source
    convert: Conversion | None

    @property
    def value(self) -> Any:
        value = self.source.value if self.source.forced is UNSET else self.source.forced
        return value if self.convert is None else self.convert(value)


@dataclass(slots=True, eq=False, repr=False)
class Sink(DataPin):
    """A data input."""

    sampled_by: tuple[EventInput, ...]
    source: Source | None = None
    parameter: Any = UNSET
    out_side: Source | None = None  # The other side of a VAR_IN_OUT.

    def update_sampling(self) -> None:
        """Work out again what this input samples, and likewise for the inputs that it feeds as a VAR_IN_OUT."""
        pending = [self]
        while pending:
            sink = pending.pop()
            sink._resample()
            pending += () if sink.out_side is None else sink.out_side.sinks

    def _resample(self) -> None:
        sample: tuple[tuple[str, Source | Converted], ...] = ()
        if (source := self.source or self.out_side) is not None and self.forced is UNSET:
            source = source.origin()
            convert = conversion(source.type, self.type)
            is_plain = convert is None and source.forced is UNSET
            sample = ((self.key, source if is_plain else Converted(source, convert)),)
        for event_input in self.sampled_by:
            event_input.samples = (*(other for other in event_input.samples if other[0] != self.key), *sample)


@dataclass(slots=True, eq=False, repr=False)
class AdapterPin(Pin):
    """A plug or a socket. Its events and data are pins of the same block, named `<adapter>.<port>`."""

    type: type[Any]
    is_plug: bool
    peer: AdapterPin | None = None


def as_output(pin: Pin) -> Pin:
    """The pin as the start of a connection, which for an in-out is its other side."""
    return pin.out_side if isinstance(pin, Sink) and pin.out_side is not None else pin
