"""The curves of a resilience study, for a page and for the terminal."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

from markupsafe import Markup

from gridmend.files.text import counted, printable
from gridmend.reporting.pages import Axis, Series, line_chart
from gridmend.studies.resilience.points import Point
from gridmend.studies.resilience.trials import BOUND, NO_RECONFIGURATION

Sections: TypeAlias = dict[str, dict[str, list[Point]]]
"""The points by heading, then by family."""

_SERVED = Axis("fraction served", (0, 0.25, 0.5, 0.75, 1))


def sections(points: Iterable[Point]) -> Sections:
    grouped: Sections = defaultdict(lambda: defaultdict(list))
    for point in points:
        setting = f"{counted(point.sources, 'source')}, dormant share {point.dormant_share:g}"
        grouped[f"{point.kind.capitalize()} failures: {setting}"][point.family].append(point)
    return grouped


def panel(curve: Sequence[Point], solver: str) -> Markup:
    """A chart of one solver's curve, with the curves for no reconfiguration and for the upper bound."""
    series = [
        Series(
            name,
            [(point.failures, point.served[name].mean) for point in curve],
            band=[(point.served[name].low, point.served[name].high) for point in curve],
        )
        for name in (solver, NO_RECONFIGURATION, BOUND)
    ]
    failures = Axis.covering(f"failed {curve[0].kind}s", [point.failures for point in curve], whole=True, intervals=4)
    title = f"Fraction served by {solver} against {failures.label}: {curve[0].family}"
    return line_chart(title, series, failures, _SERVED, width=240, height=200, key=False)


def text_tables(grouped: Sections, methods: Sequence[str]) -> Iterator[str]:
    for heading, curves in grouped.items():
        rows = [["graph", "failed", *methods]]
        for family, curve in curves.items():
            rows += [[printable(family), str(point.failures), *_cells(point, methods)] for point in curve[1:]]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        yield from ("", heading)
        yield from ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _cells(point: Point, methods: Sequence[str]) -> list[str]:
    return [f"{one.mean:.3f} ({one.low:.2f}-{one.high:.2f})" for one in (point.served[name] for name in methods)]
