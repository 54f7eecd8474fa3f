"""Detects a server or a subscription that has stopped sending, although the connection is still open.

Silence is counted in checks and not by the clock, so that a stall of our own event loop is not blamed on the server.
"""

import asyncio
import math
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass

_CHECKS_PER_TIMEOUT = 10
_CHECKS_BEFORE_PROBE = 4


@dataclass
class _Subscription:
    allowed_checks: int
    promised_checks: int  # by ModifySubscription, which some servers accept and do not apply
    silent_checks: int = 0
    was_heard: bool = False


class KeepAliveMonitor:
    """The server must answer within the session's timeout, and each subscription within its own keep-alive period.

    Where that period is long, `answers` makes a read between keep-alives, which also keeps the session from expiring.
    """

    def __init__(
        self,
        timeout_s: float,
        lost: asyncio.Event,
        abandon: Callable[[str], None],
        answers: Callable[[], Awaitable[bool]],
    ) -> None:
        self._timeout_s, self._lost, self._abandon, self._answers = timeout_s, lost, abandon, answers
        self._check_s = timeout_s / _CHECKS_PER_TIMEOUT
        self._subscriptions: dict[int, _Subscription] = {}
        self._silent_checks = 0

    def add(self, subscription: int, keep_alive_s: float, promised_s: float) -> None:
        self._subscriptions[subscription] = _Subscription(self.checks(keep_alive_s), self.checks(promised_s))

    def note_message(self, subscription: int, is_keep_alive: bool) -> None:
        self._silent_checks = 0
        if (heard := self._subscriptions.get(subscription)) is None:
            return
        if is_keep_alive and heard.was_heard and 2 * heard.silent_checks <= heard.promised_checks:
            heard.allowed_checks = heard.promised_checks
        heard.silent_checks, heard.was_heard = 0, True

    def checks(self, period_s: float) -> int:
        """How many checks to allow for something that is due every `period_s`."""
        period = math.ceil(period_s / self._check_s)
        return _CHECKS_PER_TIMEOUT if 2 * period <= _CHECKS_PER_TIMEOUT else period + _CHECKS_PER_TIMEOUT

    async def wait_one_check(self, event: asyncio.Event) -> bool:
        with suppress(TimeoutError):
            async with asyncio.timeout(self._check_s):
                await event.wait()
        return event.is_set()

    async def run(self) -> None:
        """Count silence until the connection is lost, for that or any other reason."""
        probe: asyncio.Task[None] | None = None
        try:
            while not await self.wait_one_check(self._lost):
                self._count_silence()
                if self._silent_checks >= _CHECKS_BEFORE_PROBE and (probe is None or probe.done()):
                    probe = asyncio.create_task(self._probe())
        finally:
            if probe is not None:
                probe.cancel()

    def _count_silence(self) -> None:
        self._silent_checks += 1
        if self._silent_checks > _CHECKS_PER_TIMEOUT:
            self._abandon(f"it has been silent for {self._timeout_s:g} s")
        for each in self._subscriptions.values():
            each.silent_checks += 1
            if each.silent_checks > each.allowed_checks:
                self._abandon(f"a subscription has been silent for {each.allowed_checks * self._check_s:g} s")

    async def _probe(self) -> None:
        if await self._answers():
            self._silent_checks = 0
