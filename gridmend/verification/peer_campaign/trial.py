"""One seed's case, played and judged."""

import asyncio
import traceback
from collections import Counter
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Any
from unittest.mock import patch

from blocks.peer import lending
from blocks.peer.courier import Courier
from blocks.peer.rules import DEVICE_RULES
from gridmend.journal.narration import ENDINGS
from gridmend.verification.campaign import Trial
from gridmend.verification.peer_campaign.drawing import Case, draw_case
from gridmend.verification.peer_campaign.rig import Rig
from runtime import VirtualClock

_DOWNTIME_S = 1.0

MUTATIONS: dict[str, Callable[[], AbstractContextManager[Any]]] = {
    "reservation": lambda: patch.object(lending, "lent", lambda loans: (0.0, sum(kw for _, kw in loans))),
    "duplicates": lambda: patch.object(Courier, "is_new", lambda courier, letter: True),
    "local": lambda: patch.dict(DEVICE_RULES, {"local": lambda bay: None}),
    "tag": lambda: patch.dict(DEVICE_RULES, {"tag": lambda bay: None}),
}
"""Each takes one safeguard out, to show that the campaign would notice."""


@dataclass(frozen=True)
class PeerTrial(Trial):
    counts: Counter[str] = field(default_factory=Counter)


def run_peer_trial(seed: int, disabled_check: str | None = None) -> PeerTrial:
    case, clock = draw_case(seed), VirtualClock()
    with MUTATIONS[disabled_check]() if disabled_check else nullcontext():
        try:
            rig = clock.run(_play(case, clock, seed))
        except Exception:  # one seed's crash is a finding, and must not end the campaign
            return PeerTrial(seed, case.family, (f"crash: {traceback.format_exc()}",))
    grid, state = case.grid, rig.plant.state
    restorable = case.outage & grid.live(grid.within(~state.faulted()), grid.all_sources)
    loans = sum(event.event == "headroom_reserved" and event.device in grid.source_index for event in rig.events)
    return PeerTrial(
        seed,
        case.family,
        tuple(rig.problems) or _loose_ends(rig),
        len(rig.commands),
        faults_only=not case.troubles,
        restorable_kw=float(grid.load_kw[restorable].sum()),
        restored_kw=float(grid.load_kw[restorable & state.live()].sum()),
        excused=tuple((each.violation.rule, str(each.cause)) for each in rig.referee.excusals),
        counts=rig.datagrams.counts
        + Counter(loans=loans, overlaps=rig.overlaps, restarts=len(case.restarts))
        + Counter(unproved=rig.unkept["proving"], misled=rig.unkept["fault"]),
    )


async def _play(case: Case, clock: VirtualClock, seed: int) -> Rig:
    async def restart(at_s: float, device: str) -> None:
        await clock.sleep(at_s)
        await rig.stop(device)
        await clock.sleep(_DOWNTIME_S)
        await rig.start(device)

    loop = asyncio.get_running_loop()
    async with Rig(case.grid.network, case.scheme, clock, case.weather, seed) as rig:
        for name, at_s in case.faults.items():
            loop.call_later(at_s, rig.plant.inject_fault, name)
        for at_s, trouble, switch in case.troubles:
            loop.call_later(at_s, trouble, rig.plant, switch)
        await asyncio.gather(*(restart(*each) for each in case.restarts))
        await rig.settle()
    return rig


def _loose_ends(rig: Rig) -> tuple[str, ...]:
    begun = {event.details.get("outage") for event in rig.events}
    ended = {event.details.get("outage") for event in rig.events if event.event in ENDINGS}
    return tuple(f"ending: the outage of {outage} never ended" for outage in sorted(filter(None, begun - ended)))
