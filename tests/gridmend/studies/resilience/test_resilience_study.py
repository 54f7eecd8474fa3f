import csv
import json
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import pytest
from typer.testing import CliRunner

from gridmend.cli import app
from gridmend.cli.exits import plain_errors
from gridmend.studies.engine import StudyError
from gridmend.studies.graphs.generation import generate_graph
from gridmend.studies.resilience import ResilienceDesign, study_resilience
from solvers.forest import SOLVERS, ProblemError

ALONE, BOUND = "no reconfiguration", "upper bound"
SMALL = ResilienceDesign(nodes=25, sources=(2,), trials=2, failures=(1, 2, 6), solvers=("hill-climbing",))


@pytest.fixture
def saved(tmp_path):
    def save(graph, capacities, demands=None, name="graph.json"):
        for node in graph:
            graph.nodes[node].update(
                {"capacity": capacities[node]} if node in capacities else {"demand": (demands or {}).get(node, 1)}
            )
        (tmp_path / name).write_text(json.dumps(nx.node_link_data(graph, edges="edges")))
        return tmp_path / name

    return save


def outcomes(graph, kind, count, start=None, **design):
    """The different (left alone, repaired, bound) that the trials meet."""
    design = ResilienceDesign(kinds=(kind,), failures=(count,), trials=20, solvers=("hill-climbing",), **design)
    rows = study_resilience(design, graph=graph, start=start).trials
    return {(row[ALONE], row["hill-climbing"], row[BOUND]) for row in rows if row["failures"]}


def command(*arguments):
    return CliRunner().invoke(app, ["study", "resilience", *map(str, arguments)], catch_exceptions=False)


def refusal(capsys, *arguments):
    with pytest.raises(SystemExit, match=r"^2$"), plain_errors():
        command(*arguments)
    return capsys.readouterr().err


def test_a_ring_survives_any_one_link_and_loses_only_a_failed_node(saved, tmp_path):
    # (0) - 1 - 2 - 3 - 4 ... (0)
    ring, start = saved(nx.cycle_graph(5), {0: 4}), tmp_path / "answer.json"
    start.write_text(json.dumps({"parent": {"1": 0, "2": 1, "3": 2, "4": 3}}))
    left = (0, 0.25, 0.5, 0.75)
    assert outcomes(ring, "link", 1, start) == {(alone, 1, 1) for alone in left}
    assert outcomes(ring, "node", 1, start) == {(alone, 0.75, 0.75) for alone in left}
    assert outcomes(ring, "link", 1, start, dormant=(0,)) == {(alone, alone, alone) for alone in left}


@pytest.mark.parametrize("kind", ["link", "node"])
def test_a_star_loses_a_leaf_for_each_failure(saved, kind):
    assert outcomes(saved(nx.star_graph(8), {0: 8}), kind, 3) == {(5 / 8, 5 / 8, 5 / 8)}


def test_the_fraction_is_of_demand_not_of_nodes(saved):
    assert outcomes(saved(nx.star_graph(2), {0: 4}, {1: 3}), "node", 1) == {(0.25,) * 3, (0.75,) * 3}


@pytest.mark.parametrize(("spare", "served"), [(None, 0.5), (0.5, 0.75), (1, 1)])
def test_a_neighbour_takes_over_as_much_as_its_spare_capacity(saved, spare, served):
    # (0) - 1 - 2 ... 3 - 4 - (5)
    assert outcomes(saved(nx.path_graph(6), {0: 2, 5: 2}), "source", 1, spare=spare) == {(0.5, served, served)}


def test_no_power_passes_through_a_failed_source(saved):
    # (0) - 1 ... (2) - 3
    path = saved(nx.path_graph(4), {0: 9, 2: 1})
    assert outcomes(path, "source", 1) == {(0.5, 0.5, 0.5)}


@pytest.fixture(scope="module")
def study():
    return study_resilience(replace(SMALL, dormant=(0, 0.3, 1), solvers=("auto", "bfs")))


def test_all_is_served_before_any_failure_and_nothing_without_a_source(study):
    for point in study.points:
        if point.failures == 0 or (point.kind, point.failures) == ("source", 2):
            expected = float(point.failures == 0)
            assert {(one.low, one.mean, one.high) for one in point.served.values()} == {(expected,) * 3}
    assert len(study.points) == 4 * 3 * (4 + 4 + 3)
    assert study.notes == ("Where only 2 sources can fail, these counts are left out: 6.",)


def test_solvers_lie_between_the_yardsticks_which_meet_with_no_dormant_link(study):
    for row in study.trials:
        assert row[ALONE] <= min(row["auto"], row["bfs"]) <= max(row["auto"], row["bfs"]) <= row[BOUND] <= 1
        assert row["dormant_share"] > 0 or row[ALONE] == row[BOUND]
    assert any(row[ALONE] < row["auto"] for row in study.trials)


