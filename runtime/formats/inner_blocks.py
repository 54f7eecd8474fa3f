"""Blocks as the internal variables of a basic or simple block, whose algorithms call them."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from runtime.basic import BasicBlock
from runtime.block import Block
from runtime.datatypes import IecType
from runtime.formats.declarations import constant, new_identifier
from runtime.formats.type_lookup import TypeLookup
from runtime.formats.wiring import check_block_count, instance_type
from runtime.formats.xml_tree import Element
from runtime.names import attribute_name, find_port, identifier_of
from runtime.ports import DataIn, Port
from runtime.resource import Resource


class InnerBlock(NamedTuple):
    type: type[BasicBlock]
    parameters: dict[str, Any]


class BlockWithInnerBlocks(BasicBlock):
    """A basic block with other blocks as internal variables. They have no connections, so their events go nowhere."""

    _inner_blocks: Mapping[str, InnerBlock]

    def walk(self) -> Iterator[Block]:
        yield self
        for key in self._inner_blocks:
            yield from vars(self)[key].walk()

    def _place(self, resource: Resource, path: tuple[str, ...]) -> None:
        super()._place(resource, path)
        for key, (block_type, parameters) in self._inner_blocks.items():
            block = vars(self)[key] = block_type()
            block._place(resource, (*path, identifier_of(key)))
            for name, value in parameters.items():
                block.pins[name].parameter = value
                block._set_parameter(block.pins[name], value)


def read_inner_blocks(body: Element, ports: Mapping[str, Port], library: TypeLookup) -> dict[str, InnerBlock]:
    """The blocks that a type declares as internal variables, by attribute name."""
    blocks: dict[str, InnerBlock] = {}
    taken = {identifier_of(key).upper() for key in ports}
    for element in body.select("InternalVars/FB"):
        name, block_type = new_identifier(element, taken), instance_type(element, library)
        if not issubclass(block_type, BasicBlock):
            cause = f"only a basic or simple block can be an internal variable, and {block_type.__name__} is neither"
            raise element.error(f"{cause}; use a composite block")
        blocks[attribute_name(name)] = InnerBlock(block_type, dict(_parameters(element, block_type, library)))
    check_block_count(count_of(blocks), body)
    return blocks


def count_of(blocks: Mapping[str, InnerBlock]) -> int:
    """How many blocks these are, counting the blocks inside them."""
    return sum(1 + getattr(block.type, "_inner_block_count", 0) for block in blocks.values())


def _parameters(instance: Element, block_type: type[Block], library: TypeLookup) -> Iterator[tuple[str, Any]]:
    for element in instance.select("Parameter"):
        port = find_port(block_type, name := element.require("Name"))
        if not (isinstance(port, DataIn) and isinstance(port.type, IecType)):
            raise element.error(f"{block_type.__name__} has no data input {name!r}")
        if (text := element.get("Value", "")).strip():
            yield port.name, constant(text, port.type, name, element, library)
