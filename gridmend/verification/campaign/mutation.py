"""Disables one safety check, to show that the campaign would notice."""

from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from typing import Any
from unittest.mock import patch

from blocks.flisr.safety_rules import RULES, Command
from gridmend.journal import Event
from gridmend.verification.campaign.safeguards import SAFEGUARDS
from gridmend.verification.scenarios.failure_injection import ScenarioJournal
from plant_models.errors import InputError

_JOURNAL_FIRST = "journal before send"


def safety_checks() -> list[str]:
    return [*RULES, _JOURNAL_FIRST, *SAFEGUARDS]


def require_check(check: str | None, checks: Collection[str]) -> None:
    if check and check not in checks:
        raise InputError(f"no safety check is called {check!r}; there are: {', '.join(checks)}")


def without_rule(rules: dict[str, Any], name: str) -> AbstractContextManager[object]:
    return patch.dict(rules, {name: lambda _: None})


@contextmanager
def without_check(check: str) -> Iterator[None]:
    require_check(check, safety_checks())
    append = ScenarioJournal.append

    def append_lazily(journal: ScenarioJournal, event: Event, durable: bool = False, remember: Any = None) -> None:
        append(journal, event, False, remember)

    with ExitStack() as patches:
        if check == _JOURNAL_FIRST:
            patches.enter_context(patch.object(ScenarioJournal, "append", append_lazily))
        else:
            for one in SAFEGUARDS[check].patches() if check in SAFEGUARDS else [without_rule(RULES, check)]:
                patches.enter_context(one)
        yield


@contextmanager
def checks_in_play() -> Iterator[set[str]]:
    """Collects the rules that object to some command. Disabling any other would not change the run."""
    in_play = {_JOURNAL_FIRST}

    def noting(check: str, rule: Callable[[Command], str | None], command: Command) -> str | None:
        if reason := rule(command):
            in_play.add(check)
        return reason

    with patch.dict(RULES, {check: partial(noting, check, rule) for check, rule in RULES.items()}):
        yield in_play
