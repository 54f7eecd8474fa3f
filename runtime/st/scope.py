"""The variables, constants, routines and types that a piece of Structured Text can refer to."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from runtime.datatypes import IecType, Variant
from runtime.st.frame import Code


class Text(NamedTuple):
    """Structured Text, and where in a file it begins."""

    text: str
    file: str
    first_line: int


class Variable(NamedTuple):
    """A value of the block. `path` leads to it by attributes, as `("CV",)` or `("adapter", "DI1")` do."""

    path: tuple[str, ...]
    type: IecType[Any]
    writable: bool = True


class Instance(NamedTuple):
    """A block that is an internal variable. Keys are upper-case identifiers."""

    attribute: str
    events: Mapping[str, str]  # The names of the pins of its input events. A call that names none means the first.
    variables: Mapping[str, Variable]
    """Its data ports, in the order of a call's arguments. Inputs and in-outs are writable."""
    in_outs: frozenset[str] = frozenset()


class Local(NamedTuple):
    """A variable that lives for one run of an algorithm or routine. `section` is VAR_INPUT, VAR_TEMP or the like."""

    slot: int
    type: IecType[Any]
    section: str


@dataclass(eq=False)
class Routine:
    """A METHOD or a FUNCTION. Calls are compiled against it before it has a body."""

    name: str
    parameters: dict[str, Local]
    result: Local | None
    initial_locals: list[Any]
    body: Code = field(init=False)
    depth: int = field(init=False)  # How deeply it nests, with all that it calls.


@dataclass(frozen=True)
class Scope:
    """Keys are upper-case identifiers, such as `CV` or `ADAPTER.DI1`. `data_type` raises UnknownTypeError."""

    variables: Mapping[str, Variable]
    data_type: Callable[[str], IecType[Any]]
    routines: Mapping[str, Routine] = field(default_factory=dict)
    constants: Mapping[str, Variant] = field(default_factory=dict)
    instances: Mapping[str, Instance] = field(default_factory=dict)
