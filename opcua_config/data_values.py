"""What a DataValue's status code and timestamp say of its value."""

from datetime import UTC, datetime
from typing import Any

from asyncua import ua

from field_links import RawValue
from plant_models.signals import Quality

# These say that a person or the server supplied the value, and not the field. The variants of GoodEdited count too.
_OVERRIDDEN = ("GoodLocalOverride", "GoodEdited", "UncertainSubstituteValue", "UncertainSimulatedValue")
_CODE_BITS = 0xFFFF0000  # The rest are flags, such as that of a queue's overflow.
_NO_CLOCK = datetime(1971, 1, 1, tzinfo=UTC)  # A clock that was never set counts from 1601 or 1970.
_MOST_AHEAD_S = 1.0  # A source timestamp that is further ahead of the server's clock is ignored.


def status_name(status: ua.StatusCode | None) -> str:
    return "Good" if status is None else ua.StatusCode(ua.UInt32(status.value & _CODE_BITS)).name


def good_value(data: ua.DataValue) -> Any:
    """None unless the status is good."""
    if data.Value is None or (data.StatusCode is not None and not data.StatusCode.is_good()):
        return None
    return data.Value.Value


def raw_value(data: ua.DataValue, time: float | None = None) -> RawValue:
    if data.Value is not None and status_name(data.StatusCode).startswith(_OVERRIDDEN):
        return RawValue(data.Value.Value, Quality.OVERRIDDEN, time)
    value = good_value(data)
    return RawValue(None, Quality.STALE) if value is None else RawValue(value, Quality.GOOD, time)


def written_value(value: ua.Variant) -> ua.DataValue:
    """Many servers refuse a write that carries a status or a time."""
    return ua.DataValue(value, None)


def change_time(data: ua.DataValue, published: datetime, received_s: float) -> float | None:
    """When the value changed, on the clock of `received_s`. Only its age is taken from the server's clock."""
    if data.SourceTimestamp is None or data.SourceTimestamp < _NO_CLOCK:
        return None
    age_s = (published - data.SourceTimestamp).total_seconds()
    return None if age_s < -_MOST_AHEAD_S else received_s - max(age_s, 0.0)
