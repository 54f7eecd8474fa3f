"""Blocks that put arrays together, and reach into arrays and structures."""

from typing import Any

from blocks.standard.factories import numbered, request_block
from runtime import BOOL, STRING, UINT, BasicBlock, Chart, DataIn, DataOut, EventIn, EventOut, Transition
from runtime.datatypes import ANY, ArrayType, StructType, Variant
from runtime.widening import fit


def packer(name: str, array: ArrayType) -> type[BasicBlock]:
    parts = dict.fromkeys(numbered("IN_", array.length), array.element)

    def pack(block: Any) -> None:
        block.OUT = tuple(vars(block)[part] for part in parts)

    return request_block(name, parts, {"OUT": array}, pack)


def unpacker(name: str, array: ArrayType) -> type[BasicBlock]:
    parts = dict.fromkeys(numbered("OUT_", array.length), array.element)

    def unpack(block: Any) -> None:
        vars(block).update(zip(parts, block.IN, strict=True))

    return request_block(name, {"IN": array}, parts, unpack)


def _index(array: Variant | None, index: int) -> int | None:
    if array is None or not isinstance(array.type, ArrayType) or not array.type.first <= index <= array.type.last:
        return None
    return index - array.type.first


class GET_AT_INDEX(BasicBlock):
    """Reads one element. QO tells whether there is one."""

    REQ, CNF = EventIn("IN_ARRAY", "INDEX"), EventOut("QO", "OUT")
    IN_ARRAY: DataIn[Any] = DataIn(ANY)
    INDEX, QO, OUT = DataIn(UINT), DataOut(BOOL), DataOut(ANY)

    def read(self) -> None:
        position = _index(self.IN_ARRAY, self.INDEX)
        self.QO = position is not None
        if position is not None:
            self.OUT = Variant(self.IN_ARRAY.type.element, self.IN_ARRAY.value[position])

    chart = Chart(Transition("ready", on=REQ, run=read, emit=CNF))


class SET_AT_INDEX(BasicBlock):
    """Gives the array with one element replaced. QO tells whether there is such an element."""

    REQ, CNF = EventIn("IN_ARRAY", "INDEX", "VALUE"), EventOut("QO", "OUT_ARRAY")
    IN_ARRAY: DataIn[Any] = DataIn(ANY)
    INDEX, VALUE, QO, OUT_ARRAY = DataIn(UINT), DataIn(ANY), DataOut(BOOL), DataOut(ANY)

    def write(self) -> None:
        self.QO = False
        if self.VALUE is not None and (position := _index(self.IN_ARRAY, self.INDEX)) is not None:
            array_type, values = self.IN_ARRAY
            element = fit(self.VALUE, array_type.element)
            self.OUT_ARRAY = Variant(array_type, (*values[:position], element, *values[position + 1 :]))
            self.QO = True

    chart = Chart(Transition("ready", on=REQ, run=write, emit=CNF))


class GET_STRUCT_VALUE(BasicBlock):
    """Reads the member that a path such as `bay.rating` names. QO tells whether there is one."""

    REQ, CNF = EventIn("member", "in_struct"), EventOut("QO", "output")
    in_struct, member = DataIn(ANY), DataIn(STRING)
    QO, output = DataOut(BOOL), DataOut(ANY)

    def read(self) -> None:
        found = self.in_struct
        for name in self.member.upper().split("."):
            found = _member(found, name)
        self.QO, self.output = found is not None, found or self.output

    chart = Chart(Transition("ready", on=REQ, run=read, emit=CNF))


def _member(whole: Variant | None, name: str) -> Variant | None:
    if whole is None or not isinstance(whole.type, StructType):
        return None
    pairs = zip(whole.type.members, whole.value, strict=True)
    return next((Variant(member.type, value) for member, value in pairs if member.name.upper() == name), None)
