"""Blocks for showing, checking and choosing values."""

from collections.abc import Callable
from typing import Any

from blocks.standard.factories import chart_block, data_ports, numbered, request_block
from runtime import BOOL, STRING, BasicBlock, Chart, DataIn, DataOut, EventIn, EventOut, Transition
from runtime.datatypes import ANY, CHARACTERS, WSTRING, Variant
from runtime.iec.literals import format_literal
from runtime.iec.ranges import checked_string
from runtime.text import visible


def _as_text(variant: Variant | None) -> str:
    if variant is None:
        return ""
    return variant.value if variant.type.family in CHARACTERS else format_literal(*variant)


class OUT_ANY_CONSOLE(BasicBlock):
    """Prints `LABEL = IN` on standard output while QI is true."""

    REQ, CNF = EventIn("QI", "IN", "LABEL"), EventOut("QO")
    QI, LABEL, IN, QO = DataIn(BOOL), DataIn(STRING), DataIn(ANY), DataOut(BOOL)

    def show(self) -> None:
        self.QO = self.QI
        if self.QI:
            print(visible(f"{self.LABEL} = {_as_text(self.IN)}"), flush=True)

    chart = Chart(Transition("ready", on=REQ, run=show, emit=CNF))


class TEST_CONDITION(BasicBlock):
    """Raises an alarm if `check` is false, and carries on."""

    REQ, CNF = EventIn("check"), EventOut()
    check = DataIn(BOOL)

    def judge(self) -> None:
        if not self.check:
            self.resource.alarms.report(self, "REQ", AssertionError("the tested condition is false"))

    chart = Chart(Transition("ready", on=REQ, run=judge, emit=CNF))


def string_appender(name: str, count: int) -> type[BasicBlock]:
    inputs = dict.fromkeys(numbered("IN_", count), ANY)

    def append(block: Any) -> None:
        block.OUT = checked_string("".join(_as_text(vars(block)[port]) for port in inputs))

    return request_block(name, inputs, {"OUT": STRING}, append)


def event_selector(name: str, count: int) -> type[BasicBlock]:
    """REQk copies INk to OUT."""
    inputs, confirm = numbered("IN", count, first=0), EventOut("OUT")
    events = {f"REQ{index}": EventIn(port) for index, port in enumerate(inputs)}
    ports = {**events, "CNF": confirm, **data_ports(dict.fromkeys(inputs, ANY), {"OUT": ANY})}
    transitions = [
        Transition("ready", on=event, run=_copier(event, ["OUT"]), emit=confirm) for event in events.values()
    ]
    return chart_block(name, ports, *transitions)


def group_selector(name: str, groups: int, size: int) -> type[BasicBlock]:
    """EIk copies IN_k_1, IN_k_2, ... to OUT_1, OUT_2, ..."""
    events = {f"EI{group}": EventIn(*numbered(f"IN_{group}_", size)) for group in range(1, groups + 1)}
    inputs = {port: ANY for event in events.values() for port in event.with_names}
    outputs = numbered("OUT_", size)
    chosen = EventOut("QO", "STATUS", *outputs)
    data = data_ports(inputs, {"QO": BOOL, "STATUS": WSTRING, **dict.fromkeys(outputs, ANY)})
    transitions = [
        Transition("ready", on=event, run=_copier(event, outputs, QO=True, STATUS="OK"), emit=chosen)
        for event in events.values()
    ]
    return chart_block(name, {**events, "EO": chosen, **data}, *transitions)


def _copier(event: EventIn, outputs: list[str], **constants: object) -> Callable[[Any], None]:
    def copy(block: Any) -> None:
        values = vars(block)
        values.update({out: values[port] for out, port in zip(outputs, event.with_names, strict=True)}, **constants)

    return copy
