"""IEC 61131-3 values as OPC UA values, and back. A value that cannot be converted raises WireError."""

from datetime import UTC, datetime, timedelta
from typing import Any

from opcua_config.values import Value
from runtime import datatypes as types
from runtime.datatypes import ArrayType, Family, GenericType, IecType, Variant
from runtime.wire import WireError

# The first of each row is what a value becomes unless another in the row is expected.
_IEC_TYPES: dict[str, tuple[IecType[Any], ...]] = {
    "Boolean": (types.BOOL,),
    "SByte": (types.SINT,),
    "Int16": (types.INT,),
    "Int32": (types.DINT,),
    "Int64": (types.LINT,),
    "Byte": (types.USINT, types.BYTE),
    "UInt16": (types.UINT, types.WORD),
    "UInt32": (types.UDINT, types.DWORD),
    "UInt64": (types.ULINT, types.LWORD),
    "Float": (types.REAL,),
    "Double": (types.LREAL, types.TIME, types.LTIME),
    "String": (types.STRING, types.WSTRING, types.CHAR, types.WCHAR),
    "DateTime": (types.DT, types.LDT, types.DATE, types.LDATE, types.TOD, types.LTOD),
}
_TYPE_NAMES = {data_type: name for name, data_types in _IEC_TYPES.items() for data_type in data_types}
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def to_opcua(variant: Variant) -> Value:
    data_type, value = variant
    element = data_type.element if isinstance(data_type, ArrayType) else data_type
    if element not in _TYPE_NAMES:
        raise WireError(f"{data_type.name} cannot be sent over OPC UA")
    if not data_type.holds(value):
        raise WireError(f"{value!r:.60} is not a value of {data_type.name}")
    content = [_sent(element, each) for each in value] if isinstance(data_type, ArrayType) else _sent(element, value)
    return Value(_TYPE_NAMES[element], content)


def initial_value(data_type: IecType[Any]) -> Value | None:
    return None if isinstance(data_type, GenericType) else to_opcua(Variant(data_type, data_type.default))


def from_opcua(value: Value, expected: IecType[Any]) -> Variant:
    if value.type_name not in _IEC_TYPES:
        raise WireError(f"an OPC UA {value.type_name} has no IEC 61131-3 type")
    wanted = expected.element if isinstance(expected, ArrayType) else expected
    candidates = _IEC_TYPES[value.type_name]
    element = wanted if wanted in candidates else candidates[0]
    if isinstance(value.content, list):
        elements = tuple(_received(element, each) for each in value.content)
        return Variant(ArrayType(element, 0, len(elements) - 1), elements)
    return Variant(element, _received(element, value.content))


def _sent(data_type: IecType[Any], value: Any) -> Any:
    if data_type.family is Family.DURATION:
        return value * 1000.0  # OPC UA's Duration is in milliseconds.
    return _EPOCH + value // 1000 * _MICROSECOND if data_type.family is Family.DATE else value


def _received(data_type: IecType[Any], content: Any) -> Any:
    if data_type.family is Family.DURATION and isinstance(content, float):
        content /= 1000
    elif isinstance(content, datetime):
        content = (content - _EPOCH) // _MICROSECOND * 1000
    if not data_type.holds(content):
        raise WireError(f"{content!r:.60} is not a value of {data_type.name}")
    return content
