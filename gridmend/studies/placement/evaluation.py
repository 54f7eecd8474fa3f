"""The indices with some switches automated, from the same plans as a contingency study makes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gridmend.studies.placement.work import Round, StageCache
from gridmend.studies.reliability import Indices, Reliability
from gridmend.studies.reliability.faults import Fault, one_for_each_place
from gridmend.studies.reliability.indices import Tally, load_kw_of
from gridmend.studies.reliability.switching import Outages, Response, if_better, toggled
from plant_models.grid import Flags, Indexes
from solvers.restoration import Situation

Choice = frozenset[int]  # switches to automate


@dataclass(frozen=True, eq=False)
class Trip:
    """A group of faults that trip the same breakers or sources, and so leave the network in the same state."""

    situation: Situation  # after any one of them
    faults: list[Fault]
    sections: Indexes  # of each fault; -1 for a source

    def zones(self, outages: Outages, remote: Flags) -> Iterator[tuple[Flags, Indexes]]:
        """For each zone that remote switches can isolate: its sections, and the indexes of its faults in `faults`."""
        group = outages.grid.groups(outages.joining(self.situation, remote))
        zone = np.where(self.sections >= 0, group[self.sections], -1)
        for number in set(zone.tolist()):
            yield group == number, np.flatnonzero(zone == number)


def trips_of(outages: Outages, faults: Sequence[Fault]) -> list[Trip]:
    situations: dict[bytes, Situation] = {}
    state_by_place, members = {}, defaultdict(list)
    for place, name in one_for_each_place(faults).items():
        after = outages.after(name)
        state_by_place[place] = state = np.packbits(np.append(after.closed, after.supplying)).tobytes()
        situations.setdefault(state, after)
    for fault in faults:
        members[state_by_place[fault.place]].append(fault)
    return [
        Trip(situations[state], held, np.array([-1 if fault.section is None else fault.section for fault in held]))
        for state, held in members.items()
    ]


class Evaluation:
    """A remote plan is made once for each zone, and a crew's once for each state that FLISR leaves a fault in."""

    def __init__(
        self, outages: Outages, faults: list[Fault], trips: list[Trip], reliability: Reliability, stages: StageCache
    ) -> None:
        self._outages, self._faults, self._trips, self._stages = outages, faults, trips, stages
        self._times, self._names = reliability.times, one_for_each_place(faults)
        self._load_kw = reliability.load_factor * load_kw_of(outages.grid.network)
        tripped = ((trip, outages.tripped(trip.situation)) for trip in trips)
        self._tripped = {fault.place: stage for trip, stage in tripped for fault in trip.faults}

    def indices(self, label: str, choices: Sequence[Choice]) -> list[Indices]:
        firsts = [dict(self._first_rounds(choice)) for choice in choices]
        self._stages.plan(f"{label}: FLISR", (one for first in firsts for one in first.values()))
        seconds = [dict(self._follow_ups(first)) for first in firsts]
        self._stages.plan(f"{label}: crews", (one for second in seconds for one in second.values()))
        return list(map(self._add_up, firsts, seconds))

    def _first_rounds(self, choice: Choice) -> Iterator[tuple[int | str, Round]]:
        """The first round for each fault. If FLISR can do all that a crew can, the crew's plan is reused."""
        outages, switches = self._outages, tuple(sorted(choice))
        remote = toggled(outages.grid.remote, switches)
        for trip in self._trips:
            for zone, members in trip.zones(outages, remote):
                name = self._names[trip.faults[members[0]].place]
                first = Round(name, True, ()) if remote.all() and zone.sum() <= 1 else Round(name, False, switches)
                yield from ((trip.faults[member].place, first) for member in members)

    def _follow_ups(self, first: dict[int | str, Round]) -> Iterator[tuple[int | str, Round]]:
        for place, one in first.items():
            if not one.by_crew and (stage := self._stages[one]).unserved_kw > 0:
                yield place, Round(self._names[place], True, tuple(stage.moved))

    def _add_up(self, first: dict[int | str, Round], second: dict[int | str, Round]) -> Indices:
        responses = {}
        for place, one in first.items():
            remote = self._stages[one]
            follow_up = if_better(self._stages[second[place]], remote) if place in second else None
            responses[place] = Response(self._tripped[place], remote, follow_up)
        tally = Tally(self._outages.grid, self._faults, self._times)
        tally.add(responses, self._load_kw)
        return tally.system()
