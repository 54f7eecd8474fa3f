"""Supervises a point that keeps changing for as long as its endpoint's values are live."""

import asyncio
from collections.abc import Callable


class Heartbeat:
    """Only a change counts as a beat, since a stopped PLC still serves a value."""

    def __init__(self, timeout_s: float, on_timeout: Callable[[], None]) -> None:
        self._timeout_s, self._on_timeout = timeout_s, on_timeout
        self._value: object = None
        self._timer: asyncio.TimerHandle | None = None
        self.is_beating = False

    def receive(self, value: object) -> None:
        """None stands for a value that cannot be trusted."""
        is_beat = value is not None and self._value is not None and value != self._value
        if value is not None:
            self._value = value
        if is_beat or self._timer is None:
            self._cancel_timer()
            self._timer = asyncio.get_running_loop().call_later(self._timeout_s, self._expire)
            self.is_beating = is_beat

    def reset(self) -> None:
        self._cancel_timer()
        self._value, self._timer, self.is_beating = None, None, False

    def _cancel_timer(self) -> None:
        if self._timer is not None:
            self._timer.cancel()

    def _expire(self) -> None:
        self.is_beating = False
        self._on_timeout()
