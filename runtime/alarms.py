"""Alarms: reports of exceptions in blocks. Repeats are grouped, so that they do not flood the log."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol, TypeAlias

import structlog

from runtime.clock import Cancellable, Clock

REPEAT_WINDOW_S = 5.0

_Kind: TypeAlias = tuple[tuple[str, ...], str, type[BaseException]]


class _HasPath(Protocol):
    path: tuple[str, ...]


@dataclass(frozen=True)
class Alarm:
    """The report of an exception in a block. The block's resource carries on.

    Attributes
    ----------
    path : tuple of str
        The block's path.
    event : str
        The event, hook, callback or coroutine that was running.
    cause, count : BaseException, int
        The latest exception, and how many occurrences this alarm reports.
    """

    path: tuple[str, ...]
    event: str
    cause: BaseException
    count: int = 1

    def __str__(self) -> str:
        times = f" ({self.count} times)" if self.count > 1 else ""
        return f"{'/'.join(self.path)} on {self.event}: {type(self.cause).__name__}: {self.cause}{times}"


def log_alarm(alarm: Alarm) -> None:
    """Log an alarm through structlog as a `block_alarm` error. This is a device's default `on_alarm`.

    Parameters
    ----------
    alarm : Alarm

    Examples
    --------
    >>> import runtime, structlog
    >>> with structlog.testing.capture_logs() as logs:
    ...     runtime.log_alarm(runtime.Alarm(("Main", "Counter"), "CU", ValueError("too many")))
    >>> logs[0]["block"]
    'Main/Counter'
    """
    structlog.get_logger().error(
        "block_alarm",
        block="/".join(alarm.path),
        trigger=alarm.event,
        cause=f"{type(alarm.cause).__name__}: {alarm.cause}",
        count=alarm.count,
        exc_info=alarm.cause,
    )


class Alarms:
    """Passes on the first alarm of a kind at once, and its repeats as one alarm when the window closes."""

    def __init__(self, clock: Clock, on_alarm: Callable[[Alarm], object]) -> None:
        self._clock, self._on_alarm = clock, on_alarm
        self._windows: dict[_Kind, Cancellable] = {}
        self._repeats: dict[_Kind, Alarm] = {}
        self._is_grouping = False

    def report(self, block: _HasPath, event: str, cause: BaseException) -> None:
        alarm, kind = Alarm(block.path, event, cause), (block.path, event, type(cause))
        if not self._is_grouping:
            self._deliver(alarm)
        elif kind not in self._windows:
            self._windows[kind] = self._clock.call_later(REPEAT_WINDOW_S, lambda: self._close_window(kind))
            self._deliver(alarm)
        elif earlier := self._repeats.get(kind):
            self._repeats[kind] = replace(alarm, count=earlier.count + 1)
        else:
            self._repeats[kind] = alarm

    def start_grouping(self) -> None:
        """Grouping needs timers, so it is on only while the device runs."""
        self._is_grouping = True

    def stop_grouping(self) -> None:
        self._is_grouping = False
        for kind in list(self._windows):
            self._close_window(kind)

    def _close_window(self, kind: _Kind) -> None:
        self._windows.pop(kind).cancel()
        if repeats := self._repeats.pop(kind, None):
            self._deliver(repeats)

    def _deliver(self, alarm: Alarm) -> None:
        try:
            self._on_alarm(alarm)
        except Exception:
            # An exception in the alarm callback must not stop the resource.
            structlog.get_logger().exception("alarm_callback_failed", alarm=str(alarm))
