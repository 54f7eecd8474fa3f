"""The table of standard block names: the types that have a class, and families such as E_SPLIT_n, made on demand."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from blocks.standard import (
    containers,
    counters,
    delay,
    event_timers,
    flip_flops,
    lifecycle,
    plc_blocks,
    routing,
    trains,
    utilities,
)
from blocks.standard.function_blocks import conversion_block, copy_block, function_block
from runtime import Block
from runtime.datatypes import INT, STANDARD_TYPES, ArrayType, Elementary, IecType
from runtime.iec.conversions import conversion_names
from runtime.iec.function_table import FUNCTIONS

_MODULES = (containers, counters, delay, event_timers, flip_flops, lifecycle, plc_blocks, routing, trains, utilities)
_FIXED_TYPES: dict[str, type[Block]] = {
    name.upper(): each
    for module in _MODULES
    for name, each in vars(module).items()
    if isinstance(each, type) and issubclass(each, Block) and re.match("[A-Z]+_", name)
}
_TYPES = {name: each for name, each in STANDARD_TYPES.items() if isinstance(each, Elementary)}
_TYPE = f"({'|'.join(_TYPES)})"
_COUNT = "([1-9]|[1-9][0-9])"
_COUNTER = "(?:_(U?[SDL]?INT))?"


class _Family(NamedTuple):
    pattern: str
    make: Callable[..., type[Block] | None]
    """Takes the name, then each group of the pattern that matched: numbers as int, and the rest as text."""
    examples: str = ""


def _counter(make: Callable[[str, IecType[Any]], type[Block]]) -> Callable[..., type[Block]]:
    return lambda name, count=INT.name: make(name, _TYPES[count])


def _array(make: Callable[[str, ArrayType], type[Block]]) -> Callable[..., type[Block]]:
    return lambda name, length, element: make(name, ArrayType(_TYPES[element], 0, length - 1))


_FAMILIES = (
    _Family(f"E_SPLIT_{_COUNT}", routing.splitter, "E_SPLIT_3"),
    _Family(f"E_MERGE_{_COUNT}", routing.merger, "E_MERGE_3"),
    _Family(f"E_MUX_{_COUNT}", routing.multiplexer, "E_MUX_2"),
    _Family(f"E_DEMUX_{_COUNT}", routing.demultiplexer, "E_DEMUX_2"),
    _Family("E_DEMUX8", lambda name: routing.demultiplexer(name, 8, first=0), "E_DEMUX8"),
    _Family(f"FB_CTU{_COUNTER}", _counter(plc_blocks.up_counter), "FB_CTU FB_CTU_DINT"),
    _Family(f"FB_CTD{_COUNTER}", _counter(plc_blocks.down_counter), "FB_CTD FB_CTD_DINT"),
    _Family(f"FB_CTUD{_COUNTER}", _counter(plc_blocks.up_down_counter), "FB_CTUD FB_CTUD_DINT"),
    _Family(f"APPEND_STRING_{_COUNT}", utilities.string_appender, "APPEND_STRING_2"),
    _Family(f"F_SEL_E_{_COUNT}", utilities.event_selector, "F_SEL_E_2"),
    _Family("F_MUX_([1-9]|1[0-6])_([1-9]|1[0-6])", utilities.group_selector, "F_MUX_2_1"),
    _Family(f"VALUES2ARRAY_{_COUNT}_{_TYPE}", _array(containers.packer), "VALUES2ARRAY_2_LREAL"),
    _Family(f"ARRAY2VALUES_{_COUNT}_{_TYPE}", _array(containers.unpacker), "ARRAY2VALUES_2_LREAL"),
    _Family(f"ARRAY2ARRAY_{_COUNT}_{_TYPE}", _array(copy_block), "ARRAY2ARRAY_2_LREAL"),
    _Family(
        rf"{_TYPE}2\1", lambda name, copied: copy_block(name, _TYPES[copied]), " ".join(f"{t}2{t}" for t in _TYPES)
    ),
    _Family(f"(?:F_)?([A-Z]+)_{_COUNT}", function_block, "F_ADD_3 F_AND_3 F_MUX_2 F_OR_3 F_XOR_3"),
    _Family(r"F_([A-Z]\w*)", function_block, " ".join(f"F_{function}" for function in FUNCTIONS)),
    _Family(r"F_([A-Z]\w*)", conversion_block),
)
_types_by_name: dict[str, type[Block]] = dict(_FIXED_TYPES)


def find(name: str) -> type[Block] | None:
    """The type with this upper-case name, which is the same class each time."""
    if name in _types_by_name:
        return _types_by_name[name]
    for family in _FAMILIES:
        if match := re.fullmatch(family.pattern, name):
            parts = [int(part) if part.isdecimal() else part for part in match.groups() if part]
            if made := family.make(name, *parts):
                return _types_by_name.setdefault(name, made)
    return None


def names() -> list[str]:
    examples = [name for family in _FAMILIES for name in family.examples.split()]
    fixed = [each.__name__ for each in _FIXED_TYPES.values()]
    return sorted([*fixed, *examples, *(f"F_{name}" for name in conversion_names())])
