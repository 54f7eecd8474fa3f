"""Writes block types, adapter types and networks, from blocks that have been built."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple
from xml.etree.ElementTree import Element

from runtime.adapter import Adapter
from runtime.basic import BasicBlock
from runtime.block import Block
from runtime.composite import CompositeBlock
from runtime.drawing.layout import GRID
from runtime.drawing.networks import block_positions
from runtime.drawing.symbols import kind_of, outer_pins
from runtime.formats.export_charts import ChartWriter
from runtime.formats.export_data import DataForms
from runtime.formats.export_names import Identifiers
from runtime.formats.export_xml import add, documentation, library_element, position, python_name
from runtime.formats.interfaces import INTERFACE_SECTIONS
from runtime.iec.literals import format_literal
from runtime.network import Network
from runtime.pins import AdapterPin, Pin
from runtime.ports import Data, Event, Interface, Var

_COLUMN_GAP = 10 * GRID
_RESERVED_BUT_STANDARD = ("DT",)  # E_DELAY's input


class _Exported(NamedTuple):
    name: str
    ports: Mapping[str, str]  # By the name of the pin.


class TypeWriter:
    """Writes each type once, when it is first used."""

    def __init__(self) -> None:
        self.names = Identifiers()
        self.data = DataForms(self.names)
        self.adapter_files: list[Element] = []
        self.block_files: list[tuple[type[Block], Element]] = []
        self._types: dict[object, _Exported] = {}

    def network(self, network: Network, names: Mapping[str, str], outer: _Exported | None = None) -> Element:
        """`names` are the blocks' identifiers, and `outer` is the composite type that the network is the body of."""
        root, places = Element("FBNetwork"), block_positions(network, _COLUMN_GAP)
        types, elements = {block: self.block_type(block) for block in places}, {}
        for block, place in places.items():
            name = names[block.name]
            comment = "" if name == block.name else block.name
            elements[block] = add(root, "FB", Name=name, Type=types[block].name, Comment=comment, **position(place))
        for sink, value in network.parameters():
            form = self.data.of(sink.type)
            literal = format_literal(form.type, form.value(value))
            add(elements[sink.block], "Parameter", Name=types[sink.block].ports[sink.name], Value=literal)

        def end(pin: Pin) -> str:
            if outer is not None and pin.block not in types:
                return outer.ports[pin.name]
            return f"{names[pin.block.name]}.{types[pin.block].ports[pin.name]}"

        for kind in ("event", "data", "adapter"):
            if connections := [pair for pair in network.connections() if kind_of(pair[0]) == kind]:
                section = add(root, f"{kind.title()}Connections")
                for source, target in connections:
                    add(section, "Connection", Source=end(source), Destination=end(target))
        return root

    def block_type(self, block: Block) -> _Exported:
        if (shape := _shape(block)) not in self._types:
            self._types[shape] = self._write_block_type(block)
        return self._types[shape]

    def _write_block_type(self, block: Block) -> _Exported:
        kind, scope = type(block), Identifiers(_RESERVED_BUT_STANDARD)
        root, ports = self._interface("FBType", kind, scope)
        exported = _Exported(root.attrib["Name"], ports)
        self.block_files.append((kind, root))
        adapters = self._declare_adapters(block, root[-1], scope, ports)
        if isinstance(block, BasicBlock):
            body = add(root, "BasicFB")
            variables = add(body, "InternalVars")
            for port in kind.ports.values():
                if isinstance(port, Var):
                    self.data.of(port.type).declare(variables, ports[port.name], port.initial)
            ChartWriter(block.chart, ports.__getitem__, scope).write(body, variables)
            if len(variables) == 0:
                body.remove(variables)
        elif isinstance(block, CompositeBlock):
            root.append(inside := self.network(block.network, scope.for_all(block.network.blocks), exported))
            _place_adapters(adapters, inside)
        return exported

    def _declare_adapters(
        self, block: Block, interface: Element, scope: Identifiers, ports: dict[str, str]
    ) -> list[Element]:
        """Adds the adapters' own pins to `ports`. The sockets of an array are numbered from 1."""
        pins = [pin for pin in outer_pins(block) if isinstance(pin, AdapterPin)]
        declarations = []
        for tag, is_plug in (("Plugs", True), ("Sockets", False)):
            chosen = [pin for pin in pins if pin.is_plug == is_plug]
            section = add(interface, tag) if chosen else interface
            for pin in chosen:
                adapter, comment = self._adapter_type(pin.type), ""
                if pin.name not in ports:
                    array, _, comment = pin.name.removesuffix("]").partition("[")
                    ports[pin.name] = scope.new(array)  # which is taken, and so gets the next number
                name = ports[pin.name]
                ports |= {f"{pin.name}.{key}": f"{name}.{inner}" for key, inner in adapter.ports.items()}
                declarations.append(add(section, "AdapterDeclaration", Name=name, Type=adapter.name, Comment=comment))
        return declarations

    def _adapter_type(self, kind: type[Adapter]) -> _Exported:
        # 4diac, too, declares an adapter as its plug sees it.
        if kind not in self._types:
            root, ports = self._interface("AdapterType", kind, Identifiers(_RESERVED_BUT_STANDARD))
            self.adapter_files.append(root)
            self._types[kind] = _Exported(root.attrib["Name"], ports)
        return self._types[kind]

    def _interface(self, tag: str, kind: type[Interface], scope: Identifiers) -> tuple[Element, dict[str, str]]:
        summary, details = documentation(kind)
        description = f"{details} Implemented in Python by {python_name(kind)}.".lstrip()
        root = library_element(tag, self.names.new(kind.__name__), summary, description)
        interface, names = add(root, "InterfaceList"), scope.for_all(kind.ports)
        for section_tag, port_kind in INTERFACE_SECTIONS.items():
            ports = [port for port in kind.ports.values() if isinstance(port, port_kind)]
            section = add(interface, section_tag) if ports else interface
            for port in ports:
                if isinstance(port, Data):
                    self.data.of(port.type).declare(section, names[port.name], port.initial)
                elif isinstance(port, Event):
                    event = add(section, "Event", Name=names[port.name], Type="Event")
                    for name in port.with_names:
                        add(event, "With", Var=names[name])
        return root, names


def _shape(block: Block) -> object:
    """Blocks of one class need a type each if they differ in their sockets, or in what they have built inside."""
    if not isinstance(block, CompositeBlock):
        return type(block), tuple(block.pins)
    network = block.network

    def end(pin: Pin) -> object:
        return pin.block.path[len(block.path) :], pin.name

    return (
        type(block),
        tuple((name, _shape(inner)) for name, inner in network.blocks.items()),
        tuple((end(sink), repr(value)) for sink, value in network.parameters()),
        tuple((end(source), end(target)) for source, target in network.connections()),
    )


def _place_adapters(declarations: Iterable[Element], network: Element) -> None:
    """Inside a composite the IDE shows each adapter as a block. They go on the right of the others."""
    step = position((2 * _COLUMN_GAP, 2 * _COLUMN_GAP))
    right = max((int(block.attrib["x"]) for block in network.iter("FB")), default=0) + int(step["x"])
    for row, declaration in enumerate(declarations):
        declaration.attrib |= {"x": str(right), "y": str(row * int(step["y"]))}
