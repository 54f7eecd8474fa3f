"""Turns a diagram into blocks, connections and parameters. Each error gives its line in the file."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

from runtime.block import Block
from runtime.datatypes import GenericType, IecType, Variant
from runtime.formats import declarations
from runtime.formats.diagram import Diagram, End, Link, Parameter
from runtime.formats.parameters import apply_parameter
from runtime.formats.type_index import short_name
from runtime.formats.type_lookup import TypeLookup
from runtime.formats.xml_tree import Element
from runtime.names import find_pin
from runtime.network import Network
from runtime.pins import Pin, Sink
from runtime.widening import fit

MAX_BLOCKS = 100_000


class NetworkTemplate:
    """Some blocks of a diagram, or all, with their types looked up. It can be built any number of times."""

    def __init__(
        self, diagram: Diagram, names: Mapping[str, str], links: Iterable[Link], parameters: Iterable[Parameter]
    ) -> None:
        """`names` gives each chosen block, by its path in the diagram, its name in the network."""
        self._library, self._elements, self._names = diagram.library, diagram.blocks, names
        self._links, self._parameters = list(links), list(parameters)
        self._types: dict[str, type[Block]] = {}
        self.block_count = 0  # Includes the blocks inside composites.
        for path in names:
            block_type = self._types[path] = instance_type(diagram.blocks[path], diagram.library)
            self.block_count += 1 + getattr(block_type, "_inner_block_count", 0)
            check_block_count(self.block_count, diagram.blocks[path])

    @classmethod
    def of_all(cls, diagram: Diagram, prefix: str = "") -> Self:
        names = {path: path.removeprefix(prefix) for path in diagram.blocks}
        return cls(diagram, names, diagram.links(), diagram.parameters())

    def build(self, network: Network, composite: Block | None = None) -> dict[str, Block]:
        """Returns the blocks by their paths in the diagram."""
        blocks = {} if composite is None else {"": composite}
        for path, block_type in self._types.items():
            with self._elements[path].locate_errors():
                blocks[path] = network.add(self._names[path], block_type())
        # A resource repeats the connections of the blocks that are mapped to it.
        pairs = {
            (pin_at(blocks, link.source, link.element), pin_at(blocks, link.target, link.element)): link
            for link in self._links
        }
        for (source, target), link in pairs.items():
            with link.element.locate_errors():
                network.connect((source.block, source.name), (target.block, target.name))
        parameters = {pin_at(blocks, parameter.target, parameter.element): parameter for parameter in self._parameters}
        for pin, parameter in parameters.items():
            if not (isinstance(pin, Sink) and isinstance(pin.type, IecType)):
                raise parameter.element.error(f"{parameter.target} is not a data input that a file can set")
            with parameter.element.locate_errors():
                apply_parameter(network, pin, self._value(parameter, pin.type))
        return blocks

    def _value(self, parameter: Parameter, data_type: IecType[Any]) -> object:
        library, name = self._library, str(parameter.target)
        declared = None if parameter.declaration is None else declarations.declared_type(parameter.declaration, library)
        if declared is None or isinstance(declared, GenericType):
            return declarations.constant(parameter.text, data_type, name, parameter.element, library)
        value = declarations.constant(parameter.text, declared, name, parameter.element, library)
        return fit(Variant(declared, value), data_type)


def check_block_count(count: int, element: Element) -> None:
    if count > MAX_BLOCKS:
        raise element.error(f"opened out, the network has more than {MAX_BLOCKS:,} blocks")


def instance_type(instance: Element, library: TypeLookup) -> type[Block]:
    name = instance.require("Type")
    with instance.locate_errors():
        # STRUCT_MUX and STRUCT_DEMUX have one type for each structure, named as 4diac deploys it.
        for attribute in instance.select("Attribute[@Name='StructuredType']"):
            name += "_" + short_name(library.data_type(attribute.require("Value")).name)
        return library.block_type(name)


def pin_at(blocks: Mapping[str, Block], end: End, element: Element) -> Pin:
    """The pin at one end of a connection. An empty port name means the result of a function."""
    block = blocks.get(end.owner)
    if block is not None and (pin := find_pin(block, end.port or type(block).__name__)):
        return pin
    if block is None or (not end.owner and "." in end.port):
        raise element.error(f"{str(end)!r} is not a port of any block here")
    ports = ", ".join(block.pins[name].label for name in block.ports if name in block.pins)
    raise element.error(f"{end.owner or type(block).__name__} has no port {end.port!r}; its ports are {ports}")
