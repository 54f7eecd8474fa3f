"""One test from end to end: connect, prepare, play, and leave the test inputs off."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import replace

from field_links import FieldClient, LinkError
from field_links.points import TEST_INPUTS
from gridmend.controller.site.links import field_client, write_timeout_s
from gridmend.journal import Event
from gridmend.verification.bench.inputs import InputDriver, real_signals, switch_off
from gridmend.verification.bench.live_run import LiveRun
from gridmend.verification.bench.loading import BenchTest
from gridmend.verification.bench.plant import BenchPlant
from gridmend.verification.bench.preparation import NotReady, Preparation
from gridmend.verification.bench.report import Result
from gridmend.verification.bench.timing import OperationTimer
from gridmend.verification.scenarios.failure_injection import ScenarioJournal
from plant_models.errors import InputError
from plant_models.grid import Grid
from plant_models.signals import MEASUREMENTS, CommandLost, Reading
from plant_models.simulation import HybridPlant
from solvers.restoration import Planner


class NotArmed(InputError):
    """Real devices would be operated, and nobody has said that they may be."""


async def run_test(
    test: BenchTest,
    *,
    armed: bool,
    say: Callable[[str], None] = lambda _: None,
    follower: Callable[[Event], object] = lambda _: None,
) -> Result:
    """Operates real devices. `say` is told of each preparatory step and warning, and `follower` of each event."""
    if not armed:
        raise NotArmed("the bench is not armed, so nothing was run and nothing was written to any device")
    return await _TestRun(test, say, follower).run()


class _TestRun:
    def __init__(self, test: BenchTest, say: Callable[[str], None], follower: Callable[[Event], object]) -> None:
        self._test, self._say, self._follower = test, say, follower
        self._settings, self._points = test.settings, test.site.point_map
        self._network = test.scenario.fitted(test.site.network)
        self._real_signals = {device: real_signals(self._points, device) for device in self._points.devices}
        self._delay_s = max(
            self._points.report_delay_s(name, test.site.connections[name].report_delay_s)
            for name in self._points.endpoints
        )
        self._result = Result(test.path, self._real_signals)
        self._run: LiveRun | None = None

    async def run(self) -> Result:
        start_s, timeout_s = time.monotonic(), write_timeout_s(self._settings)
        Planner(Grid(self._network), self._settings.solver)  # Compile before a connection can time out.
        field = field_client(self._points, self._test.site.connections, self._note_connection, timeout_s)
        try:
            async with field:
                await self._use(field)
        except (NotReady, LinkError) as error:
            self._result.errors.append(f"not played: {error}")
        self._result.elapsed_s = time.monotonic() - start_s
        return self._result

    async def _use(self, field: FieldClient) -> None:
        timer = OperationTimer(field)
        timeout_s = self._settings.command_timeout_s + self._delay_s
        preparation = Preparation(timer, self._network, self._points, timeout_s)
        await field.wait_for_heartbeats()
        preparation.check()
        try:
            if errors := await switch_off(field, self._points):
                raise NotReady("; ".join(map(str, errors)))
            try:
                await preparation.normalise(self._say)
            finally:
                self._result.preparation = timer.take()
            await self._simulate(field, timer, preparation)
        finally:
            await self._leave_inputs_off(field)

    async def _simulate(self, field: FieldClient, timer: OperationTimer, preparation: Preparation) -> None:
        plant = BenchPlant(self._network, asyncio.get_running_loop(), timer, self._real_signals)
        drivers = [
            InputDriver(name, self._points, field, plant, timer, self._note_error) for name in self._real_signals
        ]
        tasks = [asyncio.create_task(driver.run()) for driver in drivers]
        try:
            for reading in self._expected_indications(plant):
                await preparation.expect(reading, f"follow its test input with {reading.signal} = {reading.value}")
            await self._play(plant)
            self._result.operations = timer.take()
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)
        for task in tasks:
            if not task.cancelled():
                task.result()

    def _expected_indications(self, plant: HybridPlant) -> list[Reading]:
        """What the devices' own indicators must show once their test inputs have taken effect."""
        flags = set(TEST_INPUTS.values()) - set(MEASUREMENTS)
        simulated: list[Reading] = []
        plant.listen_to_simulation(simulated.append)
        return [
            each
            for each in simulated
            if each.signal in flags and each.signal in self._real_signals.get(each.device, ())
        ]

    async def _play(self, plant: HybridPlant) -> None:
        with ScenarioJournal() as journal:
            journal.follow(self._follower)
            self._run = run = LiveRun(
                self._test.scenario, self._settings, plant, journal, self._test.site.logic, self._delay_s
            )
            try:
                outcome = await run.play()
            finally:
                self._run = None
        violations = tuple(each._replace(time=each.time - run.start_s) for each in outcome.violations)
        self._result.outcome = replace(outcome, violations=violations)
        for breaker in plant.overdue_breakers():
            self._note_error(f"{breaker} is still feeding a fault: it did not trip on its test-fault input")

    async def _leave_inputs_off(self, field: FieldClient) -> None:
        """Switch the test inputs off. A cancellation, such as Ctrl-C, waits until that is done."""
        task = asyncio.create_task(switch_off(field, self._points))
        try:
            await asyncio.shield(task)
        finally:
            for error in await task:
                self._warn(str(error))
                if not isinstance(error, CommandLost):
                    self._note_error("a device refused to have its test inputs switched off")

    def _note_connection(self, connected: bool, reason: str) -> None:
        self._warn(reason)
        if self._run:
            self._run.journal_connection(connected, reason)

    def _warn(self, text: str) -> None:
        self._result.warnings.append(text)
        self._say(f"Warning: {text}")

    def _note_error(self, text: str) -> None:
        if text not in self._result.errors:
            self._result.errors.append(text)
