"""Formats times and durations for a report. All are UTC."""

from datetime import datetime


def duration(seconds: float) -> str:
    if round(seconds, 1) < 60:
        return f"{seconds:.1f} s"
    minutes, rest_s = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours:,} h {minutes:02} min" if hours else f"{minutes} min {rest_s:02} s"


def offset(time: datetime, began: datetime) -> str:
    seconds = round((time - began).total_seconds(), 1)
    return ("\N{MINUS SIGN}" if seconds < 0 else "+") + duration(abs(seconds))


def time_of_day(time: datetime, began: datetime) -> str:
    """The time, with its date if that is not the day on which the incident began."""
    return time.strftime("%H:%M:%S.%f" if time.date() == began.date() else "%Y-%m-%d %H:%M:%S.%f")[:-3]
