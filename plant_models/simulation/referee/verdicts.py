"""What the referee concludes: a rule was broken, with or without a cause that excuses it."""

from enum import Enum, StrEnum, auto
from typing import NamedTuple


class Asked(Enum):
    """How an operator asked for a command."""

    COMMAND = auto()
    APPROVAL = auto()
    RETURN = auto()  # by the word that the repair is done and the crew is clear


class Cause(StrEnum):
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
    OUT_OF_TOUCH = "happened while its point was stale"
    NOT_FITTED = "no point reports it"
    NOT_METERED = "load was not metered"

    @property
    def explanation(self) -> str:
        """Why no controller could have foreseen it."""
        return _EXPLANATIONS[self]


_EXPLANATIONS = {
    Cause.DEAD_SECTION: "It struck a dead section, or after the last trip, so no sensor had anything to sense.",
    Cause.MASKED: "Another fault took its current, or set the indicators beyond it, so they show that one alone.",
    Cause.LIKE_SOURCE_LOSS: "No breaker tripped and no indicator lies between it and the source, which just went dead.",
    Cause.SAID_REPAIRED: "An operator said that it was repaired, and only a close can show otherwise.",
    Cause.ORDERED_BLIND: "No indicator, trip signal or reclose cycle had reported a fault, and an operator ordered it.",
    Cause.LIKE_LOCKOUT: "Somebody opened a breaker just after a real trip, which reads as its next trip would.",
    Cause.LIKE_OBEYING: "The breaker reads as having obeyed that command, which would have ended its reclose cycle.",
    Cause.LIED: "The point that would have shown it gave a wrong value, and marked it as good.",
    Cause.SLOW: "The report that would have shown it took longer than the site says that reports can take.",
    Cause.WITHIN_DELAY: "It was so recent that its first report was still on its way.",
    Cause.OUT_OF_TOUCH: "It changed after its point went stale or was overridden, and nothing else showed it.",
    Cause.NOT_FITTED: "The site has no point for it, and nothing else showed it.",
    Cause.NOT_METERED: "No breaker's meter had reported the load, to within 1 %, or the loss of its generation.",
}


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
