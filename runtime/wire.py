"""Messages in the ASN.1 encoding of the IEC 61499 compliance profile, as 4diac FORTE writes them.

A message is its values one after another, each a tag byte and then big-endian content. Nothing marks its end, so a
reader of a stream must know how many values to expect. docs/blocks/communication.md has the table of tags.
"""

import struct
from collections.abc import Generator, Iterable, Iterator, Sequence
from typing import Any, TypeAlias, TypeVar

from runtime import datatypes as types
from runtime.datatypes import ArrayType, Family, GenericType, IecType, StructType, Variant
from runtime.text import narrow_text
from runtime.widening import fit, widens

MAX_MESSAGE_BYTES = 256 * 1024
MAX_LENGTH = 0xFFFF  # The greatest length of a string or an array.
MAX_NESTING = 16

T = TypeVar("T")
_Parser: TypeAlias = Generator[None, None, T]
"""A generator that yields when it needs more bytes, and returns what it has parsed."""

_NULL, _FALSE, _TRUE, _STRUCT, _ARRAY = 0x05, 0x40, 0x41, 0x61, 0x76
_TAGS_AND_LAYOUTS: dict[IecType[Any], tuple[int, str]] = {
    types.SINT: (0x42, ">b"),
    types.INT: (0x43, ">h"),
    types.DINT: (0x44, ">i"),
    types.LINT: (0x45, ">q"),
    types.USINT: (0x46, ">B"),
    types.UINT: (0x47, ">H"),
    types.UDINT: (0x48, ">I"),
    types.ULINT: (0x49, ">Q"),
    types.REAL: (0x4A, ">f"),
    types.LREAL: (0x4B, ">d"),
    types.TIME: (0x4C, ">q"),
    types.DATE: (0x4D, ">Q"),
    types.TOD: (0x4E, ">Q"),
    types.DT: (0x4F, ">Q"),
    types.STRING: (0x50, ">H"),  # A string's layout is that of its length.
    types.BYTE: (0x51, ">B"),
    types.WORD: (0x52, ">H"),
    types.DWORD: (0x53, ">I"),
    types.LWORD: (0x54, ">Q"),
    types.WSTRING: (0x55, ">H"),
    types.CHAR: (0x57, ">B"),
    types.WCHAR: (0x58, ">H"),
    types.LDATE: (0x59, ">Q"),
    types.LTOD: (0x5A, ">Q"),
    types.LDT: (0x5B, ">Q"),
    types.LTIME: (0x5C, ">q"),
}
_TYPES_BY_TAG = {tag: data_type for data_type, (tag, _) in _TAGS_AND_LAYOUTS.items()}
_TICKS_PER_SECOND: dict[IecType[Any], int] = {types.TIME: 10**6, types.LTIME: 10**9}
_IN_MILLISECONDS = (types.DATE, types.TOD, types.DT)
_NS_PER_MS = 10**6


class WireError(ValueError):
    """Values cannot be encoded, or bytes are not the message that was expected."""


class IncompleteMessageError(WireError):
    """The bytes are the beginning of a message, and more are needed."""


def encode(variants: Iterable[Variant]) -> bytes:
    """One message. Without values it is a NULL."""
    message = b"".join(_tag(data_type) + _content(data_type, value, 0) for data_type, value in variants)
    _check_size(len(message))
    return message or bytes([_NULL])


def decode(data: bytes, expected_types: Sequence[IecType[Any]] | None = None) -> list[Variant]:
    """The values of exactly one message.

    Each is widened to its expected type, which may be generic. A structure can be read only if its type is expected.
    """
    _check_size(len(data))
    reader = _Reader(bytearray(data))
    try:
        next(reader.message(expected_types))
    except StopIteration as finished:
        if surplus := len(data) - reader.position:
            raise WireError(f"the message has {surplus} more bytes than the expected values take") from None
        return list(finished.value)
    raise IncompleteMessageError(f"the message is cut short after {len(data)} bytes")


