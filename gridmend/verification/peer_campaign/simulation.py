"""Runs the peers' devices against a simulated plant in virtual time, and checks each command."""

import asyncio
import random
from collections import Counter
from collections.abc import Callable
from contextlib import AsyncExitStack
from typing import Self

from blocks.communication import layers_over
from blocks.peer import Scheme
from blocks.peer.settings import COMMAND_TIMEOUT_S
from gridmend.iec61499.peer_device import PeerDevice, default_addresses
from gridmend.journal import Event
from gridmend.verification.peer_campaign.channel import ChannelModel, LossyDatagrams
from gridmend.verification.peer_campaign.reservation_check import ReservationCheck
from gridmend.verification.scenarios.failure_injection import ScenarioJournal
from plant_models import Network
from plant_models.signals import Reading
from plant_models.simulation import SimulatedPlant, Violation
from runtime import Clock

_QUIET_S = COMMAND_TIMEOUT_S + 10  # longer than any wait of a peer, or of a late switch
_LONGEST_S = 3600.0
_MOST_DATAGRAMS = 20_000
_MISLEADING = ("late", "stuck-on", "stuck-off")


class PeerSimulation:
    """Runs within `async with`, and is every device's field link. `events` has those of all journals, in order."""

    def __init__(self, network: Network, scheme: Scheme, clock: Clock, channel: ChannelModel, seed: int = 0) -> None:
        self.plant, self.scheme, self._clock = SimulatedPlant(network, asyncio.get_running_loop()), scheme, clock
        self.referee = self.plant.start_referee(None, COMMAND_TIMEOUT_S)
        self._reservations = ReservationCheck(self.plant.grid)
        self.datagrams = LossyDatagrams(channel, random.Random(seed))
        self.addresses = default_addresses(scheme)
        self.events: list[Event] = []
        self.commands: list[str] = []
        self.overlaps = 0  # commands that came while one of another outage was under way
        self.tolerated: Counter[str] = Counter()  # violations of rules that only the coordinator keeps
        self.journals = {name: ScenarioJournal() for name in scheme.devices}
        self._layers, self._running = layers_over(self.datagrams), dict[str, PeerDevice]()
        self._problems: list[str] = []
        self._last_outage = ""
        self._stack = AsyncExitStack()

    async def __aenter__(self) -> Self:
        for name, journal in self.journals.items():
            self._stack.enter_context(journal)
            journal.follow(self.events.append)
            journal.follow(self._reservations.read)
            await self.start(name)
            self._stack.push_async_callback(self.stop, name)
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self._stack.aclose()

    async def start(self, name: str, rearm: bool = False) -> None:
        journal = self.journals[name]
        device = PeerDevice(
            self.scheme, name, self, journal, self.addresses, rearm=rearm, clock=self._clock, layers=self._layers
        )
        self._running[name] = await device.__aenter__()

    async def stop(self, name: str) -> None:
        """Stop a device. Only its journal survives."""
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
        self._reservations.check_end(self.plant.state.closed)

    @property
    def problems(self) -> list[str]:
        alarms = (
            f"run: {event.details['block']}: {event.details['cause']}"
            for event in self.events
            if event.event == "block_alarm"
        )
        return [*map(str, self.referee.violations), *self._reservations.problems, *self._problems, *alarms]

    def listen(self, listener: Callable[[Reading], None]) -> None:
        self.plant.listen(listener)

    async def operate(self, device: str, close: bool) -> None:
        action, violations = "close" if close else "open", self.referee.violations
        self.commands.append(f"{action} {device}")
        if not self.journals[self.scheme.hosts[device]].claim(action, device):
            self._problems.append(f"run: '{action} {device}' was sent before it was durably journalled")
            return
        sent = next(event for event in reversed(self.events) if (event.event, event.device) == ("command_sent", device))
        outage, before = sent.details["outage"], len(violations)
        if close:
            self._reservations.check_close(self.plant.grid.switch(device), outage, self.plant.state.closed)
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
                self.tolerated[violation.rule] += 1

    def _needs_evidence_rules(self, violation: Violation) -> bool:
        """Whether only the coordinator's rules of evidence would have prevented this violation.

        Peers do not wait for a close to hold, and a late or stuck indicator can mislead them into one close.
        """
        grid = self.plant.grid
        if violation.rule != "fault" or "a second time" in violation.text:
            return violation.rule == "proving"
        feeders = grid.reach(grid.flags(grid.sides[grid.switch(violation.device)]), grid.normal)
        misleading = [switch for switch, how in self.plant.state.indicators.items() if how in _MISLEADING]
        return bool(feeders[grid.sides[misleading]].any())
