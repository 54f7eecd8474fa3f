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
    """`steps` start from the state just after `tripped` has locked out and `lost_sources` have gone."""

    faults: tuple[str, ...]
    tripped: tuple[str, ...]
    lost_sources: tuple[str, ...]
    solver: str
    steps: tuple[Step, ...]
    interrupted_kw: float
    unserved_kw: float
    restorable_kw: float  # no safe plan with these devices restores more of `interrupted_kw`
    dark: tuple[DarkSection, ...]  # those with load
    seconds: float
    follow_up: "Plan | None" = None  # for a crew, once `steps` are done, if hand-operated switches can do more
    return_steps: tuple[Step, ...] = ()  # after the repair, if they were asked for
    return_refusal: str = ""  # why there are none

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)
