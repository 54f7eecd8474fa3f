"""Runs a scenario in real time, and ends it as soon as the controller can have nothing left to do."""

import math

from blocks.flisr import Settings
from blocks.site import Logic
from gridmend.verification.scenarios import Scenario, actions
from gridmend.verification.scenarios.failure_injection import ScenarioJournal
from gridmend.verification.scenarios.runner import Run
from plant_models.simulation import HybridPlant, PlantTimings
from runtime import RealClock

_GIVE_UP_AFTER = 20  # quiet periods after the last action
_RECONNECTION_S = 300.0  # time for somebody to plug a device in again


class LiveRun(Run):
    def __init__(
        self,
        scenario: Scenario,
        settings: Settings,
        plant: HybridPlant,
        journal: ScenarioJournal,
        logic: Logic | None,
        report_delay_s: float,
    ) -> None:
        super().__init__(scenario, settings, plant, journal, RealClock(), logic)
        self._report_delay_s = report_delay_s

    @property
    def start_s(self) -> float:
        return self._start_s

    def journal_connection(self, connected: bool, reason: str) -> None:
        if self._controller:
            self._controller.journal_connection(connected, reason)

    async def _until_quiet(self) -> None:
        """Wait until the journal has been silent for longer than the controller's timers and planning can take."""
        s, now = self._settings, self._clock.monotonic
        timer_s = max(s.command_timeout_s, s.hold_s, s.prove_s, s.lockout_s, s.source_loss_s, s.overload_s)
        quiet_s = timer_s + self._report_delay_s + s.settle_s
        quiet_s += PlantTimings.dead_time_s + (s.planning_s if math.isfinite(s.planning_s) else Settings.planning_s)
        delayable = (a for a in self._scenario.timeline if isinstance(a, actions.SwitchBehaviour | actions.Indicator))
        quiet_s += max((action.delay_s for action in delayable if action.state == "late"), default=0.0)
        while (left_s := max(self._active_s, self._due_s) + quiet_s - now()) > 0 or self._awaits_reconnection():
            if self._active_s - self._due_s > _GIVE_UP_AFTER * quiet_s + _RECONNECTION_S:
                self._failures.append(f"still busy {now() - self._due_s:.0f} s after the last action")
                return
            await self._clock.sleep(left_s if left_s > 0 else quiet_s)

    def _awaits_reconnection(self) -> bool:
        is_awaited = any(event == "connection_restored" for event, _ in self._waiting)
        is_lost = self._counts["connection_lost"] > self._counts["connection_restored"]
        return is_awaited and is_lost and self._clock.monotonic() - self._active_s < _RECONNECTION_S
