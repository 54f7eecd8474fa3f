"""A switching plan, in names and plain numbers."""

from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import Any, Literal

from solvers.restoration.limits import Margin


class Purpose(StrEnum):
    ISOLATE = "isolate"  # open a switch round the fault
    SPLIT = "split"  # switch between dark sections, to choose what a later close picks up
    BREAK = "break"  # interrupt live load, before it is moved
    RESTORE = "restore"  # energise sections that were dark
    TRANSFER = "transfer"  # energise load that the plan itself interrupted
    MANUAL = "manual"  # an operator's own command


@dataclass(frozen=True)
class Step:
    device: str
    action: Literal["open", "close"]
    purpose: Purpose
    picked_up_kw: float = 0.0  # negative when the step interrupts load
    customers: int = 0
    margin: Margin | None = None  # the tightest of those that this step narrows
    by_hand: bool = False


class Reason(StrEnum):
    FAULTED = "faulted"
    NO_PATH = "no path"
    LIMIT = "limit"


@dataclass(frozen=True)
class DarkSection:
    section: str
    load_kw: float
    customers: int
    reason: Reason
    detail: str = ""
    limit: Margin | None = None  # what picking it up would break


@dataclass(frozen=True)
class Plan:
    """A checked switching sequence that isolates faults and restores what it safely can.

    Attributes
    ----------
    faults, tripped, lost_sources : tuple of str
        The faulted equipment, the breakers that locked out, and the sources that were lost.
    steps : tuple of Step
        The operations in order, from the state just after the lockout.
    interrupted_kw, unserved_kw, restorable_kw : float
        The load that went dark, what is dark after the last step, and a bound on what any safe plan restores.
    dark : tuple of DarkSection
        The sections with load that stay dark, each with the reason.
    solver, seconds
        The solver's name, and the time spent planning.
    follow_up : Plan or None
        What a crew can restore afterwards with hand-operated switches.
    return_steps, return_refusal
        If asked for, the steps back to normal after the repair, or why there are none.
    """

    faults: tuple[str, ...]
    tripped: tuple[str, ...]
    lost_sources: tuple[str, ...]
    solver: str
    steps: tuple[Step, ...]
    interrupted_kw: float
    unserved_kw: float
    restorable_kw: float
    dark: tuple[DarkSection, ...]
    seconds: float
    follow_up: "Plan | None" = None
    return_steps: tuple[Step, ...] = ()
    return_refusal: str = ""

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)
