"""Routes ties between the rows of a schematic. They cross other wires at right angles, and never run along one."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise, product

Cell = tuple[int, int]

_CROSSING, _BLOCKED = 1, 2
_LANES = (0, 2, -2, -1)  # from the row of a tie's end; just below it hang the loads
_LONGEST, _MOST_CROSSINGS = 170, 3
_COST_OF_BEND, _COST_OF_CROSSING, _COST_OF_NARROW_LANE = 3, 14, 2
_BORDER = 12


class WireRouter:
    """A grid of cells, each free, crossable or blocked: by row for horizontal wires, by column for vertical ones."""

    def __init__(self, width: int, height: int) -> None:
        self._rows: defaultdict[int, bytearray] = defaultdict(lambda: bytearray(width + _BORDER))
        self._columns: defaultdict[int, bytearray] = defaultdict(lambda: bytearray(height + _BORDER))
        self._width = width

    def lay(self, corners: list[Cell]) -> None:
        for (x0, y0), (x1, y1) in pairwise(corners):
            for x, y in cells([(x0, y0), (x1, y1)]):
                along, across = (self._rows[y], x), (self._columns[x], y)
                (line, at), (other, other_at) = (along, across) if y0 == y1 else (across, along)
                line[at], other[other_at] = _BLOCKED, other[other_at] or _CROSSING
        for x, y in corners:
            self._rows[y][x] = self._columns[x][y] = _BLOCKED

    def keep_clear(self, symbols: Iterable[Cell]) -> None:
        """No wire may run through a symbol, or down just beside it."""
        for x, y in symbols:
            self._rows[y][x] = self._columns[x - 1][y] = self._columns[x][y] = self._columns[x + 1][y] = _BLOCKED

    def has_one_wire(self, cell: Cell) -> bool:
        """Whether a single straight wire runs through the cell."""
        x, y = cell
        return _CROSSING in (self._rows[y][x], self._columns[x][y])

    def route(self, a: Cell, b: Cell, shortest: int) -> list[Cell] | None:
        """The corners of the cheapest route from a to b; None if all are blocked, too long or cross too much."""
        if _length([a, b]) > _LONGEST:
            return None
        best, least = None, float("inf")
        for cost, corners in sorted(self._candidates(a, b)):
            if cost >= least:
                break
            crossings = self._crossings(corners)
            if crossings <= _MOST_CROSSINGS and _length(corners) >= shortest:
                least, best = min((least, best), (cost + _COST_OF_CROSSING * crossings, corners), key=lambda c: c[0])
        return best

    def _candidates(self, a: Cell, b: Cell) -> Iterator[tuple[int, list[Cell]]]:
        """Routes with their costs: from a to a horizontal lane, along a vertical channel, and by a lane to b."""
        (ax, ay), (bx, by) = a, b
        right, left = max(ax, bx), min(ax, bx)
        beyond_rows = max(len(self._rows[y].rstrip(b"\0")) for y in range(min(ay, by), max(ay, by) + 1)) + 2
        channels = {ax, bx, right + 2, right + 4, right + 6, left + 4, right - 4, left - 4, beyond_rows}
        for out, back, x in product(self._free_lanes(a), self._free_lanes(b), channels):
            if 1 < x < self._width + _BORDER - 1:
                corners = _straightened([a, (ax, ay + out), (x, ay + out), (x, by + back), (bx, by + back), b])
                if corners:
                    narrow = _COST_OF_NARROW_LANE * (out % 2 + back % 2)
                    yield _length(corners) + _COST_OF_BEND * len(corners) + narrow, corners

    def _free_lanes(self, end: Cell) -> list[int]:
        x, y = end
        return [lane for lane in _LANES if not lane or not self._columns[x][y + (1 if lane > 0 else -1)]]

    def _crossings(self, corners: list[Cell]) -> float:
        """How many wires a route crosses; infinite if it is blocked."""
        if any(self._rows[y][x] or self._columns[x][y] for x, y in corners[1:-1]):
            return float("inf")
        count = 0
        for (x0, y0), (x1, y1) in pairwise(corners):
            line, start, end = (self._rows[y0], x0, x1) if y0 == y1 else (self._columns[x0], y0, y1)
            met = line[min(start, end) + 1 : max(start, end)]
            if _BLOCKED in met:
                return float("inf")
            count += met.count(_CROSSING)
        return count


def cells(corners: list[Cell]) -> list[Cell]:
    """Every cell of the route with these corners."""
    way = corners[:1]
    for (x0, y0), (x1, y1) in pairwise(corners):
        dx, dy = (x1 > x0) - (x1 < x0), (y1 > y0) - (y1 < y0)
        way += [(x0 + dx * step, y0 + dy * step) for step in range(1, abs(x1 - x0) + abs(y1 - y0) + 1)]
    return way


def _length(corners: list[Cell]) -> int:
    return sum(abs(x1 - x0) + abs(y1 - y0) for (x0, y0), (x1, y1) in pairwise(corners))


def _straightened(points: list[Cell]) -> list[Cell]:
    """The points at which a route turns; none at all if it doubles back."""
    corners, heading = points[:1], (0, 0)
    for (x0, y0), (x1, y1) in pairwise(points):
        step = (x1 > x0) - (x1 < x0), (y1 > y0) - (y1 < y0)
        if step == (0, 0):
            continue
        if step == (-heading[0], -heading[1]):
            return []
        if step == heading:
            corners.pop()
        corners.append((x1, y1))
        heading = step
    return corners
