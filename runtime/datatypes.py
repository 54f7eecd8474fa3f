"""The types of data ports: those of IEC 61131-3, and any Python class.

Values are plain, immutable Python values, so that blocks can share them without copying.
"""

from dataclasses import dataclass
from enum import Enum, Flag, auto
from functools import cached_property
from typing import Any, Final, Generic, NamedTuple, TypeAlias, TypeVar, get_origin

T = TypeVar("T")

MAX_DIMENSIONS = 8  # The most dimensions of an array that a type file or Structured Text declares.


class Unset(Enum):
    UNSET = "unset"


UNSET: Final = Unset.UNSET


class Family(Flag):
    """The leaves of the standard's hierarchy of generic types."""

    BOOL = auto()
    BITS = auto()
    SIGNED = auto()
    UNSIGNED = auto()
    REAL = auto()
    DURATION = auto()
    DATE = auto()
    CHAR = auto()
    STRING = auto()
    ARRAY = auto()
    STRUCT = auto()
    ENUM = auto()


INTEGERS = Family.SIGNED | Family.UNSIGNED
NUMBERS = INTEGERS | Family.REAL
CHARACTERS = Family.CHAR | Family.STRING
AGGREGATES = Family.ARRAY | Family.STRUCT


class IecType(Generic[T]):
    name: str
    default: T
    family: Family

    def holds(self, value: object) -> bool:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self.name


DataType: TypeAlias = IecType[T] | type[T]


@dataclass(frozen=True, eq=False, repr=False)
class Elementary(IecType[T]):
    """Durations are seconds. Dates are whole nanoseconds since 1970, and times of day since midnight."""

    name: str
    default: T
    family: Family
    bits: int = 0  # The width of the value, or of one character of a string.
    bounds: tuple[int, int] | None = None

    def holds(self, value: object) -> bool:
        if self.bounds:
            return type(value) is int and self.bounds[0] <= value <= self.bounds[1]
        if isinstance(self.default, float):
            return isinstance(value, float) or type(value) is int
        if self.family is Family.CHAR:
            return isinstance(value, str) and len(value) == 1
        return isinstance(value, type(self.default))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BoundedString(Elementary[str]):
    """`STRING[n]`. It equals its base type, and differs only in that what is put into it is cut to length."""

    base: Elementary[str]
    max_length: int

    def __eq__(self, other: object) -> bool:
        return self.base is (other.base if isinstance(other, BoundedString) else other)

    def __hash__(self) -> int:
        return hash(self.base)


@dataclass(frozen=True, repr=False)
class ArrayType(IecType[tuple[Any, ...]]):
    """A value is a tuple. An array of several dimensions is an array of arrays."""

    element: IecType[Any]
    first: int
    last: int
    family = Family.ARRAY

    @property
    def length(self) -> int:
        return self.last - self.first + 1

    @property
    def name(self) -> str:  # type: ignore[override]
        return f"ARRAY[{self.first}..{self.last}] OF {self.element.name}"

    @cached_property
    def default(self) -> tuple[Any, ...]:  # type: ignore[override]
        return (self.element.default,) * self.length

    def holds(self, value: object) -> bool:
        return isinstance(value, tuple) and len(value) == self.length and all(map(self.element.holds, value))


class Member(NamedTuple):
    name: str
    type: IecType[Any]
    initial: Any


@dataclass(frozen=True, repr=False)
class StructType(IecType[tuple[Any, ...]]):
    """A value is a tuple, in the order of the members."""

    name: str
    members: tuple[Member, ...]
    family = Family.STRUCT

    @cached_property
    def default(self) -> tuple[Any, ...]:  # type: ignore[override]
        return tuple(member.initial for member in self.members)

    def holds(self, value: object) -> bool:
        if not isinstance(value, tuple) or len(value) != len(self.members):
            return False
        return all(member.type.holds(part) for member, part in zip(self.members, value, strict=True))


@dataclass(frozen=True, repr=False)
class EnumType(IecType[str]):
    """A value is one of the names."""

    name: str
    names: tuple[str, ...]
    default: str
    family = Family.ENUM

    def holds(self, value: object) -> bool:
        return value in self.names


class Variant(NamedTuple):
    """A value that carries its type, as a port of a generic type holds it."""

    type: IecType[Any]
    value: Any


@dataclass(frozen=True, eq=False, repr=False)
class GenericType(IecType[Variant | None]):
    """A generic type, such as ANY or ANY_NUM. A value is a Variant, or None until there is one."""

    name: str
    family: Family
    default: Variant | None = None

    def holds(self, value: object) -> bool:
        if not isinstance(value, Variant):
            return value is None
        return value.type.family in self.family and value.type.holds(value.value)


