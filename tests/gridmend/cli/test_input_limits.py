"""Small gzipped files that would take gigabytes to read, given to the real command with 3 GB to do it in."""

import gzip
import json
import resource

import pytest

from gridmend.studies.graphs.files import load_graph
from plant_models.errors import NetworkError
from plant_models.files import load_network
from solvers.forest import ProblemError
from tests.gridmend.commands import gridmend


def many(item, count):
    return f"[{f'{item},' * (count - 1)}{item}]"


def own(**tables):
    return (
        '{"format_version": 1, "sources": [], ' + ", ".join(f'"{name}": {text}' for name, text in tables.items()) + "}"
    )


def pandapower(rows, columns=0):
    table = f'{{"columns": {list(range(columns))}, "index": {many(0, rows)}, "data": {many([0] * columns, rows)}}}'
    bus = {"_module": "pandas.core.frame", "_class": "DataFrame", "orient": "split", "_object": table}
    return json.dumps({"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": {"bus": bus}})


@pytest.fixture
def packed(tmp_path):
    def packed(text):
        (path := tmp_path / "input.json.gz").write_bytes(gzip.compress(text.encode(), 1))
        return path

    return packed


def test_three_million_empty_buses_are_refused_in_3_gb(packed):
    def limit_memory():
        resource.setrlimit(resource.RLIMIT_AS, (3_000_000 * 1024,) * 2)

    path = packed(own(buses=many("{}", 3_000_000)))
    refused = gridmend("plan", path, "--fault", "any", status=2, preexec_fn=limit_memory)
    assert f"{path}: it has 3,000,000 buses, lines and other elements, and the limit is 500,000" in refused.stderr


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lambda: own(buses=many("{}", 4_000_000)), "objects and lists, and the limit is 4,000,000"),
        (lambda: own(notes=many(0, 12_000_000)), "values, and the limit is 12,000,000"),
        (lambda: own(buses=many("{}", 300_000), notes=many(0, 200_001)), "elements, and the limit is 500,000"),
        (lambda: own(lines=many("{}", 400_000)), r"lines\[0\].name: Field required.* and at least \d+ more"),
        (lambda: own(lines=f'[{{"route": {many(0, 100_001)}}}]'), r"lines\[0\]: .* points, and the limit is 100,000"),
        (lambda: own(buses=json.dumps([dict.fromkeys(range(1001))])), "fields, and the limit is 1,000"),
        (lambda: pandapower(4_000_000), "objects and lists, and the limit is 4,000,000"),
        (lambda: pandapower(500_001), "table bus: it has 500,001 rows, and the limit is 500,000"),
        (lambda: pandapower(1, 1001), "table bus: it has 1,001 columns, and the limit is 1,000"),
        (lambda: f'{{"line": 0, "ext_grid": 0, "bus": {many("{}", 500_001)}}}', "rows, and the limit is 500,000"),
    ],
)
def test_a_network_past_a_limit(packed, text, cause):
    with pytest.raises(NetworkError, match=cause):
        load_network(packed(text()))


@pytest.mark.parametrize(
    "text",
    [lambda: f'{{"edges": [], "nodes": {many("{}", 4_000_000)}}}', lambda: f"<graphml>{'<a/>' * 4_000_000}</graphml>"],
)
def test_a_graph_past_a_limit(packed, text):
    with pytest.raises(ProblemError, match="the limit is 4,000,000"):
        load_graph(packed(text()))


def test_a_network_of_21_000_buses_is_within_them(packed):
    names = [f"bus {number}" for number in range(21_000)]
    line = {"r_ohm": 0.1, "x_ohm": 0.1, "rating_a": 400, "route": [[0, 0], [1, 1]]}
    document = {
        "format_version": 1,
        "sources": [{"name": "grid", "bus": names[0]}],
        "buses": [{"name": name, "nominal_kv": 20} for name in names],
        "lines": [line | {"name": f"to {name}", "from_bus": names[0], "to_bus": name} for name in names[1:]],
        "loads": [{"name": name, "bus": name, "p_kw": 1} for name in names],
        "switches": [{"name": f"at {name}", "bus": name, "to": f"to {name}"} for name in names[1:]],
    }
    assert len(load_network(packed(json.dumps(document))).buses) == 21_000
