"""The standard delay."""

from runtime import TIME, Cancellable, DataIn, EventIn, EventOut, ServiceBlock, on


class E_DELAY(ServiceBlock):
    """Emits EO a time DT after START, unless STOP comes first. A START while it runs is ignored."""

    START, STOP, EO = EventIn("DT"), EventIn(), EventOut()
    DT = DataIn(TIME)

    _timer: Cancellable | None = None

    @on(START)
    def begin(self) -> None:
        if self._timer is None:
            self._timer = self.call_later(self.DT, self._expire)

    @on(STOP)
    def abandon(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None

    def _expire(self) -> None:
        self._timer = None
        self.emit(self.EO)
