"""The symbols, in screen pixels round their centre. The CSS shows the parts that the state calls for."""

import math

from gridmend.reporting.diagram.geometry import Point

SOURCE_RADIUS, _SOURCE_STEM = 10, 24

_BOLT = "M2-6-4 1h3l-1 5 6-7H1z"
_LETTER_T = "M-3.5-3.5h7v2H1v5.5h-2v-5.5h-2.5z"
_QUESTION = "M-2-1.6c0-2.8 4-2.8 4 0C2-.2 0-.2 0 1.2M0 3v.4"

# Badges stand in a row below a switch, as its name is usually above.
_BADGES = {
    "tag": ("m-13 14", "m-6-3 3-3h6l3 3v9h-12z", "m-3-2.5h6m-3 0v6.5"),
    "hand": ("m13 14", "m-6-6h12v12h-12z", "m-2-3.5v6.5h5"),
    "failure": ("m-13 14", "m0-8 8 14h-16z", "m0-3v4m0 2.5v.5"),
    "lock": ("m13 14", "m-6-2h2v-2a4 4 0 0 1 8 0v2h2v9h-12z", "m0 1v3m-1.5-7a1.5 2 0 0 1 3 0z"),
}


def _switch(outline: str, half: str) -> str:
    """Filled is closed, hollow is open, and half filled is on its way."""
    badges = "".join(
        f'<path class="dg-badge dg-{name}" d="M0 0{at}{plate}"/><path class="dg-sign dg-{name}" d="M0 0{at}{sign}"/>'
        for name, (at, plate, sign) in _BADGES.items()
    )
    return (
        f'<circle class="dg-hit" r="10"/><path class="dg-body" d="{outline}"/>'
        f'<switch class="dg-extras"><g><path class="dg-half" d="{half}"/>'
        f'<path class="dg-doubt" d="{_QUESTION}"/>'
        f'<path class="dg-flash" d="M0 13m2-6-6 7h3l-1 5 6-7h-3z"/>{badges}</g></switch>'
    )


SYMBOLS = {
    "breaker": _switch("M-6-6H6V6H-6z", "M-6-6V6H6z"),
    "load-break": _switch("M-5 0A5 5 0 0 0 5 0A5 5 0 0 0-5 0z", "M-3.5-3.5A5 5 0 0 0 3.5 3.5z"),
    "disconnector": _switch("M0-7 7 0 0 7-7 0z", "M0-7V7L-7 0z"),
    "bus": '<circle class="dg-hit" r="7"/><circle class="dg-node" r="2.6"/>',
    "load": '<circle class="dg-hit" r="7"/><path class="dg-node" d="M0 0V7H-3.4L0 13 3.4 7H0"/>'
    '<circle class="dg-node" r="2.6"/>',
    "transformer": '<circle class="dg-coil" cx="-4" r="7"/><circle class="dg-coil" cx="4" r="7"/>'
    '<circle class="dg-line" cx="-4" r="7"/>',
    "source": f'<circle class="dg-hit" r="14"/><circle class="dg-coil" r="{SOURCE_RADIUS}"/>'
    '<path class="dg-line" d="M-6 0q3-7 6 0t6 0"/><path class="dg-cross" d="M-9-9 9 9M9-9-9 9"/>',
    "arrow": '<path class="dg-node" d="M-2-3.5 4 0-2 3.5z"/>',
    "state": '<g class="dg-fault"><circle class="dg-glow" cy="-24" r="16"/>'
    f'<g transform="translate(0 -24)"><path class="dg-pin" d="M0 17-7 8A10.5 10.5 0 1 1 7 8z"/>'
    f'<path class="dg-ink" d="{_BOLT}"/></g></g>'
    '<g class="dg-work" transform="translate(0 18)"><path class="dg-pin" d="M0-15 8-5V8H-8V-5z"/>'
    f'<path class="dg-ink" d="{_LETTER_T}"/></g>'
    f'<path class="dg-unknown dg-line" transform="translate(0 -11)scale(1.3)" d="{_QUESTION}"/>',
}


def definitions(prefix: str) -> str:
    return "<defs>" + "".join(f'<g id="{prefix}y-{name}">{parts}</g>' for name, parts in SYMBOLS.items()) + "</defs>"


def source_centre(angle: float) -> Point:
    return _SOURCE_STEM * math.cos(angle), _SOURCE_STEM * math.sin(angle)
