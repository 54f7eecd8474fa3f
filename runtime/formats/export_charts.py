"""Writes a chart as the standard's ECC, whose actions belong to states alone.

A transition with actions passes through a state of its own. If a transition stays in a state that has entry
actions, those move to a state before it, so that they do not run again.
"""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from runtime.chart import Action, Chart, Transition
from runtime.drawing.layout import GRID, Edge, End, Size, arrange, flow_order
from runtime.formats.export_names import Identifiers
from runtime.formats.export_xml import add, documentation, position, python_name

_ALWAYS = "1"
_ROW_HEIGHT = 7 * GRID
_STATE_WIDTH = 20 * GRID


class _Arc(NamedTuple):
    source: str
    destination: str
    condition: str


class ChartWriter:
    """`event_name` gives a pin's exported name, and `names` is the scope of the block's ports."""

    def __init__(self, chart: Chart, event_name: Callable[[str], str], names: Identifiers) -> None:
        self._event_name, self._names = event_name, names
        self._guards: dict[Callable[[Any], object], str] = {}
        self._algorithms: dict[Callable[[Any], object], str] = {}
        self._state_names = Identifiers()
        self._stable = self._state_names.for_all(chart.state_names)
        self._entry = dict(self._stable)
        self._actions: dict[str, tuple[Action, ...]] = dict.fromkeys(self._stable.values(), ())
        self._arcs: list[_Arc] = []
        self._action_states: dict[tuple[Action, str], str] = {}
        for state in chart.declared_states:
            if state.actions and any(t.to is None and t.leaves(state.name) for t in chart.transitions):
                self._entry[state.name] = self._transient(
                    f"enter {state.name}", state.actions, self._stable[state.name]
                )
            else:
                self._actions[self._stable[state.name]] = state.actions
        for transition in chart.transitions:
            for source in filter(transition.leaves, chart.state_names):
                self._add_transition(source, transition)

    def write(self, body: Element, variables: Element) -> None:
        """The guards are declared among the internal `variables`; the ECC and the algorithms go into `body`."""
        for guard, name in self._guards.items():
            comment = f"Stands for the result of {python_name(guard)}, called whenever a transition needs it"
            add(variables, "VarDeclaration", Name=name, Type="BOOL", Comment=comment)
        ecc, (state_places, arc_places) = add(body, "ECC"), self._places()
        for (name, actions), place in zip(self._actions.items(), state_places, strict=True):
            state = add(ecc, "ECState", Name=name, **place)
            for action in actions:
                self._write_action(state, action)
        for arc, place in zip(self._arcs, arc_places, strict=True):
            add(ecc, "ECTransition", Source=arc.source, Destination=arc.destination, Condition=arc.condition, **place)
        for function, name in self._algorithms.items():
            algorithm = add(body, "Algorithm", Name=name, Comment=documentation(function)[0])
            add(algorithm, "Other", Language="Python", Text=f"{python_name(function)}(self)")

    def _add_transition(self, source: str, transition: Transition) -> None:
        destination = self._stable[source] if transition.to is None else self._entry[transition.to]
        if transition.run is not None or transition.emit:
            action = Action(transition.run, transition.emit)
            if (action, destination) not in self._action_states:
                name = getattr(transition.run, "__name__", f"to {transition.to or source}")
                self._action_states[action, destination] = self._transient(name, (action,), destination)
            destination = self._action_states[action, destination]
        event = "" if transition.on is None else self._event_name(transition.on.name)
        guard = "" if transition.when is None else f"[{self._named(self._guards, transition.when)}]"
        self._arcs.append(_Arc(self._stable[source], destination, event + guard or _ALWAYS))

    def _transient(self, text: str, actions: tuple[Action, ...], destination: str) -> str:
        name = self._state_names.new(text)
        self._actions[name] = actions
        self._arcs.append(_Arc(name, destination, _ALWAYS))
        return name

    def _named(self, known: dict[Callable[[Any], object], str], function: Callable[[Any], object]) -> str:
        if function not in known:
            known[function] = self._names.new(getattr(function, "__name__", type(function).__name__))
        return known[function]

    def _write_action(self, state: Element, action: Action) -> None:
        events = action.emit if isinstance(action.emit, tuple) else (action.emit,)
        algorithm = "" if action.run is None else self._named(self._algorithms, action.run)
        for output in [self._event_name(event.name) for event in events] or [""]:
            add(state, "ECAction", Algorithm=algorithm, Output=output)
            algorithm = ""

    def _places(self) -> tuple[list[dict[str, str]], list[dict[str, str]]]:
        """From the top down. The label of each arc is a node too, which keeps the labels apart."""
        sizes: dict[Hashable, Size] = dict.fromkeys(self._actions, Size(0, _STATE_WIDTH))
        order = flow_order(self._actions, [(arc.source, arc.destination) for arc in self._arcs])
        edges = []
        for number, arc in enumerate(self._arcs):
            sizes[number] = Size(0, _STATE_WIDTH // 2)
            upper, lower = sorted((arc.source, arc.destination), key=order.__getitem__)
            edges.append(Edge(End(upper, 0), End(number, 0)))
            if upper != lower:
                edges.append(Edge(End(number, 0), End(lower, 0)))
        slots = arrange(sizes, edges).nodes.values()
        places = [position((slot.y, slot.column * _ROW_HEIGHT)) for slot in slots]
        return places[: len(self._actions)], places[len(self._actions) :]
