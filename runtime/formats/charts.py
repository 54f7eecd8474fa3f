"""The execution control chart of a basic block, and the one that a simple block implies."""

import re
from collections.abc import Mapping

from runtime.adapter import AdapterEvent, AdapterPort, Plug
from runtime.chart import Action, Chart, ChartEvent, State, Transition
from runtime.formats.algorithms import AlgorithmLabels
from runtime.formats.xml_tree import Element
from runtime.names import identifier_of
from runtime.ports import Event, EventIn, EventOut, Port

MAX_STATES = 500
MAX_TABLE_SIZE = 5_000_000

# EI, EI[guard], and from 4diac 1.x EI&guard and EI AND guard.
_EVENT_AND_GUARD = re.compile(r"(?P<event>[\w.]++)\s*+(?:(?P<boxed>\[.*\])|(?:&|AND\b)(?P<plain>.+))?", re.S | re.I)


class ChartReader:
    def __init__(self, ports: Mapping[str, Port], algorithms: AlgorithmLabels) -> None:
        self._algorithms = algorithms
        self._inputs: dict[str, ChartEvent] = {}
        self._outputs: dict[str, ChartEvent] = {}
        for key, port in ports.items():
            label = identifier_of(key).upper()
            if isinstance(port, Event):
                (self._inputs if isinstance(port, EventIn) else self._outputs)[label] = port
            elif isinstance(port, AdapterPort):
                for event in port.adapter_type.ports.values():
                    if isinstance(event, Event):
                        is_received = isinstance(event, EventIn) == isinstance(port, Plug)
                        events = self._inputs if is_received else self._outputs
                        events[f"{label}.{event.label.upper()}"] = AdapterEvent(port, event.name)

    def read(self, body: Element) -> Chart:
        return self._basic(body) if body.tag == "BasicFB" else self._simple(body)

    def _basic(self, body: Element) -> Chart:
        states: dict[str, State] = {}
        for element in body.select("ECC/ECState"):
            name = element.require("Name")
            if name.upper() in states:
                raise element.error(f"the state {name!r} is declared twice")
            states[name.upper()] = State(name, *self._actions(element))
        transitions = body.select("ECC/ECTransition")
        if len(states) > MAX_STATES or len(states) * len(transitions) * (len(self._inputs) + 1) > MAX_TABLE_SIZE:
            raise body.error("the chart is too large; share it among several blocks")
        declared = list(states.values()) or [State("START")]
        return Chart(*declared, *(self._transition(element, states) for element in transitions))

    def _simple(self, body: Element) -> Chart:
        """Each input event enters a state of its own, which 4diac 3 spells out and earlier versions leave implied."""
        states = {element.require("Name").upper(): element for element in body.select("ECState")}
        events = [(name, event) for name, event in self._inputs.items() if isinstance(event, EventIn)]
        parts: list[State | Transition] = [State("idle")]
        for position, (name, event) in enumerate(events):
            actions = self._actions(states[name]) if name in states else [self._implied_action(name, position, body)]
            if len(actions) == 1:
                parts.append(Transition("idle", on=event, run=actions[0].run, emit=actions[0].emit))
            else:
                parts += [State(name, *actions), Transition("idle", on=event, to=name), Transition(name, to="idle")]
        return Chart(*parts)

    def _implied_action(self, event: str, position: int, body: Element) -> Action:
        names = self._algorithms.names
        outputs = [output for output in self._outputs.values() if isinstance(output, EventOut)]
        run = self._algorithms.named(names[0] if len(names) == 1 else event, body)
        return Action(run, tuple(outputs[position : position + 1] or outputs[:1]))

    def _actions(self, state: Element) -> list[Action]:
        actions = []
        for element in state.select("ECAction"):
            algorithm, output = element.get("Algorithm", "").strip(), element.get("Output", "").strip()
            if output and output.upper() not in self._outputs:
                raise element.error(f"{output!r} is not an output event")
            run = self._algorithms.named(algorithm, element) if algorithm else None
            actions.append(Action(run, self._outputs[output.upper()] if output else ()))
        return actions

    def _transition(self, element: Element, states: Mapping[str, State]) -> Transition:
        def state(side: str) -> str:
            if (found := states.get(element.require(side).upper())) is None:
                raise element.error(f"the chart has no state {element.get(side)!r}")
            return found.name

        event, guard = None, element.require("Condition")
        if (match := _EVENT_AND_GUARD.fullmatch(guard)) and match["event"].upper() in self._inputs:
            event, guard = self._inputs[match["event"].upper()], match["boxed"] or match["plain"] or ""
        elif match and not match["event"].isdigit() and not self._algorithms.knows(match["event"]):
            raise element.error(f"{match['event']!r} is neither an input event nor a variable")
        if guard.startswith("[") and guard.endswith("]"):
            guard = guard[1:-1]
        when = None if guard.strip().upper() in ("", "1", "TRUE") else self._algorithms.guard(guard, element)
        return Transition(state("Source"), on=event, when=when, to=state("Destination"))
