"""Adds interruptions up into the reliability indices."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from gridmend.studies.reliability.assumptions import HOURS_A_YEAR, Times
from gridmend.studies.reliability.faults import Fault
from gridmend.studies.reliability.switching import Response
from plant_models import Network
from plant_models.grid import Floats, Grid

ENERGY = 3  # the last column of a tally, after sustained interruptions, their hours, and momentary ones


def interruptions(response: Response, times: Times, repair_h: float) -> Iterator[tuple[list[int], float]]:
    """Groups of sections with their hours without supply. Switching that is due after the repair is not done."""
    rounds = (
        (response.remote, times.flisr_s / 3600, times.remote_transfer_s / 3600),
        (response.crew, times.manual_min / 60, times.manual_transfer_min / 60),
    )
    dark_since = [(0.0, response.tripped.dark)]
    for stage, at_h, transfer_h in rounds:
        if stage is None or at_h >= repair_h:
            continue
        dark = set(stage.dark)
        for since_h, sections in dark_since:
            yield [section for section in sections if section not in dark], at_h - since_h
        yield stage.broken, min(transfer_h, repair_h - at_h)
        dropped = dark.difference(*(sections for _, sections in dark_since))
        dark_since = [(since_h, [one for one in sections if one in dark]) for since_h, sections in dark_since]
        dark_since.append((at_h, sorted(dropped)))
    yield from ((sections, repair_h - since_h) for since_h, sections in dark_since)


def is_sustained(duration_h: float, times: Times) -> bool:
    return round(60 * duration_h, 9) > times.momentary_min


@dataclass(frozen=True)
class Indices:
    """Averages over the customers served. Only energy counts momentary interruptions along with sustained ones."""

    saifi_per_year: float
    saidi_min_per_year: float
    caidi_min: float
    asai_percent: float
    momentary_per_year: float
    energy_not_supplied_kwh_per_year: float

    @classmethod
    def of(cls, totals: Floats, customers: int) -> Self:
        """The indices for a row of a `Tally`, weighted by customers. With no customers, the averages are 0."""
        saifi, saidi_h, momentary = (float(totals[column]) / max(customers, 1) for column in range(ENERGY))
        caidi_h = saidi_h / saifi if saifi else 0.0
        availability = max(0.0, 1 - saidi_h / HOURS_A_YEAR)
        return cls(saifi, 60 * saidi_h, 60 * caidi_h, 100 * availability, momentary, float(totals[ENERGY]))


class Tally:
    """A year's interruptions, by the load that suffers them and by the fault that causes them.

    A load's row is what each of its customers sees, and its whole energy. A fault's row is summed over customers.
    Loads that are dark in the normal state are not served, and count nowhere.
    """

    def __init__(self, grid: Grid, faults: Sequence[Fault], times: Times) -> None:
        self._grid, self._faults, self._times = grid, faults, times
        loads = grid.network.loads
        self._load_section = grid.bus_section[[grid.bus_index[load.bus] for load in loads]]
        self._load_customers = np.array([load.customers for load in loads], dtype=np.int64)
        self.customers = int(grid.customers[grid.normally_live].sum())
        self._by_load, self._by_fault = np.zeros((len(loads), 4)), np.zeros((len(faults), 4))

    def add(self, responses: Mapping[int | str, Response], load_kw: Floats, share: float = 1.0) -> None:
        """`responses`, by place, hold for this `share` of the year, in which the loads draw `load_kw`."""
        grid, times = self._grid, self._times
        section_kw = np.bincount(self._load_section, load_kw, len(grid.sections))
        by_section = np.zeros((len(grid.sections), 4))
        for row, fault in zip(self._by_fault, self._faults, strict=True):
            for sections, duration_h in interruptions(responses[fault.place], times, fault.repair_h):
                if sections and duration_h > 0:
                    sustained, at = is_sustained(duration_h, times), np.array(sections)
                    each = np.array([sustained, sustained * duration_h, not sustained, duration_h])
                    each *= share * fault.failures_per_year
                    by_section[at] += each
                    row[:ENERGY] += each[:ENERGY] * grid.customers[at].sum()
                    row[ENERGY] += each[ENERGY] * section_kw[at].sum()
        by_load = by_section[self._load_section]
        by_load[:, ENERGY] *= load_kw
        self._by_load += by_load

    def system(self) -> Indices:
        return Indices.of(self._by_fault.sum(axis=0), self.customers)

    def among(self, loads: list[int]) -> Indices:
        rows, customers = self._by_load[loads], self._load_customers[loads]
        return Indices.of(np.append(customers @ rows[:, :ENERGY], rows[:, ENERGY].sum()), int(customers.sum()))

    def at_load(self, load: int) -> Indices:
        return Indices.of(self._by_load[load], 1)

    def from_fault(self, fault: int) -> Indices:
        """One fault's part of the system's indices."""
        return Indices.of(self._by_fault[fault], self.customers)


def load_kw_of(network: Network) -> Floats:
    return np.array([load.p_kw for load in network.loads], dtype=np.float64)
