"""Limits the rate at which refused attempts are reported, so that they cannot fill a disk or swamp the journal."""

import time
from collections import deque
from collections.abc import Callable

from structlog.typing import FilteringBoundLogger

from opcua_config.security import Denial

DENIED = "access_denied"
REPORTS_PER_WINDOW, WINDOW_S = 20, 600


class DenialReporter:
    """Passes on each denial with the number that were left out since the one before."""

    def __init__(self, report: Callable[[Denial, int], object], now_s: Callable[[], float] = time.monotonic) -> None:
        self._report, self._now_s = report, now_s
        self._reported_at_s: deque[float] = deque(maxlen=REPORTS_PER_WINDOW)
        self._left_out = 0

    def __call__(self, denial: Denial) -> None:
        now_s = self._now_s()
        if len(self._reported_at_s) == REPORTS_PER_WINDOW and now_s - self._reported_at_s[0] < WINDOW_S:
            self._left_out += 1
            return
        self._reported_at_s.append(now_s)
        left_out, self._left_out = self._left_out, 0
        self._report(denial, left_out)


def journalled_denials(log: FilteringBoundLogger) -> DenialReporter:
    return DenialReporter(lambda denial, left_out: log.warning(DENIED, **denial._asdict(), left_out=left_out))
