import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plant_models import Bus, Line, Network, NetworkError, Source, Switch
from plant_models.clearing import clearing
from plant_models.grid import Grid
from plant_models.power_flow import NotConverged, PowerFlow
from plant_models.sample import sample_network
from tests.networks import drawn


def names(grid, sections):
    return {grid.sections[section].name for section in np.flatnonzero(sections)}


def moved(grid, *switches):
    closed = grid.normal.copy()
    closed[[grid.switch(name) for name in switches]] ^= True
    return closed


def test_a_section_holds_everything_between_switches():
    grid = Grid(sample_network())
    assert grid.sections[grid.section_of("F1-mid bus")].equipment == ("F1-mid", "F1-mid bus")
    assert grid.customers.sum() == 24
    assert grid.load_kw[grid.section_of("F1-mid")] == 750


def test_switches_in_series_on_one_terminal_must_both_be_closed():
    # a ─ X ─ Y ─ line ─ b
    network = Network(
        buses=[Bus(name="a", nominal_kv=11), Bus(name="b", nominal_kv=11)],
        lines=[Line(name="line", from_bus="a", to_bus="b", r_ohm=1, x_ohm=1, rating_a=100)],
        sources=[Source(name="grid", bus="a")],
        switches=[Switch(name="X", bus="a", to="line"), Switch(name="Y", bus="a", to="line")],
    )
    grid = Grid(network)
    assert "line" in names(grid, grid.normally_live)
    for switch in "XY":
        assert "line" not in names(grid, grid.live(moved(grid, switch), grid.all_sources))
        assert PowerFlow(grid).solve(moved(grid, switch)).voltage_pu[1] == 0


def test_an_unknown_name_gets_the_nearest_ones():
    with pytest.raises(NetworkError, match="nearest names are 'F1-head'"):
        Grid(sample_network()).section_of("f1-haed")


def test_only_loops_through_a_normally_open_switch_are_abnormal():
    grid = Grid(drawn("S1 CB1 A X B (T) C", "S1 CB2 B", "S2 CB3 C"))
    assert grid.abnormal_loops(grid.normal, grid.all_sources) == 0
    assert grid.abnormal_loops(moved(grid, "T"), grid.all_sources) == 1
    assert grid.abnormal_loops(moved(grid, "T", "X"), grid.all_sources) == 1
    assert grid.abnormal_loops(moved(grid, "T", "CB3"), grid.all_sources) == 0


def test_a_fault_trips_the_nearest_breaker_on_each_path_to_a_source():
    grid = Grid(drawn("S1 CB1 A CB2 B X C CB3 D", "S2 CB4 E Y B"))
    cleared = clearing(grid, grid.normal, grid.all_sources, grid.flags([grid.section_of("C")]))
    assert [grid.switch_names[switch] for switch in np.flatnonzero(cleared.breakers)] == ["CB2", "CB4"]
    assert not cleared.sources.any()


def test_a_fault_with_no_breaker_before_it_takes_the_source():
    grid = Grid(drawn("S1 X A CB1 B"))
    cleared = clearing(grid, grid.normal, grid.all_sources, grid.flags([grid.section_of("A")]))
    assert (cleared.sources.tolist(), cleared.breakers.any()) == ([True], False)


@given(st.lists(st.booleans(), min_size=12, max_size=12))
def test_searches_agree_with_networkx(positions):
    grid, closed = Grid(sample_network()), np.array(positions)
    graph = nx.MultiGraph(grid.sides[closed].tolist())
    graph.add_edges_from(("grid", section) for section in grid.source_section.tolist())
    live = nx.node_connected_component(graph, "grid")
    assert set(np.flatnonzero(grid.live(closed, grid.all_sources))) == live - {"grid"}
    assert grid.abnormal_loops(closed, grid.all_sources) == graph.subgraph(live).number_of_edges() - len(live) + 1


def test_power_flow_matches_the_closed_form_for_one_line():
    # For a load P behind r + jx:  V⁴ - (U² - 2rP)V² + (r² + x²)P² = 0
    grid = Grid(drawn("S1 CB1 A", load_kw={"A": 3000}, km=10))
    u, p, r, x = 11e3, 3e6, 2.0, 2.0
    half = (u**2 - 2 * r * p) / 2
    volts = np.sqrt(half + np.sqrt(half**2 - (r**2 + x**2) * p**2))
    flow = PowerFlow(grid).solve(grid.normal)
    assert flow.voltage_pu[grid.bus_index["A bus"]] == pytest.approx(volts / u, abs=1e-5)
    assert flow.loading_percent[0] == pytest.approx(p / volts / np.sqrt(3) / 4, abs=1e-2)
    assert flow.switch_kva[0].real == pytest.approx(3000 + r * (p / volts) ** 2 / 1000, abs=0.1)


def test_power_flow_recovers_after_a_state_that_collapses():
    grid = Grid(drawn("S1 CB1 A X B", load_kw={"B": 90_000}, km=10))
    power_flow = PowerFlow(grid)
    with pytest.raises(NotConverged):
        power_flow.solve(grid.normal)
    assert power_flow.solve(moved(grid, "X")).source_kva[0].real == pytest.approx(100, abs=1)
