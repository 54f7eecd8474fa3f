"""Takes one safety check out of the controller, to show that the campaign would notice."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any
from unittest.mock import patch

from blocks.flisr.safety_rules import RULES, Command
from gridmend.journal import Event
from gridmend.verification.campaign.weakenings import WEAKENINGS
from gridmend.verification.scenarios.seams import FragileJournal
from plant_models.errors import InputError

_JOURNAL_FIRST = "journal before send"


def safety_checks() -> list[str]:
    return [*RULES, _JOURNAL_FIRST, *WEAKENINGS]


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
    elif check in WEAKENINGS:
        with ExitStack() as patches:
            for one in WEAKENINGS[check].patches():
                patches.enter_context(one)
            yield
    else:
        with patch.dict(RULES, {check: lambda command: None}):
            yield


@contextmanager
def checks_in_play() -> Iterator[set[str]]:
    """Collects the rules that object to a command. A run is the same without any of the others."""
    in_play = {_JOURNAL_FIRST}

    def noting(check: str, rule: Callable[[Command], str | None], command: Command) -> str | None:
        if reason := rule(command):
            in_play.add(check)
        return reason

    with patch.dict(RULES, {check: partial(noting, check, rule) for check, rule in RULES.items()}):
        yield in_play
