"""The tables of a contingency study, as flat rows."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from gridmend.reporting.diagram.feeders import feeders_of
from gridmend.studies.contingency.pairs import overlaps_per_year
from gridmend.studies.reliability.faults import Fault
from gridmend.studies.reliability.indices import Indices, Tally
from plant_models.grid import Grid

Row = dict[str, Any]
Tallies = Mapping[str, Tally]  # `without_flisr` and `with_flisr`

_ADDITIVE = ("saifi_per_year", "saidi_min_per_year", "energy_not_supplied_kwh_per_year")
_NO_FEEDER = "(station busbars)"


def fault_rows(grid: Grid, faults: Sequence[Fault], plans: Mapping[int | str, Row], tallies: Tallies) -> Iterator[Row]:
    """Each fault's plan in short, and its part of the system's indices."""
    for number, fault in enumerate(faults):
        plan = plans[fault.place]
        yield {
            "fault": fault.name,
            "kind": fault.kind,
            "nominal_kv": fault.nominal_kv,
            "section": "" if fault.section is None else grid.sections[fault.section].name,
            "failures_per_year": fault.failures_per_year,
            "repair_h": fault.repair_h,
            **_outcome(plan),
            **_side_by_side({case: tally.from_fault(number) for case, tally in tallies.items()}, _ADDITIVE),
        }


def pair_row(a: Fault, b: Fault, plan: Row, plans: Mapping[int | str, Row]) -> Row:
    return {
        "first": a.name,
        "second": b.name,
        "overlaps_per_year": overlaps_per_year(a, b),
        **_outcome(plan),
        "unserved_one_at_a_time_kw": round(_left_kw(plans[a.place]) + _left_kw(plans[b.place]), 3),
    }


def load_rows(grid: Grid, tallies: Tallies) -> Iterator[Row]:
    for number, feeder in _feeder_by_load(grid).items():
        load = grid.network.loads[number]
        yield {
            "load": load.name,
            "feeder": feeder,
            "customers": load.customers,
            "load_kw": load.p_kw,
            **_side_by_side({case: tally.at_load(number) for case, tally in tallies.items()}),
        }


def feeder_rows(grid: Grid, tallies: Tallies) -> Iterator[Row]:
    """The indices of each feeder's customers, wherever the faults were."""
    members, loads = defaultdict(list), grid.network.loads
    for number, feeder in _feeder_by_load(grid).items():
        members[feeder].append(number)
    for feeder, numbers in members.items():
        yield {
            "feeder": feeder,
            "customers": sum(loads[number].customers for number in numbers),
            "load_kw": round(sum(loads[number].p_kw for number in numbers), 3),
            **_side_by_side({case: tally.among(numbers) for case, tally in tallies.items()}),
        }


def _feeder_by_load(grid: Grid) -> dict[int, str]:
    """The feeder of each load that is normally served, named after the switch or source at its head."""
    names, feeder = [*grid.switch_names, *grid.source_index, _NO_FEEDER], feeders_of(grid).normal
    sections = (grid.section_of(load.bus) for load in grid.network.loads)
    return {number: names[feeder[section]] for number, section in enumerate(sections) if grid.normally_live[section]}


def _outcome(plan: Row) -> Row:
    return {
        "interrupted_kw": plan["interrupted_kw"],
        "unserved_after_remote_kw": plan["unserved_kw"],
        "unserved_until_repair_kw": _left_kw(plan),
        "remote_steps": len(plan["steps"]),
    }


def _left_kw(plan: Row) -> float:
    return (plan["follow_up"] or plan)["unserved_kw"]


def _side_by_side(cases: Mapping[str, Indices], only: Sequence[str] = ()) -> Row:
    return {f"{case}_{key}": getattr(indices, key) for case, indices in cases.items() for key in only or vars(indices)}
