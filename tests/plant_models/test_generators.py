import pytest

from plant_models import SwitchKind
from plant_models.errors import InputError
from plant_models.generators import random_network
from plant_models.grid import Grid
from plant_models.power_flow import PowerFlow


def test_a_seed_gives_one_network():
    assert random_network(3) == random_network(3)
    assert random_network(3).lines != random_network(4).lines


@pytest.mark.parametrize(("feeders", "sections"), [(1, 1), (2, 2), (4, 6), (9, 25)])
def test_the_normal_state_supplies_everything_within_limits(feeders, sections):
    for seed in range(40):
        network = random_network(seed, feeders, sections)
        grid = Grid(network)
        flow = PowerFlow(grid).solve(grid.normal)
        assert sum(line.name.startswith("F") for line in network.lines) == feeders * sections
        assert grid.normally_live.all()
        assert flow.loading_percent.max() < 100
        assert 0.9 < flow.voltage_pu.min() <= flow.voltage_pu.max() < 1.1
        for source, kva in zip(network.sources, flow.source_kva, strict=True):
            assert source.capacity_kw is None or kva.real < source.capacity_kw


def test_the_networks_vary():
    networks = [random_network(seed) for seed in range(30)]
    switches = [switch for network in networks for switch in network.switches]
    assert {switch.kind for switch in switches} == set(SwitchKind)
    assert {switch.normally_closed for switch in switches if "coupler" in switch.name} == {True, False}
    assert {len(network.sources) for network in networks} >= {1, 2, 3}
    assert {source.capacity_kw is None for network in networks for source in network.sources} == {True, False}
    assert any(network.generators for network in networks)
    assert any(load.priority > 1 for network in networks for load in network.loads)
    assert all(len({bus.xy for bus in network.buses}) == len(network.buses) for network in networks)


@pytest.mark.parametrize(("feeders", "sections"), [(0, 3), (3, 0), (-1, -1), (1000, 1000)])
def test_an_impossible_size_is_refused(feeders, sections):
    with pytest.raises(InputError, match=f"not {feeders} feeders of {sections}"):
        random_network(0, feeders, sections)
