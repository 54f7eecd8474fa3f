"""Block types that have no file: one for each function, and STRUCT_MUX, STRUCT_DEMUX and F_MOVE for each data type."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from runtime.basic import BasicBlock
from runtime.block import Block
from runtime.chart import Algorithm, Chart, Transition
from runtime.datatypes import IecType, StructType
from runtime.errors import WiringError
from runtime.formats.declarations import identifier
from runtime.formats.interfaces import read_ports
from runtime.formats.type_index import Kind, short_name
from runtime.formats.type_lookup import TypeLookup
from runtime.formats.xml_tree import Element
from runtime.names import attribute_name, identifier_of
from runtime.ports import DataIn, DataOut, EventIn, EventOut, Port

# Deployed names. Later versions of 4diac put a 1 before the data type, and write its `package::` as `package__`.
_CONFIGURED_BLOCK = re.compile(r"(?:\w*?__)?(STRUCT_MUX|STRUCT_DEMUX|F_MOVE)_1?(\w+)")


def block_type(name: str, library: TypeLookup) -> type[Block] | None:
    if (root := library.index.find(Kind.FUNCTION, name)) is not None:
        return library.load(root, _function_block)
    if match := _CONFIGURED_BLOCK.fullmatch(short_name(name).upper()):
        data_type = library.data_type(match[2].replace("__", "::"))
        if match[1] == "F_MOVE":
            return _move_block(data_type)
        return _struct_block(match[1], data_type) if isinstance(data_type, StructType) else None
    package, _, bare = name.rpartition("__")
    return library.block_type(f"{package.replace('__', '::')}::{bare}") if package and bare else None


def _function_block(root: Element, library: TypeLookup) -> type[Block]:
    """The result, which has no name in the file, is the output that has the function's name."""
    from runtime.formats.algorithms import compile_call

    name = identifier(root)
    for element in root.select("InterfaceList/OutputVars/VarDeclaration[@Name='']", ".//With[@Var='']"):
        element.set("Var" if element.tag == "With" else "Name", name)
    ports = {key: port for key, port in read_ports(root, library).items() if isinstance(port, DataIn | DataOut)}
    arguments, result = [], ""
    for key, port in ports.items():
        label = identifier_of(key)
        if label == name:
            result = f"{name} := "
        else:
            arguments.append(f"{label} {':=' if isinstance(port, DataIn) else '=>'} {label}")
    return _on_request(name, ports, compile_call(f"{result}{name}({', '.join(arguments)});", ports, root, library))


@lru_cache(maxsize=256)
def _struct_block(kind: str, struct: StructType) -> type[Block]:
    members = {attribute_name(member.name): member for member in struct.members}

    def pack(block: Block) -> None:
        vars(block)["OUT"] = tuple(vars(block)[key] for key in members)

    def unpack(block: Block) -> None:
        vars(block).update(zip(members, vars(block)["IN"], strict=True))

    packs = kind == "STRUCT_MUX"
    whole: dict[str, Port] = {"OUT": DataOut(struct)} if packs else {"IN": DataIn(struct)}
    if clash := members.keys() & {"REQ", "CNF", *whole}:
        raise WiringError(f"{kind} has a port {min(clash)} of its own, so {struct.name} cannot have such a member")
    parts = {key: (DataIn if packs else DataOut)(member.type, member.initial) for key, member in members.items()}
    return _on_request(f"{kind}_{struct.name}", {**whole, **parts}, pack if packs else unpack)


@lru_cache(maxsize=256)
def _move_block(data_type: IecType[Any]) -> type[Block]:
    def move(block: Any) -> None:
        block.OUT = block.IN

    return _on_request(f"F_MOVE_{data_type.name}", {"IN": DataIn(data_type), "OUT": DataOut(data_type)}, move)


def _on_request(name: str, data: Mapping[str, Port], run: Algorithm) -> type[Block]:
    request = EventIn(*(key for key, port in data.items() if isinstance(port, DataIn)))
    confirm = EventOut(*(key for key, port in data.items() if isinstance(port, DataOut)))
    chart = Chart(Transition("idle", on=request, run=run, emit=confirm))
    return type(name, (BasicBlock,), {"REQ": request, "CNF": confirm, **data, "chart": chart})
