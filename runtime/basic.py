"""Basic function blocks. A chart is checked and compiled once for its type."""

from collections.abc import Callable
from inspect import iscoroutinefunction
from typing import Any, ClassVar, Self

from runtime.adapter import event_name, events_of
from runtime.block import Block
from runtime.chart import ANY_STATE, Action, Algorithm, Chart, ChartEvent, Transition
from runtime.chart_compiler import Branch, Emission, compile_chart
from runtime.errors import WiringError


class BasicBlock(Block):
    """A block whose behaviour is an execution control chart.

    Attributes
    ----------
    chart : Chart
        Declared by each subclass, beside its ports.
    state : str
        The name of the chart's current state.

    Examples
    --------
    >>> from runtime import BasicBlock, Chart, EventIn, EventOut, Transition
    >>> class Lockout(BasicBlock):
    ...     TRIP, LOCKED_OUT = EventIn(), EventOut()
    ...     chart = Chart(Transition("closed", on=TRIP, to="open", emit=LOCKED_OUT))
    >>> Lockout().state
    'closed'
    """

    _reserved = Block._reserved | {"chart", "state"}

    chart: ClassVar[Chart]
    _initial_state: ClassVar[str] = ""
    state: str

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if hasattr(cls, "chart"):
            _check_states(cls)
            entry_actions = {state.name: state.actions for state in cls.chart.declared_states}
            transitions = [_resolve(cls, transition, entry_actions) for transition in cls.chart.transitions]
            cls._initial_state = cls.chart.state_names[0]
            received = [name for name, is_received in events_of(cls).items() if is_received]
            cls._reactions = compile_chart(transitions, received)

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        block = super().__new__(cls)
        block.state = cls._initial_state
        return block

    def _check_complete(self) -> None:
        if not hasattr(self, "chart"):
            raise WiringError(f"{self}: a basic block needs a chart")


def _resolve(cls: type[BasicBlock], transition: Transition, entry_actions: dict[str, tuple[Action, ...]]) -> Branch:
    entry = () if transition.to is None else entry_actions.get(transition.to, ())
    work: list[Algorithm | Emission] = []
    for action in (Action(transition.run, transition.emit), *entry):
        if (algorithm := _method(cls, action.run)) is not None:
            work.append(algorithm)
        work += [_emission(cls, event) for event in (action.emit if isinstance(action.emit, tuple) else (action.emit,))]
    return Branch(
        sources=None if transition.source is ANY_STATE else transition.named_sources,
        event=None if transition.on is None else event_name(cls, transition.on, received=True),
        guard=_method(cls, transition.when),
        target=transition.to,
        work=tuple(work),
    )


def _emission(cls: type[BasicBlock], event: ChartEvent) -> Emission:
    name = event_name(cls, event, received=False)
    ports: Any = cls.ports
    outer, _, inner = name.partition(".")
    if inner:
        ports = ports[outer].adapter_type.ports
    return Emission(name, tuple(ports[key] for key in ports[inner or outer].with_names))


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
