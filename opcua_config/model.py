"""What a server offers, as a plain tree of objects, variables and methods."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from datetime import datetime

from asyncua import ua
from asyncua.ua.status_codes import StatusCodes

from opcua_config.node_ids import standard_id

Scalar = bool | int | float | str

# 0 is the standard's namespace and 1 the server's own.
NAMESPACE_INDEX = 2

PYTHON_TYPES: dict[ua.VariantType, type[Scalar]] = {
    ua.VariantType.Boolean: bool,
    ua.VariantType.Int32: int,
    ua.VariantType.Int64: int,
    ua.VariantType.Double: float,
    ua.VariantType.String: str,
}


@dataclass(slots=True)
class Member:
    identifier: str
    name: str

    @property
    def node_id(self) -> ua.NodeId:
        return ua.NodeId(ua.String(self.identifier), ua.Int16(NAMESPACE_INDEX))


@dataclass(slots=True)
class Variable(Member):
    """A value of None has Bad quality. Only a variable with `on_write` is writable, and each write calls it."""

    variant_type: ua.VariantType
    value: Scalar | None = None
    on_write: Callable[[Scalar], Awaitable[ua.StatusCode]] | None = None
    is_overridden: bool = False
    changed_at: datetime | None = None


@dataclass(slots=True)
class Property(Variable):
    """A field of an event type."""


@dataclass(slots=True)
class Method(Member):
    arguments: list[ua.Argument]
    call: Callable[..., Awaitable[ua.CallMethodResult]]
    outputs: list[ua.Argument] = field(default_factory=list)


@dataclass(slots=True)
class ObjectType(Member):
    """`supertype` is the number of a standard type. Every member is mandatory."""

    supertype: int
    members: list[Variable | Method]


@dataclass(slots=True)
class Object(Member):
    members: list["Object | Variable | Method"] = field(default_factory=list)
    definition: ObjectType | None = None


def argument(name: str, variant_type: ua.VariantType, description: str) -> ua.Argument:
    return ua.Argument(
        Name=ua.String(name),
        DataType=standard_id(variant_type.value),
        ValueRank=ua.Int32(ua.ValueRank.Scalar),
        Description=ua.LocalizedText(description),
    )


def status(name: str) -> ua.StatusCode:
    """The status code of that name, such as "BadTypeMismatch"."""
    return ua.StatusCode(getattr(StatusCodes, name))


def call_error(owner: ua.NodeId, owner_name: str, given: int, wanted: int) -> ua.CallMethodResult | None:
    """The answer to a call on the wrong object or with the wrong number of arguments. None for any other."""
    if owner != Member(owner_name, owner_name).node_id:
        return ua.CallMethodResult(status("BadMethodInvalid"))
    if given != wanted:
        return ua.CallMethodResult(status("BadTooManyArguments" if given > wanted else "BadArgumentsMissing"))
    return None
