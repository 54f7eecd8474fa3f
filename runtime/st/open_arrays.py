"""`ARRAY[*]` parameters, whose bounds come with each call."""

from dataclasses import dataclass
from typing import Any

from runtime.datatypes import ArrayType, Family, IecType
from runtime.st.code import Location
from runtime.st.frame import Code, Frame

NO_ELEMENTS = (0, -1)


@dataclass(eq=False, repr=False)
class OpenArray(IecType[tuple[Any, ...]]):
    """One dimension of one parameter. Its first and last index are held in a local slot of their own."""

    element: IecType[Any]
    bounds_slot: int
    family = Family.ARRAY
    default = ()

    def __post_init__(self) -> None:
        self.name = f"ARRAY[*] OF {self.element}"

    def offset(self, index: Code, where: Location) -> Code:
        slot = self.bounds_slot

        def offset(frame: Frame) -> int:
            value, (first, last) = index(frame), frame.locals[slot]
            if first <= value <= last:
                return value - first
            raise where.bad_index(value, first, last)

        return offset


def dimensions_of(data_type: IecType[Any]) -> list[ArrayType | OpenArray]:
    return [data_type, *dimensions_of(data_type.element)] if isinstance(data_type, ArrayType | OpenArray) else []


def passed_bounds(argument: IecType[Any], parameter: IecType[Any]) -> list[tuple[int, Code]] | None:
    """The slots of the parameter's bounds, each with what fills it. None if the argument is of another type."""
    bounds = []
    while isinstance(parameter, OpenArray) and isinstance(argument, ArrayType | OpenArray):
        bounds.append((parameter.bounds_slot, _bounds_of(argument)))
        argument, parameter = argument.element, parameter.element
    return bounds if argument == parameter else None


def _bounds_of(array: ArrayType | OpenArray) -> Code:
    if isinstance(array, OpenArray):
        return lambda frame: frame.locals[array.bounds_slot]
    return lambda _: (array.first, array.last)