class StreamDecoder:
    """Finds the messages in a stream, however it is cut. After a WireError nothing further in it can be trusted."""

    def __init__(self, expected_types: Sequence[IecType[Any]]) -> None:
        self._expected_types = expected_types
        self._reader = _Reader(bytearray())
        self._parser = self._reader.message(expected_types)
        self._error: WireError | None = None

    @property
    def is_mid_message(self) -> bool:
        return bool(self._reader.data)

    def feed(self, data: bytes) -> Iterator[list[Variant]]:
        """Take more bytes, and give each message that is now complete. Those before a bad one are given first."""
        if self._error is not None:
            raise self._error
        self._reader.data += data
        return self._messages()

    def _messages(self) -> Iterator[list[Variant]]:
        while self._error is None:
            try:
                return next(self._parser)
            except StopIteration as finished:
                del self._reader.data[: self._reader.position]
                self._reader.position = 0
                self._parser = self._reader.message(self._expected_types)
                yield finished.value
            except WireError as error:
                self._error = error
        raise self._error


def as_expected(variant: Variant, expected: IecType[Any]) -> Variant:
    """A received value as the expected type holds it. Raises WireError unless it gets there without loss."""
    if isinstance(expected, GenericType):
        if variant.type.family in expected.family:
            return variant
    elif widens(variant.type, expected):
        return Variant(expected, fit(variant, expected))
    raise WireError(f"expected {expected.name}, but received {variant.type.name}")


def _tag(data_type: IecType[Any]) -> bytes:
    if data_type is types.BOOL:
        return b""  # A BOOL is one byte, which is both tag and value.
    if isinstance(data_type, ArrayType | StructType):
        return bytes([_ARRAY if isinstance(data_type, ArrayType) else _STRUCT])
    if data_type not in _TAGS_AND_LAYOUTS:
        raise WireError(f"the compliance profile has no encoding for {data_type.name}")
    return bytes([_TAGS_AND_LAYOUTS[data_type][0]])


def _content(data_type: IecType[Any], value: Any, depth: int) -> bytes:
    _check_nesting(depth)
    tag = _tag(data_type)
    if not data_type.holds(value):
        raise WireError(f"{value!r:.60} is not a value of {data_type.name}")
    if not tag:
        return bytes([_TRUE if value else _FALSE])
    if isinstance(data_type, ArrayType):
        element = data_type.element
        return _length(len(value)) + _tag(element) + b"".join(_content(element, each, depth + 1) for each in value)
    if isinstance(data_type, StructType):
        members = zip(data_type.members, value, strict=True)
        return b"".join(_content(member.type, part, depth + 1) for member, part in members)
    try:
        return _elementary_content(data_type, value)
    except WireError:
        raise
    except (struct.error, OverflowError, ValueError) as error:
        raise WireError(f"{value!r:.60} cannot be sent as {data_type.name}") from error


