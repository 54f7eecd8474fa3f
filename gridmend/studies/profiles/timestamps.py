"""Parses dates and times in many formats. Unlike dateutil, it never guesses the order of day and month."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

EPOCH = datetime(1970, 1, 1)
DAY_S = 86_400

_SERIAL_OF_EPOCH = 25_569  # Spreadsheets count days from 30 December 1899.
_MONTHS = {
    name: number
    for number, names in enumerate(
        (
            *("january januar", "february februar", "march märz mär mrz", "april", "may mai", "june juni"),
            *("july juli", "august", "september sept", "october oktober okt", "november", "december dezember dez"),
        ),
        1,
    )
    for name in (names[:3], *names.split())
}
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
_ZONE_HOURS |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_CLOCK = re.compile(
    r"(?:^|(?<=\d)[t_]|\s)(?P<hour>\d{1,2})"
    r"(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?|h|uhr)?"
    rf" ?(?P<zone>{'|'.join(_ZONE_HOURS)})? ?(?:(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?$"
)
_COMPACT = re.compile(r"((?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01]))((?:[01]\d|2[0-4])(?:[0-5]\d){0,2})?")
_WEEKDAY_OR_FILLER = re.compile(
    r"\b((mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?|at|of)\b|(?<=\d)(st|nd|rd|th)"
)
_INTERVAL_END = re.compile(r"(?<=:\d\d)( [-\u2013] .*:.*|\u2013.*)")
_NUMBER = re.compile(r"\d{1,16}([.,]\d+)?")


class Timestamp(NamedTuple):
    wall_s: int  # what the clock shows, in seconds since 1970
    offset_s: int | None = None  # ahead of UTC, if the text says
    has_date: bool = True


def read_timestamps(cells: Sequence[str], day_first: bool) -> list[Timestamp | None]:
    """Parse a column; None for a cell that is not a time. The meaning of bare numbers is inferred from them all."""
    texts = [" ".join(cell[:100].casefold().split()) for cell in cells]
    numbers = [text for text in texts if _NUMBER.fullmatch(text)]
    if 2 * len(numbers) <= len(texts):
        return [_from_text(text, day_first) for text in texts]
    if all(map(_COMPACT.fullmatch, numbers)):
        return [_from_text(f"{text[:8]} {text[8:]}".strip(), day_first) for text in texts]
    values = {text: float(text.replace(",", ".")) for text in numbers}
    least = min(values.values())
    return [_from_number(values[text], least) if text in values else None for text in texts]


def shown(wall_s: int, has_date: bool) -> str:
    if has_date:
        text = (EPOCH + timedelta(seconds=wall_s)).isoformat(" ")
    else:
        text = f"{wall_s // 3600:02}:{wall_s // 60 % 60:02}:{wall_s % 60:02}"
    return text.removesuffix(":00")


def _from_number(value: float, least: float) -> Timestamp | None:
    if least < 10_000:  # hours from the start
        return Timestamp(round(value * 3600), has_date=False)
    if least < 100_000:  # A serial number is often saved with five decimals, which miss the minute by 0.4 s.
        seconds = (value - _SERIAL_OF_EPOCH) * DAY_S
        minute_s = 60 * round(seconds / 60)
        wall_s = minute_s if abs(seconds - minute_s) < 5 else round(seconds)
    else:
        wall_s = round(value if least < 1e11 else value / 1000)
    return Timestamp(wall_s) if wall_s < 1e11 else None


def _from_text(text: str, day_first: bool) -> Timestamp | None:
    text = _INTERVAL_END.sub("", text)
    if ":" not in text and (day_s := _day_s(text, day_first)) is not None:
        return Timestamp(day_s)
    if not (clock := _CLOCK.search(text)):
        return None
    day = text[: clock.start()]
    day_s, clock_s = _day_s(day, day_first) if day else 0, _clock_s(clock)
    if day_s is None or clock_s is None:
        return None
    offset_s = _ZONE_HOURS[clock["zone"]] * 3600 if clock["zone"] else None
    if clock["sign"]:
        offset_s = int(clock["sign"] + "60") * (int(clock["hours"]) * 60 + int(clock["minutes"] or 0))
    return Timestamp(day_s + clock_s, offset_s, bool(day))


def _clock_s(clock: re.Match[str]) -> int | None:
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", "."))
    if minute > 59 or second >= 60 or (clock["half"] and hour > 12):
        return None
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    clock_s = round(hour * 3600 + minute * 60 + second)
    return clock_s if clock_s <= DAY_S else None


@lru_cache(maxsize=1024)
def _day_s(text: str, day_first: bool) -> int | None:
    if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        text = " ".join(compact.groups())
    parts = re.findall(r"\d+|[^\W\d_]+|:", _WEEKDAY_OR_FILLER.sub("", text))
    if len(parts) != 3:
        return None
    if len(parts[0]) == 4:
        year, month, day = parts
    elif parts[1] in _MONTHS or (day_first and parts[0] not in _MONTHS):
        day, month, year = parts
    else:
        month, day, year = parts
    try:
        century = 0 if len(year) != 2 else 2000 if int(year) < 70 else 1900
        found = date(century + int(year), _MONTHS.get(month) or int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return (found - EPOCH.date()).days * DAY_S if 1900 <= found.year < 3000 else None
