"""Finds, reads and writes networks. Every failure is a `NetworkError` that names the file, the place and the cause."""

import gzip
import math
import re
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import TypeAdapter, ValidationError

from plant_models.documents import MAX_ELEMENTS, MAX_FIELDS, parse_json, read_bytes, replace_file, require_at_most
from plant_models.errors import InputError, NetworkError
from plant_models.network import Network

FORMAT_VERSION: int = Network.model_fields["format_version"].default
_PANDAPOWER_PREFIX = "pandapower:"
_PROBLEMS_SHOWN = 5
_PROBLEMS_COUNTED = 1_000
_MAX_POINTS = 100_000


def load_network(spec: str | Path, load_scale: float = 1.0) -> Network:
    """Read a network.

    Parameters
    ----------
    spec : str or Path
        `sample`, `pandapower:<name>`, or a gridmend or pandapower JSON file. A `Path` always means a file.
    load_scale : float
        Multiplies every load.

    Returns
    -------
    Network

    Raises
    ------
    NetworkError
        If the network cannot be read or is inconsistent.

    Examples
    --------
    >>> from gridmend import load_network
    >>> load_network("sample", load_scale=2).loads[0].p_kw
    500.0
    """
    try:
        if not (math.isfinite(load_scale) and load_scale >= 0):
            raise NetworkError(f"the load scale must be a finite number, zero or more, not {load_scale}")
        network = _find(spec).with_load_scale(load_scale)
        if not all(math.isfinite(load.p_kw + load.q_kvar) for load in network.loads):
            raise NetworkError(f"the load scale {load_scale} is too large")
    except InputError as error:
        missing = isinstance(error.__cause__, FileNotFoundError)
        hint = "; a network is a file, 'sample' or 'pandapower:<name>'" if missing else ""
        raise NetworkError(f"{spec}: {error}{hint}") from error
    except MemoryError:
        raise NetworkError(f"{spec}: there is not enough memory to read it") from None
    return network


def is_built_in(spec: str) -> bool:
    """Whether `spec` names a network rather than a file."""
    return spec == "sample" or spec.startswith(_PANDAPOWER_PREFIX)


def save_network(network: Network, path: str | Path) -> None:
    """Write a network in gridmend's own format. The file is replaced atomically.

    Parameters
    ----------
    network : Network
    path : str or Path
        The file is gzipped if its name ends in `.gz`.

    Raises
    ------
    NetworkError
        If the file cannot be written.

    Examples
    --------
    >>> from gridmend import load_network, save_network
    >>> save_network(load_network("sample"), "sample.json.gz")
    """
    path = Path(path)
    content = (network.model_dump_json(indent=1) + "\n").encode()
    if path.suffix.lower() == ".gz":
        content = gzip.compress(content, mtime=0)
    try:
        replace_file(path, content)
    except OSError as error:
        raise NetworkError(f"{path}: cannot be written: {error.strerror}") from error


def _find(spec: str | Path) -> Network:
    # pandapower takes seconds to import, so each kind of network imports only what it needs.
    if spec == "sample":
        from plant_models.sample import sample_network

        return sample_network()
    if isinstance(spec, str) and spec.startswith(_PANDAPOWER_PREFIX):
        from plant_models.pandapower_import import from_name

        return from_name(spec.removeprefix(_PANDAPOWER_PREFIX))
    document = parse_json(read_bytes(Path(spec)))
    if not isinstance(document, dict):
        raise NetworkError(f"not a network: it holds a JSON {'list' if isinstance(document, list) else 'value'}")
    if document.get("_class") == "pandapowerNet" or {"bus", "line", "ext_grid"} <= document.keys():
        from plant_models.pandapower_import import from_document

        return from_document(document)
    if "format_version" not in document:
        raise NetworkError(f"not a network: {_guess_content(document)}")
    return _validate(document)


def _guess_content(document: dict[str, Any]) -> str:
    if "steps" in document:
        return "it looks like a switching plan"
    if "nodes" in document:
        return "it looks like a node-link graph, which is for `gridmend solve`"
    return "it has no format_version, and pandapower did not write it"


def _validate(document: dict[str, Any]) -> Network:
    written = re.fullmatch(r"([1-9][0-9]{0,8})(\.0)?", f"{document['format_version']!s:.20}")
    if not written:
        raise NetworkError("format_version: must be a whole number, 1 or more")
    version = int(written[1])
    if version > FORMAT_VERSION:
        raise NetworkError(
            f"format_version {version} is newer than this gridmend reads (up to {FORMAT_VERSION}); upgrade gridmend"
        )
    tables = _validate_tables(document)
    try:
        return Network.model_validate(document | tables | {"format_version": version})
    except ValidationError as error:
        raise _summary_error(_problems(document, error)) from error


def _validate_tables(document: dict[str, Any]) -> dict[str, list[Any]]:
    """One element at a time, since pydantic would hold every problem of millions in memory."""
    kinds: dict[str, TypeAdapter[Any]] = {
        table: TypeAdapter(get_args(field.annotation)[0])
        for table, field in Network.model_fields.items()
        if get_origin(field.annotation) is tuple and isinstance(document.get(table), list)
    }
    require_at_most(len(document), MAX_FIELDS, "fields")
    require_at_most(sum(len(document[table]) for table in kinds), MAX_ELEMENTS, "buses, lines and other elements")
    tables: dict[str, list[Any]] = {table: [] for table in kinds}
    problems: list[str] = []
    for table, kind in kinds.items():
        for position, item in enumerate(document[table]):
            if isinstance(item, dict):
                points = sum(len(value) for value in item.values() if isinstance(value, list))
                require_at_most(len(item), MAX_FIELDS, "fields", f"{table}[{position}]")
                require_at_most(points, _MAX_POINTS, "points", f"{table}[{position}]")
            try:
                tables[table].append(kind.validate_python(item))
            except ValidationError as error:
                problems += _problems(document, error, (table, position))
                if len(problems) > _PROBLEMS_COUNTED:
                    raise _summary_error(problems, "at least ") from error
    if problems:
        raise _summary_error(problems)
    return tables


def _problems(document: dict[str, Any], error: ValidationError, within: tuple[int | str, ...] = ()) -> list[str]:
    return [
        _place(document, (*within, *problem["loc"])) + problem["msg"].removeprefix("Value error, ")
        for problem in error.errors(include_input=False, include_url=False)
    ]


def _summary_error(problems: list[str], at_least: str = "") -> NetworkError:
    more = len(problems) - _PROBLEMS_SHOWN
    return NetworkError("; ".join(problems[:_PROBLEMS_SHOWN]) + (f"; and {at_least}{more} more" if more > 0 else ""))


def _place(document: dict[str, Any], location: tuple[int | str, ...]) -> str:
    """Such as `lines[3].r_ohm of 'Line 3': `."""
    path = "".join(f"[{step}]" if isinstance(step, int) else f".{step:.80}" for step in location).removeprefix(".")
    match location:
        case (str(table), int(position), *_):
            item = document[table][position]
            if isinstance(item, dict) and isinstance(item.get("name"), str):
                path += f" of {item['name']!r:.80}"
    return f"{path}: " if path else ""
