"""Adapters: a two-way bundle of events and data that is joined with one connection."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, Self, TypeVar, overload

from runtime.errors import WiringError
from runtime.pins import Pin
from runtime.ports import DataIn, DataOut, Event, EventIn, Interface, Port

A = TypeVar("A", bound="Adapter")


class Adapter(Interface):
    """An adapter type, declared from the plug's side: a plug emits its EventOuts and a socket its EventIns."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for name, port in cls.ports.items():
            if not isinstance(port, Event | DataIn | DataOut):
                raise WiringError(f"{cls.__name__}.{name}: an adapter has only events, data inputs and data outputs")

    def __init__(self, pin: Pin) -> None:
        self._pin = pin
        self._set_initial_values()

    def __repr__(self) -> str:
        return repr(self._pin)


@dataclass(frozen=True)
class AdapterEvent:
    """An event of an adapter port, as a chart or a handler names it: `link.STATUS` in the class body."""

    port: Port
    event_name: str

    @property
    def name(self) -> str:
        return f"{self.port.name}.{self.event_name}"


class AdapterPort(Port, Generic[A]):
    def __init__(self, adapter_type: type[A]) -> None:
        self.adapter_type = adapter_type

    def __getattr__(self, event_name: str) -> AdapterEvent:
        if event_name.startswith("_"):
            raise AttributeError(event_name)
        return AdapterEvent(self, event_name)

    def check(self, owner: type[Interface]) -> None:
        if not (isinstance(self.adapter_type, type) and issubclass(self.adapter_type, Adapter)):
            raise WiringError(f"{owner.__name__}.{self.name}: {self.adapter_type!r} is not an adapter type")


class SingleAdapterPort(AdapterPort[A]):
    if TYPE_CHECKING:

        @overload
        def __get__(self, instance: None, owner: type) -> Self: ...
        @overload
        def __get__(self, instance: Interface, owner: type) -> A: ...
        def __get__(self, instance: Interface | None, owner: type) -> Self | A: ...


class Plug(SingleAdapterPort[A]):
    """The side of an adapter connection that sees the adapter as it is declared."""


class Socket(SingleAdapterPort[A]):
    """The side of an adapter connection that sees inputs and outputs exchanged."""


class SocketArray(AdapterPort[A]):
    """Any number of sockets on a service block. On an instance it maps each connection's key to its socket."""

    if TYPE_CHECKING:

        @overload
        def __get__(self, instance: None, owner: type) -> Self: ...
        @overload
        def __get__(self, instance: Interface, owner: type) -> Mapping[str, A]: ...
        def __get__(self, instance: Interface | None, owner: type) -> Self | Mapping[str, A]: ...


def events_of(owner: type[Interface]) -> dict[str, bool]:
    """Whether `owner` receives each of its events and its adapters' events, by pin name."""
    events = {name: isinstance(port, EventIn) for name, port in owner.ports.items() if isinstance(port, Event)}
    for name, port in owner.ports.items():
        if isinstance(port, AdapterPort):
            for event, plug_receives in events_of(port.adapter_type).items():
                events[f"{name}.{event}"] = plug_receives == isinstance(port, Plug)
    return events


def event_name(owner: type[Interface], event: object, *, received: bool) -> str:
    """The pin name of an event that a chart or a handler of `owner` receives, or else emits."""
    if not isinstance(event, Event | AdapterEvent):
        raise WiringError(f"{owner.__name__}: {getattr(event, 'name', event)!r} is not an event port")
    is_received = events_of(owner).get(event.name)
    if is_received is None:
        raise WiringError(f"{owner.__name__} has no event {event.name!r}")
    if is_received != received:
        raise WiringError(f"{owner.__name__}.{event.name} is not an {'input' if received else 'output'} event")
    return event.name
