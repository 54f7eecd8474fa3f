"""External grids and slack generators."""

from plant_models.errors import NetworkError
from plant_models.network import Source
from plant_models.pandapower_import.draft import Draft
from plant_models.pandapower_import.tables import Row


def add_sources(draft: Draft) -> None:
    infeeds = [(row, bus) for row, [bus] in draft.in_service("ext_grid", "bus")]
    for row in draft.rows("gen"):
        if row.in_service and row.flag("slack", False) and (slack_bus := draft.bus(row)):
            infeeds.append((row, slack_bus))
    if not infeeds:
        raise NetworkError("the network has no source: no ext_grid or slack gen is in service")
    for row, bus in infeeds:
        source = row.build(
            Source,
            name=draft.names.of(row, "source"),
            bus=bus.name,
            voltage_pu=row.positive("vm_pu"),
            angle_degree=row.number("va_degree", 0.0),
            capacity_kw=_capacity_kw(draft, row),
        )
        draft.sources.append(source)


def _capacity_kw(draft: Draft, row: Row) -> float | None:
    """`max_p_mw` is a bound for optimal power flow, which many files fill with a placeholder."""
    if (limit_mw := row.limit("max_p_mw")) is None:
        return None
    normal_mw = draft.solved(row, "p_mw")
    if normal_mw is None or limit_mw < max(normal_mw, 0):
        draft.note("max_p_mw is not taken as capacity, since the normal state does not keep to it", row)
        return None
    return limit_mw * 1000
