"""What a test found, as text and as JSON."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from gridmend.files.text import counted, printable
from gridmend.verification.bench.timing import Operation
from gridmend.verification.scenarios import Outcome
from plant_models.signals import Signal


@dataclass
class Result:
    """`outcome` is None if the scenario was not played to its end. `errors` are the bench's own reasons to fail it."""

    path: Path
    real_signals: Mapping[str, frozenset[Signal]] = field(default_factory=dict)
    outcome: Outcome | None = None
    preparation: list[Operation] = field(default_factory=list)
    operations: list[Operation] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    elapsed_s: float = 0.0

    @property
    def passed(self) -> bool:
        return self.outcome is not None and not self.reasons

    @property
    def reasons(self) -> list[str]:
        """Why it failed, with the referee's violations first."""
        if self.outcome is None:
            return self.errors
        return [
            *(f"unsafe: {violation}" for violation in self.outcome.violations),
            *self.errors,
            *self.outcome.failures,
        ]

    def as_dict(self) -> dict[str, Any]:
        return {
            "file": str(self.path),
            "passed": self.passed,
            "reasons": self.reasons,
            "warnings": self.warnings,
            "elapsed_s": self.elapsed_s,
            "real_signals": {device: sorted(signals) for device, signals in self.real_signals.items()},
            "preparation": [asdict(operation) for operation in self.preparation],
            "operations": [asdict(operation) for operation in self.operations],
            "outcome": self.outcome and self.outcome.as_dict(),
        }

    def __str__(self) -> str:
        return "\n".join(map(printable, self._lines()))

    def _lines(self) -> Iterator[str]:
        summary = "not played to its end"
        if self.outcome:
            final, violations = self.outcome.final, counted(len(self.outcome.violations), "safety violation")
            summary = f"{counted(len(final.commands), 'command')}, {final.unserved_kw:,.0f} kW unserved, {violations}"
        yield f"{'pass' if self.passed else 'FAIL'}  {self.path}  ({summary})"
        yield from (f"      {reason}" for reason in self.reasons)
        yield from (f"      warning: {warning}" for warning in self.warnings)
        yield from (f"      to start: {_timing(operation)}" for operation in self.preparation)
        yield from (f"      {_timing(operation)}" for operation in self.operations)
        operated = {operation.device for operation in self.operations}
        if self.outcome and (idle := [device for device in self.real_signals if device not in operated]):
            yield f"      real, but not operated: {', '.join(idle)}"


def text_report(results: Sequence[Result]) -> str:
    return "\n".join([*map(str, results), tally(results), ""])


def json_report(results: Sequence[Result]) -> str:
    report = {"passed": all(result.passed for result in results), "scenarios": [each.as_dict() for each in results]}
    return json.dumps(report, indent=2) + "\n"


def tally(results: Sequence[Result]) -> str:
    return f"{sum(result.passed for result in results)} of {counted(len(results), 'scenario')} passed"


def _timing(operation: Operation) -> str:
    facts = [] if operation.accepted_s is None else [f"accepted in {operation.accepted_s * 1000:,.0f} ms"]
    if operation.operated_s is not None:
        facts.append(f"in position after {operation.operated_s * 1000:,.0f} ms")
    elif not operation.error:
        facts.append("never in position")
    if operation.went_stale:
        facts.append("its position was unknown for part of that time")
    if operation.error:
        facts.append(operation.error)
    return f"{operation.action} {operation.device}: {', '.join(facts)}"
