"""Runs the peer scheme's trials, and adds its own counts to the campaign's tally."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from gridmend.verification.campaign import Tally, Trial
from gridmend.verification.campaign.mutation import require_check
from gridmend.verification.campaign.running import run_trials
from gridmend.verification.peer_campaign.trial import MUTATIONS, PeerTrial, run_peer_trial

_COUNTS = ("sent", "lost", "late", "repeated", "loans", "restarts", "overlaps", "unproved", "misled")


def run_peer_campaign(seeds: Iterable[int], workers: int = 1, disabled_check: str | None = None) -> Iterator[Trial]:
    require_check(disabled_check, MUTATIONS)
    return run_trials(partial(run_peer_trial, disabled_check=disabled_check), seeds, workers)


@dataclass
class PeerTally(Tally):
    counts: Counter[str] = field(default_factory=Counter)

    def add(self, trial: Trial) -> None:
        super().add(trial)
        if isinstance(trial, PeerTrial):
            self.counts += trial.counts

    def as_dict(self) -> dict[str, Any]:
        return super().as_dict() | {"counts": {name: self.counts[name] for name in _COUNTS}}

    def __str__(self) -> str:
        lines = (
            "datagrams: {sent} sent, {lost} lost, {late} late, {repeated} repeated\n"
            "{loans} reservations of headroom, {restarts} restarts of a device\n"
            "commands while one of another outage was under way, which peers allow: {overlaps}\n"
            "commands before a close onto a fault had tripped, which peers allow: {unproved}\n"
            "closes onto a fault by a late or stuck indicator that the coordinator would doubt: {misled}"
        )
        return f"{super().__str__()}\n{lines.format_map(self.counts)}"
