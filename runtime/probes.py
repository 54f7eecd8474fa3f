"""What a commissioning tool does to single pins of a running network: observe, read, write and force."""

from collections.abc import Callable
from typing import Any

from runtime.clock import Cancellable
from runtime.datatypes import UNSET, holds, type_name
from runtime.errors import WiringError
from runtime.pins import DataPin, EventInput, EventPin, Reaction, Sink, Source


class _ObservedReaction:
    """Wraps a reaction only while its event is observed, so that other events are dispatched at full speed."""

    def __init__(self, event_input: EventInput) -> None:
        self.event_input, self.reaction = event_input, event_input.react

    def __call__(self, block: Any) -> None:
        self.event_input.tell_observers()
        self.reaction(block)


class _Observation:
    def __init__(self, pin: EventPin, callback: Callable[[], object]) -> None:
        self._pin, self._callback = pin, callback
        if isinstance(pin, EventInput) and not pin.observers:
            pin.react = _ObservedReaction(pin)
        pin.observers += (self,)

    def __call__(self) -> None:
        self._callback()

    def cancel(self) -> None:
        pin = self._pin
        pin.observers = tuple(observer for observer in pin.observers if observer is not self)
        if isinstance(pin, EventInput) and not pin.observers:
            reaction: Reaction = pin.react
            pin.react = reaction.reaction if isinstance(reaction, _ObservedReaction) else reaction


def observe(pin: EventPin, callback: Callable[[], object]) -> Cancellable:
    """Call back each time the event occurs, once its WITH list has been sampled or published."""
    return _Observation(pin, callback)


def exchange_reaction(event_input: EventInput, reaction: Reaction) -> Reaction:
    """Replace an event's reaction, keeping its observers, and return the former reaction."""
    if isinstance(event_input.react, _ObservedReaction):
        former, event_input.react.reaction = event_input.react.reaction, reaction
    else:
        former, event_input.react = event_input.react, reaction
    return former


def read(pin: DataPin) -> Any:
    """The value as the block's algorithms see it, or the forced one."""
    return pin.forced if is_forced(pin) else pin.values.get(pin.key, UNSET)


def write(pin: DataPin, value: object) -> None:
    """Set a value, which lasts until the block or a connection next sets it. An output's connections see it too."""
    if not holds(pin.type, value):
        raise WiringError(f"{pin}: {value!r} is not of type {type_name(pin.type)}")
    if isinstance(pin, Sink):
        pin.block._set_parameter(pin, value)
    elif isinstance(pin, Source):
        pin.values[pin.key] = pin.value = value


def force(pin: DataPin, value: object) -> None:
    """Set a value and hold it there, whatever the block and its connections say, until it is released."""
    write(pin, value)
    _set_forced(pin, value)


def release(pin: DataPin) -> None:
    """Stop forcing. The value stays until the next event that has it in its WITH list."""
    _set_forced(pin, UNSET)


def is_forced(pin: DataPin) -> bool:
    return pin.forced is not UNSET


def _set_forced(pin: DataPin, value: object) -> None:
    pin.forced = value
    if isinstance(pin, Sink):
        pin.update_sampling()
    elif isinstance(pin, Source):
        for sink in pin.sinks:
            sink.update_sampling()
