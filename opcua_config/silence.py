"""Tells a quiet server from one that has gone.

Silence is counted in checks and not by the clock, so a stall of our own loop is not blamed on the server.
"""

import asyncio
import math
from contextlib import suppress
from dataclasses import dataclass

from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds

from opcua_config.node_ids import standard_id
from opcua_config.session import REQUEST_ERRORS, Session

_CHECKS_PER_TIMEOUT = 10
_CHECKS_BEFORE_PROBE = 4


@dataclass
class _Subscription:
    allowed_checks: int
    promised_checks: int  # by ModifySubscription, which some servers accept and do not apply
    silent_checks: int = 0
    was_heard: bool = False


class SilenceWatch:
    """The server must answer within the session's timeout, and each subscription within its own keep-alive period.

    Where that period is long, a read stands in for the keep-alives. It keeps the session from expiring, too.
    """

    def __init__(self, session: Session) -> None:
        self._session = session
        self._check_s = session.timeout_s / _CHECKS_PER_TIMEOUT
        self._subscriptions: dict[int, _Subscription] = {}
        self._silent_checks = 0

    def add(self, subscription: int, keep_alive_s: float, promised_s: float) -> None:
        self._subscriptions[subscription] = _Subscription(self.checks(keep_alive_s), self.checks(promised_s))

    def hear(self, subscription: int, is_keep_alive: bool) -> None:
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

    async def check(self, event: asyncio.Event) -> bool:
        with suppress(TimeoutError):
            async with asyncio.timeout(self._check_s):
                await event.wait()
        return event.is_set()

    async def wait_for_loss(self) -> str:
        probe: asyncio.Task[None] | None = None
        try:
            while not await self.check(self._session.lost):
                self._count_silence()
                if self._silent_checks >= _CHECKS_BEFORE_PROBE and (probe is None or probe.done()):
                    probe = asyncio.create_task(self._probe())
        finally:
            if probe is not None:
                probe.cancel()
        return self._session.loss_reason

    def _count_silence(self) -> None:
        self._silent_checks += 1
        if self._silent_checks > _CHECKS_PER_TIMEOUT:
            self._session.abandon(f"it has been silent for {self._session.timeout_s:g} s")
        for each in self._subscriptions.values():
            each.silent_checks += 1
            if each.silent_checks > each.allowed_checks:
                self._session.abandon(f"a subscription has been silent for {each.allowed_checks * self._check_s:g} s")

    async def _probe(self) -> None:
        with suppress(*REQUEST_ERRORS):  # With no answer, the silence goes on being counted.
            state = standard_id(ObjectIds.Server_ServerStatus_State)
            await self._session.services.read_attributes([state], AttributeIds.Value)
            self._silent_checks = 0
