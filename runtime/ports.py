"""Port declarations: the class attributes that make up the interface of a block or adapter type."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from copy import deepcopy
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar, overload

from runtime.datatypes import UNSET, DataType, IecType, Unset, holds, is_data_type, type_name
from runtime.errors import UnsetError, WiringError
from runtime.pins import EventPin

T = TypeVar("T")


class Port:
    name = ""
    label = ""  # The name as its author spelt it, which for a type from a file need not be safe as an attribute.

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = self.name or name
        self.label = self.label or name.removeprefix("'")

    def check(self, owner: type[Interface]) -> None:
        """Raise WiringError if this declaration makes no sense on `owner`."""


class Event(Port):
    """An event port. The arguments are its WITH list. On an instance it reads as that instance's pin."""

    def __init__(self, *with_names: str) -> None:
        self.with_names = with_names

    def check(self, owner: type[Interface]) -> None:
        wanted = DataIn if isinstance(self, EventIn) else DataOut
        for name in self.with_names:
            if not isinstance(owner.ports.get(name), wanted):
                raise WiringError(f"{owner.__name__}.{self.name}: WITH {name!r} does not name a {wanted.__name__}")

    if TYPE_CHECKING:

        @overload
        def __get__(self, instance: Interface, owner: type) -> EventPin: ...
        @overload
        def __get__(self, instance: object, owner: type) -> Self: ...
        def __get__(self, instance: object, owner: type) -> Self | EventPin: ...


class EventIn(Event):
    """An input event, which samples the data inputs that it names."""


class EventOut(Event):
    """An output event, which publishes the data outputs that it names."""


class Data(Port, Generic[T]):
    """A typed value.

    The value is an ordinary attribute of the instance and hides this descriptor, so algorithms run at the speed of
    plain Python. `__get__` is reached only while there is no value.
    """

    def __init__(self, data_type: DataType[T], initial: T | Unset = UNSET) -> None:
        self.type: DataType[T] = data_type
        self.initial: T | Unset = data_type.default if initial is UNSET and isinstance(data_type, IecType) else initial
        self._is_mutable = not isinstance(self.initial, Hashable)

    def check(self, owner: type[Interface]) -> None:
        place = f"{owner.__name__}.{self.name}"
        if not is_data_type(self.type):
            raise WiringError(f"{place}: {self.type!r} is neither an elementary type nor a class")
        if self.initial is not UNSET and not holds(self.type, self.initial):
            raise WiringError(f"{place}: the initial value {self.initial!r} is not of type {type_name(self.type)}")

    def fresh_initial(self) -> T | Unset:
        """The initial value, copied if instances could otherwise change it for each other."""
        return deepcopy(self.initial) if self._is_mutable else self.initial

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instance: Interface, owner: type) -> T: ...
    def __get__(self, instance: Interface | None, owner: type) -> Self | T:
        if instance is None:
            return self
        raise UnsetError(f"{instance}.{self.name} has no initial value and has not been written")

    if TYPE_CHECKING:

        def __set__(self, instance: Interface, value: T) -> None: ...


class DataIn(Data[T]):
    """A data input. It changes only when an input event WITH it arrives."""


class DataOut(Data[T]):
    """A data output. Other blocks see it only once an output event WITH it is emitted."""


class DataInOut(DataIn[T], DataOut[T]):
    """VAR_IN_OUT. Those connected in a chain share one value, which events WITH them sample and publish."""


class Var(Data[T]):
    """An internal variable. Unlike a plain attribute, it is shown to observers."""


class _InterfaceType(type):
    """Serves `Type.PORT` for the data ports that are kept out of the class's attributes."""

    if not TYPE_CHECKING:

        def __getattr__(cls, name: str) -> Port:
            if name in cls.ports:
                return cls.ports[name]
            raise AttributeError(f"type object {cls.__name__!r} has no attribute {name!r}")


class Interface(metaclass=_InterfaceType):
    """Anything declared with ports. Collects and checks them, inherited ones first."""

    ports: ClassVar[Mapping[str, Port]] = {}
    _reserved: ClassVar[frozenset[str]] = frozenset({"ports"})
    _declared: ClassVar[Mapping[str, Any]]

    def __init_subclass__(cls) -> None:
        cls._declared = dict(vars(cls))
        namespaces = (vars(base).get("_declared", vars(base)) for base in reversed(cls.__mro__))
        declared = {name: value for namespace in namespaces for name, value in namespace.items()}
        cls.ports = {name: value for name, value in declared.items() if isinstance(value, Port)}
        for name, port in cls.ports.items():
            if name in cls._reserved:
                raise WiringError(f"{cls.__name__}.{name}: the runtime uses this name, so a port cannot")
            if port.name != name:
                raise WiringError(f"{cls.__name__}.{name}: this port is already declared as {port.name}")
            port.check(cls)
            # CPython's fast path for an instance attribute needs the class to have none of that name.
            owners = [base for base in cls.__mro__ if name in vars(base)]
            if isinstance(port, Data) and port.initial is not UNSET and owners == [cls]:
                delattr(cls, name)

    def _set_initial_values(self) -> None:
        for name, port in self.ports.items():
            if isinstance(port, Data) and port.initial is not UNSET:
                vars(self)[name] = port.fresh_initial()
