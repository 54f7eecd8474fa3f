"""Runs one scenario: performs its timeline, starts and restarts the controller, and checks the outcome."""

import asyncio
from collections import Counter, defaultdict
from collections.abc import Callable

from blocks.flisr import Refused, Settings
from blocks.site import Logic
from gridmend.controller.controller import Controller
from gridmend.journal import Event
from gridmend.verification.scenarios import actions
from gridmend.verification.scenarios.effects import disturb, order
from gridmend.verification.scenarios.expectations import Expectations
from gridmend.verification.scenarios.failure_injection import ScenarioJournal, ScenarioLink
from gridmend.verification.scenarios.gateway import Gateway
from gridmend.verification.scenarios.model import Scenario
from gridmend.verification.scenarios.outcome import Outcome, State, unmet
from gridmend.verification.scenarios.permissions import Permissions
from plant_models.errors import InputError
from plant_models.simulation import RefereeLimits, SimulatedPlant
from runtime import Clock
from solvers.restoration import Limits

_RESTLESS_AFTER = 100  # quiet periods after the last action


def _referee_limits(limits: Limits) -> RefereeLimits:
    """The hard limits alone: a reserve or a cold-load factor is the planner's own caution."""
    return RefereeLimits(
        limits.min_voltage_pu, limits.max_voltage_pu, limits.max_loading_percent, limits.emergency_ratings
    )


