"""What the referee concludes: a rule was broken, with or without a cause that excuses it."""

from enum import Enum, StrEnum, auto
from typing import NamedTuple


class Asked(Enum):
    """How an operator asked for a command."""

    COMMAND = auto()
    APPROVAL = auto()
    RETURN = auto()  # by the word that the repair is done and the crew is clear


class Cause(StrEnum):
    """Why no controller could have foreseen a broken rule. docs/reference/plant.md explains each."""

    DEAD_SECTION = "fault had drawn no current"
    MASKED = "masked by another fault"
    LIKE_SOURCE_LOSS = "looked like a lost source"
    SAID_REPAIRED = "reported as repaired"
    ORDERED_BLIND = "ordered with no sign of a fault"
    LIKE_LOCKOUT = "opened during a reclose cycle"
    LIKE_OBEYING = "tripped with an open command under way"
    LIED = "a point lied with good quality"
    SLOW = "a report was slower than declared"
    WITHIN_DELAY = "happened within the report delay"
    POINT_STALE = "happened while its point was stale"
    NOT_FITTED = "no point reports it"
    NOT_METERED = "load was not metered"


class Finding(NamedTuple):
    text: str
    excuse: Cause | None = None


class Violation(NamedTuple):
    rule: str
    time: float  # seconds, by the plant's clock
    device: str
    text: str

    def __str__(self) -> str:
        return f"{self.rule}: at {self.time:.2f} s {self.device} {self.text}"


class Excusal(NamedTuple):
    violation: Violation
    cause: Cause

    def __str__(self) -> str:
        return f"{self.violation} (excused: {self.cause})"
