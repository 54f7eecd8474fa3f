"""Converts a pandapower network, table by table."""

from typing import Any

from pydantic import ValidationError

from plant_models.errors import NetworkError
from plant_models.network import Bus, Network
from plant_models.pandapower_import.draft import KIND_OF_TABLE, Draft
from plant_models.pandapower_import.injections import add_injections
from plant_models.pandapower_import.lines import add_lines
from plant_models.pandapower_import.sources import add_sources
from plant_models.pandapower_import.switches import add_switches
from plant_models.pandapower_import.tables import first_problem, is_table
from plant_models.pandapower_import.transformers import add_transformers

_LOOKUP_TABLES = ("trafo_characteristic_table", "shunt_characteristic_table")


def from_pandapower(net: Any) -> Network:
    """The gridmend network that has the same power flow as `net`, which is left untouched."""
    draft = Draft(net)
    _add_buses(draft)
    add_sources(draft)
    add_transformers(draft)
    ties = add_lines(draft)
    add_switches(draft, ties)
    add_injections(draft)
    _note_what_is_not_read(draft)
    try:
        return draft.build(name=str(net.get("name") or ""), frequency_hz=net.get("f_hz", 50.0), notes=draft.notes())
    except ValidationError as error:
        raise NetworkError(first_problem(error)) from error


def _add_buses(draft: Draft) -> None:
    for row, _ in draft.in_service("bus"):
        xy = next(iter(draft.points(row)), None)
        draft.bus_of[row] = row.build(Bus, name=draft.names.of(row, "bus"), nominal_kv=row.positive("vn_kv"), xy=xy)
    draft.buses.extend(draft.bus_of.values())


def _note_what_is_not_read(draft: Draft) -> None:
    for table, content in draft.net.items():
        if table in KIND_OF_TABLE or table in _LOOKUP_TABLES or table.startswith(("_", "res_")):
            continue
        if is_table(content) and len(content):
            draft.note("tables that are not modelled, with their row counts", f"{table} ({len(content)})")
    if isinstance(options := draft.net.get("user_pf_options"), dict):
        for option in options:
            draft.note("power-flow options that are not applied", str(option))
