import pytest

from blocks.peer import design_scheme
from plant_models import NetworkError
from plant_models.network import Generator
from tests.blocks.peer.playing import SAMPLE, changed, dark, designed, play


def test_a_peer_knows_only_those_beside_it():
    assert designed(SAMPLE).peers["ROS2"].neighbours == {"ROS1", "ROS3", "ROS4"}


@pytest.mark.parametrize(("asked", "made"), [(1, 1), (2, 2), (3, 3), (50, 3)])
def test_feeders_are_shared_out_whole(asked, made):
    scheme = design_scheme(SAMPLE, asked)
    assert len(scheme.devices) == made
    assert len({scheme.hosts[name] for name in ("Substation A", "CB2", "ROS5", "ROS6")}) == 1


def test_sources_that_run_in_parallel_are_refused():
    with pytest.raises(NetworkError, match="'Substation A' and 'Substation C' are joined"):
        design_scheme(changed(SAMPLE, "switches", "ROS9", normally_closed=True))


def test_an_unknown_tag_is_refused():
    with pytest.raises(NetworkError, match="F9-mid"):
        design_scheme(SAMPLE, tags=["F9-mid"])


@pytest.mark.parametrize(
    "network",
    [
        changed(SAMPLE, "lines", "F2-head", rating_a=130),
        changed(SAMPLE, "lines", "F2-head", r_ohm=5.0),
        changed(SAMPLE, "lines", "F1-mid", rating_a=30),
        changed(SAMPLE, "lines", "F1-mid", r_ohm=6.0),
        SAMPLE.model_copy(update={"generators": (Generator(name="farm", bus="F1-mid bus", p_kw=6000),)}),
    ],
    ids=["backup's rating", "backup's voltage", "island's rating", "island's voltage", "island's generation"],
)
def test_more_than_the_sources_capacity_limits_a_reservation(network):
    assert dark(play("F1-head", network=network)) == {"F1-head", "F1-mid"}
