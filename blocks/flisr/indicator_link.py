"""Polls and resets fault indicators, where the field link can."""

import asyncio
from typing import NamedTuple

from structlog.typing import FilteringBoundLogger

from plant_models.signals import CommandError, FieldLink, IndicatorService
from runtime import DataIn, DataOut, EventIn, EventOut, ServiceBlock, on


class IndicatorTasks(NamedTuple):
    to_poll: tuple[str, ...] = ()
    to_reset: tuple[str, ...] = ()


class Polled(NamedTuple):
    began: float
    devices: tuple[str, ...]


class IndicatorLink(ServiceBlock):
    """CNF names the devices whose indicators have been read afresh. It does not come if there are none."""

    REQ, CNF = EventIn("TASKS"), EventOut("POLLED")
    TASKS, POLLED = DataIn(IndicatorTasks), DataOut(Polled)

    def __init__(self, link: FieldLink, log: FilteringBoundLogger) -> None:
        self._service, self._log = link if isinstance(link, IndicatorService) else None, log

    @on(REQ)
    def begin(self) -> None:
        if self._service is not None and self.TASKS.to_poll:
            self.spawn(self._poll(self._service, self.TASKS.to_poll))
        if self._service is not None and self.TASKS.to_reset:
            self.spawn(self._reset(self._service, self.TASKS.to_reset))

    async def _poll(self, service: IndicatorService, devices: tuple[str, ...]) -> None:
        began, answers = self.clock.monotonic(), await asyncio.gather(*map(service.poll, devices))
        if answered := tuple(device for device, answer in zip(devices, answers, strict=True) if answer):
            self.POLLED = Polled(began, answered)
            self.emit(self.CNF)

    async def _reset(self, service: IndicatorService, devices: tuple[str, ...]) -> None:
        for device in devices:
            try:
                if await service.reset_indicator(device):
                    self._log.info("indicator_reset", device=device)
            except CommandError as error:
                self._log.warning("indicator_not_reset", device=device, reason=str(error))
