"""The HTML report: load and customers against time, the margin of each stage, a map, and the sheet."""

from dataclasses import replace

import numpy as np
from markupsafe import Markup

from gridmend.reporting.diagram import STYLE, Condition, Diagram, css_classes
from gridmend.reporting.pages import Axis, Series, line_chart, render
from gridmend.studies.blackout import rows, sheet
from plant_models.grid import Grid
from solvers.pickup import Blackout, Pickup, Practice
from solvers.restoration import Limits

_SHADES = 4  # heat4 to heat1; heat0 is too like a dark section
_KEY_STYLE = """
.key { display: flex; flex-wrap: wrap; gap: .2em 1.4em; }
.key svg { width: 28px; height: 10px; margin-right: .4em; }
.key rect { fill: currentColor; }
"""


def page(grid: Grid, blackout: Blackout, practice: Practice, limits: Limits, pickup: Pickup) -> str:
    totals, bands = rows.totals(grid, pickup), _bands(pickup)
    return render(
        __package__,
        "report.html",
        style=STYLE + _KEY_STYLE,
        name=grid.network.name or "the network",
        blackout=blackout,
        practice=practice,
        limits=limits,
        totals=totals,
        assumptions=sheet.assumptions(practice, pickup),
        outcome=list(sheet.outcome(pickup)),
        not_modelled=sheet.NOT_MODELLED,
        charts=_charts(pickup, totals) if pickup.stages else {},
        map=_map(grid, blackout, pickup, bands),
        bands=[(band[0] + 1, band[-1] + 1, pickup.stages[band[-1]].time_min) for band in bands],
        steps=rows.steps(pickup),
    )


def _charts(pickup: Pickup, totals: rows.Row) -> dict[str, Markup]:
    stages = pickup.stages
    time = Axis.covering("minutes", [0, stages[-1].time_min * 1.02])
    end = time.ticks[-1]
    served = [(0.0, 0.0), *((stage.time_min, stage.served_kw) for stage in stages), (end, stages[-1].served_kw)]
    customers = [(0.0, 0), *((stage.time_min, stage.customers) for stage in stages), (end, stages[-1].customers)]
    drawn = [(stage.time_min, stage.drawn_kw) for stage in stages]
    margins = [(number, stage.margin.percent) for number, stage in enumerate(stages, 1)]
    charts = {
        "Load back": (
            [Series("settled", served, step=True), Series("with cold load, at the end of each stage", drawn)],
            time,
            Axis.covering("kW", [0, totals["load_kw"], *(kw for _, kw in drawn)]),
        ),
        "Customers back": (
            [Series("customers", customers, step=True)],
            time,
            Axis.covering("customers", [0, totals["customers"]], whole=True),
        ),
        "Tightest margin in the live network after each stage": (
            [Series("margin", margins)],
            Axis.covering("stage", [1, len(stages)], whole=True),
            Axis.covering("points to the limit", [0, *(percent for _, percent in margins)]),
        ),
    }
    return {title: line_chart(title, *chart) for title, chart in charts.items()}


def _bands(pickup: Pickup) -> list[list[int]]:
    """The indexes of the stages that share each shade of the map."""
    count = len(pickup.stages)
    return [band.tolist() for band in np.array_split(np.arange(count), min(count, _SHADES))] if count else []


def _map(grid: Grid, blackout: Blackout, pickup: Pickup, bands: list[list[int]]) -> Markup:
    back = {stage.source for stage in pickup.stages}
    condition = replace(
        Condition.normal(grid),
        closed=grid.normal ^ np.isin(grid.switch_names, pickup.off_normal),
        tagged=np.isin(grid.switch_names, blackout.tagged),
        supplying=np.array([name in back for name in grid.source_index]),
        faulted=grid.flags(map(grid.section_of, blackout.faulted)),
        under_work=grid.flags(grid.section_of(name) for name in blackout.tagged if name not in grid.switch_index),
    )
    classes = css_classes(grid, condition)
    for place, band in enumerate(bands):
        for name in (name for stage in band for name in pickup.stages[stage].sections):
            classes[f"s{grid.section_of(name)}"] += f" heat{_SHADES - place}"
    return Markup(Diagram(grid).svg(classes))
