"""Basic function blocks. A chart is compiled once for its type, into a table for each input event."""

from __future__ import annotations

from collections.abc import Callable
from inspect import iscoroutinefunction
from typing import Any, ClassVar, TypeAlias

from runtime.adapter import event_name, received_events
from runtime.block import Block
from runtime.chart import Action, Algorithm, Chart, Guard, Transition
from runtime.errors import EndlessChartError, WiringError
from runtime.pins import Reaction

MAX_TRANSITIONS_PER_EVENT = 100_000

# A step is a guard, a target state and what to do on the way. A table lists the steps out of each state.
_Work: TypeAlias = tuple[tuple[Algorithm | None, tuple[str, ...]], ...]
_Step: TypeAlias = tuple[Guard | None, str, _Work]
_Table: TypeAlias = dict[str, tuple[_Step, ...]]


class BasicBlock(Block):
    """A block whose behaviour is the execution control chart in its `chart` attribute."""

    _reserved = Block._reserved | {"chart", "state"}

    chart: ClassVar[Chart]
    state: str
    """The name of the chart's current state."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if hasattr(cls, "chart"):
            _check_states(cls)
            cls.state = cls.chart.state_names[0]
            cls._reactions = _compile(cls)

    def _check_complete(self) -> None:
        if not hasattr(self, "chart"):
            raise WiringError(f"{self}: a basic block needs a chart")


def _reaction(on_event: _Table, eventless: _Table) -> Reaction:
    def run_chart(block: BasicBlock) -> None:
        state = resting_state = block.state
        steps = on_event[state]
        taken = 0
        try:
            while steps:
                for step in steps:
                    guard, state, work = step
                    if guard is None or guard(block):
                        break
                else:
                    return
                block.state = state
                for algorithm, events in work:
                    if algorithm is not None:
                        algorithm(block)
                    for event in events:
                        block.pins[event].fire()
                steps = eventless[state]  # The event is used up by the first transition.
                taken += 1
                if taken > MAX_TRANSITIONS_PER_EVENT:
                    raise EndlessChartError(f"the chart does not come to rest: it keeps cycling through {state!r}")
        except BaseException:
            # Left in a passing state, the chart would spend its next event on leaving it.
            block.state = resting_state
            raise

    return run_chart


def _compile(cls: type[BasicBlock]) -> dict[str, Reaction]:
    chart, states = cls.chart, cls.chart.state_names
    entry_actions = {state.name: state.actions for state in chart.declared_states}

    def work(transition: Transition) -> _Work:
        entry = () if transition.to is None else entry_actions.get(transition.to, ())
        actions = (Action(transition.run, transition.emit), *entry)
        return tuple((_method(cls, a.run), _emitted(cls, a)) for a in actions if a.run is not None or a.emit)

    compiled = [
        (None if t.on is None else event_name(cls, t.on, received=True), t, _method(cls, t.when), work(t))
        for t in chart.transitions
    ]

    def table(event: str | None) -> _Table:
        enabled = [row[1:] for row in compiled if row[0] in (event, None)]
        return {
            state: tuple(
                (guard, state if t.to is None else t.to, work) for t, guard, work in enabled if t.leaves(state)
            )
            for state in states
        }

    eventless = table(None)
    return {event: _reaction(table(event), eventless) for event in received_events(cls)}


def _emitted(cls: type[BasicBlock], action: Action) -> tuple[str, ...]:
    events = action.emit if isinstance(action.emit, tuple) else (action.emit,)
    return tuple(event_name(cls, event, received=False) for event in events)


def _method(cls: type[BasicBlock], function: Callable[[Any], Any] | None) -> Callable[[Any], Any] | None:
    """A guard or an algorithm, or the method that overrides it in `cls`."""
    if function is None:
        return None
    name = getattr(function, "__name__", "")
    if any(vars(base).get(name) is function for base in cls.__mro__):
        function = getattr(cls, name)
    if not callable(function) or iscoroutinefunction(function):
        shown = name or getattr(function, "name", function)
        raise WiringError(f"{cls.__name__}: the guard or algorithm {shown!r} is not a plain function")
    return function


def _check_states(cls: type[BasicBlock]) -> None:
    chart = cls.chart
    if len(chart.parts) != len(chart.declared_states) + len(chart.transitions):
        raise WiringError(f"{cls.__name__}: a chart holds only states and transitions")
    if not chart.state_names:
        raise WiringError(f"{cls.__name__}: the chart names no state")
    declared = [state.name for state in chart.declared_states]
    known = {chart.state_names[0], *declared, *(transition.to for transition in chart.transitions)}
    for name in chart.state_names:
        if declared.count(name) > 1:
            raise WiringError(f"{cls.__name__}: the state {name!r} is declared twice")
        if name not in known:
            raise WiringError(f"{cls.__name__}: no transition leads to the state {name!r}; is it misspelt?")
