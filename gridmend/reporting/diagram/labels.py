"""Decides where each name stands, and from which zoom on it shows, so that no two ever overlap.

Text keeps its size on the screen while the drawing grows, so two names overlap over one range of zooms, and are apart
for good beyond it. Zoom is screen pixels per diagram unit; boxes are in pixels from their anchor.
"""

import math
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy.spatial import KDTree

from gridmend.files.text import printable
from gridmend.reporting.diagram.geometry import Point
from plant_models.grid import Floats

TIERS, _TIERS_PER_DOUBLING, _LEAST_ZOOM = 56, 4, 0.5
_FONT_PX = 12
_HALF_HEIGHT, _LONGEST_TEXT = 8, 30
_USUAL_ZOOM = 0.7  # the whole drawing on a laptop, beside the console's panels

# Where a name may stand, as the direction from its anchor, best first.
LEVEL = ((0, -1), (1, -1), (-1, -1), (0, 1), (1, 1), (-1, 1), (1, 0), (-1, 0))
CENTRED = ((0, -1), (0, 1))
BELOW = ((0, 1), (0, -1), (1, 1), (1, -1))
UNDER = ((0, 1), (1, 1), (-1, 1))  # above a line stands the pin of a fault
UPRIGHT = ((1, 0), (-1, 0), (1, -1), (-1, 1), (-1, -1), (1, 1))
RISING = ((1, 1), (-1, -1), (1, 0), (-1, 0), (0, -1), (0, 1))
FALLING = ((1, -1), (-1, 1), (1, 0), (-1, 0), (0, -1), (0, 1))
WITH_LEADER = tuple((x, y) for far in range(2, 8) for y in (-far, far) for x in (0, 1, -1))  # on a leader line
Sides = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class LabelRequest:
    """A label that should show from zoom `floor` on. A `bold` one may cover small symbols."""

    text: str
    anchor: Point
    sides: Sides
    floor: float
    clearance: float = 8
    offset: Point = (0, 0)
    bold: bool = False


@dataclass(frozen=True)
class Label:
    text: str
    anchor: Point
    centre: Point
    half_width: float
    side: int  # -1 left of its anchor, 1 right of it, 0 above or below
    tier: int
    has_leader: bool


@dataclass(frozen=True)
class Obstacles:
    """What labels must avoid. A box is a row: anchor x, y, centre x, y, half width, half height, first zoom."""

    symbols: Floats  # boxes that only a bold name may cover
    landmarks: Floats  # boxes that no name may cover
    wires: Floats  # points that a name avoids if it can, before any zooming
    size: Point


def zoom_of(tier: int) -> float:
    return _LEAST_ZOOM * 2 ** (tier / _TIERS_PER_DOUBLING)


def tier_of(zoom: float) -> int:
    """The first tier at or beyond a zoom; `TIERS` if there is none."""
    zoom = min(max(zoom, _LEAST_ZOOM), zoom_of(TIERS))
    return math.ceil(_TIERS_PER_DOUBLING * math.log2(zoom / _LEAST_ZOOM) - 1e-9)


def shortened(name: str) -> str:
    """Cut a long name in the middle, since names often differ only at their ends."""
    text = printable(name)
    return text if len(text) <= _LONGEST_TEXT else f"{text[: _LONGEST_TEXT // 2 - 1]}…{text[-_LONGEST_TEXT // 2 :]}"


def width_px(text: str) -> float:
    """A generous estimate of the text's width, since the reader's font is not known."""
    return _FONT_PX * sum(map(_width_em, text))


@cache
def _width_em(character: str) -> float:
    if character in " .,:;-ijlftrI()'":
        return 0.4
    if character in "MWmw@%…" or unicodedata.east_asian_width(character) in "WF":
        return 1.05
    return 0.64 if character.isascii() and (character.islower() or character.isdigit()) else 0.8


def place(requests: list[LabelRequest], obstacles: Obstacles) -> list[Label | None]:
    """Place the labels in order, so that earlier ones take precedence. None means no room at any zoom."""
    fixed = len(obstacles.symbols) + len(obstacles.landmarks)
    boxes = np.vstack([obstacles.symbols, obstacles.landmarks, np.full((len(requests), 7), np.inf)])
    boxes[fixed:, :2] = np.reshape([request.anchor for request in requests], (-1, 2))
    nearby, widest = KDTree(boxes[:, :2]), 40.0
    labels: list[Label | None] = []
    for row, request in enumerate(requests, fixed):
        floor = zoom_of(tier_of(request.floor))
        half, centres, reach = _boxes_round(width_px(request.text), request.sides, request.clearance, request.offset)
        near = np.array(nearby.query_ball_point(request.anchor, (reach + widest) / floor, p=np.inf))
        others = boxes[near[(near < row) & (near >= len(obstacles.symbols) * request.bold)]]
        needs = np.maximum(_clear_from(request.anchor, centres, half, others), floor)
        if min(*request.anchor, *np.subtract(obstacles.size, request.anchor)) * floor < reach:
            needs = np.maximum(needs, _inside_from(request.anchor, centres, half, obstacles.size))
        if (unzoomed := np.flatnonzero(needs <= 1)).size:
            covered = (
                (np.abs(obstacles.wires - request.anchor - centres[unzoomed, None]) < half).all(axis=2).sum(axis=1)
            )
            has_leader = np.abs(np.array(request.sides)[unzoomed, 1]) > 1
            best = int(unzoomed[(covered + 3 * has_leader + (needs[unzoomed] > _USUAL_ZOOM) / 2).argmin()])
        else:
            best = int(needs.argmin())
        tier, side = tier_of(needs[best]), request.sides[best]
        label = Label(
            request.text, request.anchor, tuple(centres[best].tolist()), half[0], side[0], tier, side in WITH_LEADER
        )
        labels.append(label if tier < TIERS else None)
        boxes[row, 2:], widest = (*centres[best], *half, zoom_of(tier)), max(widest, reach)
    return labels


@lru_cache(maxsize=1024)
def _boxes_round(width: float, sides: Sides, clearance: float, offset: Point) -> tuple[Floats, Floats, float]:
    """Half the size of a name's box, its centre on each side, and how far from the anchor any of them reaches."""
    half, directions = np.array([width / 2 + 2, _HALF_HEIGHT]), np.array(sides)
    centres = offset + directions * (half + clearance * np.where(directions.all(axis=1), 0.85, 1)[:, None])
    return half, centres, float((np.abs(centres) + half).max())


def _clear_from(anchor: Point, centres: Floats, half: Floats, others: Floats) -> Floats:
    """For each centre, the zoom beyond which a box there meets none of the others while they show."""
    apart = anchor - others[:, :2]
    apart[apart == 0] = 1e-12
    middle, leeway = (others[:, 2:4] - centres[:, None]) / apart, (half + others[:, 4:6]) / np.abs(apart)
    first, last = (middle - leeway).max(axis=2), (middle + leeway).min(axis=2)
    meet = (first < last) & (last > others[:, 6]) & (first < zoom_of(TIERS))
    return np.where(meet, last, 0).max(axis=1, initial=0)


def _inside_from(anchor: Point, centres: Floats, half: Floats, size: Point) -> Floats:
    """For each centre, the zoom beyond which a box there is not cut off by the edge of the drawing."""
    before, after = np.maximum(anchor, 1e-9), np.maximum(np.subtract(size, anchor), 1e-9)
    return np.maximum((half - centres) / before, (half + centres) / after).max(axis=1)
