"""Which types may feed which without an explicit conversion, and what then happens to the value on the way."""

import struct
from collections.abc import Callable
from functools import partial
from operator import itemgetter
from typing import Any, TypeAlias, get_origin

from runtime import datatypes as types
from runtime.datatypes import INTEGERS, NUMBERS, ArrayType, DataType, Elementary, Family, GenericType, IecType, Variant
from runtime.errors import TypeMismatchError

Conversion: TypeAlias = Callable[[Any], Any]

_LONGER: dict[IecType[Any], IecType[Any]] = {
    types.REAL: types.LREAL,
    types.TIME: types.LTIME,
    types.DATE: types.LDATE,
    types.TOD: types.LTOD,
    types.DT: types.LDT,
    types.CHAR: types.STRING,
    types.WCHAR: types.WSTRING,
}


def widens(source: IecType[Any], sink: IecType[Any]) -> bool:
    """Whether IEC 61131-3 converts one concrete type to another implicitly, which it does where no value is lost."""
    if source == sink or sink == _LONGER.get(source):
        return True
    if isinstance(source, ArrayType) and isinstance(sink, ArrayType):
        return source.length == sink.length and widens(source.element, sink.element)
    if not (isinstance(source, Elementary) and isinstance(sink, Elementary)):
        return False
    if source.bounds and source.family in INTEGERS and sink.family in INTEGERS:
        return all(map(sink.holds, source.bounds))
    is_number_to_real = source.family in INTEGERS and sink.family is Family.REAL
    is_bits_to_bits = source.family in types.ANY_BIT.family and sink.family is Family.BITS
    return (is_number_to_real or is_bits_to_bits) and source.bits < sink.bits


def can_feed(source: DataType[Any], sink: DataType[Any]) -> bool:
    """Whether an output may be connected to an input. What a generic output gives is checked value by value."""
    if not (isinstance(source, IecType) and isinstance(sink, IecType)):
        return source == sink or (
            isinstance(sink, type)
            and not isinstance(source, IecType)
            and issubclass(get_origin(source) or source, sink)
        )
    if isinstance(source, GenericType) or isinstance(sink, GenericType):
        return bool(source.family & sink.family)
    return widens(source, sink)


def conversion(source: DataType[Any], sink: DataType[Any]) -> Conversion | None:
    """What a connection does to each value, or None if it passes as it is."""
    convert, cut = _widening(source, sink), truncation(sink)
    if convert is None or cut is None or isinstance(source, GenericType):  # `fit` has cut a generic value already.
        return convert or cut
    return lambda value: cut(convert(value))


def truncation(sink: DataType[Any]) -> Conversion | None:
    """What makes a value short enough for a `STRING[n]`, or an array of them. None for any other type."""
    if isinstance(sink, ArrayType) and (each := truncation(sink.element)) is not None:
        return lambda values: tuple(map(each, values))
    return itemgetter(slice(sink.max_length)) if isinstance(sink, types.BoundedString) else None


def _widening(source: DataType[Any], sink: DataType[Any]) -> Conversion | None:
    if source == sink or not (isinstance(source, IecType) and isinstance(sink, IecType)):
        return None
    if isinstance(source, GenericType):
        return lambda variant: types.UNSET if variant is None else fit(variant, sink)
    if isinstance(sink, GenericType):
        return partial(Variant, types.unbounded(source))
    if isinstance(source, ArrayType) and isinstance(sink, ArrayType):
        each = _widening(source.element, sink.element)
        return None if each is None else lambda values: tuple(map(each, values))
    return None if type(source.default) is type(sink.default) else type(sink.default)


def fit(variant: Variant, sink: IecType[Any]) -> Any:
    """The value as a port of type `sink` holds it. A number may go to any numeric type that it is in the range of."""
    source, value = variant
    if isinstance(sink, GenericType):
        if source.family in sink.family:
            return variant
    elif widens(source, sink):
        convert = conversion(source, sink)
        return value if convert is None else convert(value)
    elif source.family in NUMBERS and sink.family is Family.REAL:
        try:
            return struct.unpack("<f", struct.pack("<f", value))[0] if sink is types.REAL else float(value)
        except OverflowError:
            pass
    elif source.family in NUMBERS and sink.family in INTEGERS and value % 1 == 0 and sink.holds(int(value)):
        return int(value)
    raise TypeMismatchError(f"the {source.name} value {value!r} does not fit {sink.name}")
