"""The function blocks of IEC 61131-3 that keep state. Each REQ is one scan of a PLC."""

from typing import Any

from blocks.standard.factories import request_block
from runtime import BOOL, TIME, BasicBlock, Chart, DataIn, DataOut, EventIn, EventOut, Transition
from runtime.datatypes import IecType
from runtime.iec.ranges import to_duration


class _Edge(BasicBlock):
    REQ, CNF = EventIn("CLK"), EventOut("Q")
    CLK, Q = DataIn(BOOL), DataOut(BOOL)

    _level_after_edge: bool
    _last_level = False

    def scan(self) -> None:
        self.Q = self._last_level != self.CLK and self._level_after_edge == self.CLK
        self._last_level = self.CLK

    chart = Chart(Transition("ready", on=REQ, run=scan, emit=CNF))


class FB_R_TRIG(_Edge):
    """Q is true for the one scan in which CLK has risen."""

    _level_after_edge = True


class FB_F_TRIG(_Edge):
    """Q is true for the one scan in which CLK has fallen."""

    _level_after_edge = False


class FB_SR(BasicBlock):
    """A latch in which setting wins."""

    REQ, CNF = EventIn("S1", "R"), EventOut("Q1")
    S1, R, Q1 = DataIn(BOOL), DataIn(BOOL), DataOut(BOOL)

    def scan(self) -> None:
        self.Q1 = self.S1 or (self.Q1 and not self.R)

    chart = Chart(Transition("ready", on=REQ, run=scan, emit=CNF))


class FB_RS(BasicBlock):
    """A latch in which resetting wins."""

    REQ, CNF = EventIn("S", "R1"), EventOut("Q1")
    S, R1, Q1 = DataIn(BOOL), DataIn(BOOL), DataOut(BOOL)

    def scan(self) -> None:
        self.Q1 = (self.S or self.Q1) and not self.R1

    chart = Chart(Transition("ready", on=REQ, run=scan, emit=CNF))


class _Timer(BasicBlock):
    REQ, CNF = EventIn("IN", "PT"), EventOut("Q", "ET")
    IN, PT = DataIn(BOOL), DataIn(TIME)
    Q, ET = DataOut(BOOL), DataOut(TIME)

    _started_s: float | None = None

    def scan(self) -> None:
        raise NotImplementedError

    def keep_timing(self) -> bool:
        """Start timing if need be, update ET, and tell whether PT has passed."""
        now_s = self.resource.clock.monotonic()
        if self._started_s is None:
            self._started_s = now_s
        self.ET = min(to_duration(now_s - self._started_s), self.PT)
        return self.ET >= self.PT

    def clear(self) -> None:
        self.ET, self._started_s = 0.0, None

    chart = Chart(Transition("ready", on=REQ, run=scan, emit=CNF))


class FB_TON(_Timer):
    """Q rises once IN has been true for PT."""

    def scan(self) -> None:
        if not self.IN:
            self.clear()
        self.Q = self.IN and self.keep_timing()


class FB_TOF(_Timer):
    """Q falls once IN has been false for PT."""

    def scan(self) -> None:
        if self.IN:
            self.clear()
        self.Q = self.IN or (self.Q and not self.keep_timing())


class FB_TP(_Timer):
    """A rise of IN gives a pulse of length PT, which nothing shortens or extends."""

    def scan(self) -> None:
        if self.Q or (self.IN and self._started_s is None):
            self.Q = not self.keep_timing()
        if not (self.Q or self.IN):
            self.clear()


def up_counter(name: str, count: IecType[Any]) -> type[BasicBlock]:
    def scan(block: Any) -> None:
        block.CV = 0 if block.R else _stepped(block.CV, block.CU, count)
        block.Q = block.CV >= block.PV

    return request_block(name, {"CU": BOOL, "R": BOOL, "PV": count}, {"Q": BOOL, "CV": count}, scan)


def down_counter(name: str, count: IecType[Any]) -> type[BasicBlock]:
    def scan(block: Any) -> None:
        block.CV = block.PV if block.LD else _stepped(block.CV, -block.CD, count)
        block.Q = block.CV <= 0

    return request_block(name, {"CD": BOOL, "LD": BOOL, "PV": count}, {"Q": BOOL, "CV": count}, scan)


def up_down_counter(name: str, count: IecType[Any]) -> type[BasicBlock]:
    def scan(block: Any) -> None:
        block.CV = 0 if block.R else block.PV if block.LD else _stepped(block.CV, block.CU - block.CD, count)
        block.QU, block.QD = block.CV >= block.PV, block.CV <= 0

    inputs = {"CU": BOOL, "CD": BOOL, "R": BOOL, "LD": BOOL, "PV": count}
    return request_block(name, inputs, {"QU": BOOL, "QD": BOOL, "CV": count}, scan)


def _stepped(value: int, step: int, count: IecType[Any]) -> int:
    """A counter stops at the ends of its type."""
    return value + step if count.holds(value + step) else value
