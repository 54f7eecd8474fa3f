"""Composite function blocks: a network of blocks behind an interface."""

from collections.abc import Iterator

from runtime.block import Block, make_pins
from runtime.errors import WiringError
from runtime.network import Network
from runtime.pins import AdapterPin, EventInput, EventOutput, Pin, Reaction, Sink, Source
from runtime.resource import Resource

MAX_NESTING = 32


class CompositeBlock(Block):
    """A block made of other blocks.

    Seen from inside, its interface is mirrored: an input is something to connect from, and a plug is a socket.
    Each event that crosses the interface is queued, and copies the data in its WITH list across.
    """

    _reserved = Block._reserved | {"build", "network"}

    network: Network
    _inner_pins: dict[str, Pin]

    def build(self, network: Network) -> None:
        """Add the inner blocks and connect them, to each other and to the ports of `self`."""
        raise WiringError(f"{self}: a composite block needs a build method")

    def walk(self) -> Iterator[Block]:
        yield self
        yield from self.network.walk()

    def _place(self, resource: Resource, path: tuple[str, ...]) -> None:
        super()._place(resource, path)
        if len(path) - 1 > MAX_NESTING:
            raise WiringError(f"{self}: composite blocks are nested more than {MAX_NESTING} deep")
        self._inner_pins = {pin.name: pin for pin in self._mirrored_pins()}
        for name, inner in self._inner_pins.items():
            outer = self.pins[name]
            if isinstance(inner, EventInput):
                inner.react = _relay_to(outer)
            elif isinstance(inner, EventOutput):
                outer.react = _relay_to(inner)
        self.network = Network(resource, path, boundary=(self, self._inner_pins))
        self.build(self.network)

    def _set_parameter(self, sink: Sink, value: object) -> None:
        super()._set_parameter(sink, value)
        # A constant needs no event to carry it inside.
        if isinstance(inner := self._inner_pins[sink.name], Source):
            inner.value = value

    def _mirrored_pins(self) -> Iterator[Pin]:
        yield from make_pins(self, self, "", mirrored=True).values()
        for name, pin in self.pins.items():
            if isinstance(pin, AdapterPin):
                yield AdapterPin(self, name, pin.type, not pin.is_plug)
                yield from make_pins(self, vars(self)[name], f"{name}.", mirrored=pin.is_plug).values()


def _relay_to(event_output: EventOutput) -> Reaction:
    return lambda block: event_output.fire()
