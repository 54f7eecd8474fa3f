"""Execution control charts, as they are declared."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from enum import Enum
from typing import Any, Final, TypeAlias

from runtime.adapter import AdapterEvent
from runtime.ports import Event

Algorithm: TypeAlias = Callable[[Any], object]
Guard: TypeAlias = Callable[[Any], bool]
ChartEvent: TypeAlias = Event | AdapterEvent


class AnyState(Enum):
    ANY_STATE = "any state"


ANY_STATE: Final = AnyState.ANY_STATE


@dataclass(frozen=True)
class Action:
    """Run an algorithm, then emit events. Either may be left out."""

    run: Algorithm | None = None
    emit: ChartEvent | tuple[ChartEvent, ...] = ()


class State:
    """A state, with the actions to perform each time it is entered."""

    def __init__(self, name: str, *actions: Action) -> None:
        self.name = name
        self.actions = actions


@dataclass(frozen=True)
class Transition:
    """A transition of an execution control chart.

    Parameters
    ----------
    source : str, tuple of str or ANY_STATE
    on, when : optional
        The input event and the guard that it needs. Without `on` it needs no event.
    to : str, optional
        The next state. Without it the block stays where it is, and does not enter the state again.
    run, emit : optional
        An algorithm and output events. They come before the entry actions of the next state.
    """

    source: str | tuple[str, ...] | AnyState
    _: KW_ONLY
    on: ChartEvent | None = None
    when: Guard | None = None
    to: str | None = None
    run: Algorithm | None = None
    emit: ChartEvent | tuple[ChartEvent, ...] = ()

    @property
    def named_sources(self) -> tuple[str, ...]:
        if self.source is ANY_STATE:
            return ()
        return (self.source,) if isinstance(self.source, str) else self.source

    def leaves(self, state: str) -> bool:
        return self.source is ANY_STATE or state in self.named_sources


class Chart:
    """States and transitions. The first state named is the initial one, and the first matching transition wins."""

    def __init__(self, *parts: State | Transition) -> None:
        self.parts = parts
        self.declared_states = [part for part in parts if isinstance(part, State)]
        self.transitions = [part for part in parts if isinstance(part, Transition)]

    @property
    def state_names(self) -> list[str]:
        names: list[str | None] = []
        for part in self.parts:
            names += [part.name] if isinstance(part, State) else [*part.named_sources, part.to]
        return [name for name in dict.fromkeys(names) if name is not None]
