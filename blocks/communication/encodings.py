"""How a block's values become bytes: the compliance profile's way (`fbdk`), or one string as it is (`raw`)."""

from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

from blocks.communication.layer import Binding
from runtime import wire
from runtime.datatypes import STRING, Variant


class Stream(Protocol):
    @property
    def is_mid_message(self) -> bool: ...

    def feed(self, data: bytes) -> Iterable[list[Variant]]: ...


class Encoding(Protocol):
    """Each method raises WireError."""

    def encode(self, values: Sequence[Variant]) -> bytes: ...

    def decode(self, datagram: bytes) -> list[Variant]: ...

    def stream(self) -> Stream: ...


class _Fbdk:
    def __init__(self, binding: Binding) -> None:
        self._expected_types = binding.expected_types

    def encode(self, values: Sequence[Variant]) -> bytes:
        return wire.encode(values)

    def decode(self, datagram: bytes) -> list[Variant]:
        return wire.decode(datagram, self._expected_types())

    def stream(self) -> Stream:
        return wire.StreamDecoder(self._expected_types())


class _Raw:
    """Each character is one byte. A stream has no messages, so its bytes are given out as they come."""

    is_mid_message = False

    def __init__(self, binding: Binding) -> None:
        counts = len(binding.sent_types()), len(binding.expected_types())
        if max(counts) != 1:
            raise ValueError("raw[] carries one STRING")

    def encode(self, values: Sequence[Variant]) -> bytes:
        try:
            return b"".join(wire.as_expected(value, STRING).value.encode("latin-1") for value in values)
        except UnicodeEncodeError as error:
            raise wire.WireError("raw[] carries only characters up to 16#FF") from error

    def decode(self, datagram: bytes) -> list[Variant]:
        return [Variant(STRING, datagram.decode("latin-1"))]

    def stream(self) -> Stream:
        return self

    def feed(self, data: bytes) -> Iterable[list[Variant]]:
        return [self.decode(data)]


ENCODINGS: dict[str, Callable[[Binding], Encoding]] = {"fbdk": _Fbdk, "raw": _Raw}