def _signed(name: str, bits: int, family: Family = Family.SIGNED) -> Elementary[int]:
    return Elementary(name, 0, family, bits, (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1))


def _unsigned(name: str, bits: int, family: Family = Family.UNSIGNED) -> Elementary[int]:
    return Elementary(name, 0, family, bits, (0, 2**bits - 1))


BOOL = Elementary("BOOL", False, Family.BOOL, 1)
BYTE, WORD = _unsigned("BYTE", 8, Family.BITS), _unsigned("WORD", 16, Family.BITS)
DWORD, LWORD = _unsigned("DWORD", 32, Family.BITS), _unsigned("LWORD", 64, Family.BITS)
SINT, INT, DINT, LINT = _signed("SINT", 8), _signed("INT", 16), _signed("DINT", 32), _signed("LINT", 64)
USINT, UINT = _unsigned("USINT", 8), _unsigned("UINT", 16)
UDINT, ULINT = _unsigned("UDINT", 32), _unsigned("ULINT", 64)
REAL, LREAL = Elementary("REAL", 0.0, Family.REAL, 32), Elementary("LREAL", 0.0, Family.REAL, 64)
TIME, LTIME = Elementary("TIME", 0.0, Family.DURATION, 64), Elementary("LTIME", 0.0, Family.DURATION, 64)
DATE, LDATE = _unsigned("DATE", 64, Family.DATE), _unsigned("LDATE", 64, Family.DATE)
TOD, LTOD = _unsigned("TIME_OF_DAY", 64, Family.DATE), _unsigned("LTIME_OF_DAY", 64, Family.DATE)
DT, LDT = _unsigned("DATE_AND_TIME", 64, Family.DATE), _unsigned("LDATE_AND_TIME", 64, Family.DATE)
CHAR, WCHAR = Elementary("CHAR", "\0", Family.CHAR, 8), Elementary("WCHAR", "\0", Family.CHAR, 16)
STRING, WSTRING = Elementary("STRING", "", Family.STRING, 8), Elementary("WSTRING", "", Family.STRING, 16)

ANY = GenericType("ANY", ~Family(0))
ANY_DERIVED = GenericType("ANY_DERIVED", AGGREGATES | Family.ENUM)
ANY_ELEMENTARY = GenericType("ANY_ELEMENTARY", ~ANY_DERIVED.family)
ANY_STRUCT = GenericType("ANY_STRUCT", Family.STRUCT)
ANY_SIGNED, ANY_UNSIGNED = GenericType("ANY_SIGNED", Family.SIGNED), GenericType("ANY_UNSIGNED", Family.UNSIGNED)
ANY_INT, ANY_REAL = GenericType("ANY_INT", INTEGERS), GenericType("ANY_REAL", Family.REAL)
ANY_NUM = GenericType("ANY_NUM", NUMBERS)
ANY_DURATION = GenericType("ANY_DURATION", Family.DURATION)
ANY_MAGNITUDE = GenericType("ANY_MAGNITUDE", NUMBERS | Family.DURATION)
ANY_BIT, ANY_DATE = GenericType("ANY_BIT", Family.BOOL | Family.BITS), GenericType("ANY_DATE", Family.DATE)
ANY_CHAR, ANY_STRING = GenericType("ANY_CHAR", Family.CHAR), GenericType("ANY_STRING", Family.STRING)
ANY_CHARS = GenericType("ANY_CHARS", CHARACTERS)

STANDARD_TYPES: Final[dict[str, IecType[Any]]] = {
    spelling: value
    for short_name, value in list(globals().items())
    if isinstance(value, IecType)
    for spelling in (value.name, short_name)
}
"""The elementary and generic types, by each of their upper-case names."""


def bounded(base: Elementary[str], max_length: int) -> BoundedString:
    return BoundedString(base.name, "", base.family, base.bits, base=unbounded(base), max_length=max_length)


def unbounded(data_type: Any) -> Any:
    """The type that a value has once it is read from its variable."""
    if isinstance(data_type, ArrayType) and (element := unbounded(data_type.element)) is not data_type.element:
        return ArrayType(element, data_type.first, data_type.last)
    return data_type.base if isinstance(data_type, BoundedString) else data_type


def is_data_type(candidate: object) -> bool:
    return isinstance(candidate, IecType) or isinstance(get_origin(candidate) or candidate, type)


def type_name(data_type: DataType[Any]) -> str:
    if isinstance(data_type, IecType):
        return data_type.name
    return str(data_type) if get_origin(data_type) else data_type.__name__


def holds(data_type: DataType[Any], value: object) -> bool:
    """Whether `value` is a value of the type."""
    if isinstance(data_type, IecType):
        return data_type.holds(value)
    return isinstance(value, get_origin(data_type) or data_type)
