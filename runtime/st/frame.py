"""The state of one run: its variables, and the work that it may still do.

Arrays and structures are tuples, which anything may share. The first write to an element thaws the tuple into a list
that only its variable holds, so further writes are cheap. Reading the whole, or ending the run, freezes it again.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

from runtime.st.limits import WORK_BUDGET

_CHARACTERS_PER_UNIT = 16
_COPIED_ELEMENTS_PER_UNIT = 8


class BudgetExceeded(Exception):
    """The run has used its work budget. The enclosing loop or algorithm turns this into an EndlessLoopError."""


class _WorkCounter:
    """Adds up the work of finished runs, so that the blocks that an algorithm calls count against its budget."""

    __slots__ = ("spent",)

    def __init__(self) -> None:
        self.spent = 0


FINISHED_WORK = _WorkCounter()


class Frame:
    __slots__ = ("block", "locals", "thawed", "work_left")

    def __init__(self, block: Any, local_values: list[Any]) -> None:
        self.block = block
        self.locals = local_values
        self.work_left = WORK_BUDGET
        self.thawed: list[tuple[dict[str, Any], str]] = []

    def spend(self, work: int) -> None:
        self.work_left -= work
        if self.work_left < 0:
            raise BudgetExceeded

    def thaw(self, holder: Any, key: Any) -> list[Any]:
        """`holder[key]`, made ready for writes to its elements."""
        value = holder[key]
        if type(value) is not list:
            self.spend(2 + len(value) // _COPIED_ELEMENTS_PER_UNIT)
            value = holder[key] = list(value)
            if type(holder) is dict:
                self.thawed.append((holder, key))
        return value

    def frozen(self, value: Any) -> Any:
        """The value with its lists turned back into tuples, so that it may be shared."""
        if type(value) is not list:
            return value
        self.spend(8 + len(value))
        return tuple([self.frozen(part) if type(part) is list else part for part in value])

    def freeze_block(self) -> None:
        for holder, key in self.thawed:
            holder[key] = _frozen(holder[key])


Code: TypeAlias = Callable[[Frame], Any]


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if type(value) is list else value


def traversal_work(value: Any) -> int:
    """The work of going through a value once."""
    if isinstance(value, tuple):
        return 4 + sum(map(traversal_work, value))
    return 3 + len(value) // _CHARACTERS_PER_UNIT if isinstance(value, str) else 3
