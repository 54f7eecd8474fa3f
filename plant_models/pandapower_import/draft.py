"""The network while it is being imported: the tables it comes from, the equipment so far, and the notes."""

import copy
from collections import defaultdict
from functools import cached_property
from typing import Any

from plant_models.builder import NetworkBuilder
from plant_models.documents import MAX_ELEMENTS, require_at_most
from plant_models.network import Bus
from plant_models.pandapower_import.names import Names
from plant_models.pandapower_import.quiet import quietly
from plant_models.pandapower_import.tables import Row, is_table, read_table

# What each table becomes, in the order in which they get to keep a name that clashes.
KIND_OF_TABLE = {
    "line": "line",
    "switch": "switch",
    "trafo": "transformer",
    "trafo3w": "transformer",
    "impedance": "transformer",
    "bus": "bus",
    "ext_grid": "source",
    "load": "load",
    "asymmetric_load": "load",
    "motor": "load",
    "sgen": "generator",
    "asymmetric_sgen": "generator",
    "gen": "generator",
    "storage": "generator",
    "ward": "generator",
    "xward": "generator",
    "dcline": "generator",
    "shunt": "shunt",
}
LEFT_OUT = "out of service, left out"
LEFT_OUT_WITH = "on equipment that is out of service, left out"
_TABLE_OF_ELEMENT_TYPE = {"b": "bus", "l": "line", "t": "trafo", "t3": "trafo3w"}
_EXAMPLES_IN_A_NOTE = 8


class Draft(NetworkBuilder):
    def __init__(self, net: Any) -> None:
        super().__init__()
        self.net = net
        rows = sum(len(net[table]) for table in KIND_OF_TABLE if is_table(net.get(table)))
        require_at_most(rows, MAX_ELEMENTS, "buses, lines and other elements")
        self.tables = {table: read_table(net, table) for table in KIND_OF_TABLE}
        self._subjects: defaultdict[str, list[str]] = defaultdict(list)
        tables = [(kind, self.rows(table)) for table, kind in KIND_OF_TABLE.items() if table != "gen"]
        tables.append(("source", [row for row in self.rows("gen") if row.flag("slack", False)]))
        tables.append(("generator", [row for row in self.rows("gen") if not row.flag("slack", False)]))
        self.names = Names(tables, lambda label: self.note("renamed, as the name is repeated or too long", label))

        self.bus_of: dict[Row, Bus] = {}
        # The branch that a row of line, trafo or trafo3w has at a bus, which is what a switch there leads to.
        self.branch_at: dict[tuple[Row, str], str] = {}

    def rows(self, table: str) -> list[Row]:
        return list(self.tables[table].values())

    def referred(self, row: Row, column: str, table: str) -> Row:
        index = row.number(column)
        if not index.is_integer() or int(index) not in self.tables[table]:
            raise row.error(f"{column} refers to {table} {row.text(column)}, which does not exist")
        return self.tables[table][int(index)]

    def switched_by(self, switch: Row) -> Row:
        """The bus, line or transformer that a switch leads to."""
        if (table := _TABLE_OF_ELEMENT_TYPE.get(switch.text("et"))) is None:
            raise switch.error(f"et must be b, l, t or t3, not {switch.text('et')!r:.40}")
        return self.referred(switch, "element", table)

    def bus(self, row: Row, column: str = "bus") -> Bus | None:
        """None if the bus is out of service."""
        return self.bus_of.get(self.referred(row, column, "bus"))

    def in_service(self, table: str, *bus_columns: str) -> list[tuple[Row, list[Bus]]]:
        """The rows that are in service, as are all their buses. The others are noted."""
        kept = []
        for row in self.rows(table):
            if not row.in_service:
                self.note(LEFT_OUT, row)
                continue
            buses = [bus for column in bus_columns if (bus := self.bus(row, column))]
            if len(buses) < len(bus_columns):
                self.note(LEFT_OUT_WITH, row)
            else:
                kept.append((row, buses))
        return kept

    def points(self, row: Row) -> tuple[tuple[float, float], ...]:
        if (points := row.points()) is None:
            self.note("unreadable coordinates, left out", row)
        return points or ()

    def solved(self, row: Row, column: str) -> float | None:
        """A result of pandapower's own power flow in the normal state, or None if that fails."""
        if self._solved_net is None:
            return None
        return float(self._solved_net[f"res_{row.table}"][column].fillna(0.0).at[row.index])

    @cached_property
    def _solved_net(self) -> Any:
        with quietly():
            import pandapower

            net = copy.deepcopy(self.net)
            try:
                net.f_hz, net.sn_mva = float(net.f_hz), float(net.sn_mva)
                pandapower.runpp(net, numba=False)  # compiling takes longer than one power flow
            except Exception as error:  # besides LoadflowNotConverged, it raises whatever numpy and pandas do
                self.note("pandapower's power flow fails on the normal state", f"{error!s:.200}")
                return None
        return net

    def note(self, what: str, subject: Row | str) -> None:
        self._subjects[what].append(subject if isinstance(subject, str) else self.names.known(subject))

    def notes(self) -> tuple[str, ...]:
        """One for each kind of change, however much equipment it concerns."""
        notes = []
        for what, subjects in self._subjects.items():
            more = len(subjects) - _EXAMPLES_IN_A_NOTE
            notes.append(f"{what}: {', '.join(subjects[:_EXAMPLES_IN_A_NOTE])}{f' and {more} more' * (more > 0)}")
        return tuple(notes)
