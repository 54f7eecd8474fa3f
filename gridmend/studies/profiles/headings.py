"""What the headings of a profile mean: the time, or what a column scales and in which unit."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from gridmend.files.tables import MAX_HEADER_LINE, folded
from gridmend.studies.profiles.errors import quoted
from gridmend.studies.profiles.levels import Scaled
from plant_models.errors import InputError, unknown_name
from plant_models.network import Generator, Load, Network

KW_PER_UNIT = {"w": 0.001, "kw": 1.0, "mw": 1000.0}
_UNITS = (
    {unit: unit for unit in KW_PER_UNIT}
    | dict.fromkeys(("%", "percent", "pct"), "%")
    | dict.fromkeys(("pu", "p.u.", "perunit", "factor", "scale", "scaling", "multiplier", "mult", ""), "")
)
_TIME = re.compile(
    r"(utc|local|start|interval|unix)?"
    r"(date(and|/|&)?time|time(stamp|step|ofday)?|date|day|hours?|step|period|start|epoch|datum|(uhr)?zeit|t|ts)"
    r"(utc|local|start|ending|beginning)?([(\[].*[)\]])?"
)
_LOAD = re.compile(r"(total|system|all)?(loads?|demand|consumption)p?")
_GENERATION = re.compile(r"(total|all)?(generation|generators?|s?gen|production|pv|solar|wind|der|dg)p?")
_REMARK = re.compile(r"(remark|comment|note)s?|description|status|quality|weekday")
_BRACKETED = re.compile(r"(.*)[(\[]([^()\[\]]*)[)\]]")
_LAST_WORD = re.compile(r"(.*?)(?:[\s_/-]+(?:in\s+)?([^\s_/-]+)|(%))")


class Column(NamedTuple):
    position: int
    heading: str
    scaled: Scaled
    unit: str  # "" for a factor, "%", or one of KW_PER_UNIT


class _Meaning(NamedTuple):
    is_load: bool
    item: Load | Generator | None  # None for all of them


def unit_named(text: str) -> str | None:
    return _UNITS.get(folded(text))


class Headings:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._items: dict[str, list[Load | Generator]] = {}
        items: list[Load | Generator] = [*network.loads, *network.generators]
        for item in items:
            self._items.setdefault(_key(item.name), []).append(item)

    def choose_header(self, candidates: Sequence[Sequence[str]]) -> int:
        """The index of the first line that names both a time and something to scale, or else one of them."""
        scores = [
            any(map(self._is_time, cells)) + any(map(self._meanings, cells)) if len(cells) > 1 else 0
            for cells in candidates
        ]
        if not any(scores):
            raise InputError(f"none of the first {MAX_HEADER_LINE} lines names the columns, such as time and load")
        return scores.index(max(scores))

    def time_positions(self, headings: Sequence[str]) -> list[int]:
        """The time column, or the date and time columns. If no heading names one, it is the first column."""
        positions = [position for position, heading in enumerate(headings) if self._is_time(heading)]
        if len(positions) > 2:
            names = ", ".join(quoted(headings[position]) for position in positions)
            raise InputError(f"the columns {names} all give the time; keep one, or a date and a time")
        if not positions and self._meanings(headings[0]):
            raise InputError("no column gives the time; add one called time")
        return positions or [0]

    def columns(self, headings: dict[int, str]) -> list[Column]:
        """The columns of numbers, in an order that does not depend on the file's."""
        found: dict[_Meaning, tuple[int, str]] = {}
        for position, heading in headings.items():
            meaning, unit = self._meaning(heading)
            if meaning in found:
                raise InputError(f"the columns {headings[found[meaning][0]]!r} and {heading!r} scale the same thing")
            found[meaning] = position, unit
        if not found:
            raise InputError("there is no column beside the time; add one called load")
        own = {meaning.item for meaning in found}
        columns = []
        for (is_load, item), (position, unit) in found.items():
            every = self._network.loads if is_load else self._network.generators
            nominal_kw = item.p_kw if item else sum(other.p_kw for other in every if other not in own)
            scaled = Scaled(is_load, item.name if item else None, nominal_kw)
            columns.append(Column(position, headings[position], scaled, unit))
        return sorted(columns, key=lambda column: (not column.scaled.is_load, column.scaled.name or ""))

    def is_remark(self, heading: str) -> bool:
        return bool(_REMARK.fullmatch(folded(heading))) and not self._meanings(heading)

    def _is_time(self, heading: str) -> bool:
        return bool(_TIME.fullmatch(folded(heading).removeprefix("#"))) and _key(heading) not in self._items

    def _meaning(self, heading: str) -> tuple[_Meaning, str]:
        meanings = self._meanings(heading)
        if len(meanings) > 1:
            raise InputError(f"the column {heading!r} fits {len(meanings)} loads or generators; rename them")
        if not meanings:
            names = ["load", "generation", *(item.name for items in self._items.values() for item in items)]
            unknown = unknown_name("load or generator", heading[:80], names)
            raise InputError(f"column {quoted(heading)}: {unknown}; a unit may follow: %, pu, W, kW or MW")
        return meanings[0]

    def _meanings(self, heading: str) -> list[tuple[_Meaning, str]]:
        """What a heading may refer to, read as a name or else as a name and a unit."""
        if len(heading) > 250:
            return []
        readings = [(heading, "")]
        while split := _BRACKETED.fullmatch(readings[-1][0]) or _LAST_WORD.fullmatch(readings[-1][0]):
            if (unit := unit_named(split[split.lastindex or 0])) is None:
                break
            readings.append((split[1].strip(), readings[-1][1] or unit))  # as in "load factor (%)"
        for name, unit in readings:
            if items := self._items.get(_key(name)):
                items = [item for item in items if item.name == name] or items
                return [(_Meaning(isinstance(item, Load), item), unit) for item in items]
            word = re.sub(r"(factor|scale)$", "", folded(name))
            if (is_load := bool(_LOAD.fullmatch(word))) or _GENERATION.fullmatch(word):
                return [(_Meaning(is_load, None), unit)]
        return []


def _key(name: str) -> str:
    return folded(unicodedata.normalize("NFC", name))
