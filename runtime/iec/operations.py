"""The standard functions that Python has no operator for. Results are exact: `ranges` wraps and rounds them."""

import math
from collections.abc import Callable
from typing import Any

from runtime.datatypes import DATE, TOD, IecType
from runtime.iec.ranges import NS_PER_S, OperandError, ZeroDivisorError, checked_string, to_ns
from runtime.iec.time_text import parse_date, to_datetime


def divide(dividend: Any, divisor: Any) -> Any:
    """Integers are truncated toward zero."""
    if divisor == 0:
        raise ZeroDivisorError("division by zero")
    if isinstance(dividend, float) or isinstance(divisor, float):
        return dividend / divisor
    quotient = abs(dividend) // abs(divisor)
    return quotient if (dividend < 0) == (divisor < 0) else -quotient


def modulo(dividend: int, divisor: int) -> int:
    """Has the sign of the dividend. The standard defines it as 0 for a divisor of 0."""
    return dividend - divide(dividend, divisor) * divisor if divisor else 0


def divide_duration(duration_s: float, divisor: float) -> float:
    return divide(to_ns(duration_s), divisor) / NS_PER_S


def power(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except (OverflowError, ValueError):
        if base < 0 and exponent % 1:
            return math.nan
        return math.copysign(math.inf, base) if exponent % 2 == 1 else math.inf


def ieee(function: Callable[[float], float]) -> Callable[[float], float]:
    """A function of `math` that gives infinity or NaN as IEEE 754 does, where Python would raise."""

    def total(value: float) -> float:
        try:
            return function(value)
        except OverflowError:
            return math.inf
        except ValueError:
            return -math.inf if value == 0 else math.nan  # Only the logarithms refuse 0.

    return total


def invert(bits: int) -> int:
    return not bits if isinstance(bits, bool) else ~bits


def shift_left(width: int, bits: int, places: int) -> int:
    return _in_type_of(bits, (bits << min(_count(places), width)) % 2**width)


def shift_right(width: int, bits: int, places: int) -> int:
    return _in_type_of(bits, bits >> min(_count(places), width))


def rotate_left(width: int, bits: int, places: int) -> int:
    places = _count(places) % width
    return _in_type_of(bits, (bits << places | bits >> (width - places)) % 2**width)


def rotate_right(width: int, bits: int, places: int) -> int:
    return rotate_left(width, bits, -_count(places) % width)


def _in_type_of(operand: int, result: int) -> int:
    return type(operand)(result)  # A BOOL stays a bool.


def _count(number: int) -> int:
    if number < 0:
        raise OperandError(f"the count {number} is negative")
    return number


def multiplex(selector: int, *values: Any) -> Any:
    if not 0 <= selector < len(values):
        raise OperandError(f"K is {selector}, and must be 0 to {len(values) - 1}")
    return values[selector]


def length(text: str) -> int:
    return len(checked_string(text))


def left(text: str, count: int) -> str:
    return text[: _count(count)]


def right(text: str, count: int) -> str:
    return text[max(len(text) - _count(count), 0) :]


def middle(text: str, count: int, position: int) -> str:
    return left(text[_index(position) :], count)


def insert(text: str, inserted: str, after: int) -> str:
    return text[: _count(after)] + inserted + text[after:]


def replace(text: str, replacement: str, count: int, position: int) -> str:
    start = _index(position)
    return text[:start] + replacement + text[start + _count(count) :]


def find(text: str, wanted: str) -> int:
    return checked_string(text).find(wanted) + 1 if wanted else 0


def _index(position: int) -> int:
    if position < 1:
        raise OperandError(f"the position is {position}, and positions count from 1")
    return position - 1


def make_date(year: int, month: int, day: int) -> int:
    return _assembled(f"{year}-{month}-{day}", DATE)


def make_time_of_day(hour: int, minute: int, second: int, millisecond: int) -> int:
    if not 0 <= millisecond < 1000:
        raise OperandError(f"the millisecond is {millisecond}, and must be 0 to 999")
    return _assembled(f"{hour}:{minute}:{second}.{millisecond:03}", TOD)


def make_date_and_time(year: int, month: int, day: int, *time_of_day: int) -> int:
    return make_date(year, month, day) + make_time_of_day(*time_of_day)


def _assembled(text: str, data_type: IecType[Any]) -> int:
    try:
        return parse_date(text, data_type)
    except ValueError as error:
        raise OperandError(f"{text} is not a {data_type.name}: {error}") from None


def day_of_week(date_ns: int) -> int:
    """0 is Sunday."""
    return to_datetime(date_ns).isoweekday() % 7
