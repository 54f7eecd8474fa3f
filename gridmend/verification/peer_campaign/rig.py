"""The peers' devices, a plant and its judges, all in one virtual time."""

import asyncio
import random
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import AsyncExitStack
from typing import Any, Self

from blocks.communication import layers_over
from blocks.peer import Scheme
from blocks.peer.settings import COMMAND_TIMEOUT_S
from gridmend.iec61499.peer_device import PeerDevice, default_addresses
from gridmend.journal import Event, Journal
from gridmend.verification.peer_campaign.audit import Audit
from gridmend.verification.peer_campaign.weather import LossyDatagrams, Weather
from plant_models import Network
from plant_models.signals import Reading
from plant_models.simulation import SimulatedPlant, Violation
from runtime import Clock

_QUIET_S = COMMAND_TIMEOUT_S + 10  # longer than any wait of a peer, or of a late switch
_LONGEST_S = 3600.0
_MOST_DATAGRAMS = 20_000
_MISLEADING = ("late", "stuck-on", "stuck-off")


class _WatchedJournal(Journal):
    def __init__(self) -> None:
        super().__init__()
        self.on_disk: dict[str | None, Event] = {}  # by switch: the command that is about to be sent

    def append(self, event: Event, durable: bool = False, remember: Mapping[str, Any] | None = None) -> None:
        super().append(event, durable, remember)
        if durable and event.event == "command_sent":
            self.on_disk[event.device] = event


class Rig:
    """Runs for the length of an `async with` block. `events` has those of every journal, in order."""

    def __init__(self, network: Network, scheme: Scheme, clock: Clock, weather: Weather, seed: int = 0) -> None:
        self.plant, self.scheme, self._clock = SimulatedPlant(network, asyncio.get_running_loop()), scheme, clock
        self.referee, self._audit = self.plant.start_referee(None, COMMAND_TIMEOUT_S), Audit(self.plant.grid)
        self.datagrams = LossyDatagrams(weather, random.Random(seed))
        self.addresses = default_addresses(scheme)
        self.events: list[Event] = []
        self.commands: list[str] = []
        self.overlaps = 0  # commands that came while one of another outage was under way
        self.unkept: Counter[str] = Counter()  # breaches of the rules that only the coordinator keeps, by rule
        self.journals = {name: _WatchedJournal() for name in scheme.devices}
        self._layers, self._running = layers_over(self.datagrams), dict[str, PeerDevice]()
        self._problems: list[str] = []
        self._last_outage = ""
        self._stack = AsyncExitStack()

    async def __aenter__(self) -> Self:
        for name, journal in self.journals.items():
            self._stack.enter_context(journal)
            journal.follow(self.events.append)
            journal.follow(self._audit.read)
            await self.start(name)
            self._stack.push_async_callback(self.stop, name)
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self._stack.aclose()

    async def start(self, name: str, rearm: bool = False) -> None:
        link, journal = _Link(self, name), self.journals[name]
        device = PeerDevice(
            self.scheme, name, link, journal, self.addresses, rearm=rearm, clock=self._clock, layers=self._layers
        )
        self._running[name] = await device.__aenter__()

    async def stop(self, name: str) -> None:
        """Only its journal is left."""
        if device := self._running.pop(name, None):
            await device.__aexit__()

    async def settle(self) -> None:
        """Wait until all is quiet, or something has gone wrong."""
        began_s, quiet_s, seen = self._clock.monotonic(), 0.0, None
        while quiet_s < _QUIET_S and not self.problems:
            await self._clock.sleep(1.0)
            now = len(self.events), self.datagrams.counts["sent"]
            quiet_s, seen = quiet_s + 1 if now == seen and not self.datagrams.in_flight else 0.0, now
            if now[1] > _MOST_DATAGRAMS or self._clock.monotonic() - began_s > _LONGEST_S:
                self._problems.append("run: the peers never come to rest")
        self._audit.judge_end(self.plant.state.closed)

    @property
    def problems(self) -> list[str]:
        alarms = (
            f"run: {event.details['block']}: {event.details['cause']}"
            for event in self.events
            if event.event == "block_alarm"
        )
        return [*map(str, self.referee.violations), *self._audit.problems, *self._problems, *alarms]

    async def operate(self, host: str, device: str, close: bool) -> None:
        action, violations = "close" if close else "open", self.referee.violations
        self.commands.append(f"{action} {device}")
        sent = self.journals[host].on_disk.pop(device, None)
        if sent is None or sent.action != action:
            self._problems.append(f"run: '{action} {device}' was sent before it was durably journalled")
            return
        outage, before = sent.details["outage"], len(violations)
        if close:
            self._audit.judge_close(self.plant.grid.switch(device), outage, self.plant.state.closed)
        try:
            await self.plant.operate(device, close)
        finally:
            # The referee expects one command at a time in the whole plant. Peers promise that for each outage.
            if outage != self._last_outage and (found := [v for v in violations[before:] if v.rule == "sequence"]):
                violations.remove(found[0])
                self.overlaps += 1
            self._last_outage = outage
            for violation in [each for each in violations[before:] if self._needs_evidence_rules(each)]:
                violations.remove(violation)
                self.unkept[violation.rule] += 1

    def _needs_evidence_rules(self, violation: Violation) -> bool:
        """Peers prove no close, and believe a late or stuck indicator on the feeders at a switch, once."""
        grid = self.plant.grid
        if violation.rule != "fault" or "a second time" in violation.text:
            return violation.rule == "proving"
        feeders = grid.reach(grid.flags(grid.sides[grid.switch(violation.device)]), grid.normal)
        misleading = [switch for switch, how in self.plant.state.indicators.items() if how in _MISLEADING]
        return bool(feeders[grid.sides[misleading]].any())


class _Link:
    def __init__(self, rig: Rig, host: str) -> None:
        self._rig, self._host = rig, host

    def listen(self, listener: Callable[[Reading], None]) -> None:
        self._rig.plant.listen(listener)

    async def operate(self, device: str, close: bool) -> None:
        await self._rig.operate(self._host, device, close)
