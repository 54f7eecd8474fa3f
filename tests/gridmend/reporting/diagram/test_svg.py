import re
from xml.etree.ElementTree import fromstring

import pytest

from gridmend.reporting.diagram import STYLE, Condition, Diagram, css_classes, legend
from plant_models import NetworkError
from plant_models.generators import random_network
from plant_models.grid import Grid
from plant_models.sample import sample_network
from tests.gridmend.reporting.diagram.shapes import HOSTILE, chain, tangle

SHAPES = {"svg", "defs", "g", "switch", "path", "circle", "use", "title", "text"}


def drawing(network, layout="auto", **options):
    grid = Grid(network)
    return Diagram(grid, layout).svg(css_classes(grid, Condition.normal(grid)), **options)


def clickable(svg):
    return sorted((e.get("data-kind"), e.get("data-name")) for e in fromstring(svg).iter() if e.get("data-kind"))


@pytest.mark.parametrize("layout", ["geographic", "schematic"])
@pytest.mark.parametrize("network", [chain([]), *map(tangle, range(16))])
def test_any_network_is_drawn_whole_with_every_id_of_its_look(network, layout):
    svg, grid = drawing(network, layout), Grid(network)
    tables = {"switch": "switches", "line": "lines", "transformer": "transformers", "bus": "buses", "source": "sources"}
    assert clickable(svg) == sorted((kind, item.name) for kind in tables for item in getattr(network, tables[kind]))
    classes = [(e.get("id"), e.get("class")) for e in fromstring(svg).iter() if e.get("id") and e.get("class")]
    assert sorted(classes) == sorted(css_classes(grid, Condition.normal(grid)).items())
    assert not re.search(r"\bnan\b|\binf\b", svg)


@pytest.mark.parametrize("size", [1e-300, 1e-9, 1e300])
def test_coordinates_of_any_size(size):
    places = [(0, 0), (1, 2), (3, 1), (4, 5)]
    scaled = [(x * size, y * size) for x, y in places]
    assert drawing(chain("abc", scaled)) == drawing(chain("abc", places))


@pytest.mark.parametrize("layout", ["geographic", "schematic"])
def test_the_same_network_gives_the_same_drawing(layout):
    assert drawing(tangle(5), layout) == drawing(tangle(5), layout)


def test_names_stay_text():
    svg = drawing(chain([*HOSTILE, "\0d0\0\1\x1b[2J\uffff"]))
    elements = list(fromstring(svg).iter())
    assert {e.tag.split("}")[1] for e in elements} == SHAPES
    assert not [name for e in elements for name in e.attrib if name == "style" or name.startswith("on")]
    names = {name for kind, name in clickable(svg) if kind == "switch"}
    assert names == {*HOSTILE, r"\x00d0\x00\x01\x1b[2J\uffff"}


def test_a_prefix_goes_before_every_id_and_reference():
    svg = drawing(sample_network(), prefix="after-")
    ids, references = re.findall(r' id="([^"]*)"', svg), re.findall(r'href="#([^"]*)"', svg)
    assert all(name.startswith("after-") for name in ids)
    assert references
    assert set(references) <= set(ids)


def test_a_crop_names_its_focus_and_leaves_out_what_is_far_away():
    network = random_network(1, 12, 20)
    name = network.lines[30].name
    crop = drawing(network, focus=[name])
    assert ("line", name) in clickable(crop)
    assert f">{name}</text>" in crop
    assert len(crop) < len(drawing(network)) / 4


def test_an_unknown_focus_is_refused():
    with pytest.raises(NetworkError, match="F1-mid"):
        drawing(sample_network(), focus=["F1-mud"])


def test_the_legend_and_style_suit_a_strict_page():
    assert not [e for e in fromstring(legend()).iter() if {"id", "style"} & set(e.attrib)]
    assert not re.search(r"url\(|@import|<", STYLE)
