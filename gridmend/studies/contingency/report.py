"""A contingency study's HTML report and terminal summary."""

from collections import defaultdict
from itertools import accumulate

from markupsafe import Markup

from gridmend.files.text import counted
from gridmend.reporting.pages import Axis, Series, bar_chart, line_chart, render
from gridmend.studies.contingency.result import ContingencyResult, is_worse_together
from gridmend.studies.reliability.maps import MAP_STYLE, HeatMap
from gridmend.studies.reliability.wording import INDEX_LABELS, aligned, assumptions, energy_basis
from plant_models.grid import Grid

_CASES = {"without_flisr": "Without FLISR", "with_flisr": "With FLISR"}
_MOST_ROWS, _MOST_BARS, _IN_SUMMARY = 20, 12, 5


def page(study: ContingencyResult) -> str:
    key = "saidi_min_per_year" if study.customers else "energy_not_supplied_kwh_per_year"
    name, unit, _ = INDEX_LABELS[key]
    feeders = sorted(study.feeders, key=lambda row: -row[f"with_flisr_{key}"])
    saved = {row["feeder"]: row[f"without_flisr_{key}"] - row[f"with_flisr_{key}"] for row in feeders}
    saved = dict(sorted(saved.items(), key=lambda item: -item[1])[:_MOST_BARS])
    basis = ("Load", "follows the profile") if study.levels else energy_basis(study.reliability)
    pairs = sorted(study.pairs, key=lambda row: row["unserved_one_at_a_time_kw"] - row["unserved_until_repair_kw"])
    return render(
        __package__,
        "contingency.html",
        style=MAP_STYLE,
        study=study,
        labels=INDEX_LABELS,
        measure=name,
        concentration=_concentration(study, key, f"{name}, {unit}"),
        saved=bar_chart(f"{name} saved, by feeder", saved, f"{name} saved, {unit}"),
        **_maps(study, key, unit),
        feeders=feeders[:_MOST_ROWS],
        loads=sorted(study.loads, key=lambda row: -row[f"with_flisr_{key}"])[:_MOST_ROWS],
        limits=study.binding_limits[:_MOST_ROWS],
        pairs=pairs[:_MOST_ROWS],
        worse_pairs=sum(map(is_worse_together, pairs)),
        assumptions=[*assumptions(study.reliability, study.network), basis],
    )


def _concentration(study: ContingencyResult, key: str, label: str) -> Markup:
    series = []
    for case, title in _CASES.items():
        parts = sorted((row[f"{case}_{key}"] for row in study.faults), reverse=True)
        series.append(Series(title, list(enumerate(accumulate(parts, initial=0.0)))))
    x = Axis.covering("Faults, the costliest first", [0, len(study.faults)], whole=True)
    y = Axis.covering(label, [0, *(one.points[-1][1] for one in series)])
    return line_chart("Running total over the faults", series, x, y, height=260)


def _maps(study: ContingencyResult, key: str, unit: str) -> dict[str, object]:
    grid = Grid(study.network)
    values: dict[str, dict[str, float]] = {case: defaultdict(float) for case in _CASES}
    for row in study.faults:
        for case in _CASES if row["section"] else ():
            values[case][f"s{grid.section_of(row['section'])}"] += row[f"{case}_{key}"]
    heat = HeatMap(grid, max((value for case in values.values() for value in case.values()), default=0.0))
    return {
        "maps": {title: heat.svg(values[case], f"{case}-") for case, title in _CASES.items()},
        "key": heat.key(unit),
    }


def summary(study: ContingencyResult) -> str:
    levels = f", at {counted(len(study.levels), 'load level')}" if study.levels else ""
    table = [("", "Without FLISR", "With FLISR")]
    for key, (name, unit, decimals) in INDEX_LABELS.items():
        before, after = (f"{getattr(case, key):,.{decimals}f}" for case in (study.without_flisr, study.with_flisr))
        table.append((f"{name}, {unit}", before, after))
    lines = [f"{counted(len(study.faults), 'fault')}, {counted(study.customers, 'customer')}{levels}", ""]
    lines += aligned(table)
    worst = [("Worst faults with FLISR", "SAIDI, minutes a year", "Left dark, kW")]
    for row in study.worst_faults()[:_IN_SUMMARY]:
        saidi, dark_kw = row["with_flisr_saidi_min_per_year"], row["unserved_until_repair_kw"]
        worst.append((row["fault"], f"{saidi:,.3f}", f"{dark_kw:,.0f}"))
    limits = [("Limits that keep load dark", "Times a year", "Faults")]
    for row in study.binding_limits[:_IN_SUMMARY]:
        limit = f"{row['equipment']} ({row['quantity']})".strip()
        limits.append((limit, f"{row['binds_per_year']:.3f}", f"{row['faults']:,}"))
    for table in (worst, limits):
        lines += ["", *aligned(table)] if len(table) > 1 else []
    if study.pairs:
        pairs, worse = counted(len(study.pairs), "pair"), sum(map(is_worse_together, study.pairs))
        lines += ["", f"Of {pairs} of faults, {worse:,} leave more dark together than apart."]
    return "\n".join([*lines, "", *study.notes, "Failure rates and times are assumptions, which --reliability sets."])
