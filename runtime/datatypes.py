"""The types of data ports: IEC 61131-3 elementary types, and Python classes as derived types."""

from dataclasses import dataclass
from enum import Enum
from typing import Any, Final, Generic, TypeAlias, TypeVar, get_origin

T = TypeVar("T")


class Unset(Enum):
    UNSET = "unset"


UNSET: Final = Unset.UNSET


@dataclass(frozen=True)
class Elementary(Generic[T]):
    """An IEC 61131-3 elementary type, whose values are held as plain Python values."""

    name: str
    default: T
    bounds: tuple[int, int] | None = None


DataType: TypeAlias = Elementary[T] | type[T]


def _signed(name: str, bits: int) -> Elementary[int]:
    return Elementary(name, 0, (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1))


def _unsigned(name: str, bits: int) -> Elementary[int]:
    return Elementary(name, 0, (0, 2**bits - 1))


BOOL = Elementary("BOOL", False)
SINT, INT, DINT, LINT = _signed("SINT", 8), _signed("INT", 16), _signed("DINT", 32), _signed("LINT", 64)
USINT, UINT = _unsigned("USINT", 8), _unsigned("UINT", 16)
UDINT, ULINT = _unsigned("UDINT", 32), _unsigned("ULINT", 64)
REAL, LREAL = Elementary("REAL", 0.0), Elementary("LREAL", 0.0)
STRING = Elementary("STRING", "")
TIME = Elementary("TIME", 0.0)  # seconds


def is_data_type(candidate: object) -> bool:
    return isinstance(candidate, Elementary) or isinstance(get_origin(candidate) or candidate, type)


def type_name(data_type: DataType[Any]) -> str:
    if isinstance(data_type, Elementary):
        return data_type.name
    return str(data_type) if get_origin(data_type) else data_type.__name__


def holds(data_type: DataType[Any], value: object) -> bool:
    """Whether `value` is a value of the type."""
    if not isinstance(data_type, Elementary):
        return isinstance(value, get_origin(data_type) or data_type)
    if data_type.bounds:
        return type(value) is int and data_type.bounds[0] <= value <= data_type.bounds[1]
    if isinstance(data_type.default, float):
        return isinstance(value, float) or type(value) is int
    return isinstance(value, type(data_type.default))


def can_feed(source: DataType[Any], sink: DataType[Any]) -> bool:
    """Whether every value of `source` is a value of `sink`: the same type, a narrower one, or a subclass."""
    if source is sink or source == sink:
        return True
    if isinstance(source, Elementary):
        if source.bounds and isinstance(sink, Elementary):
            return sink.bounds is not None and all(holds(sink, bound) for bound in source.bounds)
        return source is REAL and sink is LREAL
    return isinstance(sink, type) and issubclass(get_origin(source) or source, sink)
