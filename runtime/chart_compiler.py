"""Turns a chart into one plain function for each input event, which runs it over twice as fast as a table would.

For the CU event of a counter the function reads, but for its numbered names:

    state = block.state
    if state == "START" and is_below_limit(block):
        block.state = "CU"
        count_up(block)
        ...publish the WITH list of CUO, and queue its targets...
        block.state = "START"
        return

Every state, guard, algorithm and port is passed in as an object. No text from a block type becomes code.
"""

from collections.abc import Callable, Iterator, Sequence
from textwrap import indent
from typing import Any, NamedTuple

from runtime.chart import Algorithm, Guard
from runtime.datatypes import UNSET
from runtime.errors import EndlessChartError
from runtime.pins import Reaction
from runtime.ports import Data

MAX_TRANSITIONS_PER_EVENT = 100_000

_FUNCTION = """\
def react(block):
    state = block.state
    try:
{branches}
    except BaseException:
        block.state = state  # In a transient state, the chart would use up its next event to leave it.
        raise
"""


class Emission(NamedTuple):
    event: str
    data: tuple[Data[Any], ...]


class Branch(NamedTuple):
    """A transition with its names resolved, and with its target's entry actions added to its own work."""

    sources: tuple[str, ...] | None  # None for any state
    event: str | None
    guard: Guard | None
    target: str | None
    work: tuple[Algorithm | Emission, ...]


def compile_chart(branches: Sequence[Branch], events: Sequence[str]) -> dict[str, Reaction]:
    eventless = [branch for branch in branches if branch.event is None]
    take_one = _CodeWriter(eventless, then="return True").function(eventless)

    def run_eventless(block: Any) -> None:
        for _ in range(MAX_TRANSITIONS_PER_EVENT):
            if not take_one(block):
                return
        raise EndlessChartError(f"the chart does not come to rest: it keeps cycling through {block.state!r}")

    writer = _CodeWriter(eventless, then="return run_eventless(block)", run_eventless=run_eventless)
    return {
        event: writer.function([branch for branch in branches if branch.event in (event, None)]) for event in events
    }


class _CodeWriter:
    def __init__(self, eventless: Sequence[Branch], then: str, **names: object) -> None:
        """`then` is what a function does in a state that eventless transitions may leave."""
        self._then = then
        self._names: dict[str, Any] = {"UNSET": UNSET, **names}
        self._from_anywhere = any(branch.sources is None for branch in eventless)
        self._first_exit = {source: branch for branch in reversed(eventless) for source in branch.sources or ()}

    def function(self, branches: Sequence[Branch]) -> Callable[[Any], object]:
        code = "\n".join(self._if_statement(branch) for branch in branches) or "pass"
        exec(compile(_FUNCTION.format(branches=indent(code, " " * 8)), "<chart>", "exec"), self._names)
        return self._names.pop("react")

    def _if_statement(self, branch: Branch) -> str:
        tests = []
        if branch.sources is not None:
            operator, operand = ("==", branch.sources[0]) if len(branch.sources) == 1 else ("in", branch.sources)
            tests.append(f"state {operator} {self._name(operand)}")
        if branch.guard is not None:
            tests.append(f"{self._name(branch.guard)}(block)")
        return f"if {' and '.join(tests) or True}:\n" + indent("\n".join(self._body(branch)), " " * 4)

    def _body(self, branch: Branch) -> Iterator[str]:
        if branch.target is not None:
            yield f"block.state = {self._name(branch.target)}"
        for item in branch.work:
            yield from self._emission(item) if isinstance(item, Emission) else [f"{self._name(item)}(block)"]
        states = branch.sources if branch.target is None else (branch.target,)
        onward = self._first_exit.get(states[0]) if states and len(states) == 1 else None
        # An unconditional transition with no actions, such as the return to START, is taken inline.
        if onward and onward.target is not None and not (onward.guard or onward.work or self._from_anywhere):
            states = (onward.target,)
            yield f"block.state = {self._name(onward.target)}"
        may_go_on = self._from_anywhere or any(state in self._first_exit for state in states or self._first_exit)
        yield self._then if may_go_on else "return"

    def _emission(self, emission: Emission) -> Iterator[str]:
        """`EventOutput.fire`, unrolled."""
        yield f"event_output = block.pins[{self._name(emission.event)}]"
        for position, port in enumerate(emission.data):
            key = self._name(port.name)
            value = f"event_output.values.get({key}, UNSET)" if port.initial is UNSET else f"event_output.values[{key}]"
            yield f"event_output.publishes[{position}].value = {value}"
        yield "event_output.queue.extend(event_output.targets)"
        yield "if event_output.observers: event_output.tell_observers()"

    def _name(self, value: object) -> str:
        name = f"_{len(self._names)}"
        self._names[name] = value
        return name
