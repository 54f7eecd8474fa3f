"""A placement study's HTML report and terminal summary."""

from gridmend.reporting.pages import Axis, Series, line_chart, render
from gridmend.studies.placement.result import OBJECTIVES, PlacementResult
from gridmend.studies.reliability import Indices
from gridmend.studies.reliability.maps import MAP_STYLE, HeatMap
from gridmend.studies.reliability.wording import INDEX_LABELS, aligned, assumptions, energy_basis
from plant_models.grid import Grid


def page(study: PlacementResult) -> str:
    name, unit, _ = INDEX_LABELS[study.measure]
    values = [getattr(indices, study.measure) for indices in (study.start, *study.chosen.values())]
    floor, count = getattr(study.all_automated, study.measure), len(study.chosen)
    series = [
        Series("With these switches", list(enumerate(values))),
        Series(f"With all {len(study.candidates):,} candidates", [(0, floor), (count, floor)]),
    ]
    x, y = Axis.covering("Switches automated", [0, count], whole=True), Axis.covering(f"{name}, {unit}", [0, *values])
    grid, steps = Grid(study.network), study.steps()
    saved = {f"d{grid.switch(row['switch'])}": row[f"saved_{study.measure}"] for row in steps}
    heat = HeatMap(grid, max(saved.values()))
    return render(
        __package__,
        "placement.html",
        style=MAP_STYLE,
        study=study,
        steps=steps,
        labels={key: INDEX_LABELS[key] for key in OBJECTIVES.values()},
        measure=name,
        curve=line_chart(f"{name} against the switches automated", series, x, y, height=280),
        map=heat.svg(saved, named=True),
        key=heat.key(f"{unit} saved"),
        assumptions=[*assumptions(study.reliability, study.network), energy_basis(study.reliability)],
    )


def summary(study: PlacementResult) -> str:
    def figures(indices: Indices) -> list[str]:
        return [f"{getattr(indices, key):,.{INDEX_LABELS[key][2]}f}" for key in OBJECTIVES.values()]

    name, _, decimals = INDEX_LABELS[study.measure]
    table = [["Automate", "SAIDI, min", "SAIFI", "Not supplied, kWh", f"{name} saved", "Of what is possible"]]
    table.append(["Nothing", *figures(study.start), "", ""])
    for row, indices in zip(study.steps(), study.chosen.values(), strict=True):
        title = f"{row['rank']}. {row['switch']}{'' if row['normally_closed'] else ' (tie)'}"
        gains = f"{row[f'saved_{study.measure}']:,.{decimals}f}", f"{row['of_possible_percent']:.0f} %"
        table.append([title, *figures(indices), *gains])
    table.append([f"All {len(study.candidates):,}", *figures(study.all_automated), "", ""])
    assumed = "Figures are for a year. Failure rates and times are assumptions, which --reliability sets."
    return "\n".join([*aligned(table), "", *study.remarks(), assumed])
