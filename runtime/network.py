"""Function block networks: adding blocks and connecting them. A mistake raises WiringError at once."""

from collections.abc import Iterator, Mapping
from typing import Protocol, TypeAlias, TypeVar

from runtime.adapter import Adapter
from runtime.block import Block, SocketArrayPin, Sockets
from runtime.datatypes import UNSET, holds, type_name
from runtime.errors import WiringError
from runtime.pins import AdapterPin, EventInput, EventOutput, EventPin, Pin, Sink, Source, as_output, ignore
from runtime.ports import Port
from runtime.widening import can_feed

B = TypeVar("B", bound=Block)

Endpoint: TypeAlias = tuple[Block, str | Port] | EventPin | Adapter | Mapping[str, Adapter] | str
"""`(block, "PORT")`, `(block, Type.PORT)` or `"block name.PORT"`; for events and adapters also `block.PORT`."""

_KINDS: dict[type[Pin], str] = {
    EventInput: "an event input",
    EventOutput: "an event output",
    Sink: "a data input",
    Source: "a data output",
    AdapterPin: "an adapter",
    SocketArrayPin: "a socket array",
}


class _Resource(Protocol):
    """What a network needs of the resource that runs it."""

    def _attach(self, block: Block, path: tuple[str, ...]) -> None: ...