class Run:
    """By any clock. Each of `observers` is called before each action, and with None at the end."""

    def __init__(
        self,
        scenario: Scenario,
        settings: Settings,
        plant: SimulatedPlant,
        journal: ScenarioJournal,
        clock: Clock,
        logic: Logic | None = None,
        gateway: Gateway | None = None,
    ) -> None:
        if scenario.has_equipment and gateway is None:
            raise InputError("equipment keys and the 'plc' action describe a simulated site; use `gridmend scenario`")
        self._scenario, self.plant, self.journal, self._clock = scenario, plant, journal, clock
        self._settings, self._logic, self._gateway = settings, logic, gateway
        self.referee = plant.start_referee(_referee_limits(settings.limits), settings.command_timeout_s, False)
        self._permissions = Permissions(self.referee)
        self.observers: list[Callable[[actions.Action | None], None]] = []
        self._tasks = asyncio.TaskGroup()
        self._controller: Controller | None = None
        self._link: ScenarioLink | None = None
        self._downtimes_s: asyncio.Queue[float | None] = asyncio.Queue()  # None ends the run
        self.events: list[Event] = []
        self._counts: Counter[str] = Counter()
        self._waiting: defaultdict[tuple[str, int], list[actions.Action]] = defaultdict(list)
        self._commands: list[str] = []
        self._refusals: list[str] = []
        self._failures: list[str] = []
        self._tags: set[str] = set()  # that the controller has acknowledged, and so must keep
        self._start_s = self._active_s = self._due_s = clock.monotonic()
        self._cued: list[asyncio.Task[None]] = []

    async def play(self) -> Outcome:
        self.journal.follow(self._note)
        async with self._tasks:
            self._tasks.create_task(self._keep_controller())
            for action in self._scenario.timeline:
                if action.after:
                    self._waiting[action.after, action.nth].append(action)
                else:
                    self._cue(action)
            await self._until_quiet()
            for observer in self.observers:
                observer(None)
            outcome = self._judge()
            self._waiting.clear()
            for task in self._cued:
                task.cancel()
            self._downtimes_s.put_nowait(None)
        return outcome

    def seconds(self, event: Event) -> float:
        """Its time on the plant's clock, rounded up since the journal keeps microseconds."""
        return event.time.timestamp() - self._clock.now() + self._clock.monotonic() + 1e-5

    async def _keep_controller(self) -> None:
        downtime_s: float | None = self._scenario.controller.start_s
        while downtime_s is not None:
            if downtime_s:
                self._expect_activity_in(downtime_s)
                await self._clock.sleep(downtime_s)
            self.journal.writer_alive = True
            self._link = ScenarioLink(self._gateway or self.plant, self._record_command, self.referee.record_reading)
            self.referee.history.starts_s.append(self._clock.monotonic())
            controller = Controller(
                self.plant.network, self._link, self.journal, self._settings, self._clock, self._logic
            )
            self._controller = controller
            async with controller:
                downtime_s = await self._downtimes_s.get()

    async def _until_quiet(self) -> None:
        """Quiet is longer than every timer of the controller and every delay of a device, end to end."""
        s, now = self._settings, self._clock.monotonic
        slowest_s = max((getattr(action, "delay_s", 0.0) for action in self._scenario.timeline), default=0.0)
        quiet_s = slowest_s + 2 * (s.command_timeout_s + s.hold_s + s.settle_s + s.lockout_s + s.source_loss_s)
        quiet_s += 2 * (s.overload_s + s.prove_s + (self._gateway.slowest_s if self._gateway else 0))
        while True:
            await self._clock.sleep(quiet_s + max(self._due_s - now(), 0))
            if now() - max(self._active_s, self._due_s) > quiet_s / 2:
                return
            if now() - self._due_s > _RESTLESS_AFTER * quiet_s:
                self._failures.append(f"still busy {now() - self._due_s:.0f} s after the last action")
                return

    def _expect_activity_in(self, delay_s: float) -> None:
        self._due_s = max(self._due_s, self._clock.monotonic() + delay_s)

    def _note(self, event: Event) -> None:
        self.events.append(event)
        self._active_s = self._clock.monotonic()
        self._counts[event.event] += 1
        self._permissions.read(event)
        if event.event == "block_alarm":
            self._failures.append(f"block {event.details['block']} failed: {event.details['cause']}")
        elif event.event == "site_logic_failed":
            self._failures.append(f"the site's logic failed: {event.details['reason']}")
        for action in self._waiting.pop((event.event, self._counts[event.event]), ()):
            if action.at_s == 0 and isinstance(action, actions.Crash | actions.Disk):
                self._break_controller(action)  # before its next line runs
            else:
                self._cue(action)

    def _record_command(self, action: str, device: str) -> None:
        self._commands.append(f"{action} {device}")
        self.referee.ask(self._permissions.asked(f"{action} {device}"))
        if not self.journal.claim(action, device):
            self._failures.append(f"'{action} {device}' was sent before it was durably journalled")

    def _cue(self, action: actions.Action) -> None:
        self._expect_activity_in(action.at_s)
        self._cued.append(self._tasks.create_task(self._perform(action)))

    async def _perform(self, action: actions.Action) -> None:
        if action.at_s:
            await self._clock.sleep(action.at_s)
        for observer in self.observers:
            observer(action)
        if isinstance(action, actions.Check):
            when = f"at {self._clock.monotonic() - self._start_s:g} s"
            self._failures += (f"{when}: {failure}" for failure in self._unmet(action))
        elif isinstance(action, actions.Crash | actions.Disk):
            self._break_controller(action)
        elif isinstance(action, actions.PlantAction):
            disturb(self.plant, self._gateway, action)
        else:
            await self._order(action)

    def _break_controller(self, action: actions.Crash | actions.Disk) -> None:
        if isinstance(action, actions.Disk):
            self.journal.set_writable(action.state == "writable")
        elif self._controller and self._link:
            self._controller, self._link.is_cut = None, True
            self.journal.lose_writer()
            self._permissions.note_crash()
            if action.loses_state:
                self.journal.lose_state()
                self._tags.clear()
            self._downtimes_s.put_nowait(action.downtime_s)

    async def _order(self, action: actions.OperatorAction) -> None:
        words = f"{action.do} {getattr(action, 'on', '')}"
        self._permissions.orders.append(words)
        try:
            if self._controller is None:
                raise Refused("the controller is not running")
            await order(self._controller, action)
        except Refused as refusal:
            self._refusals.append(f"{action.do}: {refusal}")
            if action.do == "untag" and action.on in self._tags and self._controller and self.journal.is_writable:
                self._failures.append(f"the tag on {action.on} was acknowledged and then lost: {refusal}")
        else:
            if isinstance(action, actions.Tag):
                (self._tags.add if action.do == "tag" else self._tags.discard)(action.on)
                self.referee.tag(action.on, action.do == "tag")
            elif action.do == "clear-failure":
                self.referee.clear_failure(action.on)
        finally:
            self._permissions.orders.remove(words)

    def state(self) -> State:
        incidents = {each.number: str(each.stage) for each in self._controller.incidents} if self._controller else {}
        grid, truth = self.plant.grid, self.plant.state
        dark = grid.normally_live & ~truth.live()
        return State(
            closed=dict(zip(grid.switch_names, truth.closed.tolist(), strict=True)),
            dark=tuple(grid.sections[section].name for section in dark.nonzero()[0]),
            unserved_kw=float(grid.load_kw[dark].sum()),
            commands=tuple(self._commands),
            refusals=tuple(self._refusals),
            incidents=incidents,
            closes_onto_fault=dict(self.referee.closes_onto_fault),
        )

    def _unmet(self, expected: Expectations) -> list[str]:
        return list(unmet(expected, self.state(), self.events, self.plant.grid))

    def _judge(self) -> Outcome:
        scenario, violations = self._scenario, tuple(self.referee.violations)
        failures = self._failures + self._unmet(scenario.expect)
        for (event, nth), waiting in self._waiting.items():
            if scenario.expect != Expectations() or any(isinstance(action, actions.Check) for action in waiting):
                failures.append(f"'{waiting[0].do}' was never played: there was no {event} number {nth}")
        duration_s = self._active_s - self._start_s
        return Outcome(
            tuple(failures), violations, tuple(self.events), self.state(), duration_s, tuple(self.referee.excusals)
        )
