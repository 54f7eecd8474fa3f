"""Where a point is on a server, in terms that survive a restart: a namespace URI, never its index."""

import base64
import re
from dataclasses import dataclass, field
from typing import NamedTuple, Self
from urllib.parse import unquote
from uuid import UUID

MAX_PATH_STEPS = 32

_FORMS = "write nsu=<namespace URI>;s=<text> (or i=, g=, b=), or a browse path such as nsu=<namespace URI>;/Bay 1/Pos"
_ADDRESS = re.compile(r"nsu\s*=\s*([^;]+?)\s*;\s*(?:([sigb])=(.+)|(/.+))", re.IGNORECASE)
_ELEMENT = re.compile(r"(.*[^/=])\[([0-9]{1,9})\]")
_STEP = re.compile(r"/(?:\{([^{}]+)\})?((?:&.|[^/&])+)")


class Step(NamedTuple):
    namespace: str
    name: str


@dataclass(frozen=True)
class Address:
    """A node id, or a browse path from Objects. Two spellings of one address are equal.

    One that ends in `[N]` is that element of `array`, unless the server has a node with the brackets in its name.
    """

    namespace: str
    target: str | int | UUID | bytes | tuple[Step, ...] | None  # None if it can only be an element
    text: str = field(compare=False)
    array: "Address | None" = None
    element: int | None = None

    @classmethod
    def parse(cls, text: str) -> Self:
        """Raises ValueError with the cause."""
        if not (indexed := _ELEMENT.fullmatch(text)):
            return cls._parse_node(text)
        array = cls._parse_node(indexed[1])
        target = cls._parse_node(text).target if isinstance(array.target, str | tuple) else None
        return cls(array.namespace, target, text, array, int(indexed[2]))

    @classmethod
    def _parse_node(cls, text: str) -> Self:
        if re.match(r"ns\s*=", text, re.IGNORECASE):
            raise ValueError(f"a namespace index can change when the server restarts; {_FORMS}")
        if re.fullmatch(r"nsu=[^;]+", text, re.IGNORECASE):
            raise ValueError("it ends after the namespace; if semicolons separate the columns, put it in double quotes")
        if not (match := _ADDRESS.fullmatch(text)):
            raise ValueError(_FORMS)
        uri, kind, identifier, path = match.groups()
        namespace = re.sub("%3B|%25", lambda escape: unquote(escape[0]), uri, flags=re.IGNORECASE)
        return cls(namespace, _steps(path, namespace) if path else _identifier(kind.lower(), identifier), text)

    def __str__(self) -> str:
        return self.text


def _identifier(kind: str, text: str) -> str | int | UUID | bytes:
    if kind == "s":
        return text
    if kind == "i":
        if not re.fullmatch("[0-9]{1,10}", text) or int(text) >= 2**32:
            raise ValueError(f"i= takes a whole number from 0 to {2**32 - 1}")
        return int(text)
    try:
        return UUID(text) if kind == "g" else base64.b64decode(text, validate=True)
    except ValueError as error:
        raise ValueError("g= takes a GUID" if kind == "g" else "b= takes base64") from error


def _steps(path: str, namespace: str) -> tuple[Step, ...]:
    """`/{uri}Name` is a step in another namespace, and `&` makes the next character part of a name."""
    matches = list(_STEP.finditer(path))
    if "".join(match[0] for match in matches) != path:
        raise ValueError("the browse path has an empty step")
    if len(matches) > MAX_PATH_STEPS:
        raise ValueError(f"the browse path is longer than the limit of {MAX_PATH_STEPS} steps")
    return tuple(Step(match[1] or namespace, re.sub("&([/&{])", r"\1", match[2])) for match in matches)