class Network:
    """The blocks of a resource or of a composite block, and their connections."""

    def __init__(
        self, resource: _Resource, path: tuple[str, ...], boundary: tuple[Block, Mapping[str, Pin]] | None = None
    ) -> None:
        self.path = path
        self.blocks: dict[str, Block] = {}
        self._resource = resource
        self._composite = boundary[0] if boundary else None
        self._inner_pins = boundary[1] if boundary else {}
        self._connections: dict[Block, dict[tuple[Pin, Pin], None]] = {}  # Listed under the blocks at both ends.

    def __repr__(self) -> str:
        return "/".join(self.path)

    def add(self, name: str, block: B, /, **parameters: object) -> B:
        """Add a block under a name, which is any text. `parameters` are constants for its data inputs."""
        if not isinstance(block, Block):
            raise WiringError(f"{self}/{name}: {block!r} is not a block instance")
        if name in self.blocks:
            raise WiringError(f"{self} already has a block named {name!r}")
        if block._resource is not None:
            raise WiringError(f"{self}/{name}: this block has already been added, as {block}")
        block._check_complete()
        self._resource._attach(block, (*self.path, name))
        for port, value in parameters.items():
            _set_parameter(_pin_named(block, block.pins, port), value)
        self.blocks[name] = block
        return block

    def set_parameter(self, target: Endpoint, value: object) -> None:
        """Give a data input a constant value."""
        _set_parameter(self._pin(target), value)

    def connect(self, source: Endpoint, target: Endpoint, *, key: str | None = None) -> None:
        """Connect an output to an input, or a plug and a socket. `key` names the socket in a socket array."""
        start, end = as_output(self._pin(source)), self._pin(target)
        if (key is not None) != (isinstance(start, SocketArrayPin) or isinstance(end, SocketArrayPin)):
            raise _cannot_connect(start, end, "a socket array needs a key, and nothing else takes one")
        if isinstance(start, AdapterPin) and isinstance(end, AdapterPin):
            start, end = self._join_adapters(start, end, key)
        else:
            self._join(start, end)
        for block in (start.block, end.block):
            self._connections.setdefault(block, {})[start, end] = None

    def disconnect(self, source: Endpoint, target: Endpoint) -> None:
        """Remove a connection. A data input keeps the value that it last sampled."""
        start, end = as_output(self._pin(source)), self._pin(target)
        if isinstance(end, AdapterPin) and end.is_plug:
            start, end = end, start
        if (start, end) not in self._connections.get(start.block, ()):
            raise WiringError(f"{start} is not connected to {end}")
        self._disconnect(start, end)

    def remove(self, name: str) -> Block:
        """Take a block out, with its connections. Events already queued for it have no effect."""
        if (block := self.blocks.pop(name, None)) is None:
            raise WiringError(f"{self} has no block named {name!r}")
        for start, end in list(self._connections.get(block, ())):
            self._disconnect(start, end)
        self._connections.pop(block, None)
        for inner in block.walk():
            for pin in inner.pins.values():
                if isinstance(pin, EventInput):
                    pin.react = ignore
        return block

    def connections(self) -> Iterator[tuple[Pin, Pin]]:
        """From output to input, and from plug to socket."""
        for block, connections in self._connections.items():
            yield from (connection for connection in connections if connection[0].block is block)

    def parameters(self) -> Iterator[tuple[Sink, object]]:
        for block in self.blocks.values():
            for pin in block.pins.values():
                if isinstance(pin, Sink) and pin.parameter is not UNSET:
                    yield pin, pin.parameter

    def walk(self) -> Iterator[Block]:
        """Every block in the order added, each composite followed by the blocks inside it."""
        for block in self.blocks.values():
            yield from block.walk()

    def _join(self, start: Pin, end: Pin) -> None:
        if isinstance(start, EventOutput) and isinstance(end, EventInput):
            if (start, end) in self._connections.get(end.block, ()):
                raise _cannot_connect(start, end, "they are already connected")
            start.targets.append(end)
            start.queue = start.block.resource.scheduler.queue
        elif isinstance(start, Source) and isinstance(end, Sink):
            if end.source is not None:
                raise _cannot_connect(start, end, f"the input is already fed by {end.source}")
            if not can_feed(start.type, end.type):
                raise _cannot_connect(start, end, f"{type_name(start.type)} does not fit {type_name(end.type)}")
            if end.out_side is not None:
                _check_in_out(start, end)
            end.source = start
            start.sinks.append(end)
            end.update_sampling()
        else:
            raise _cannot_connect(
                start, end, f"a connection cannot run from {_KINDS[type(start)]} to {_KINDS[type(end)]}"
            )

    def _join_adapters(self, start: AdapterPin, end: AdapterPin, key: str | None) -> tuple[Pin, Pin]:
        if start.type is not end.type:
            raise _cannot_connect(start, end, f"{start.type.__name__} does not fit {end.type.__name__}")
        if start.is_plug == end.is_plug:
            raise _cannot_connect(start, end, f"both are {'plugs' if start.is_plug else 'sockets'}")
        for side in (start, end):
            if side.peer is not None:
                raise _cannot_connect(start, end, f"{side} is already connected to {side.peer}")
        plug, socket = (start, end) if start.is_plug else (end, start)
        if isinstance(socket, SocketArrayPin) and key is not None:
            socket = socket.add_socket(key)
        plug.peer, socket.peer = socket, plug
        for output, input_ in self._inner_connections(plug, socket):
            self._join(output, input_)
        return plug, socket

    def _disconnect(self, start: Pin, end: Pin) -> None:
        for block in (start.block, end.block):
            self._connections[block].pop((start, end), None)
        connections = [(start, end)]
        if isinstance(start, AdapterPin) and isinstance(end, AdapterPin):
            connections, start.peer, end.peer = list(self._inner_connections(start, end)), None, None
        for output, input_ in connections:
            if isinstance(output, EventOutput) and isinstance(input_, EventInput):
                output.targets.remove(input_)
            elif isinstance(output, Source) and isinstance(input_, Sink):
                output.sinks.remove(input_)
                input_.source = None
                input_.update_sampling()

    def _inner_connections(self, plug: AdapterPin, socket: AdapterPin) -> Iterator[tuple[Pin, Pin]]:
        """The event and data connections that make up an adapter connection."""
        plug_pins, socket_pins = self._pins_of(plug.block), self._pins_of(socket.block)
        for name in plug.type.ports:
            near, far = plug_pins[f"{plug.name}.{name}"], socket_pins[f"{socket.name}.{name}"]
            yield (near, far) if isinstance(near, (EventOutput, Source)) else (far, near)

    def _pins_of(self, block: Block) -> Mapping[str, Pin]:
        return self._inner_pins if block is self._composite else block.pins

    def _pin(self, endpoint: Endpoint) -> Pin:
        block, name = self._block_and_port(endpoint)
        if block is not self._composite:
            if self.blocks.get(block.name) is not block:
                raise WiringError(f"{block}.{name} is not in {self}; connections stay inside one resource or composite")
            if "." in name:
                raise WiringError(f"{block}.{name}: an adapter is connected as a whole")
        return _pin_named(block, self._pins_of(block), name)

    def _block_and_port(self, endpoint: Endpoint) -> tuple[Block, str]:
        match endpoint:
            case (Block() as block, str(name) | Port(name=name)):
                return block, name
            case (EventPin() as pin) | Adapter(_pin=pin) | Sockets(pin=pin):
                return pin.block, pin.name
            case str() if "." in endpoint:
                block_name, _, name = endpoint.rpartition(".")
                if block_name not in self.blocks:
                    raise WiringError(f"{endpoint}: {self} has no block named {block_name!r}")
                return self.blocks[block_name], name
        raise WiringError(f'{self}: {endpoint!r} is not a port; name a data port as (block, "PORT")')


def _check_in_out(start: Source, end: Sink) -> None:
    if start.in_side is None or start.type != end.type:
        raise _cannot_connect(start, end, "an in-out is fed only by another in-out of the same type")
    if start.origin() is end.out_side:
        raise _cannot_connect(start, end, "in-outs cannot form a ring")


def _pin_named(block: Block, pins: Mapping[str, Pin], name: str) -> Pin:
    if name not in pins:
        ports = ", ".join(port for port in block.ports if port in pins)
        raise WiringError(f"{block} has no port {name!r}; its ports are {ports}")
    return pins[name]


def _set_parameter(pin: Pin, value: object) -> None:
    if not isinstance(pin, Sink):
        raise WiringError(f"{pin} is {_KINDS[type(pin)]}; only a data input takes a parameter")
    if not holds(pin.type, value):
        raise WiringError(f"{pin}: the parameter {value!r} is not of type {type_name(pin.type)}")
    pin.parameter = value
    pin.block._set_parameter(pin, value)


def _cannot_connect(start: Pin, end: Pin, reason: str) -> WiringError:
    return WiringError(f"cannot connect {start} to {end}: {reason}")
