"""Takes one safety check out of the controller, to show that the campaign would notice."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

from blocks.flisr.safety_rules import RULES
from gridmend.journal import Event
from gridmend.scenarios.seams import FragileJournal
from plant_models.errors import InputError

_JOURNAL_FIRST = "journal before send"


def safety_checks() -> list[str]:
    return [*RULES, _JOURNAL_FIRST]


def require_check(check: str) -> None:
    if check not in safety_checks():
        raise InputError(f"no safety check is called {check!r}; there are: {', '.join(safety_checks())}")


@contextmanager
def without_check(check: str) -> Iterator[None]:
    require_check(check)
    append = FragileJournal.append

    def append_lazily(journal: FragileJournal, event: Event, durable: bool = False, remember: Any = None) -> None:
        append(journal, event, False, remember)

    if check == _JOURNAL_FIRST:
        with patch.object(FragileJournal, "append", append_lazily):
            yield
    else:
        with patch.dict(RULES, {check: lambda command: None}):
            yield
