"""The symbols of a block network: a block with its event head and data body, and a port of the enclosing type."""

from collections.abc import Iterator, Mapping
from typing import Literal, TypeAlias

from runtime.block import Block, SocketArrayPin
from runtime.drawing import svg
from runtime.drawing.layout import GRID, Size
from runtime.pins import AdapterPin, EventInput, EventPin, Pin, Sink

Kind: TypeAlias = Literal["event", "data", "adapter"]

_NOTCH = 10
_PADDING = 6


def kind_of(pin: Pin) -> Kind:
    return "event" if isinstance(pin, EventPin) else "adapter" if isinstance(pin, AdapterPin) else "data"


def is_input(pin: Pin) -> bool:
    """A socket counts as an input, as it does in 4diac."""
    return not pin.is_plug if isinstance(pin, AdapterPin) else isinstance(pin, EventInput | Sink)


def outer_pins(block: Block) -> list[Pin]:
    """What can be connected, in the order declared: an adapter is one pin, and a socket array is its sockets."""
    adapters = [pin for pin in block.pins.values() if type(pin) is not SocketArrayPin and isinstance(pin, AdapterPin)]
    plain = [block.pins[name] for name in block.ports if not isinstance(block.pins.get(name), AdapterPin | None)]
    out_sides = [pin.out_side for pin in plain if isinstance(pin, Sink) and pin.out_side is not None]
    return [*plain, *out_sides, *adapters]


class BlockSymbol:
    """Rows from the top: the name, the events, the type's name at the neck, then data and adapters."""

    def __init__(self, block: Block, parameters: Mapping[Pin, str]) -> None:
        self._name, self._type = svg.shortened(block.name), svg.shortened(type(block).__name__)
        pins = outer_pins(block)
        self._parameters = {pin: svg.shortened(parameters[pin], 32) for pin in pins if pin in parameters}
        self.offsets: dict[Pin, int] = {}
        self._neck = self._place([pin for pin in pins if kind_of(pin) == "event"], 2 * GRID)
        height = self._place([pin for pin in pins if kind_of(pin) != "event"], self._neck + 2 * GRID)
        sides = (max((_width(pin) for pin in pins if is_input(pin) == side), default=0) for side in (True, False))
        inside = max(sum(sides) + 3 * _PADDING + _NOTCH, svg.text_width(self._type) + 2 * _PADDING)
        self._left = max((svg.text_width(text) + 2 * _NOTCH for text in self._parameters.values()), default=0)
        self.size = Size(self._left + max(inside, svg.text_width(self._name)), height)

    def _place(self, pins: list[Pin], top: int) -> int:
        next_row = {True: top, False: top}
        for pin in pins:
            self.offsets[pin] = next_row[is_input(pin)]
            next_row[is_input(pin)] += GRID
        return max(next_row.values())

    def inset(self, pin: Pin) -> int:
        """How far a wire has to reach into the symbol, past the parameters."""
        return self._left if is_input(pin) else 0

    def parts(self) -> Iterator[str]:
        left, right, middle = self._left, self.size.width, (self._left + self.size.width) / 2
        rows = (GRID + 4, self._neck - 4, self._neck - 4, self._neck + 6, self._neck + 6, self.size.height - 4)
        side = list(zip((0, 0, _NOTCH, _NOTCH, 0, 0), rows, strict=True))
        yield svg.polygon([(left + x, y) for x, y in side] + [(right - x, y) for x, y in reversed(side)], "body")
        yield svg.label(middle, 10, self._name, "name", "middle")
        yield svg.label(middle, self._neck + GRID, self._type, "type", "middle")
        for pin, y in self.offsets.items():
            x, inwards, anchor = (left, _PADDING, "start") if is_input(pin) else (right, -_PADDING, "end")
            yield svg.label(x + inwards, y, svg.shortened(pin.label), anchor=anchor)
            yield svg.rectangle(x - 2, y - 2, Size(4, 4), f"{kind_of(pin)}-mark")
            if pin in self._parameters:
                yield svg.label(left - _NOTCH - 2, y, self._parameters[pin], "value", "end")
                yield svg.line([(left - _NOTCH, y), (left, y)], "rule")


class PortSymbol:
    """A port of a composite block, seen from inside."""

    def __init__(self, pin: Pin) -> None:
        self._text = svg.shortened(pin.label)
        self.offsets = {pin: GRID}
        self.size = Size(_width(pin) + 2 * _PADDING + _NOTCH, GRID + GRID)

    def inset(self, pin: Pin) -> int:
        return 0

    def parts(self) -> Iterator[str]:
        tip, top, bottom = self.size.width, GRID - 9, GRID + 9
        yield svg.polygon([(0, top), (tip - _NOTCH, top), (tip, GRID), (tip - _NOTCH, bottom), (0, bottom)], "note")
        yield svg.label(_PADDING, GRID, self._text)


def _width(pin: Pin) -> int:
    return svg.text_width(svg.shortened(pin.label))
