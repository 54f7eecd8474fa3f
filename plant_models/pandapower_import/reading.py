"""Gets a network out of pandapower: one that it ships, or one that it saved as JSON."""

import inspect
import json
import random
from collections.abc import Callable
from typing import Any

from plant_models.documents import MAX_ELEMENTS, MAX_FIELDS, require_at_most
from plant_models.errors import NetworkError, unknown_name
from plant_models.network import Network
from plant_models.pandapower_import.convert import from_pandapower
from plant_models.pandapower_import.quiet import quietly

MAX_DEPTH = 64
_OWN_LIBRARIES = {"builtins", "geojson", "geopandas", "networkx", "numpy", "pandapower", "pandas", "shapely"}


def from_name(name: str) -> Network:
    """One of the networks in `pandapower.networks`, with its default arguments."""
    with quietly():
        builders = _builders()
        if name not in builders:
            raise unknown_name("pandapower network", name, builders)
        # The Kerber networks draw their cables at random, and plant and controller must get the same ones.
        state = random.getstate()
        random.seed(0)
        try:
            net = builders[name]()
        finally:
            random.setstate(state)
    network = from_pandapower(net)
    return network.model_copy(update={"name": network.name or name})


def from_document(document: dict[str, Any]) -> Network:
    """The network in the parsed JSON of a file that `pandapower.to_json` wrote."""
    foreign: set[str] = set()
    text = json.dumps(_screened(document, "", 0, foreign))
    with quietly():
        import pandapower

        try:
            net = pandapower.from_json_string(text, convert=True)
        except Exception as error:  # pandapower has no error type of its own for a damaged file
            raise NetworkError(f"pandapower cannot read it: {type(error).__name__}: {error!s:.300}") from error
    if not isinstance(net, pandapower.pandapowerNet):
        raise NetworkError("pandapower cannot read it: its `_object` is not a set of tables")
    network = from_pandapower(net)
    notes = [f"objects of other programs, not loaded: {', '.join(sorted(foreign)):.300}"] if foreign else []
    return network.model_copy(update={"notes": (*network.notes, *notes)})


def _builders() -> dict[str, Callable[[], Any]]:
    """The module also exports its own imports and helpers, which are not networks."""
    import pandapower.networks

    return {
        name: function
        for name, function in inspect.getmembers(pandapower.networks, inspect.isfunction)
        if function.__module__.startswith("pandapower.networks.")
        and not name.startswith(("_", "get_"))
        and all(
            parameter.default is not parameter.empty or parameter.kind is parameter.VAR_KEYWORD
            for parameter in inspect.signature(function).parameters.values()
        )
    }


def _screened(value: Any, table: str, depth: int, foreign: set[str]) -> Any:
    """`value` without the objects of other programs, whose modules pandapower would import. They go into `foreign`.

    Tables are JSON inside JSON strings, so those are opened too, and count towards the depth.
    """
    if not isinstance(value, list | dict):
        return value
    if depth > MAX_DEPTH:
        raise NetworkError(f"{table or 'the file'}: the JSON is nested too deeply (the limit is {MAX_DEPTH} levels)")
    require_at_most(len(value), MAX_ELEMENTS, "rows", table)
    if isinstance(value, list):
        return [_screened(item, table, depth + 1, foreign) for item in value]
    if "_module" in value and str(value["_module"]).partition(".")[0] not in _OWN_LIBRARIES:
        if depth == 0:
            raise NetworkError("not a network: its `_module` is not pandapower")
        foreign.add(f"{value['_module']}.{value.get('_class')}")
        return None
    screened = {}
    for key, item in value.items():
        place = table or ("" if key == "_object" else f"table {key:.80}")
        if key == "_object" and isinstance(item, str) and _holds_json(value):
            content = _screened(_embedded(item, place), place, depth + 1, foreign)
            if value.get("_class") == "DataFrame" and value.get("orient") == "split":
                _check_table(content, value.get("dtype"), place)
            screened[key] = json.dumps(content)
        else:
            screened[key] = _screened(item, place, depth + 1, foreign)
    return screened


def _holds_json(wrapper: dict[str, Any]) -> bool:
    return wrapper.get("_class") in ("DataFrame", "Series") or wrapper["_object"].lstrip().startswith(("{", "["))


def _embedded(text: str, table: str) -> Any:
    place = table or "the file"
    try:
        return json.loads(text)
    except RecursionError as error:
        raise NetworkError(f"{place}: the JSON is nested too deeply (the limit is {MAX_DEPTH} levels)") from error
    except ValueError as error:
        raise NetworkError(f"{place}: its embedded JSON is truncated or damaged: {error}") from error


def _check_table(content: Any, dtypes: Any, table: str) -> None:
    """pandas would pad a short row, and refuse a long one without naming the table."""
    match content:
        case {"columns": list(columns), "index": list(index), "data": list(rows)} if len(index) == len(rows):
            require_at_most(len(columns), MAX_FIELDS, "columns", table)
            for label, row in zip(index, rows, strict=True):
                if (cells := len(row) if isinstance(row, list) else 0) != len(columns):
                    raise NetworkError(f"{table}: row {label!r:.40} has {cells} cells for {len(columns)} columns")
            for position, column in enumerate(columns):
                dtype = str(dtypes.get(str(column))) if isinstance(dtypes, dict) else ""
                for label, row in zip(index, rows, strict=True):
                    if _cast_changes(row[position], column, dtype):
                        raise NetworkError(f"{table}: row {label!r:.40}: {column} cannot be {row[position]!r:.40}")
        case _:
            raise NetworkError(f"{table}: it must have columns, an index, and a row of data for each index")


def _cast_changes(cell: Any, column: Any, dtype: str) -> bool:
    """pandas casts in silence: the text "false" becomes true, a gap becomes false, and bus 1.5 becomes bus 1."""
    if dtype == "bool":
        return column in ("in_service", "closed") if cell is None else cell not in (True, False)
    return dtype.startswith(("int", "uint")) and isinstance(cell, float) and not cell.is_integer()
