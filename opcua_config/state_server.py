"""The controller's own server, where a client can browse its live state and an operator can act."""

import asyncio
from collections.abc import Mapping
from itertools import count
from typing import Self

from asyncua import ua

from opcua_config.endpoint import ANY_LOOPBACK_PORT
from opcua_config.model import PYTHON_TYPES, Object, Scalar, Variable
from opcua_config.operator_object import OperatorActions, OperatorObject
from opcua_config.operator_types import CONTROLLER_NAMESPACE, RestorationEvent
from opcua_config.security.access_control import UNSECURED, Users
from opcua_config.security.options import Security
from opcua_config.serving import ObjectServer

Path = tuple[str, ...]

# bool comes before int, of which it is a subclass, and int gives the later of its two types, Int64.
_VARIANT_TYPES = {python_type: variant_type for variant_type, python_type in PYTHON_TYPES.items()}


class StateServer(ObjectServer):
    """Add the objects, then serve them for the length of an `async with` block.

    server = StateServer()
    server.add_object(("Devices", "CB1"), {"State": "in_service", "CurrentA": float})
    async with server:
        server.publish(("Devices", "CB1"), {"CurrentA": 120.5})
    """

    def __init__(
        self, endpoint: str = ANY_LOOPBACK_PORT, security: Security = UNSECURED, users: Users | None = None
    ) -> None:
        super().__init__(endpoint, security, users, is_open_without_users=False)
        self._top_objects: list[Object] = []
        self._objects: dict[Path, Object] = {}
        self._variables: dict[Path, dict[str, Variable]] = {}
        self._identifiers: set[str] = set()
        self._operator: OperatorObject | None = None
        self._has_started = False

    def add_object(self, path: Path, variables: Mapping[str, Scalar | type[Scalar]]) -> None:
        """Each variable is given by its first value, or by its type if it starts with Bad quality.

        The objects above `path` are made as needed.
        """
        if self._has_started:
            raise RuntimeError(f"{path} comes too late: objects are added before the server starts")
        if not path or not all(path) or path in self._variables:
            raise ValueError(f"{path} is empty, has an empty name, or was added before")
        owner = self._object_at(path)
        added = self._variables[path] = {}
        for name, first in variables.items():
            added[name] = Variable(self._new_identifier((*path, name)), name, _variant_type(path, name, first))
            owner.members.append(added[name])
        self.publish(path, {name: first for name, first in variables.items() if not isinstance(first, type)})

    def add_operator(self, actions: OperatorActions) -> None:
        """Add the Operator object, and the type of the events that `announce` raises."""
        if self._has_started or self._operator is not None:
            raise RuntimeError("the operator is added once, before the server starts")
        operator = OperatorObject(actions, self._access, self._publisher)
        identifiers = {
            member.identifier for owner in (operator.node, *operator.types) for member in (owner, *owner.members)
        }
        if taken := identifiers & self._identifiers:
            raise ValueError(f"the operator needs the node id {min(taken)}, which another object has")
        self._identifiers |= identifiers
        self._top_objects.append(operator.node)
        self._operator = operator

    def announce(self, event: RestorationEvent) -> None:
        """Raise an event on the Server object. Only those who are subscribed now hear of it."""
        self._publisher.announce(event.encoded())

    def publish(self, path: Path, values: Mapping[str, Scalar | None]) -> None:
        """Set some of an object's variables. None means Bad quality. Subscribers hear only of changes."""
        variables = self._variables[path]
        for name, value in values.items():
            variable = variables[name]
            if value is not None and not _fits(value, variable.variant_type):
                raise TypeError(f"{variable.identifier} is {variable.variant_type.name} and cannot hold {value!r}")
            self._publisher.set(variable, value)

    async def __aenter__(self) -> Self:
        self._has_started = True
        await self._serve(CONTROLLER_NAMESPACE, self._top_objects, self._operator.types if self._operator else ())
        if self._operator is not None:
            self._exit.callback(asyncio.create_task(self._operator.keep_current()).cancel)
        return self

    def _object_at(self, path: Path) -> Object:
        if path not in self._objects:
            siblings = self._object_at(path[:-1]).members if path[:-1] else self._top_objects
            self._objects[path] = Object(self._new_identifier(path), path[-1])
            siblings.append(self._objects[path])
        return self._objects[path]

    def _new_identifier(self, path: Path) -> str:
        """Names may hold dots, so two paths can join to the same text. The later one gets "~2", and so on."""
        identifier = joined = ".".join(path)
        repeats = count(2)
        while identifier in self._identifiers:
            identifier = f"{joined}~{next(repeats)}"
        self._identifiers.add(identifier)
        return identifier


def _variant_type(path: Path, name: str, first: object) -> ua.VariantType:
    given = first if isinstance(first, type) else type(first)
    for python_type, variant_type in _VARIANT_TYPES.items():
        if issubclass(given, python_type):
            return variant_type
    raise TypeError(f"{name} of {path} needs a bool, int, float or str, or one of those types, not {first!r}")


def _fits(value: Scalar, variant_type: ua.VariantType) -> bool:
    if variant_type is ua.VariantType.Int64:
        return isinstance(value, int) and -(2**63) <= value < 2**63
    if variant_type is ua.VariantType.Double:
        return isinstance(value, int | float)
    return isinstance(value, PYTHON_TYPES[variant_type])
