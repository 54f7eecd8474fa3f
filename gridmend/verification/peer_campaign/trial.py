"""Runs one seed's case on the peer scheme, and collects what went wrong."""

import asyncio
import traceback
from collections import Counter
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from unittest.mock import patch

from blocks.peer import reservation
from blocks.peer.rules import DEVICE_RULES
from blocks.peer.transport import Transport
from gridmend.journal.narration import ENDINGS
from gridmend.verification.campaign import Trial
from gridmend.verification.campaign.mutation import without_rule
from gridmend.verification.peer_campaign.random_cases import Case, draw_case
from gridmend.verification.peer_campaign.simulation import PeerSimulation
from runtime import VirtualClock

_DOWNTIME_S = 1.0

MUTATIONS: dict[str, Callable[[], AbstractContextManager[object]]] = {
    "reservation": lambda: patch.object(reservation, "total_reserved", lambda held: (0.0, sum(kw for _, kw in held))),
    "duplicates": lambda: patch.object(Transport, "is_new", lambda *_: True),
    "local": lambda: without_rule(DEVICE_RULES, "local"),
    "tag": lambda: without_rule(DEVICE_RULES, "tag"),
}
"""Each disables one safeguard, to show that the campaign would notice."""


@dataclass(frozen=True)
class PeerTrial(Trial):
    counts: Counter[str] = field(default_factory=Counter)


def run_peer_trial(seed: int, disabled_check: str | None = None) -> PeerTrial:
    case, clock = draw_case(seed), VirtualClock()
    with MUTATIONS[disabled_check]() if disabled_check else nullcontext():
        try:
            run = clock.run(_play(case, clock, seed))
        except Exception:  # one seed's crash is a finding, and must not end the campaign
            return PeerTrial(seed, case.family, (f"crash: {traceback.format_exc()}",))
    grid, state = case.grid, run.plant.state
    restorable = case.outage & grid.live(grid.within(~state.faulted()), grid.all_sources)
    reservations = sum(event.event == "headroom_reserved" and event.device in grid.source_index for event in run.events)
    return PeerTrial(
        seed,
        case.family,
        tuple(run.problems) or _unfinished_outages(run),
        len(run.commands),
        faults_only=not case.disturbances,
        restorable_kw=float(grid.load_kw[restorable].sum()),
        restored_kw=float(grid.load_kw[restorable & state.live()].sum()),
        excused=tuple((each.violation.rule, str(each.cause)) for each in run.referee.excusals),
        counts=run.datagrams.counts
        + Counter(loans=reservations, overlaps=run.overlaps, restarts=len(case.restarts))
        + Counter(unproved=run.tolerated["proving"], misled=run.tolerated["fault"]),
    )


async def _play(case: Case, clock: VirtualClock, seed: int) -> PeerSimulation:
    async def restart(at_s: float, device: str) -> None:
        await clock.sleep(at_s)
        await run.stop(device)
        await clock.sleep(_DOWNTIME_S)
        await run.start(device)

    loop = asyncio.get_running_loop()
    async with PeerSimulation(case.grid.network, case.scheme, clock, case.channel, seed) as run:
        for name, at_s in case.faults.items():
            loop.call_later(at_s, run.plant.inject_fault, name)
        for at_s, (setter, value), switch in case.disturbances:
            loop.call_later(at_s, setter, run.plant, switch, value)
        await asyncio.gather(*(restart(*each) for each in case.restarts))
        await run.settle()
    return run


def _unfinished_outages(run: PeerSimulation) -> tuple[str, ...]:
    begun = {event.details.get("outage") for event in run.events}
    ended = {event.details.get("outage") for event in run.events if event.event in ENDINGS}
    return tuple(f"ending: the outage of {outage} never ended" for outage in sorted(filter(None, begun - ended)))
