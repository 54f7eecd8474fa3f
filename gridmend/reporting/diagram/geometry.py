"""The input of a layout (links between buses) and its output (positions and routes)."""

from collections import defaultdict
from dataclasses import dataclass, field

from plant_models.grid import Floats, Grid

Point = tuple[float, float]
WIDTH, HEIGHT = 1000, 680  # the diagram's share of a laptop screen, in pixels


@dataclass(frozen=True)
class Link:
    """A line, transformer or bus coupler, with its switches in order from `a` to `b`.

    a ── near switches ── branch ── far switches ── b
    """

    a: int
    b: int
    near: tuple[int, ...]
    far: tuple[int, ...]
    branch: int | None
    is_transformer: bool
    normally_closed: bool

    def other(self, bus: int) -> int:
        return self.a + self.b - bus


@dataclass(frozen=True)
class Route:
    """The path of a link from `a` to `b`. The numbers are indexes into `points`."""

    points: list[Point]
    switch_points: list[int]  # of the near switches, then the far ones
    middle: int  # of the transformer's symbol or the line's name
    gap: int | None = None  # the link is drawn as two stubs, with nothing between this point and the next


@dataclass(frozen=True)
class Layout:
    """Positions at any scale, with y downwards. There is a route for each link."""

    buses: Floats
    routes: list[Route]
    bars: dict[int, tuple[Point, Point]] = field(default_factory=dict)  # the buses that are drawn as busbars


def links_of(grid: Grid) -> list[Link]:
    """The links of a grid: first the branches, in their own order, then the bus couplers."""
    on_terminal = defaultdict(list)
    for switch, terminal in enumerate(grid.switch_terminal.tolist()):
        on_terminal[terminal].append(switch)
    normal, links = grid.normal.tolist(), []
    for branch, (a, b) in enumerate(grid.branch_buses.tolist()):
        near, far = tuple(on_terminal[2 * branch]), tuple(reversed(on_terminal[2 * branch + 1]))
        closed = all(normal[switch] for switch in near + far)
        links.append(Link(a, b, near, far, branch, branch >= len(grid.network.lines), closed))
    for switch, b in zip(grid.couplers.tolist(), grid.coupled_bus.tolist(), strict=True):
        links.append(Link(int(grid.switch_bus[switch]), b, (switch,), (), None, False, normal[switch]))
    return links


def links_by_bus(buses: int, links: list[Link]) -> list[list[int]]:
    found: list[list[int]] = [[] for _ in range(buses)]
    for number, link in enumerate(links):
        found[link.a].append(number)
        found[link.b].append(number)
    return found
