"""The input and output blocks of a site's logic. Neither holds a reference to the controller."""

from collections.abc import Callable

from runtime import BOOL, STRING, DataIn, DataOut, EventIn, EventOut, ServiceBlock, on


class DEVICE_STATE(ServiceBlock):
    """What a switch reports. An output is true only while it is known to hold: a stale switch is not OPEN or CLOSED."""

    IND = EventOut("OPEN", "CLOSED", "BUS_LIVE", "BUS_DEAD", "FAR_LIVE", "FAR_DEAD", "FAULT_PASSED", "LOCKED_OUT")

    DEVICE = DataIn(STRING)
    OPEN, CLOSED = DataOut(BOOL), DataOut(BOOL)
    BUS_LIVE, BUS_DEAD, FAR_LIVE, FAR_DEAD = DataOut(BOOL), DataOut(BOOL), DataOut(BOOL), DataOut(BOOL)
    FAULT_PASSED, LOCKED_OUT = DataOut(BOOL), DataOut(BOOL)

    _reported: dict[str, bool] | None = None

    def report(self, outputs: dict[str, bool]) -> None:
        if outputs != self._reported:
            self._reported = outputs
            vars(self).update(outputs)
            self.emit(self.IND)


class INTERLOCK(ServiceBlock):
    """Permits or bars the operation of a switch, as CILO does in IEC 61850. It permits nothing before a REQ."""

    REQ = EventIn("ENA_CLS", "ENA_OPN", "REASON")

    DEVICE, REASON = DataIn(STRING), DataIn(STRING)
    ENA_CLS, ENA_OPN = DataIn(BOOL), DataIn(BOOL, True)

    has_answered = False
    on_answer: Callable[[], object] | None = None

    @on(REQ)
    def answer(self) -> None:
        self.has_answered = True
        if self.on_answer is not None:
            self.on_answer()

    @property
    def guards_opening(self) -> bool:
        return not self.ENA_OPN or self.pins["ENA_OPN"].source is not None
