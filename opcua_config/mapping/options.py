"""The options column of a point list, such as `invert`, `scale=0,1` or `open=1 closed=2`."""

import math
import re
from collections.abc import Callable
from typing import Any

from opcua_config.mapping.address import Address
from opcua_config.mapping.points import Code, Options, Role
from plant_models.signals import MEASUREMENTS, Signal

MAX_PULSE_S = 5.0

_OPTION = re.compile(
    r"""(?P<name>object)\s*=\s*(?P<address>nsu=.+?)(?=\s+(?:invert\b|\w+\s*=)|$)  # an address may hold spaces
      | (?P<key>[^\s=]+|=)(?:\s*=\s*(?:"(?P<quoted>[^"]*)"|(?P<value>\S*)))?""",
    re.IGNORECASE | re.VERBOSE,
)


def parse_options(text: str, role: Role, signal: Signal | None) -> tuple[Options, list[str]]:
    """The options, and the cause of each mistake in them."""
    allowed, causes = _allowed(role, signal), []
    given: dict[str, Any] = {}
    for match in _OPTION.finditer(text):
        name = (match["name"] or match["key"]).casefold().replace("-", "_")
        name = "closed" if name == "close" else name
        try:
            if name not in allowed:
                raise ValueError(f"{role} takes {', '.join(allowed) or 'no options'}")
            if name in given:
                raise ValueError("it is given twice")
            given[name] = _PARSERS[name](match["address"] or match["quoted"] or match["value"] or "")
        except ValueError as error:
            causes.append(f"bad option {match[0]!r:.80}: {error}")
    options = Options(**given)
    return options, causes or _conflicts(options, role)


def _allowed(role: Role, signal: Signal | None) -> tuple[str, ...]:
    if role is Role.DOUBLE_POINT:
        return ("invert", "open", "closed", "moving")
    if role is Role.POSITION:
        return ("invert", "open", "closed")
    if role in (Role.COMMAND, Role.SELECT):
        return ("invert", "open", "closed", "object")
    if role in (Role.OPEN, Role.CLOSE):
        return ("invert", "pulse_s", "object")
    if role in (Role.OPENINGS, Role.RECLOSE_STATE):
        return ()
    return ("invert", "scale", "offset") if signal in MEASUREMENTS else ("invert",)


def _conflicts(options: Options, role: Role) -> list[str]:
    if (options.open is None) != (options.closed is None):
        return ["bad options: give both open= and closed=, or neither"]
    if options.open is not None and options.invert:
        return ["bad options: open= and closed= already give the sense, so leave out invert"]
    if options.open is not None and options.open == options.closed and role is not Role.SELECT:
        return ["bad options: open= and closed= are the same value"]
    if options.moving is not None and options.moving in (options.codes or (1, 2)):
        return ["bad options: moving= is the value of an end position"]
    return []


def _flag(text: str) -> bool:
    if text:
        raise ValueError("it takes no value")
    return True


def _number(text: str) -> float:
    if re.fullmatch(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}", text):
        raise ValueError(
            f"the comma could mean {text.replace(',', '.')} or {text.replace(',', '')}; write one of these"
        )
    plain = text.replace(",", ".").replace("\N{MINUS SIGN}", "-")
    if not re.fullmatch(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?", plain) or math.isinf(float(plain)):
        raise ValueError("it takes a number")
    return float(plain)


def _scale(text: str) -> float:
    if (scale := _number(text)) == 0:
        raise ValueError("a scale cannot be 0")
    return scale


def _pulse_s(text: str) -> float:
    if not 0 < (pulse_s := _number(text)) <= MAX_PULSE_S:
        raise ValueError(f"a pulse lasts more than 0 s and at most {MAX_PULSE_S:g} s")
    return pulse_s


def _code(text: str) -> Code:
    if not text:
        raise ValueError("it takes a whole number, true, false or a text")
    if text.casefold() in ("true", "false"):
        return int(text.casefold() == "true")
    return int(text) if re.fullmatch("[+-]?[0-9]{1,20}", text) else text


_PARSERS: dict[str, Callable[[str], object]] = {
    "invert": _flag,
    "scale": _scale,
    "offset": _number,
    "open": _code,
    "closed": _code,
    "moving": _code,
    "pulse_s": _pulse_s,
    "object": Address.parse,
}
