"""Runs a campaign's trials, on one process or several, and totals their results."""

import multiprocessing
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from gridmend.verification.campaign.mutation import require_check, safety_checks
from gridmend.verification.campaign.random_cases import draw_scenario
from gridmend.verification.campaign.trial import Trial, run_trial
from gridmend.verification.scenarios import scenario_toml
from plant_models.files import is_built_in, save_network


def run_campaign(seeds: Iterable[int], workers: int = 1, disabled_check: str | None = None) -> Iterator[Trial]:
    """The coordinator's trials, in the order of their seeds."""
    require_check(disabled_check, safety_checks())
    return run_trials(partial(run_trial, disabled_check=disabled_check), seeds, workers)


def run_trials(trial: Callable[[int], Trial], seeds: Iterable[int], workers: int) -> Iterator[Trial]:
    """Either scheme's trials, in the order of their seeds. They do not depend on the number of workers."""
    if workers == 1:
        yield from map(trial, seeds)
    else:
        with multiprocessing.get_context("spawn").Pool(workers) as pool:
            yield from pool.imap(trial, seeds, chunksize=8)


def save_scenario(seed: int, folder: Path) -> Path:
    """Write a seed's scenario file, with its network beside it unless that is built in."""
    scenario, grid = draw_scenario(seed)
    folder.mkdir(parents=True, exist_ok=True)
    if not is_built_in(scenario.network):
        save_network(grid.network, folder / scenario.network)
    path = folder / f"seed-{seed}.toml"
    path.write_text(scenario_toml(scenario), encoding="utf-8")
    return path


@dataclass
class Share:
    restorable_kw: float = 0.0
    restored_kw: float = 0.0

    def add(self, trial: Trial) -> None:
        self.restorable_kw += trial.restorable_kw
        self.restored_kw += trial.restored_kw

    @property
    def percent(self) -> float | None:
        return round(100 * self.restored_kw / self.restorable_kw, 1) if self.restorable_kw else None


@dataclass
class Tally:
    scenarios: Counter[str] = field(default_factory=Counter)  # by family of network
    commands: int = 0
    failed: list[Trial] = field(default_factory=list)
    restored: Share = field(default_factory=Share)
    restored_with_faults_only: Share = field(default_factory=Share)
    restored_with_faults_only_and_indicators: Share = field(default_factory=Share)
    restored_with_indicators: Share = field(default_factory=Share)
    excused: Counter[tuple[str, str]] = field(default_factory=Counter)  # by rule and cause

    def add(self, trial: Trial) -> None:
        self.scenarios[trial.family] += 1
        self.commands += trial.commands
        self.restored.add(trial)
        if trial.faults_only:
            self.restored_with_faults_only.add(trial)
        if trial.faults_only and trial.indicators_can_tell:
            self.restored_with_faults_only_and_indicators.add(trial)
        if trial.indicators_can_tell:
            self.restored_with_indicators.add(trial)
        self.excused.update(trial.excused)
        if trial.problems:
            self.failed.append(trial)

    @property
    def failures_by_kind(self) -> dict[str, int]:
        """How many scenarios broke each rule, or failed each judge."""
        kinds = (kind for trial in self.failed for kind in {problem.partition(":")[0] for problem in trial.problems})
        return dict(sorted(Counter(kinds).items()))

    def as_dict(self) -> dict[str, Any]:
        excused: dict[str, dict[str, int]] = {}
        for (rule, cause), count in sorted(self.excused.items()):
            excused.setdefault(rule, {})[cause] = count
        return {
            "scenarios": self.scenarios.total(),
            "networks": dict(sorted(self.scenarios.items())),
            "commands": self.commands,
            "restored_percent": self.restored.percent,
            "restored_percent_with_faults_only": self.restored_with_faults_only.percent,
            "restored_percent_with_faults_only_and_indicators": self.restored_with_faults_only_and_indicators.percent,
            "restored_percent_with_indicators": self.restored_with_indicators.percent,
            "excused": excused,
            "failures_by_kind": self.failures_by_kind,
            "failures": [{"seed": trial.seed, "problems": trial.problems} for trial in self.failed],
        }

    def __str__(self) -> str:
        networks = ", ".join(f"{count} {family}" for family, count in sorted(self.scenarios.items()))
        lines = [
            f"{self.scenarios.total()} scenarios ({networks}), {self.commands} commands, {len(self.failed)} failed"
        ]
        lines += (f"failed, {kind}: {count}" for kind, count in self.failures_by_kind.items())
        lines += (f"excused, {rule}: {count} ({cause})" for (rule, cause), count in sorted(self.excused.items()))
        for which, share in (
            ("in all", self.restored),
            ("with indicators that can tell", self.restored_with_indicators),
            ("with faults only", self.restored_with_faults_only),
            ("with faults only and indicators that can tell", self.restored_with_faults_only_and_indicators),
        ):
            if share.percent is not None:
                lines.append(f"restorable load that came back, {which}: {share.percent} %")
        return "\n".join(lines)