def _elementary_content(data_type: IecType[Any], value: Any) -> bytes:
    if data_type == types.STRING:
        return _length(len(text := str(value).encode())) + text
    if data_type == types.WSTRING:
        return _length(len(text := str(value).encode("utf-16-be")) // 2) + text
    if data_type.family is Family.CHAR:
        value = ord(value)
    elif data_type.family is Family.DURATION:
        value = round(value * _TICKS_PER_SECOND[data_type])
    elif data_type in _IN_MILLISECONDS:
        value //= _NS_PER_MS
    return struct.pack(_TAGS_AND_LAYOUTS[data_type][1], value)


def _length(length: int) -> bytes:
    if length > MAX_LENGTH:
        raise WireError(f"a string or array of length {length:,} is over the limit of {MAX_LENGTH:,}")
    return length.to_bytes(2)


def _check_size(size: int) -> None:
    if size > MAX_MESSAGE_BYTES:
        raise WireError(f"the message is over the limit of {MAX_MESSAGE_BYTES:,} bytes")


def _check_nesting(depth: int) -> None:
    if depth > MAX_NESTING:
        raise WireError(f"arrays and structures are nested more than {MAX_NESTING} deep")


class _Reader:
    """A parser that resumes when more bytes come, so a message in many pieces is still parsed only once."""

    def __init__(self, data: bytearray) -> None:
        self.data, self.position = data, 0

    def message(self, expected_types: Sequence[IecType[Any]] | None) -> _Parser[list[Variant]]:
        if (yield from self._peek()) == _NULL:
            if expected_types:
                raise WireError(f"expected {expected_types[0].name}, but received a message without data")
            self.position += 1
            return []
        variants = []
        if expected_types is None:
            while self.position < len(self.data):
                variants.append((yield from self._tagged(types.ANY)))
        elif not expected_types:
            raise WireError("expected a message without data, but received one with data")
        for expected in expected_types or ():
            variants.append(as_expected((yield from self._tagged(expected)), expected))
        return variants

    def _peek(self) -> _Parser[int]:
        while self.position == len(self.data):
            yield
        return self.data[self.position]

    def _take(self, count: int) -> _Parser[bytearray]:
        _check_size(end := self.position + count)
        while len(self.data) < end:
            yield
        self.position = end
        return self.data[end - count : end]

    def _read_tag(self) -> _Parser[int]:
        """A BOOL's tag stays where it is, to be read as its content."""
        tag = yield from self._peek()
        self.position += tag not in (_FALSE, _TRUE)
        return tag

    def _tagged(self, expected: IecType[Any]) -> _Parser[Variant]:
        return (yield from self._value((yield from self._read_tag()), expected, 0))

    def _value(self, tag: int, expected: IecType[Any], depth: int) -> _Parser[Variant]:
        _check_nesting(depth)
        if tag in (_FALSE, _TRUE):
            (truth,) = yield from self._take(1)
            if truth not in (_FALSE, _TRUE):
                raise WireError(f"0x{truth:02X} is not a BOOL")
            return Variant(types.BOOL, truth == _TRUE)
        if tag == _ARRAY:
            return (yield from self._array(expected, depth))
        if tag == _STRUCT:
            return (yield from self._structure(expected, depth))
        if tag not in _TYPES_BY_TAG:
            raise WireError(f"0x{tag:02X} is not the tag of a data type")
        return Variant(_TYPES_BY_TAG[tag], (yield from self._elementary(_TYPES_BY_TAG[tag])))

    def _array(self, expected: IecType[Any], depth: int) -> _Parser[Variant]:
        length = int.from_bytes((yield from self._take(2)))
        if not length or (isinstance(expected, ArrayType) and length != expected.length):
            raise WireError(f"expected {expected.name}, but received an array of {length} elements")
        tag, elements = (yield from self._read_tag()), []
        expected_element = expected.element if isinstance(expected, ArrayType) else types.ANY
        for _ in range(length):
            elements.append((yield from self._value(tag, expected_element, depth + 1)))
        if any(element.type != elements[0].type for element in elements):
            raise WireError("the elements of an array differ in type")
        return Variant(ArrayType(elements[0].type, 0, length - 1), tuple(element.value for element in elements))

    def _structure(self, expected: IecType[Any], depth: int) -> _Parser[Variant]:
        if not isinstance(expected, StructType):
            raise WireError(f"expected {expected.name}, but received a structure, which only its own type can read")
        parts = []
        for member in expected.members:  # Members carry no tags.
            (tag,) = _tag(member.type) or [_TRUE]
            parts.append(as_expected((yield from self._value(tag, member.type, depth + 1)), member.type).value)
        return Variant(expected, tuple(parts))

    def _elementary(self, data_type: IecType[Any]) -> _Parser[Any]:
        layout = _TAGS_AND_LAYOUTS[data_type][1]
        (number,) = struct.unpack(layout, (yield from self._take(struct.calcsize(layout))))
        if data_type == types.STRING:
            return narrow_text((yield from self._take(number)))
        if data_type == types.WSTRING:
            return _wide_text((yield from self._take(2 * number)))
        if data_type.family is Family.CHAR:
            return _wide_text(number.to_bytes(2))
        if data_type.family is Family.DURATION:
            return number / _TICKS_PER_SECOND[data_type]
        if data_type in _IN_MILLISECONDS and not data_type.holds(number := number * _NS_PER_MS):
            raise WireError(f"the {data_type.name} is out of range")
        return number


def _wide_text(data: bytes | bytearray) -> str:
    try:
        return data.decode("utf-16-be")
    except UnicodeDecodeError as error:
        raise WireError("wide characters are not valid UTF-16") from error
