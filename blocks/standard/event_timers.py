"""The timers of IEC 61131-3 in event-driven form: they need no polling, and emit CNF only when Q changes."""

from blocks.standard.delay import TimedBlock
from runtime import BOOL, TIME, DataIn, DataOut, EventIn, EventOut, EventPin, ServiceBlock, on
from runtime.iec.ranges import to_duration


class _Timer(TimedBlock):
    CNF, Q = EventOut("Q"), DataOut(BOOL)

    def set_output(self, level: bool) -> None:
        if level != self.Q:
            self.Q = level
            self.emit(self.CNF)

    def cancel_and_set(self, level: bool) -> None:
        self.disarm()
        self.set_output(level)

    def pulse(self, length_s: float) -> None:
        self.set_output(True)
        self.arm(length_s, lambda: self.set_output(False))


class _ResettableTimer(_Timer):
    """R cancels the timing and sets Q to false. A subclass declares REQ again, with its own WITH list."""

    REQ, R = EventIn(), EventIn()

    @on(R)
    def reset(self) -> None:
        self.cancel_and_set(False)


class E_PULSE(_ResettableTimer):
    """REQ raises Q for a time PT."""

    REQ = EventIn("PT")
    PT = DataIn(TIME)

    @on(REQ)
    def request(self) -> None:
        self.pulse(self.PT)


class E_TP(_ResettableTimer):
    """REQ with IN true raises Q for a time PT."""

    REQ, R = EventIn("IN", "PT"), EventIn("IN")
    IN, PT = DataIn(BOOL), DataIn(TIME)

    @on(REQ)
    def request(self) -> None:
        if self.IN:
            self.pulse(self.PT)


class E_TON(_Timer):
    """Q rises a time PT after IN, and falls with it."""

    REQ = EventIn("IN", "PT")
    IN, PT = DataIn(BOOL), DataIn(TIME)

    @on(REQ)
    def request(self) -> None:
        if self.IN:
            self.arm(self.PT, lambda: self.set_output(True))
        else:
            self.cancel_and_set(False)


class E_TOF(_ResettableTimer):
    """Q rises with IN, and falls a time PT after it."""

    REQ = EventIn("IN", "PT")
    IN, PT = DataIn(BOOL), DataIn(TIME)

    @on(REQ)
    def request(self) -> None:
        if self.IN:
            self.cancel_and_set(True)
        else:
            self.arm(self.PT, lambda: self.set_output(False))


class E_TONOF(_ResettableTimer):
    """Q rises a time PT_ON after IN, and falls a time PT_OFF after it."""

    REQ = EventIn("IN", "PT_ON", "PT_OFF")
    IN, PT_ON, PT_OFF = DataIn(BOOL), DataIn(TIME), DataIn(TIME)

    @on(REQ)
    def request(self) -> None:
        if (level := self.IN) == self.Q:
            self.disarm()
        else:
            self.arm(self.PT_ON if level else self.PT_OFF, lambda: self.set_output(level))


class E_STOPWATCH(ServiceBlock):
    """Measures the time TD from START to STOP. ET reads it meanwhile."""

    START, ET, STOP, RESET = EventIn(), EventIn(), EventIn(), EventIn()
    EO, ETO, RESETO = EventOut("TD"), EventOut("TD"), EventOut("TD")
    TD = DataOut(TIME)

    _started_s: float | None = None

    @on(START)
    def begin(self) -> None:
        if self._started_s is None:
            self._started_s = self.clock.monotonic()

    @on(ET)
    def read(self) -> None:
        self._report(self.ETO)

    @on(STOP)
    def end(self) -> None:
        self._report(self.EO)
        self._started_s = None

    @on(RESET)
    def reset(self) -> None:
        self.TD, self._started_s = 0.0, None
        self.emit(self.RESETO)

    def _report(self, event: EventPin) -> None:
        if self._started_s is not None:
            self.TD = to_duration(self.clock.monotonic() - self._started_s)
            self.emit(event)
