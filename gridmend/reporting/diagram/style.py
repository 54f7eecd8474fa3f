"""The diagram's CSS and its legend."""

from importlib.resources import files

from gridmend.reporting.diagram.css_classes import HIGH_PERCENT, OVERLOAD_PERCENT
from gridmend.reporting.diagram.detail import MINOR_SHOWS_AT
from gridmend.reporting.diagram.labels import TIERS, zoom_of
from gridmend.reporting.diagram.symbols import SYMBOLS

# A little slack, so that what has room at exactly the zoom of its tier does show there.
STYLE = (
    files(__package__).joinpath("diagram.css").read_text(encoding="utf-8")
    + f".diagram {{ --minor-shows-at: {MINOR_SHOWS_AT}; }}\n"
    + "".join(f".diagram .z{tier} {{ --limit: {1.001 / zoom_of(tier):.4g}; }}\n" for tier in range(TIERS + 1))
)

_WIRE = '<path class="dg-wire" d="M-17 0H17"/>'


def legend() -> str:
    """An HTML list. It has no ids, so a page may hold it beside any number of diagrams."""
    feeders = "".join(_section(f"feeder{n}", f'<path class="dg-wire" d="M{12 * n - 17} 0h10"/>') for n in range(3))
    entries = {
        "Live, by feeder": feeders,
        "Busbar or high voltage": _section("station", _WIRE),
        "Dark": _section("dark", _WIRE + SYMBOLS["bus"]),
        "Faulted": _marked("faulted", 8),
        "Under work": _marked("tagged", -7),
        "State unknown": _section("stale", f'<g transform="translate(0 6)">{_WIRE}{SYMBOLS["state"]}</g>'),
        f"Loaded to {HIGH_PERCENT} % or more": _band("high"),
        f"Over {OVERLOAD_PERCENT} %": _band("overload"),
        "Breaker": _switch("closed", "breaker"),
        "Load-break switch": _switch("closed"),
        "Disconnector": _switch("closed", "disconnector"),
        "Open": _switch("open"),
        "Moving": _switch("moving"),
        "Not in normal position": _switch("open off-normal"),
        "Position unknown": _switch("stale"),
        "Locked out": _switch("open locked-out", "breaker", (-5, -6)),
        "Failed": _switch("closed failed", shift=(6, -6)),
        "Tagged": _switch("closed tagged", shift=(6, -6)),
        "Local control": _switch("closed local", shift=(-5, -6)),
        "Fault passed": _switch("closed fault-passed", shift=(0, -7)),
        "Source": f'<g class="source">{SYMBOLS["source"]}</g>',
        "Transformer": SYMBOLS["transformer"],
        "Load": f'<g transform="translate(0 -5)">{SYMBOLS["load"]}</g>',
    }
    items = "".join(
        f'<li><svg width="36" height="26" viewBox="-18 -13 36 26" aria-hidden="true">{picture}</svg>{meaning}</li>'
        for meaning, picture in entries.items()
    )
    return f'<ul class="diagram-legend">{items}</ul>'


def _section(state: str, content: str) -> str:
    return f'<g class="section {state}">{content}</g>'


def _marked(state: str, down: int) -> str:
    mark = f'<g transform="scale(.55)">{SYMBOLS["state"]}</g>'
    return _section(state, f'<g transform="translate(0 {down})">{_WIRE}{mark}</g>')


def _band(state: str) -> str:
    return f'<path class="band {state}" d="M-17 0H17"/>{_section("feeder0", _WIRE)}'


def _switch(state: str, kind: str = "load-break", shift: tuple[int, int] = (0, 0)) -> str:
    return f'<g class="switch {state}" transform="translate({shift[0]} {shift[1]})">{SYMBOLS[kind]}</g>'
