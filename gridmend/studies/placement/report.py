"""The HTML report of a placement study."""

from gridmend.reporting.pages import Axis, Series, line_chart, render
from gridmend.studies.placement.result import OBJECTIVES, PlacementStudy
from gridmend.studies.reliability.maps import MAP_STYLE, HeatMap
from gridmend.studies.reliability.wording import INDEX_LABELS, assumptions, energy_basis
from plant_models.grid import Grid


def placement_report(study: PlacementStudy) -> str:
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
