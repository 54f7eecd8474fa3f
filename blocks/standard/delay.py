"""Blocks that emit an event after a time."""

from collections.abc import Callable

from runtime import TIME, Adapter, Cancellable, DataIn, DataOut, EventIn, EventOut, ServiceBlock, Socket, on

MIN_PERIOD_S = 0.001


class TimedBlock(ServiceBlock):
    """A block with one timer."""

    _timer: Cancellable | None = None

    def start(self) -> None:
        self._timer = None  # A stop has cancelled it.

    def arm(self, delay_s: float, callback: Callable[[], object]) -> None:
        """Set the timer, unless it is running."""

        def expire() -> None:
            self._timer = None
            callback()

        if self._timer is None:
            self._timer = self.call_later(max(delay_s, 0.0), expire)

    def disarm(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None


class E_DELAY(TimedBlock):
    """Emits EO a time DT after START, unless STOP comes first. A START while it runs is ignored."""

    START, STOP, EO = EventIn("DT"), EventIn(), EventOut()
    DT = DataIn(TIME)

    @on(START)
    def begin(self) -> None:
        self.arm(self.DT, lambda: self.emit(self.EO))

    @on(STOP)
    def abandon(self) -> None:
        self.disarm()


class E_RDELAY(E_DELAY):
    """E_DELAY, but a START while it runs begins the delay again."""

    def begin(self) -> None:
        self.disarm()
        super().begin()


class E_CYCLE(E_DELAY):
    """Emits EO at every multiple of DT after START, until STOP. Ticks missed while the process was busy are skipped."""

    def begin(self) -> None:
        started_s, period_s = self.clock.monotonic(), max(self.DT, MIN_PERIOD_S)

        def tick(number: int) -> None:
            elapsed_s = self.clock.monotonic() - started_s
            following = max(number, int(elapsed_s / period_s)) + 1
            self.arm(following * period_s - elapsed_s, lambda: tick(following))
            self.emit(self.EO)

        self.arm(period_s, lambda: tick(1))


class ATimeOut(Adapter):
    """A timeout, as the block that asks for it sees it."""

    TimeOut, START, STOP = EventIn(), EventOut("DT"), EventOut()
    DT = DataOut(TIME)


class ARTimeOut(ATimeOut):
    """A timeout that each START begins again."""


class E_TimeOut(TimedBlock):
    """E_DELAY with an adapter as its interface."""

    TimeOutSocket = Socket(ATimeOut)

    @on(TimeOutSocket.START)
    def begin(self) -> None:
        self.arm(self.TimeOutSocket.DT, lambda: self.emit(self.TimeOutSocket.TimeOut))

    @on(TimeOutSocket.STOP)
    def abandon(self) -> None:
        self.disarm()


class E_RTimeOut(E_TimeOut):
    """E_RDELAY with an adapter as its interface."""

    TimeOutSocket = Socket(ARTimeOut)

    def begin(self) -> None:
        self.disarm()
        super().begin()