def test_failures_and_dormant_links_are_nested_within_a_trial(study):
    rows = {(r["kind"], r["family"], r["trial"], r["dormant_share"], r["failures"]): r for r in study.trials}
    for kind, family, trial, share, count in rows:
        by_count = [rows[kind, family, trial, share, failures] for failures in (0, 1, 2)]
        assert all(a[ALONE] >= b[ALONE] and a[BOUND] >= b[BOUND] for a, b in pairwise(by_count))
        by_share = [rows[kind, family, trial, dormant, count] for dormant in (0, 0.3, 1)]
        assert all(a[ALONE] == b[ALONE] and a[BOUND] <= b[BOUND] for a, b in pairwise(by_share))
    assert rows["link", "grid", 0, 1, 0]["dormant_links"] == 40 - 23


def test_a_point_depends_on_the_seed_and_not_on_the_rest_of_the_design(study):
    part = replace(SMALL, families=("feeder",), kinds=("node",), failures=(6,), dormant=(0.3,), solvers=("bfs",))
    whole = [{name: value for name, value in row.items() if name != "auto"} for row in study.trials]
    assert all(row in whole for row in study_resilience(part).trials)
    assert not all(row in whole for row in study_resilience(replace(part, seed=1)).trials)


def test_a_wrong_answer_stops_the_study(monkeypatch):
    monkeypatch.setitem(SOLVERS, "dfs", lambda problem, **given: replace(SOLVERS["bfs"](problem, **given), served=99))
    with pytest.raises(StudyError, match="claims 99 served"):
        study_resilience(replace(SMALL, solvers=("dfs",)))


@pytest.mark.parametrize(("nodes", "sources"), [(3, 1), (12, 4), (101, 3)])
def test_feeders_are_radial_and_exactly_supplied_without_their_ties(nodes, sources):
    graph = generate_graph("feeder", nodes, sources)
    ties = [(a, b) for a, b, dormant in graph.edges(data="dormant") if dormant]
    assert len(graph) == nodes
    assert nx.is_connected(graph)
    graph.remove_edges_from(ties)
    assert nx.is_forest(graph)
    for source in range(sources):
        assert graph.nodes[source]["capacity"] == len(nx.node_connected_component(graph, source)) - 1
    with pytest.raises(ProblemError, match="3 nodes for each"):
        generate_graph("feeder", 3 * sources - 1, sources)


def test_the_command_writes_the_product_of_its_options(tmp_path):
    options = "--family Grid,feeder --family grid --kind link --failures 3,1 --sources 1 --sources 2 --nodes 16"
    done = command(*options.split(), "--solver", "bfs, dfs", "--trials", 3, "--output", tmp_path, "--json")
    assert done.exit_code == 0, done.output
    document = json.loads(done.stdout)
    assert (document["format_version"], document["design"]["spare"], len(document["points"])) == (1, 0.5, 2 * 2 * 3)
    summary, trials = (
        list(csv.DictReader((tmp_path / name).read_text().splitlines())) for name in ("summary.csv", "trials.csv")
    )
    assert (len(summary), len(trials)) == (12 * 4, 12 * 3)
    for row in summary:
        point = ("family", "sources", "failures")
        values = [float(trial[row["method"]]) for trial in trials if all(trial[name] == row[name] for name in point)]
        assert float(row["low"]) <= float(row["mean"]) == pytest.approx(sum(values) / 3)
        assert float(row["least"]) == min(values)
    page = (tmp_path / "report.html").read_text()
    assert (page.count('<polygon class="band'), page.count('<figure class="example">')) == (2 * 2 * 2 * 3, 2)


def test_a_files_name_stays_text(saved, tmp_path):
    path = saved(nx.star_graph(4), {0: 4}, name="=<i>.json")
    done = command(path, "--solver", "bfs", "--trials", 2, "--output", tmp_path / "out")
    assert "=<i>.json  1       0.750" in done.stdout
    assert "<i>" not in (tmp_path / "out/report.html").read_text()
    assert ",'=<i>.json," in (tmp_path / "out/trials.csv").read_text()


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("--family gird", "'grid'"),
        ("--failures 1,two", "--failures: 'two' is not a whole number"),
        ("--solver ,", "--solver needs a name"),
        ("--dormant 25", "must be from 0 to 1, not 25"),
        ("--spare nan", "not nan"),
        ("--trials 0", "at least 1, not 0"),
        ("--sources 100", "leave no customer"),
        ("--kind source --failures 5", "only 4 sources can fail, not 5"),
        ("--trials 1000000", "needs 68,000,000 solver runs, and the limit is 250,000"),
        ("--nodes 100000 --trials 1000", "6,800,000,000 solver runs times nodes"),
        ("--start answer.json", "needs the graph file"),
        ("graph.json --nodes 9", "do not go with a graph file"),
        ("missing.json", "missing.json"),
    ],
)
def test_a_bad_design_is_refused_with_its_cause(capsys, arguments, complaint):
    assert complaint in refusal(capsys, *arguments.split())


def test_a_graph_that_is_not_all_served_is_refused_unless_spare_sets_its_capacities(saved, capsys):
    path = saved(nx.path_graph(4), {0: 2})
    assert "serves 2 of 3 and leaves out node 3" in refusal(capsys, path)
    assert outcomes(path, "link", 3, spare=0) == {(0, 0, 0)}
