"""The state of a pickup under way, and the record of how it got there."""

import copy
from typing import Literal, Self

import numpy as np

from plant_models.grid import Flags, Floats
from solvers.pickup.records import Stage, TimedStep
from solvers.pickup.rules import Rules
from solvers.restoration import Margin, Purpose, Step
from solvers.restoration.check import Verdict
from solvers.restoration.situation import switched


class PickupState:
    """Every change replaces an attribute and alters none in place, so a `fork` can be tried and thrown away."""

    def __init__(self, rules: Rules) -> None:
        grid = rules.grid
        self.rules, self.now_min = rules, 0.0
        self.prepared = rules.normal & ~grid.border(rules.source_zone(grid.all_sources))  # the positions at minute 0
        self.closed, self.supplying, self.live = self.prepared, ~grid.all_sources, grid.flags([])
        self.stages: tuple[Stage, ...] = ()
        self._first_live_min = self._last_live_min = np.full(len(grid.sections), np.inf)
        self._steps: tuple[TimedStep, ...] = ()
        self._recorded = self.live
        self._verdict = Verdict(None, np.full(len(rules.check.least_margin), np.inf), None)

    def fork(self) -> Self:
        return copy.copy(self)

    @property
    def has_been_live(self) -> Flags:
        return np.isfinite(self._first_live_min)

    @property
    def settled_min(self) -> float:
        """When the last cold load has decayed, and the last generation is back."""
        return float(self._last_live_min[self.live].max(initial=-np.inf)) + self.rules.practice.decay_min

    def load_factor(self) -> Floats:
        """Load that is interrupted briefly to move it does not go cold again."""
        practice = self.rules.practice
        coldness = np.clip(1 - (self.now_min - self._first_live_min) / practice.decay_min, 0, 1)
        return 1 + (practice.cold_load_factor - 1) * coldness

    def judge(self) -> Verdict:
        generation_off = self.now_min < self._last_live_min + self.rules.practice.decay_min
        return self.rules.check.judge_cold(self.closed, self.supplying, self.load_factor(), generation_off)

    def set_dead(self, positions: Flags) -> None:
        """Move switches that are dead on both sides. Where neither side has been live yet, the preparation does it."""
        moving = positions != self.closed
        early = moving & self.rules.grid.within(~self.has_been_live)
        self.prepared, self.closed = np.where(early, positions, self.prepared), self.closed ^ early
        for switch in sorted(np.flatnonzero(moving & ~early).tolist(), key=lambda switch: bool(positions[switch])):
            self._move(switch)
            self._record_step(switch, Purpose.SPLIT)

    def energise(self, source: int) -> Verdict:
        self.supplying = switched(self.supplying, source, True)
        self._update_live()
        self._verdict = self.judge()
        return self._verdict

    def operate(self, switch: int) -> Verdict:
        """Move a live switch, and judge the state that it leaves."""
        grid, was_live, had_been_live, before = self.rules.grid, self.live, self.has_been_live, self._verdict
        self._move(switch)
        self._update_live()
        self._verdict = self.judge()
        purpose = Purpose.TRANSFER if (self.live & ~was_live & had_been_live).any() else Purpose.RESTORE
        change = self.live.astype(np.int64) - was_live
        self._record_step(
            switch,
            purpose if self.closed[switch] else Purpose.BREAK,
            picked_up_kw=round(float(change @ grid.load_kw), 3),
            customers=int(change @ grid.customers),
            margin=self.rules.check.tightest(before, self._verdict),
        )
        return self._verdict

    def end_stage(self, kind: Literal["source", "pickup", "mesh", "transfer"], source: str = "") -> None:
        grid, margins = self.rules.grid, self._verdict.margins
        stage = Stage(
            kind=kind,
            time_min=self.now_min,
            source=source,
            steps=self._steps,
            sections=tuple(grid.sections[section].name for section in np.flatnonzero(self.live & ~self._recorded)),
            served_kw=round(float(grid.load_kw @ self.live), 3),
            drawn_kw=round(float(grid.load_kw * self.load_factor() @ self.live), 3),
            customers=int(grid.customers @ self.live),
            margin=self.rules.check.margin(self._verdict, int(margins.argmin())),
        )
        self.stages, self._steps, self._recorded = (*self.stages, stage), (), self.has_been_live
        if kind != "source":
            self.now_min += self.rules.practice.stage_gap_min

    def _move(self, switch: int) -> None:
        self.now_min += float(self.rules.minutes[switch])
        self.closed = switched(self.closed, switch, not self.closed[switch])

    def _update_live(self) -> None:
        live = self.rules.grid.live(self.closed, self.supplying)
        self._last_live_min = np.where(live & ~self.live, self.now_min, self._last_live_min)
        self._first_live_min, self.live = np.minimum(self._first_live_min, self._last_live_min), live

    def _record_step(
        self, switch: int, purpose: Purpose, picked_up_kw: float = 0, customers: int = 0, margin: Margin | None = None
    ) -> None:
        name, by_hand = self.rules.grid.switch_names[switch], bool(self.rules.by_hand[switch])
        step = Step(name, "close" if self.closed[switch] else "open", purpose, picked_up_kw, customers, margin, by_hand)
        self._steps = (*self._steps, TimedStep(self.now_min, step))
