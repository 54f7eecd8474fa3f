"""A quick estimate of what automating switches gains: the load that FLISR restores, times the crew time saved."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from gridmend.studies.placement.evaluation import Choice, Trip
from gridmend.studies.placement.work import Round, StageCache
from gridmend.studies.reliability.assumptions import Times
from gridmend.studies.reliability.faults import Fault
from gridmend.studies.reliability.indices import is_sustained
from gridmend.studies.reliability.switching import Outages, toggled
from plant_models.grid import Flags, Indexes

_Part = tuple[int, Choice]  # a trip, and the chosen switches in or beside what it leaves dark


class Estimate:
    """Ranks choices of switches for the search. None of its figures is reported.

    A choice is first judged by topology alone, which is optimistic. `refine` puts real remote plans in place of that,
    and plans again only the trips in which the choice differs from those before it.
    """

    def __init__(
        self, outages: Outages, trips: list[Trip], candidates: Flags, times: Times, objective: str, stages: StageCache
    ) -> None:
        grid = outages.grid
        self._outages, self._stages = outages, stages
        self._weight = outages.served * (grid.load_kw if objective == "energy" else grid.customers)
        self._trips = [trip for trip in trips if self._weight[trip.situation.demand.cold].any()]
        self._saving = [np.array([_saving(one, times, objective) for one in trip.faults]) for trip in self._trips]
        self.near: list[Choice] = []  # for each trip, the candidates in or beside what it leaves dark
        self._touched: defaultdict[int, set[int]] = defaultdict(set)
        for number, trip in enumerate(self._trips):
            dark = trip.situation.demand.cold
            area = grid.reach(dark & grid.normally_live, grid.within(dark))
            self.near.append(frozenset(np.flatnonzero(candidates & area[grid.sides].any(axis=1)).tolist()))
            for switch in self.near[-1]:
                self._touched[switch].add(number)
        self._upper_bounds: dict[_Part, float] = {}
        self._planned: dict[_Part, float] = {}

    def gain(self, choice: Choice, over: Choice = frozenset()) -> float:
        """The gain of `choice` relative to `over`, which must have been refined. Rounding makes ties exact."""
        numbers = sorted({number for switch in choice ^ over for number in self._touched[switch]})
        return round(sum(self._value(number, choice) - self._value(number, over) for number in numbers), 9)

    def refine(self, label: str, choices: Iterable[Choice]) -> None:
        parts = [(number, choice & near) for choice in choices for number, near in enumerate(self.near) if near]
        rounds = {part: self._rounds(part) for part in dict.fromkeys(parts) if part not in self._planned}
        self._stages.plan(label, (one for zones in rounds.values() for one, _ in zones))
        for (number, chosen), zones in rounds.items():
            dark = self._weight[self._trips[number].situation.demand.cold].sum()
            restored = (saving * (dark - self._weight[self._stages[one].dark].sum()) for one, saving in zones)
            self._planned[number, chosen] = float(sum(restored))

    def _value(self, number: int, choice: Choice) -> float:
        part = number, choice & self.near[number]
        if part in self._planned:
            return self._planned[part]
        if part not in self._upper_bounds:
            self._upper_bounds[part] = sum(saving * weight for _, saving, weight in self._reachable(part))
        return self._upper_bounds[part]

    def _rounds(self, part: _Part) -> list[tuple[Round, float]]:
        faults, switches = self._trips[part[0]].faults, tuple(sorted(part[1]))
        zones = self._reachable(part)
        return [(Round(faults[at[0]].name, False, switches), saving) for at, saving, weight in zones if saving * weight]

    def _reachable(self, part: _Part) -> Sequence[tuple[Indexes, float, float]]:
        """For each zone: its faults, their saving, and the dark customers or kW with a remote path to a source."""
        (number, chosen), grid = part, self._outages.grid
        trip, remote = self._trips[number], toggled(grid.remote, sorted(chosen))
        dark, passable = trip.situation.demand.cold, trip.situation.closed | remote
        found = []
        for zone, members in trip.zones(self._outages, remote):
            reached = dark & grid.live(passable & grid.within(~zone), trip.situation.supplying)
            found.append((members, float(self._saving[number][members].sum()), float(self._weight[reached].sum())))
        return found


def _saving(fault: Fault, times: Times, objective: str) -> float:
    """What it saves in a year to restore one customer, or one kW, by FLISR and not by a crew."""

    def cost(switched_h: float) -> float:
        duration_h = min(switched_h, fault.repair_h)
        sustained = is_sustained(duration_h, times)
        return {"saidi": sustained * duration_h, "saifi": float(sustained), "energy": duration_h}[objective]

    return fault.failures_per_year * (cost(times.manual_min / 60) - cost(times.flisr_s / 3600))
