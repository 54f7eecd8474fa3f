"""A blackout restoration as flat rows, for the switching sheet, the CSV files and the report."""

from enum import Enum
from typing import Any

from plant_models.grid import Grid
from solvers.pickup import Pickup
from solvers.restoration import Margin, Purpose, Step

Row = dict[str, Any]


def steps(pickup: Pickup) -> list[Row]:
    """Stage 0 is the dead switching before the clock starts. A source's return is a row, with the action `energise`."""
    rows = [_step(0, None, step) for step in pickup.preparation]
    served_kw, customers = 0.0, 0
    for number, stage in enumerate(pickup.stages, 1):
        if stage.kind == "source":
            brought = round(stage.served_kw - served_kw, 3), stage.customers - customers
            row = _step(number, round(stage.time_min, 3), Step(stage.source, "close", Purpose.RESTORE, *brought))
            rows.append(row | {"action": "energise"})
        rows += [_step(number, round(timed.time_min, 3), timed.step) for timed in stage.steps]
        served_kw, customers = stage.served_kw, stage.customers
    return [{"step": number, **row} for number, row in enumerate(rows, 1)]


def stages(pickup: Pickup) -> list[Row]:
    rows = []
    for number, stage in enumerate(pickup.stages, 1):
        row = {"stage": number, "kind": stage.kind, "time_min": round(stage.time_min, 3)}
        row |= _fields(stage, "served_kw", "drawn_kw", "customers") | _margin(stage.margin)
        rows.append(row | {"sections": list(stage.sections)})
    return rows


def dark(pickup: Pickup) -> list[Row]:
    names = "section", "load_kw", "customers", "reason", "detail"
    return [_fields(section, *names) | _margin(section.limit) for section in pickup.dark]


def totals(grid: Grid, pickup: Pickup) -> Row:
    last = pickup.stages[-1] if pickup.stages else None
    return {
        "load_kw": round(float(grid.load_kw @ grid.normally_live), 3),
        "served_kw": last.served_kw if last else 0.0,
        "customers": int(grid.customers @ grid.normally_live),
        "customers_served": last.customers if last else 0,
        "operations": len(pickup.preparation) + sum(len(stage.steps) for stage in pickup.stages),
        "preparation_min": round(pickup.preparation_min, 3),
        "duration_min": round(last.time_min, 3) if last else 0.0,
    }


def _step(stage: int, time_min: float | None, step: Step) -> Row:
    names = "action", "device", "by_hand", "purpose", "picked_up_kw", "customers"
    return {"stage": stage, "time_min": time_min} | _fields(step, *names) | _margin(step.margin)


def _fields(record: object, *names: str) -> Row:
    values = {name: getattr(record, name) for name in names}
    return {name: str(value) if isinstance(value, Enum) else value for name, value in values.items()}


def _margin(margin: Margin | None) -> Row:
    return {"tightest": str(margin or ""), "margin_percent": margin.percent if margin else None}
