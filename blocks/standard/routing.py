"""Blocks that pass events on, and keep no data."""

from collections.abc import Callable
from typing import Any

from blocks.standard.factories import chart_block, numbered
from runtime import BOOL, UINT, BasicBlock, Chart, DataIn, DataOut, EventIn, EventOut, Transition


class E_SPLIT(BasicBlock):
    """Emits EO1, then EO2."""

    EI, EO1, EO2 = EventIn(), EventOut(), EventOut()

    chart = Chart(Transition("ready", on=EI, emit=(EO1, EO2)))


class E_MERGE(BasicBlock):
    """Emits EO for either input."""

    EI1, EI2, EO = EventIn(), EventIn(), EventOut()

    chart = Chart(Transition("ready", on=EI1, emit=EO), Transition("ready", on=EI2, emit=EO))


class E_REND(BasicBlock):
    """Emits EO once both inputs have come, in either order. R forgets the one that has."""

    EI1, EI2, R, EO = EventIn(), EventIn(), EventIn(), EventOut()

    chart = Chart(
        Transition("neither", on=EI1, to="has_first"),
        Transition("neither", on=EI2, to="has_second"),
        Transition("has_first", on=EI2, to="neither", emit=EO),
        Transition("has_second", on=EI1, to="neither", emit=EO),
        Transition(("has_first", "has_second"), on=R, to="neither"),
    )


class E_PERMIT(BasicBlock):
    """Passes EI on while PERMIT is true."""

    EI, EO = EventIn("PERMIT"), EventOut()
    PERMIT = DataIn(BOOL)

    chart = Chart(Transition("ready", on=EI, when=lambda self: self.PERMIT, emit=EO))


class E_SELECT(BasicBlock):
    """Passes EI0 on while G is false, and EI1 while it is true."""

    EI0, EI1, EO = EventIn("G"), EventIn("G"), EventOut()
    G = DataIn(BOOL)

    chart = Chart(
        Transition("ready", on=EI0, when=lambda self: not self.G, emit=EO),
        Transition("ready", on=EI1, when=lambda self: self.G, emit=EO),
    )


class E_SWITCH(BasicBlock):
    """Sends EI to EO0 while G is false, and to EO1 while it is true."""

    EI, EO0, EO1 = EventIn("G"), EventOut(), EventOut()
    G = DataIn(BOOL)

    chart = Chart(
        Transition("ready", on=EI, when=lambda self: self.G, emit=EO1),
        Transition("ready", on=EI, emit=EO0),
    )


def _k_is(index: int) -> Callable[[Any], bool]:
    return lambda block: index == block.K


class E_DEMUX(BasicBlock):
    """Sends EI to output K, or nowhere if there is no such output."""

    EI, EO0, EO1, EO2, EO3 = EventIn("K"), EventOut(), EventOut(), EventOut(), EventOut()
    K = DataIn(UINT)

    chart = Chart(
        Transition("ready", on=EI, when=_k_is(0), emit=EO0),
        Transition("ready", on=EI, when=_k_is(1), emit=EO1),
        Transition("ready", on=EI, when=_k_is(2), emit=EO2),
        Transition("ready", on=EI, when=_k_is(3), emit=EO3),
    )


def splitter(name: str, count: int) -> type[BasicBlock]:
    event, outputs = EventIn(), {port: EventOut() for port in numbered("EO", count)}
    return chart_block(name, {"EI": event, **outputs}, Transition("ready", on=event, emit=tuple(outputs.values())))


def merger(name: str, count: int) -> type[BasicBlock]:
    inputs, merged = {port: EventIn() for port in numbered("EI", count)}, EventOut()
    transitions = [Transition("ready", on=event, emit=merged) for event in inputs.values()]
    return chart_block(name, {**inputs, "EO": merged}, *transitions)


def demultiplexer(name: str, count: int, first: int = 1) -> type[BasicBlock]:
    """K counts from 0, whatever the number of the first output."""
    event, outputs = EventIn("K"), {port: EventOut() for port in numbered("EO", count, first)}
    transitions = [Transition("ready", on=event, when=_k_is(k), emit=out) for k, out in enumerate(outputs.values())]
    return chart_block(name, {"EI": event, **outputs, "K": DataIn(UINT)}, *transitions)


def multiplexer(name: str, count: int) -> type[BasicBlock]:
    """K tells which input it was: 0 for EI1."""

    def tell(index: int) -> Callable[[Any], None]:
        return lambda block: setattr(block, "K", index)

    inputs, merged = {port: EventIn() for port in numbered("EI", count)}, EventOut("K")
    transitions = [Transition("ready", on=event, run=tell(k), emit=merged) for k, event in enumerate(inputs.values())]
    return chart_block(name, {**inputs, "EO": merged, "K": DataOut(UINT)}, *transitions)
