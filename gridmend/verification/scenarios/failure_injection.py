"""A journal and a field link that a scenario can make fail, and that record the commands passing through."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from gridmend.journal import Event, Journal
from gridmend.journal.pending_writes import PendingWrites
from plant_models.signals import CommandLost, FieldLink, IndicatorService, Reading


class ScenarioJournal(Journal):
    def __init__(self, folder: str | Path | None = None) -> None:
        super().__init__(folder)
        self.writer_alive = self.is_writable = True
        self._announced: list[tuple[str | None, str | None]] = []

    def append(self, event: Event, durable: bool = False, remember: Mapping[str, Any] | None = None) -> None:
        if self.writer_alive:
            super().append(event, durable, remember)
            if durable and self.writer_alive and event.event == "command_sent":
                self._announced.append((event.action, event.device))

    def remember(self, values: Mapping[str, Any], durable: bool = False) -> None:
        if self.writer_alive:
            super().remember(values, durable)

    def set_writable(self, writable: bool) -> None:
        self.is_writable = writable
        self._connection.execute(f"PRAGMA query_only = {not writable}")

    def lose_state(self) -> None:
        """Leave what a damaged journal is found with: a sentence, and nothing else."""
        was_writable = self.is_writable
        self.set_writable(True)
        super().remember(dict.fromkeys(self.remembered()) | {"damage": "the scenario has destroyed the stored state"})
        self.set_writable(was_writable)

    def lose_writer(self) -> None:
        """As when the process is killed: what it held in memory is gone, and it writes nothing more."""
        self.writer_alive, self._pending_writes, self._announced = False, PendingWrites(), []

    def claim(self, action: str, device: str) -> bool:
        """Whether this command was written durably. Each entry vouches for one command."""
        announced = (action, device) in self._announced
        if announced:
            self._announced.remove((action, device))
        return announced


class ScenarioLink:
    """One controller's link to the plant, which is cut when that controller dies."""

    def __init__(
        self, plant: FieldLink, record_command: Callable[[str, str], None], record_reading: Callable[[Reading], None]
    ) -> None:
        self._plant, self._record_command, self._record_reading = plant, record_command, record_reading
        self.is_cut = self._is_recorded = False

    def listen(self, listener: Callable[[Reading], None]) -> None:
        self._plant.listen(lambda reading: None if self.is_cut else listener(reading))
        if not self._is_recorded:
            self._is_recorded = True
            self._plant.listen(lambda reading: None if self.is_cut else self._record_reading(reading))

    async def operate(self, device: str, close: bool) -> None:
        if self.is_cut:
            raise CommandLost("the controller has crashed")
        self._record_command("close" if close else "open", device)
        await self._plant.operate(device, close)

    async def poll(self, device: str) -> bool:
        return isinstance(self._plant, IndicatorService) and not self.is_cut and await self._plant.poll(device)

    async def reset_indicator(self, device: str) -> bool:
        if self.is_cut:
            raise CommandLost("the controller has crashed")
        return isinstance(self._plant, IndicatorService) and await self._plant.reset_indicator(device)
