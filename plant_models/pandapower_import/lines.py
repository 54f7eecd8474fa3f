"""Lines, among them the open points that a file gives as lines out of service."""

from plant_models.network import Bus, Line
from plant_models.pandapower_import.draft import LEFT_OUT, LEFT_OUT_WITH, Draft
from plant_models.pandapower_import.tables import Row

_UNLIMITED_KA = 1e5
_HIGHEST_REAL_RATING_KA = 10.0
_ENDS = ("from_bus", "to_bus")


def add_lines(draft: Draft) -> list[Line]:
    """Adds the lines in the file's order, and returns those that need an open switch."""
    open_points = _open_points(draft)
    ties = []
    for row in draft.rows("line"):
        if not row.in_service and row not in open_points:
            draft.note(LEFT_OUT, row)
            continue
        start, end = (draft.bus(row, column) for column in _ENDS)
        if not (live_end := start or end):
            draft.note(LEFT_OUT_WITH, row)
            continue
        line = _line(draft, row, start or _loose_end(draft, row, live_end), end or _loose_end(draft, row, live_end))
        if row in open_points:
            draft.note("out of service between supplied buses, kept as an open point", row)
            if line.c_nf or line.g_us:
                # Behind a single open switch the line is live, and would draw a current that the file does not have.
                draft.note("open points whose charging current is left out", row)
                line = line.model_copy(update={"c_nf": 0.0, "g_us": 0.0})
            ties.append(line)
        draft.lines.append(line)
        draft.branch_at |= {(row, bus): line.name for bus in (line.from_bus, line.to_bus)}
    return ties


def _line(draft: Draft, row: Row, start: Bus, end: Bus) -> Line:
    length_km, circuits = row.non_negative("length_km"), row.positive("parallel", 1)
    return row.build(
        Line,
        name=draft.names.of(row, "line"),
        from_bus=start.name,
        to_bus=end.name,
        r_ohm=row.non_negative("r_ohm_per_km") * length_km / circuits,
        x_ohm=row.number("x_ohm_per_km") * length_km / circuits,
        c_nf=row.non_negative("c_nf_per_km") * length_km * circuits,
        g_us=row.non_negative("g_us_per_km", 0.0) * length_km * circuits,
        rating_a=_rating_ka(draft, row) * 1000 * row.positive("df", 1.0) * circuits,
        emergency_percent=row.emergency_percent(),
        length_km=length_km,
        route=draft.points(row),
    )


def _rating_ka(draft: Draft, row: Row) -> float:
    if not row.limit("max_i_ka"):
        draft.note("lines with no rating, taken as unlimited", row)
        return _UNLIMITED_KA
    rating_ka = row.positive("max_i_ka")
    if rating_ka > _HIGHEST_REAL_RATING_KA:
        draft.note(f"lines rated above {_HIGHEST_REAL_RATING_KA:g} kA, which is in effect no limit", row)
    return min(rating_ka, _UNLIMITED_KA)


def _loose_end(draft: Draft, row: Row, live_end: Bus) -> Bus:
    """A line to a bus that is out of service still draws its charging current from the other end."""
    draft.note("lines to a bus that is out of service, kept with a loose end", row)
    name = draft.names.make("bus", f"{draft.names.of(row, 'line')} loose end")
    draft.buses.append(Bus(name=name, nominal_kv=live_end.nominal_kv))
    return draft.buses[-1]


def _open_points(draft: Draft) -> set[Row]:
    """The lines out of service that have no switch of their own and whose ends are both supplied."""
    candidates = {row for row in draft.rows("line") if not row.in_service}
    candidates -= {draft.referred(row, "element", "line") for row in draft.rows("switch") if row.text("et") == "l"}
    if not candidates:
        return set()
    supplied = _supplied_buses(draft)
    return {row for row in candidates if all(draft.bus(row, column) in supplied for column in _ENDS)}


def _supplied_buses(draft: Draft) -> set[Bus]:
    import networkx as nx

    grid = nx.Graph()
    fed = {source.bus for source in draft.sources}
    grid.add_edges_from(("infeed", bus) for bus in draft.buses if bus.name in fed)
    for table, columns in (
        ("line", _ENDS),
        ("impedance", _ENDS),
        ("trafo", ("hv_bus", "lv_bus")),
        ("trafo3w", ("hv_bus", "mv_bus", "lv_bus")),
    ):
        for row in draft.rows(table):
            if row.in_service:
                grid.add_edges_from((row, bus) for column in columns if (bus := draft.bus(row, column)))
    for row in draft.rows("switch"):
        bus, element = draft.bus(row), draft.switched_by(row)
        if element.table != "bus":
            if not row.flag("closed"):
                grid.remove_edges_from([(element, bus)])
        elif row.flag("closed") and bus and element in draft.bus_of:
            grid.add_edge(bus, draft.bus_of[element])
    return {vertex for vertex in nx.node_connected_component(grid, "infeed") if isinstance(vertex, Bus)}
