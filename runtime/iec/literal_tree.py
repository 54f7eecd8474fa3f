"""The brackets of a literal: splits `[1, 2((a := 3))]` into its parts, knowing nothing of types."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from runtime.iec.scalar_text import QUOTED

MAX_NESTING = 32

_TOKEN = re.compile(rf"""(?:\w++\#)?(?:{QUOTED})|:=|(?:[^\s\[\](),:]|:(?!=))++|\S""", re.DOTALL)
_PUNCTUATION = ("[", "]", "(", ")", ",", ":=")


class Run(NamedTuple):
    """Equal elements of an array. None stands for the default value, as in `3()`."""

    repeats: int
    element: Node | None


Node: TypeAlias = "str | list[Run] | dict[str, Node]"
"""An elementary value, an array, or a structure by the upper-case names of its members."""


def parse_tree(text: str) -> Node:
    reader = _Reader(text)
    node = reader.node(0)
    if reader.tokens:
        raise ValueError(f"{reader.tokens[-1][:40]!r} follows the end of the value")
    return node


class _Reader:
    def __init__(self, text: str) -> None:
        self.tokens: list[str] = _TOKEN.findall(text)[::-1]

    def node(self, depth: int) -> Node:
        if depth > MAX_NESTING:
            raise ValueError(f"it is nested more than {MAX_NESTING} deep")
        if self._skip("["):
            return [run for _ in self._items("]") for run in self._runs(depth + 1)]
        if self.tokens and self.tokens[-1].endswith("#") and self.tokens[-2:-1] == ["("]:
            self.tokens.pop()  # The name of the structure's type.
        return self._members(depth + 1) if self._skip("(") else self._word()

    def _runs(self, depth: int) -> list[Run]:
        node = self.node(depth)
        if not (isinstance(node, str) and self._skip("(")):
            return [Run(1, node)]
        if not re.fullmatch("[0-9]{1,9}", node):
            raise ValueError(f"{node[:40]!r} is not a number of repeats")
        element = None if self.tokens[-1:] == [")"] else self.node(depth)
        self._expect(")")
        return [Run(int(node), element)] if int(node) else []

    def _members(self, depth: int) -> dict[str, Node]:
        members: dict[str, Node] = {}
        for _ in self._items(")"):
            name = self._word().upper()
            if name in members:
                raise ValueError(f"the member {name[:40]!r} is given twice")
            self._expect(":=")
            members[name] = self.node(depth)
        return members

    def _items(self, closing: str) -> Iterator[None]:
        """Yields before each item of a list, and consumes the commas and the closing bracket."""
        if not self._skip(closing):
            yield
            while self._skip(","):
                yield
            self._expect(closing)

    def _word(self) -> str:
        if not self.tokens or self.tokens[-1] in _PUNCTUATION:
            raise ValueError("a value is missing")
        return self.tokens.pop()

    def _skip(self, token: str) -> bool:
        found = self.tokens[-1:] == [token]
        if found:
            self.tokens.pop()
        return found

    def _expect(self, token: str) -> None:
        if not self._skip(token):
            raise ValueError(f"{token!r} is missing")
