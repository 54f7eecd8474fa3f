"""The base class of all function blocks. Each instance has a path in a resource, and a pin for each port."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

from runtime.adapter import Plug, SingleAdapterPort, SocketArray
from runtime.errors import LifecycleError, WiringError
from runtime.pins import OUT_SIDE, AdapterPin, EventInput, EventOutput, EventPin, Pin, Reaction, Sink, Source
from runtime.ports import Data, DataIn, DataInOut, DataOut, Event, EventIn, Interface

if TYPE_CHECKING:  # A block refers back to the resource that owns it.
    from runtime.resource import Resource


class Block(Interface):
    """A function block. Subclass BasicBlock, ServiceBlock or CompositeBlock rather than this."""

    _reserved = Interface._reserved | {"name", "path", "pins", "resource", "walk"}
    _reactions: ClassVar[Mapping[str, Reaction]] = {}
    _takes_socket_arrays: ClassVar[bool] = False

    path: tuple[str, ...] = ()
    """The names of the resource, of any enclosing composites, and of the block. Empty until it is added."""
    pins: dict[str, Any]
    _resource: Resource | None = None

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for name, port in cls.ports.items():
            if isinstance(port, SocketArray) and not cls._takes_socket_arrays:
                raise WiringError(f"{cls.__name__}.{name}: only a service block can have a socket array")

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        # Set up here, so that a block's own __init__ can use its ports and need not call ours.
        block = super().__new__(cls)
        block.__dict__ = {"pins": {}}  # A new dict is faster to read than CPython's key-sharing one.
        block._add_pins(block, "", mirrored=False)
        block._set_initial_values()
        for name, port in cls.ports.items():
            if isinstance(port, SingleAdapterPort):
                pin = AdapterPin(block, name, port.adapter_type, isinstance(port, Plug))
                vars(block)[name] = block._add_adapter(pin)
            elif isinstance(port, SocketArray):
                vars(block)[name] = Sockets(block, name, port.adapter_type)
        for name, reaction in cls._reactions.items():
            if event_input := block.pins.get(name):
                event_input.react = reaction
        return block

    def __init__(self) -> None:
        """Takes no arguments, unless a subclass says otherwise."""

    @property
    def name(self) -> str:
        return self.path[-1] if self.path else type(self).__name__

    @property
    def resource(self) -> Resource:
        if self._resource is None:
            raise LifecycleError(f"{self} has not been added to a resource")
        return self._resource

    def walk(self) -> Iterator[Block]:
        """This block, then every block inside it."""
        yield self

    def __repr__(self) -> str:
        return "/".join(self.path) or type(self).__name__

    def _check_complete(self) -> None:
        """Raise WiringError if the type cannot run, as when a basic block has no chart."""

    def _place(self, resource: Resource, path: tuple[str, ...]) -> None:
        self._resource, self.path = resource, path

    def _set_parameter(self, sink: Sink, value: object) -> None:
        sink.values[sink.key] = value
        if sink.out_side is not None:
            sink.out_side.value = value

    def _add_adapter(self, pin: AdapterPin) -> Any:
        adapter = pin.type(pin)
        self.pins[pin.name] = pin
        self._add_pins(adapter, f"{pin.name}.", mirrored=not pin.is_plug)
        return adapter

    def _add_pins(self, holder: Interface, prefix: str, *, mirrored: bool) -> None:
        for name, pin in make_pins(self, holder, prefix, mirrored=mirrored).items():
            self.pins[pin.name] = pin
            if isinstance(pin, EventPin):
                vars(holder)[name] = pin


class Sockets(dict[str, Any]):
    """The sockets of one socket array, by key, in the order in which they were connected."""

    def __init__(self, block: Block, name: str, adapter_type: type[Any]) -> None:
        self.pin = block.pins[name] = SocketArrayPin(block, name, adapter_type, is_plug=False)


class SocketArrayPin(AdapterPin):
    """The pin of a whole socket array. Each connection to it adds one socket."""

    def add_socket(self, key: str) -> AdapterPin:
        block, sockets = self.block, vars(self.block)[self.name]
        if key in sockets:
            raise WiringError(f"{self} already has a socket with the key {key!r}")
        socket = AdapterPin(block, f"{self.name}[{key!r}]", self.type, is_plug=False)
        sockets[key] = block._add_adapter(socket)
        for name in self.type.ports:
            if handler := block._reactions.get(f"{self.name}.{name}"):
                block.pins[f"{socket.name}.{name}"].react = _with_key(handler, key)
        return socket


def _with_key(handler: Any, key: str) -> Reaction:
    return lambda block: handler(block, key)


def make_pins(block: Block, holder: Interface, prefix: str, *, mirrored: bool) -> dict[str, Pin]:
    """A pin for each event and data port of `holder`, which is the block or one of its adapters.

    `mirrored` exchanges inputs and outputs, as on a socket or on the inside of a composite block.
    """
    values, ports = vars(holder), holder.ports
    read: type[Data[Any]] = DataOut if mirrored else DataIn
    written: type[Data[Any]] = DataIn if mirrored else DataOut
    sources = {
        name: Source(block, prefix + name, port.type, values, name, port.fresh_initial())
        for name, port in ports.items()
        if isinstance(port, written)
    }
    pins: dict[str, Pin] = dict(sources)
    sampled_by: dict[str, tuple[EventInput, ...]] = {}
    for name, port in ports.items():
        if not isinstance(port, Event):
            continue
        if isinstance(port, EventIn) == mirrored:
            pins[name] = EventOutput(block, prefix + name, values, tuple([sources[key] for key in port.with_names]))
        else:
            pins[name] = event_input = EventInput(block, prefix + name, values)
            for key in port.with_names:
                sampled_by[key] = (*sampled_by.get(key, ()), event_input)
    for name, port in ports.items():
        if isinstance(port, read):
            pins[name] = Sink(block, prefix + name, port.type, values, name, sampled_by.get(name, ()))
            if isinstance(port, DataInOut):
                _link_in_out(pins, name, sources[name])
    return pins


def _link_in_out(pins: dict[str, Any], name: str, source: Source) -> None:
    """Join the input and output pins of a VAR_IN_OUT. Observers copy the value, so other ports are not slowed."""
    sink = source.in_side = pins.pop(name)
    sink.out_side = source
    pins |= {name + OUT_SIDE: source, name: sink}  # In this order, a reset ends by restoring the parameter.
    source.name += OUT_SIDE
    sink.update_sampling()
    for pin in pins.values():
        if isinstance(pin, EventOutput) and source in pin.publishes:
            pin.observers += (source.share,)
