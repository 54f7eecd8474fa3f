"""Reads a forest problem from node-link JSON or GraphML."""

import json
from collections.abc import Hashable, Iterator
from pathlib import Path
from typing import Any

import networkx as nx

from gridmend.studies.graphs.graphml import parse_graphml
from plant_models.documents import parse_json, read_bytes
from plant_models.errors import InputError
from solvers.forest import Problem, ProblemError

_AMOUNTS = ("capacity", "demand", "priority", "preference")

Nodes = list[tuple[Hashable, dict[str, Any]]]
Edges = list[tuple[Hashable, Hashable]]


def load_graph(path: str | Path) -> nx.Graph:
    """Read a graph from a file, and check it as a forest problem.

    Parameters
    ----------
    path
        NetworkX node-link JSON or GraphML, which may be gzipped.

    Returns
    -------
    networkx.Graph

    Raises
    ------
    ProblemError
        If the file cannot be read, or is not a valid problem.

    Examples
    --------
    >>> import gridmend, pathlib
    >>> _ = pathlib.Path("graph.json").write_text('{"nodes": [{"id": "a", "capacity": 1}], "edges": []}')
    >>> list(gridmend.load_graph("graph.json"))
    ['a']
    """
    return load_problem(path)[0]


def load_problem(path: str | Path) -> tuple[nx.Graph, Problem]:
    try:
        content = read_bytes(Path(path))
        start = content[:256].decode(json.detect_encoding(content), errors="ignore").lstrip()
        graph = _graph(*(parse_graphml(content) if start.startswith("<") else _node_link(parse_json(content))))
        return graph, Problem.from_graph(graph)
    except (InputError, ProblemError) as error:
        raise ProblemError(f"{path}: {error}") from error
    except MemoryError:
        raise ProblemError(f"{path}: there is not enough memory to read it") from None


def load_start(path: Path, problem: Problem) -> dict[Hashable, Hashable]:
    """The `parent` map of an earlier answer. Nodes that the problem no longer has are left out."""
    try:
        document = parse_json(read_bytes(path))
        if not isinstance(document, dict) or not isinstance(document.get("parent"), dict):
            raise InputError("not an answer of `gridmend solve --json`: it has no `parent` object")
        links = {child: str(_identifier(document["parent"], child, "parent")) for child in document["parent"]}
    except InputError as error:
        raise ProblemError(f"{path}: {error}") from error
    by_text = {str(label): label for label in problem.labels}
    return {by_text[child]: by_text[parent] for child, parent in links.items() if {child, parent} <= by_text.keys()}


def _node_link(document: Any) -> tuple[Nodes, Edges]:
    fields = _folded(document, "the file") if isinstance(document, dict) else {}
    if "nodes" not in fields:
        raise InputError("not a node-link graph: it has no list of `nodes`")
    if "edges" not in fields and "links" not in fields:
        raise InputError("not a node-link graph: it has no list of `edges` or `links`")
    nodes = [(_identifier(node, "id", place), node) for place, node in _records(fields, "nodes")]
    edges = [
        (_identifier(edge, "source", place), _identifier(edge, "target", place))
        for key in ("edges", "links")
        for place, edge in _records(fields, key)
    ]
    return nodes, edges


def _records(fields: dict[str, Any], key: str) -> Iterator[tuple[str, dict[str, Any]]]:
    records = fields.get(key, [])
    if not isinstance(records, list):
        raise InputError(f"`{key}` must be a list")
    for position, record in enumerate(records):
        place = f"{key}[{position}]"
        if not isinstance(record, dict):
            raise InputError(f"{place} must be an object")
        yield place, _folded(record, place)


def _folded(record: dict[str, Any], place: str) -> dict[str, Any]:
    """The record with its keys in lower case, so that `Demand` is not ignored as an unknown key."""
    folded = {key.strip().lower(): value for key, value in record.items()}
    if len(folded) < len(record):
        raise InputError(f"{place} has two keys that differ only in letter case or spaces")
    return folded


def _identifier(record: dict[str, Any], key: str, place: str) -> Hashable:
    value = record.get(key)
    parts = value if isinstance(value, list) else [value]  # NetworkX writes a tuple, as in a grid, as a list
    if not all(isinstance(part, str | int | float) and not isinstance(part, bool) for part in parts):
        raise InputError(f"{place} needs text or a number as its `{key}`")
    return tuple(value) if isinstance(value, list) else value


def _graph(nodes: Nodes, edges: Edges) -> nx.Graph:
    """Build the graph. Ids are matched as text, so an edge may name node 7 as "7", and ids must differ as text."""
    graph = nx.Graph()
    by_text: dict[str, Hashable] = {}
    for label, attributes in nodes:
        if str(label) in by_text or label in graph:
            raise InputError(f"node {label!r:.80} is given more than once")
        by_text[str(label)] = label
        given = {key: value for key, value in attributes.items() if key != "id" and value not in (None, "")}
        graph.add_nodes_from(
            [(label, given | {key: _number(label, key, given[key]) for key in _AMOUNTS if key in given})]
        )
    for ends in edges:
        labels = [end if end in graph else by_text.get(str(end)) for end in ends]
        if None in labels:
            unknown = ends[labels.index(None)]
            raise InputError(f"the edge from {ends[0]!r:.80} to {ends[1]!r:.80} leads to unknown node {unknown!r:.80}")
        graph.add_edge(*labels)
    return graph


def _number(label: Hashable, key: str, value: object) -> float:
    try:
        if isinstance(value, str):
            return float(value)
    except ValueError:
        pass
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"node {label!r:.80}: {key} must be a number such as 1.5, not {value!r:.80}")
    return value
