"""What a contingency study found."""

from dataclasses import asdict, dataclass
from typing import Any

from gridmend.studies.contingency.rows import Row
from gridmend.studies.reliability import Indices, Reliability
from plant_models import Network

_WORST = 20


@dataclass(frozen=True)
class ContingencyResult:
    """Plans are as `Plan.as_dict` gives them, and the other lists are the rows of the CSV files."""

    network: Network  # with the switches remote or manual as assumed
    reliability: Reliability
    options: dict[str, Any]
    levels: list[Row]  # of the profile, if there was one
    plans: list[Row]  # one for each line, in the network's order
    other_plans: list[Row]  # for transformers, buses and sources
    pair_plans: list[Row]
    customers: int
    without_flisr: Indices
    with_flisr: Indices
    feeders: list[Row]
    loads: list[Row]
    faults: list[Row]
    pairs: list[Row]
    binding_limits: list[Row]
    notes: list[str]

    def worst_faults(self) -> list[Row]:
        """The faults that add most to SAIDI with FLISR, and then most to the energy not supplied."""

        def cost(row: Row) -> tuple[float, float]:
            return row["with_flisr_saidi_min_per_year"], row["with_flisr_energy_not_supplied_kwh_per_year"]

        return sorted((row for row in self.faults if any(cost(row))), key=cost, reverse=True)[:_WORST]

    def as_dict(self) -> dict[str, Any]:
        lists = "binding_limits", "feeders", "loads", "faults", "pairs", "plans", "other_plans", "pair_plans"
        return {
            "format_version": 1,
            "study": "contingency",
            "network": self.network.name,
            "options": self.options,
            "assumptions": self.reliability.model_dump(mode="json"),
            "notes": self.notes,
            "levels": self.levels,
            "indices": {
                "customers": self.customers,
                "without_flisr": asdict(self.without_flisr),
                "with_flisr": asdict(self.with_flisr),
            },
            "worst_faults": self.worst_faults(),
            **{name: getattr(self, name) for name in lists},
        }

    def tables(self) -> dict[str, list[Row]]:
        indices = [
            {"index": key, "without_flisr": getattr(self.without_flisr, key), "with_flisr": value}
            for key, value in asdict(self.with_flisr).items()
        ]
        tables = {"indices": indices, "feeders": self.feeders, "loads": self.loads, "faults": self.faults}
        return tables | {"limits": self.binding_limits, "pairs": self.pairs, "levels": self.levels}


def is_worse_together(pair: Row) -> bool:
    return bool(pair["unserved_until_repair_kw"] > pair["unserved_one_at_a_time_kw"] + 0.01)  # beyond the rounding
