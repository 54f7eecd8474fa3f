"""The SVG and its CSS together, as Chromium draws them."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from gridmend.reporting.diagram import STYLE, Condition, Diagram, css_classes
from plant_models.generators import random_network
from plant_models.grid import Grid
from plant_models.sample import sample_network
from tests.gridmend.console.browser import chromium
from tests.gridmend.reporting.diagram.shapes import HOSTILE, chain

NAMES_AT_ZOOM = """(zoom) => {
  const svg = document.querySelector("svg"), px = 1 / zoom;
  svg.setAttribute("viewBox", `0 0 ${1000 * px} ${680 * px}`);
  svg.style.setProperty("--px", px);
  svg.dataset.detail = px > svg.dataset.px1 ? 0 : px > svg.dataset.px2 ? 1 : 2;
  const boxes = [...svg.querySelectorAll("text")].map((text) => [text.textContent, text.getBoundingClientRect()]);
  return boxes.filter(([, box]) => box.width).map(([name, box]) => [name, box.left, box.top, box.right, box.bottom]);
}"""
CLICKED = "([x, y]) => document.elementFromPoint(x, y).closest('[data-kind]').dataset.name"
SAMPLE = Grid(sample_network())


@pytest.fixture(scope="module")
def page():
    with chromium() as browser:
        yield browser.new_page(viewport={"width": 1000, "height": 680})


def show(page, grid, layout="auto", condition=None, css=""):
    svg = Diagram(grid, layout).svg(css_classes(grid, condition or Condition.normal(grid)))
    page.set_content(
        f"<style>{STYLE} body {{ margin: 0 }} .diagram {{ width: 1000px; height: 680px }} {css}</style>{svg}"
    )


@pytest.mark.parametrize(
    ("network", "layout"),
    [(random_network(3, 6, 8), "geographic"), (random_network(3, 6, 8), "schematic"), (chain(HOSTILE), "schematic")],
)
def test_names_never_overlap_and_every_switch_and_line_is_named_in_the_end(page, network, layout):
    show(page, Grid(network), layout)
    for zoom in (0.7, 1, 1.7, 3, 6, 15, 200):
        boxes = page.evaluate(NAMES_AT_ZOOM, zoom)
        met = [(a, b) for a, b in combinations(boxes, 2) if a[1] < b[3] and b[1] < a[3] and a[2] < b[4] and b[2] < a[4]]
        assert not met, zoom
    assert len(boxes) >= len(network.switches) + len(network.lines)


def test_the_sample_shows_every_name_without_a_script_and_takes_clicks_near_a_line(page):
    show(page, SAMPLE)
    for name in [*SAMPLE.switch_names, *SAMPLE.branch_index, *SAMPLE.source_index]:
        assert page.locator(f"text:text-is('{name}')").is_visible(), name
    for name, shape in {"F2-mid": "[data-name='F2-mid']", "ROS5": "[data-name='ROS5'] use"}.items():
        box = page.locator(shape).bounding_box()
        assert page.evaluate(CLICKED, [box["x"] + box["width"] / 2, box["y"] + box["height"] / 2 + 5]) == name


def test_the_sample_names_every_switch_in_the_consoles_share_of_a_laptop(page):
    show(page, SAMPLE)
    assert {name for name, *_ in page.evaluate(NAMES_AT_ZOOM, 0.75)} >= set(SAMPLE.switch_names)


def test_a_crop_names_neighbouring_switches_of_its_focus(page):
    grid = Grid(random_network(1, 12, 20))
    focus = [*grid.switch_names[3:8], grid.switch_names[-1]]
    svg = Diagram(grid, "schematic").svg(css_classes(grid, Condition.normal(grid)), focus=focus)
    page.set_content(f"<style>{STYLE}</style>{svg}")
    assert {name for name, *_ in page.evaluate(NAMES_AT_ZOOM, 1)} >= set(focus)


def test_states_differ_in_shape_when_all_colour_is_taken_away(page):
    normal, ros5 = Condition.normal(SAMPLE), np.array(SAMPLE.switch_names) == "ROS5"
    mid = SAMPLE.flags([SAMPLE.section_of("F2-mid")])
    states = [{name: ros5} for name in ("moving", "stale", "tagged", "local", "failed", "locked_out", "fault_passed")]
    states += [{}, {"closed": SAMPLE.normal & ~ros5}, {"faulted": mid}, {"under_work": mid}]
    black = ".diagram * { color: #000 !important; --alarm: #000 }"
    pictures = set()
    for state in states:
        show(page, SAMPLE, condition=replace(normal, **state), css=black)
        pictures.add(page.screenshot(clip={"x": 300, "y": 290, "width": 260, "height": 100}))
    assert len(pictures) == len(states)
