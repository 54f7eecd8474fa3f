"""Draws a network of blocks."""

from collections.abc import Hashable, Iterator
from typing import get_args

from runtime.block import Block
from runtime.drawing import svg
from runtime.drawing.layout import Edge, End, TooLargeError, arrange
from runtime.drawing.routing import Point, route
from runtime.drawing.symbols import BlockSymbol, Kind, PortSymbol, kind_of
from runtime.iec.literals import value_text
from runtime.network import Network
from runtime.pins import Pin

MAX_BLOCKS = 500
MAX_CONNECTIONS = 2_000
_LEGEND_ENTRY_WIDTH = 120


class _Diagram:
    def __init__(self, network: Network) -> None:
        parameters: dict[Pin, str] = {sink: value_text(sink.type, value) for sink, value in network.parameters()}
        self.symbols: dict[Hashable, BlockSymbol | PortSymbol] = {
            block: BlockSymbol(block, parameters) for block in network.blocks.values()
        }
        # Events come first, so that it is their flow that reads from left to right.
        ordered = sorted(network.connections(), key=lambda wire: kind_of(wire[0]) != "event")
        self.edges = {Edge(self._end(source), self._end(target)): target for source, target in ordered}
        self.layout = arrange({node: symbol.size for node, symbol in self.symbols.items()}, list(self.edges))

    def _end(self, pin: Pin) -> End:
        node = pin.block if pin.block in self.symbols else pin
        if node not in self.symbols:
            self.symbols[node] = PortSymbol(pin)
        return End(node, self.symbols[node].offsets[pin])


def block_positions(network: Network, gap: int) -> dict[Block, Point]:
    """The top left corner of each block, with `gap` between columns, for a tool that routes the wires itself."""
    layout, lefts = _Diagram(network).layout, [0]
    for column in layout.columns:
        lefts.append(lefts[-1] + max((slot.size.width for slot in column), default=0) + gap)
    return {block: (lefts[layout.nodes[block].column], layout.nodes[block].y) for block in network.blocks.values()}


def draw_network(network: Network, title: str) -> str:
    """An SVG document. Raises TooLargeError past MAX_BLOCKS or MAX_CONNECTIONS."""
    if len(network.blocks) > MAX_BLOCKS:
        raise TooLargeError(f"it has {len(network.blocks):,} blocks, and a drawing shows at most {MAX_BLOCKS:,}")
    if (count := len(list(network.connections()))) > MAX_CONNECTIONS:
        raise TooLargeError(f"it has {count:,} connections, and a drawing shows at most {MAX_CONNECTIONS:,}")
    diagram = _Diagram(network)
    routes = route(diagram.layout)
    parts: list[str] = []
    for edge, target in diagram.edges.items():
        *corners, (x, y) = routes.paths[edge]
        parts += _wire([*corners, (x + diagram.symbols[edge.target.node].inset(target), y)], kind_of(target))
    for source, kind in {edge.source: kind_of(target) for edge, target in diagram.edges.items()}.items():
        parts += (svg.dot(point, f"{kind}-mark") for point in routes.branches[source])
    for node, slot in diagram.layout.nodes.items():
        parts.append(svg.group(slot.x, slot.y, diagram.symbols[node].parts()))
    return svg.document(title, routes.size, parts, _legend(), len(get_args(Kind)) * _LEGEND_ENTRY_WIDTH)


def draw_interface(block: Block) -> str:
    """An SVG document with one block's symbol."""
    symbol = BlockSymbol(block, {})
    return svg.document(type(block).__name__, symbol.size, symbol.parts(), (), 0)


def _wire(points: list[Point], kind: Kind) -> Iterator[str]:
    yield svg.line(points, kind)
    if kind == "adapter":
        yield svg.line(points, "core")
    elif kind == "event":
        yield svg.arrowhead(points[-2], points[-1], "event-mark")


def _legend() -> Iterator[str]:
    for place, kind in enumerate(get_args(Kind)):
        yield svg.group(place * _LEGEND_ENTRY_WIDTH, 0, [*_wire([(0, 0), (36, 0)], kind), svg.label(44, 0, kind)])
