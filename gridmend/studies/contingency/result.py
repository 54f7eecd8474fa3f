"""What a contingency study found."""

from dataclasses import asdict, dataclass
from typing import Any

from gridmend.files.text import counted
from gridmend.studies.contingency.rows import Row
from gridmend.studies.reliability import Indices, Reliability
from gridmend.studies.reliability.wording import INDEX_LABELS, aligned
from plant_models import Network

_IN_SUMMARY, _WORST = 5, 20


@dataclass(frozen=True)
class ContingencyStudy:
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
        """Those that add most to SAIDI in spite of FLISR, and then most to the energy not supplied."""

        def cost(row: Row) -> tuple[float, float]:
            return row["with_flisr_saidi_min_per_year"], row["with_flisr_energy_not_supplied_kwh_per_year"]

        return sorted((row for row in self.faults if any(cost(row))), key=cost, reverse=True)[:_WORST]

    def as_dict(self) -> dict[str, Any]:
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
            "binding_limits": self.binding_limits,
            "feeders": self.feeders,
            "loads": self.loads,
            "faults": self.faults,
            "pairs": self.pairs,
            "plans": self.plans,
            "other_plans": self.other_plans,
            "pair_plans": self.pair_plans,
        }

    def tables(self) -> dict[str, list[Row]]:
        indices = [
            {"index": key, "without_flisr": getattr(self.without_flisr, key), "with_flisr": value}
            for key, value in asdict(self.with_flisr).items()
        ]
        tables = {"indices": indices, "feeders": self.feeders, "loads": self.loads, "faults": self.faults}
        return tables | {"limits": self.binding_limits, "pairs": self.pairs, "levels": self.levels}

    def html(self) -> str:
        from gridmend.studies.contingency.report import contingency_report

        return contingency_report(self)

    def summary(self) -> str:
        levels = f", at {counted(len(self.levels), 'load level')}" if self.levels else ""
        table = [("", "Without FLISR", "With FLISR")]
        for key, (name, unit, decimals) in INDEX_LABELS.items():
            before, after = (f"{getattr(case, key):,.{decimals}f}" for case in (self.without_flisr, self.with_flisr))
            table.append((f"{name}, {unit}", before, after))
        lines = [f"{counted(len(self.faults), 'fault')}, {counted(self.customers, 'customer')}{levels}", ""]
        lines += aligned(table)
        if worst := self.worst_faults()[:_IN_SUMMARY]:
            figures = [
                (
                    row["fault"],
                    f"{row['with_flisr_saidi_min_per_year']:,.3f}",
                    f"{row['unserved_until_repair_kw']:,.0f}",
                )
                for row in worst
            ]
            lines += ["", *aligned([("Worst faults with FLISR", "SAIDI, minutes a year", "Left dark, kW"), *figures])]
        if limits := self.binding_limits[:_IN_SUMMARY]:
            figures = [
                (
                    f"{row['equipment']} ({row['quantity']})".strip(),
                    f"{row['binds_per_year']:.3f}",
                    f"{row['faults']:,}",
                )
                for row in limits
            ]
            lines += ["", *aligned([("Limits that keep load dark", "Times a year", "Faults"), *figures])]
        if self.pairs:
            worse = sum(map(is_worse_together, self.pairs))
            lines += [
                "",
                f"Of {counted(len(self.pairs), 'pair')} of faults, {worse:,} leave more dark together than apart.",
            ]
        return "\n".join(
            [*lines, "", *self.notes, "Failure rates and times are assumptions, which --reliability sets."]
        )


def is_worse_together(pair: Row) -> bool:
    return bool(pair["unserved_until_repair_kw"] > pair["unserved_one_at_a_time_kw"] + 0.01)  # beyond the rounding
