import gzip
import json

import networkx as nx
import pytest

from gridmend import ProblemError, draw_forest, load_graph, solve
from gridmend.cli.solve import _SOLVER_HELP
from gridmend.studies.graphs.generation import FAMILIES, generate_graph
from solvers.forest import SOLVERS
from tests.gridmend.commands import gridmend_json, in_process


def path_graph(ids=("a", "b", "c", "d"), key="edges", **second):
    """(a) ─ b ─ c ─ (d), where only b on a and c on d serves all."""
    data = [{"capacity": 2}, {"demand": 2} | second, {"demand": 3}, {"capacity": 3}]
    return {
        "nodes": [{"id": label} | fields for label, fields in zip(ids, data, strict=True)],
        key: [{"source": ids[i], "target": ids[i + 1]} for i in range(3)],
    }


def saved(tmp_path, content, name="graph.json"):
    text = json.dumps(content) if isinstance(content, dict) else content
    (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
    return tmp_path / name


@pytest.mark.parametrize("key", ["edges", "links"])
@pytest.mark.parametrize("ids", ["abcd", (0, 1, 2, 3), ([0, 0], [0, 1], [1, 1], [1, 0])])
def test_node_link_files_load_with_either_key_and_any_ids(tmp_path, key, ids):
    a, b, c, d = (tuple(label) if isinstance(label, list) else label for label in ids)
    assert solve(saved(tmp_path, path_graph(ids, key))).parent == {b: a, c: d}


def graphml():
    return "\n".join(nx.generate_graphml(nx.node_link_graph(path_graph(), multigraph=False, edges="edges")))


@pytest.mark.parametrize("text", [json.dumps(path_graph()), graphml()], ids=["json", "graphml"])
@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: gzip.compress(text.encode()),
        lambda text: "\r\n" + text.replace("demand", "Demand").replace("capacity", "CAPACITY"),
    ],
)
def test_a_file_as_people_save_it_gives_the_same_forest(tmp_path, text, resave):
    forest = solve(saved(tmp_path, resave(text)))
    assert (forest.served, forest.parent) == (5, {"b": "a", "c": "d"})


def test_graphml_defaults_apply(tmp_path):
    text = """<graphml><key id="d" for="node" attr.name="demand"><default>4</default></key><key id="capacity"/>
    <graph><node id="s"><data key="capacity">9</data></node>
    <node id="n"/><edge source="s" target="n"/></graph></graphml>"""
    assert solve(saved(tmp_path, text)).served == 4


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (path_graph(demand=-1), "node 'b': demand must be a finite number, 0 or more"),
        (path_graph(demand=float("nan")), "node 'b': demand must be a finite"),
        (path_graph(capacity=float("inf")), "node 'b': capacity must be a finite"),
        (path_graph(demand="1,5"), "node 'b': demand must be a number"),
        (path_graph(demand=True), "node 'b': demand must be a number"),
        ({"nodes": [{"id": 1, "demand": 1}], "edges": []}, "no source"),
        (path_graph() | {"edges": [{"source": "a", "target": "z"}]}, "unknown node 'z'"),
        (graphml().replace('target="d"', 'target="z"'), "unknown node 'z'"),
        (path_graph((1, "1", 2, 3)), "node '1' is given more than once"),
        ({"nodes": [{"demand": 1}], "edges": []}, r"nodes\[0\] needs text or a number as its `id`"),
        ({"nodes": []}, "no list of `edges` or `links`"),
        ({"buses": []}, "no list of `nodes`"),
        ("", "empty"),
        (graphml()[:200], "not valid XML.*line"),
        ('<!DOCTYPE g [<!ENTITY a "aaaa">]><graphml><graph>&a;</graph></graphml>', "entities"),
        ("<svg/>", "not a GraphML file"),
    ],
)
def test_a_bad_graph_is_refused_with_the_file_and_the_cause(tmp_path, content, cause):
    with pytest.raises(ProblemError, match=rf"graph\.json: .*{cause}"):
        load_graph(saved(tmp_path, content))


def test_the_command_solves_plots_and_starts_again_from_its_answer(tmp_path):
    graph = path_graph((0, 1, 2, 3))
    graph["nodes"][3]["capacity"] = 5
    answer = gridmend_json("solve", saved(tmp_path, graph), "--time-limit", 1, "--plot", tmp_path / "forest.png")
    assert (answer["served"], answer["total"], answer["optimal"]) == (5, 5, True)
    assert (tmp_path / "forest.png").read_bytes().startswith(b"\x89PNG")
    del graph["edges"][0]
    again = gridmend_json("solve", saved(tmp_path, graph), "--start", saved(tmp_path, answer, "answer.json"))
    assert again["parent"] == {"1": 2, "2": 3}
    assert "'flow'" in in_process("solve", tmp_path / "graph.json", "--solver", "flwo", status=2).stderr


def test_a_drawing_copes_with_islands_and_keeps_names_as_text(tmp_path):
    graph = nx.disjoint_union_all([nx.path_graph(6), nx.path_graph(2), nx.empty_graph(1)])
    graph = nx.relabel_nodes(graph, {0: r"$\broken<b>"})
    graph.nodes[r"$\broken<b>"]["capacity"] = 1
    draw_forest(graph, solve(graph), tmp_path / "forest.svg", title=r"$\broken$")
    assert r"$\broken&lt;b&gt;" in (tmp_path / "forest.svg").read_text()


def test_the_help_names_every_solver():
    assert set(SOLVERS) <= set(_SOLVER_HELP.replace(",", " ").replace(".", " ").split())


@pytest.mark.parametrize("family", FAMILIES)
def test_a_generated_graph_survives_its_file(tmp_path, family):
    graph = generate_graph(family, 72, seed=1)
    loaded = load_graph(saved(tmp_path, nx.node_link_data(graph, edges="edges")))
    assert solve(loaded, "bfs").parent == solve(graph, "bfs").parent != {}


def test_the_help_names_every_family():
    assert set(FAMILIES) <= set(in_process("generate", "--help").stdout.replace(",", " ").split())


def test_the_command_generates_from_a_formula(tmp_path):
    for clauses, satisfiable in (("1 0\n-1 0", False), ("1 0\n1 -1 0", True)):
        formula = saved(tmp_path, f"p cnf 1 2\n{clauses}\n", "formula.cnf")
        forest = solve(saved(tmp_path, in_process("generate", "sat", "--cnf", formula, "--proof", 2).stdout), "exact")
        assert (forest.served == forest.total) == satisfiable
