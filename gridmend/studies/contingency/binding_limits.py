"""Counts how often each rating, voltage limit or source capacity keeps load dark until the repair."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from gridmend.studies.reliability.faults import Fault
from gridmend.studies.reliability.switching import Response


@dataclass
class _Count:
    faults: dict[str, None] = field(default_factory=dict)
    per_year: float = 0.0
    most_kw: float = 0.0


class BindingLimits:
    """A limit is binding if restoring more load would break it, after all switching by FLISR and the crew."""

    def __init__(self) -> None:
        self._counts: defaultdict[tuple[str, str], _Count] = defaultdict(_Count)

    def add(self, faults: Sequence[Fault], responses: Mapping[int | str, Response], share: float) -> None:
        for fault in faults:
            tripped, remote, crew = responses[fault.place]
            dark_kw: defaultdict[tuple[str, str], float] = defaultdict(float)
            for equipment, quantity, load_kw in (crew or remote or tripped).limited:
                dark_kw[equipment, quantity] += load_kw
            for limit, load_kw in dark_kw.items():
                count = self._counts[limit]
                count.faults[fault.name] = None
                count.per_year += share * fault.failures_per_year
                count.most_kw = max(count.most_kw, load_kw)

    def rows(self) -> list[dict[str, Any]]:
        """A row for each limit, most frequent first. `equipment` is empty if the planner identified none."""
        ranked = sorted(self._counts.items(), key=lambda item: (-item[1].per_year, -len(item[1].faults), item[0]))
        return [
            {
                "equipment": equipment,
                "quantity": quantity or "not identified",
                "faults": len(count.faults),
                "binds_per_year": count.per_year,
                "most_dark_kw": round(count.most_kw, 3),
                "first_fault": next(iter(count.faults)),
            }
            for (equipment, quantity), count in ranked
        ]
