"""The options column of a point list, such as `invert`, `scale=0,1` or `open=1 closed=2`."""

import math
import re
from collections.abc import Callable, Hashable
from typing import Any

from field_links.points import PULSES, READINGS, TEST_INPUTS, Code, Options, Role
from plant_models.signals import MEASUREMENTS

MAX_PULSE_S = 5.0
MAX_TIMEOUT_S = 3600.0
MAX_BIT = 63

_OPTION = re.compile(
    r"""(?P<name>object)\s*=\s*(?P<address>\w+=.+?)(?=\s+(?:invert\b|\w+\s*=)|$)  # an address may hold spaces
      | (?P<key>[^\s=]+|=)(?:\s*=\s*(?:"(?P<quoted>[^"]*)"|(?P<value>\S*)))?""",
    re.IGNORECASE | re.VERBOSE,
)
_ALLOWED: dict[Role, tuple[str, ...]] = {
    Role.POSITION: ("invert", "open", "closed", "bit"),
    Role.DOUBLE_POINT: ("invert", "open", "closed", "moving"),
    Role.RECLOSE_STATE: ("ready", "running", "locked_out", "not_ready"),
    Role.OPENINGS: (),
    Role.HEARTBEAT: ("timeout_s", "bit"),
    Role.COMMAND: ("invert", "open", "closed", "object"),
    Role.SELECT: ("invert", "open", "closed", "object"),
}


def parse_options(text: str, role: Role, parse_address: Callable[[str], Hashable] = str) -> tuple[Options, list[str]]:
    """The options, and the cause of each mistake in them. `parse_address` raises ValueError."""
    allowed, causes = _allowed(role), []
    parsers = _PARSERS | {"object": parse_address}
    given: dict[str, Any] = {}
    for match in _OPTION.finditer(text):
        name = (match["name"] or match["key"]).casefold().replace("-", "_")
        name = "closed" if name == "close" else name
        try:
            if name == "bit" and role not in READINGS and name not in allowed:
                raise ValueError(f"{role} is written, and writing one bit would overwrite the rest of its word")
            if name not in allowed:
                raise ValueError(f"{role} takes {', '.join(allowed) or 'no options'}")
            if name in given:
                raise ValueError("it is given twice")
            given[name] = parsers[name](match["address"] or match["quoted"] or match["value"] or "")
        except ValueError as error:
            causes.append(f"bad option {match[0]!r:.80}: {error}")
    options = Options(**given)
    return options, causes or _conflicts(options, role)


def _allowed(role: Role) -> tuple[str, ...]:
    if role in PULSES:
        return ("invert", "pulse_s", "object")
    if (READINGS.get(role) or TEST_INPUTS.get(role)) in MEASUREMENTS:
        return ("invert", "scale", "offset")
    return _ALLOWED.get(role, ("invert", "bit") if role in READINGS else ("invert",))


def _conflicts(options: Options, role: Role) -> list[str]:
    if (options.open is None) != (options.closed is None):
        return ["bad options: give both open= and closed=, or neither"]
    if options.open is not None and options.invert:
        return ["bad options: open= and closed= already give the sense, so leave out invert"]
    if options.open is not None and options.open == options.closed and role is not Role.SELECT:
        return ["bad options: open= and closed= are the same value"]
    if options.moving is not None and options.moving in (options.codes or (1, 2)):
        return ["bad options: moving= is the value of an end position"]
    if options.bit is not None and not {*(options.codes or ())} <= {0, 1}:
        return ["bad options: a bit is 0 or 1, so open= and closed= can be nothing else"]
    codes = [str(code).casefold() for code, _ in options.reclose_codes]
    if repeated := [code for code in codes if codes.count(code) > 1]:
        return [f"bad options: the value {repeated[0]:.40} is given twice"]
    if (options.ready or options.running) and not options.locked_out:
        return ["bad options: a table of reclose states needs locked_out="]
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


def _timeout_s(text: str) -> float:
    if not 0 < (timeout_s := _number(text)) <= MAX_TIMEOUT_S:
        raise ValueError(f"a timeout is more than 0 s and at most {MAX_TIMEOUT_S:g} s")
    return timeout_s


def _bit(text: str) -> int:
    if not re.fullmatch("[0-9]{1,2}", text) or int(text) > MAX_BIT:
        raise ValueError(f"it takes a whole number from 0, the least significant bit, to {MAX_BIT}")
    return int(text)


def _codes(text: str) -> tuple[Code, ...]:
    if not all(parts := [part.strip() for part in text.split(",")]):
        raise ValueError("it takes one value, or several with commas and no spaces between them")
    return tuple(map(_code, parts))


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
    "bit": _bit,
    "timeout_s": _timeout_s,
    "ready": _codes,
    "running": _codes,
    "locked_out": _codes,
    "not_ready": _codes,
}
