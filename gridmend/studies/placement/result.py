"""What a placement study found."""

from dataclasses import asdict, dataclass
from typing import Any

from gridmend.files.text import counted
from gridmend.studies.reliability import Indices, Reliability
from gridmend.studies.reliability.wording import INDEX_LABELS
from plant_models import Network

OBJECTIVES = {"saidi": "saidi_min_per_year", "saifi": "saifi_per_year", "energy": "energy_not_supplied_kwh_per_year"}


@dataclass(frozen=True)
class Exhaustive:
    """The objective for the search's own choice, and for the best of all the `sets`."""

    sets: int
    searched: float
    best: float


@dataclass(frozen=True)
class PlacementResult:
    network: Network  # with the switches remote or manual as at the start
    reliability: Reliability
    options: dict[str, Any]
    notes: list[str]
    candidates: list[str]
    start: Indices
    chosen: dict[str, Indices]  # in order, each with the indices once it and those before it are automated
    all_automated: Indices  # with every candidate
    exhaustive: Exhaustive | None

    @property
    def measure(self) -> str:
        """The field of the indices that was minimised."""
        return OBJECTIVES[self.options["objective"]]

    def steps(self) -> list[dict[str, Any]]:
        """A row for each switch: the indices after it, what it saves, and how much of the possible gain is reached."""
        switches = {switch.name: switch for switch in self.network.switches}
        start = getattr(self.start, self.measure)
        possible = round(start - getattr(self.all_automated, self.measure), 9)
        befores = [self.start, *self.chosen.values()]
        return [
            {
                "rank": rank,
                "switch": name,
                "kind": switches[name].kind.value,
                "normally_closed": switches[name].normally_closed,
                **asdict(after),
                **{
                    f"saved_{key}": round(getattr(before, key) - getattr(after, key), 9) + 0
                    for key in OBJECTIVES.values()
                },
                "of_possible_percent": 100 * (start - getattr(after, self.measure)) / possible if possible > 0 else 0.0,
            }
            for rank, ((name, after), before) in enumerate(zip(self.chosen.items(), befores, strict=False), 1)
        ]

    def remarks(self) -> list[str]:
        remarks, saved = list(self.notes), [row[f"saved_{self.measure}"] for row in self.steps()]
        if idle := next((count for count, gain in enumerate(reversed(saved)) if gain > 0), len(saved)):
            remarks.append(f"Nothing is gained from number {len(saved) - idle + 1} on.")
        if self.exhaustive:
            name, unit, _ = INDEX_LABELS[self.measure]
            gap, verdict = round(self.exhaustive.searched - self.exhaustive.best, 9), "none beats the search's choice"
            if gap > 0:
                verdict = f"the best is shown, and the search's own choice had {gap:.3g} {unit} more {name}"
            remarks.append(f"Of {counted(self.exhaustive.sets, 'set')}, all planned in full, {verdict}.")
        return remarks

    def as_dict(self) -> dict[str, Any]:
        return {
            "format_version": 1,
            "study": "placement",
            "network": self.network.name,
            "options": self.options,
            "assumptions": self.reliability.model_dump(mode="json"),
            "notes": self.remarks(),
            "candidates": self.candidates,
            "start": asdict(self.start),
            "switches": self.steps(),
            "all_automated": asdict(self.all_automated),
            "exhaustive": self.exhaustive and asdict(self.exhaustive),
        }

    def tables(self) -> dict[str, list[dict[str, Any]]]:
        cases = {"start": self.start, "chosen": [*self.chosen.values()][-1], "all automated": self.all_automated}
        return {"switches": self.steps(), "indices": [{"case": case, **asdict(one)} for case, one in cases.items()]}
