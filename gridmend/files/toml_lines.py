"""Finds the line of each key in a TOML text, for error messages."""

import re
import tomllib
from collections.abc import Iterator
from itertools import count

_TOKEN = re.compile(
    r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?'{3,5}|"(?:\\.|[^"\\\n])*"?|'[^'\n]*'?|#[^\n]*|[\w+:-]+|\S|\n''', re.DOTALL
)

Place = tuple[str | int, ...]


def tokens_of(text: str) -> Iterator[tuple[int, str]]:
    line = 1
    for token in _TOKEN.findall(text):
        if not token.startswith("#"):
            yield line, token
        line += token.count("\n")


def line_of(place: Place, lines: dict[Place, int]) -> int:
    """The line of a place or, if it is missing, of the table that should hold it."""
    return lines.get(place) or (line_of(place[:-1], lines) if place else 1)


def lines_of(text: str) -> dict[Place, int]:
    """Where each table, key and list item of valid TOML starts. tomllib does not say."""
    lines: dict[Place, int] = {}
    last_item: dict[Place, int] = {}  # of each array of tables
    tokens = list(tokens_of(text + "\n"))[::-1]

    def take(token: str) -> bool:
        return tokens[-1][1] == token and bool(tokens.pop())

    def key(place: Place, end: str) -> Place:
        while not take(end):
            line, token = tokens.pop()
            if token != ".":
                place = (*place, last_item[place]) if place in last_item else place
                place = (*place, *tomllib.loads(f"{token} = 0"))
                lines.setdefault(place, line)
        return place

    def value(place: Place) -> None:
        lines.setdefault(place, tokens[-1][0])
        if take("["):
            items = count()
            while not take("]"):
                if not (take(",") or take("\n")):
                    value((*place, next(items)))
        elif take("{"):
            while not take("}"):
                if not (take(",") or take("\n")):
                    value(key(place, "="))
        else:
            while tokens[-1][1] not in ",]}\n":
                tokens.pop()

    table: Place = ()
    while tokens:
        if take("["):
            line, is_array = tokens[-1][0], take("[")
            table = key((), "]")
            if is_array and take("]"):
                last_item[table] = last_item.get(table, -1) + 1
                table = (*table, last_item[table])
            lines[table] = line
        elif not take("\n"):
            value(key(table, "="))
    return lines
