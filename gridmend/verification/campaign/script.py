"""Builds a scenario's timeline, picking times and equipment that are likely to affect the restoration."""

import random
from typing import Any

import numpy as np

from gridmend.verification.campaign.networks import feeders
from plant_models.clearing import clearing
from plant_models.grid import Flags, Grid
from solvers.restoration import path_to_source

FIRST_FAULT_S = 120.0
REPAIR_S = 700.0

_CUES = ("lockout", "plan_ready", "command_sent", "command_sent", "command_confirmed", "restoration_complete")


class Script:
    def __init__(self, chance: random.Random, grid: Grid) -> None:
        self.chance, self.grid = chance, grid
        self.timeline: list[dict[str, Any]] = []
        self.equipment: dict[str, Any] = {}
        self.endpoints: dict[str, dict[str, Any]] = {}
        self.devices: dict[str, dict[str, Any]] = {}
        self.faults: list[str] = []
        self.outage = grid.flags([])  # what the faults would darken in the normal state

    def add(self, do: str, when: dict[str, Any], later_s: float = 0.0, **details: Any) -> None:
        self.timeline.append({"do": do, **when, "at_s": round(when["at_s"] + later_s, 3), **details})

    def add_fault(self, name: str, when: dict[str, Any]) -> None:
        self.add("fault", when, on=name)
        self.faults.append(name)
        self.outage |= outage_of(self.grid, name)

    def change(self, device: str, **changes: Any) -> None:
        self.devices.setdefault(device, {}).update(changes)

    def beforehand(self) -> dict[str, Any]:
        return {"at_s": self.chance.uniform(1, FIRST_FAULT_S - 1)}

    def meanwhile(self) -> dict[str, Any]:
        """In the thick of the first restoration, or in the minutes after."""
        chance = self.chance
        if chance.random() < 0.5:
            return {"at_s": FIRST_FAULT_S + chance.uniform(0, chance.choice((1.5, 5, 30, 150)))}
        cue = chance.choice(_CUES)
        nth = chance.randint(1, 4) if cue.startswith("command") else 1
        return {"after": cue, "nth": nth, "at_s": chance.choice((0, chance.uniform(0, 0.4), chance.uniform(0, 3)))}

    def any_time(self) -> dict[str, Any]:
        return self.beforehand() if self.chance.random() < 0.6 else self.meanwhile()

    def later(self) -> dict[str, Any]:
        return {"at_s": FIRST_FAULT_S + self.chance.uniform(0, 150)}

    def perhaps_operate(self, device: str) -> None:
        if self.chance.random() < 0.5:
            when = self.later()
            self.add("open", when, on=device)
            self.add("close", when, 5, on=device)

    def feeder(self) -> tuple[str, str]:
        """Any feeder's breaker, and one of its lines."""
        grid = self.grid
        breaker, fed = self.chance.choice(list(feeders(grid).items()))
        return breaker, self.chance.choice(
            [line.name for line in grid.network.lines if fed[grid.section_of(line.name)]]
        )

    def switch(self, among: Flags | None = None) -> str:
        """Usually one that a restoration may want: in the outage or on its edge."""
        grid, chance = self.grid, self.chance
        allowed = np.ones_like(grid.normal) if among is None or not among.any() else among
        near = allowed & self.outage[grid.sides].any(axis=1)
        pool = near if near.any() and chance.random() < 0.85 else allowed
        return grid.switch_names[chance.choice(np.flatnonzero(pool).tolist())]

    def fault_path(self) -> list[str]:
        """The switches that the first fault's current passes."""
        grid = self.grid
        if not self.faults or self.faults[0] in grid.source_index:
            return []
        feeding = grid.feeding_switches(grid.normal, grid.all_sources)
        return [grid.switch_names[switch] for switch in path_to_source(grid, feeding, grid.section_of(self.faults[0]))]

    def breaker(self) -> str:
        return self.switch(self.grid.is_breaker)

    def line(self, near: bool = False) -> str:
        lines = self.grid.network.lines
        in_outage = [line for line in lines if near and self.outage[self.grid.section_of(line.name)]]
        return self.chance.choice(in_outage or lines).name

    def source(self) -> str:
        return self.chance.choice(self.grid.network.sources).name

    def faultable(self) -> str:
        network, chance = self.grid.network, self.chance
        kind = chance.choices((None, network.buses, network.transformers, network.sources), (75, 12, 5, 8))[0]
        return chance.choice(kind).name if kind else self.line(near=chance.random() < 0.4)


def outage_of(grid: Grid, fault: str) -> Flags:
    """The sections that one fault darkens in the normal state."""
    closed, supplying = grid.normal.copy(), grid.all_sources.copy()
    if fault in grid.source_index:
        supplying[grid.source_index[fault]] = False
    else:
        cleared = clearing(grid, closed, supplying, grid.flags([grid.section_of(fault)]))
        closed, supplying = closed & ~cleared.breakers, supplying & ~cleared.sources
    return grid.normally_live & ~grid.live(closed, supplying)
