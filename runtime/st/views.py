"""Strings and bit strings seen as sequences, so that their parts are read and written as an array's elements are."""

from dataclasses import dataclass
from typing import Any

from runtime.st.code import Location


@dataclass(slots=True)
class Characters:
    """The string `holder[key]` as a sequence that can be written, counted from 1."""

    holder: Any
    key: Any
    where: Location

    def __getitem__(self, position: int) -> str:
        text = self.holder[self.key]
        if not 1 <= position <= len(text):
            raise self.where.bad_index(position, 1, len(text))
        return text[position - 1]

    def __setitem__(self, position: int, character: str) -> None:
        if self[position] != character:
            text = self.holder[self.key]
            self.holder[self.key] = text[: position - 1] + character + text[position:]


@dataclass(slots=True)
class Parts:
    """The bit string `holder[key]` as a sequence of bits, bytes or words, the least significant first."""

    holder: Any
    key: Any
    bits: int

    def __getitem__(self, position: int) -> int:
        part = self.holder[self.key] >> position * self.bits & (1 << self.bits) - 1
        return bool(part) if self.bits == 1 else part

    def __setitem__(self, position: int, part: int) -> None:
        self.holder[self.key] ^= (self[position] ^ part) << position * self.bits
