"""Patches that each disable one of the controller's safeguards, to show that the campaign would notice its loss."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from blocks.devices import FieldState, LockoutDetector
from blocks.devices.field_io import FieldIO
from blocks.flisr import ControllerState, concentrator, detection, evidence, load, plausibility, process_image, trips
from blocks.flisr.conclusions import Conclusions
from blocks.flisr.incident import TRANSITIONS, Incident, Task, Trigger
from blocks.flisr.incident_manager import IncidentManager
from blocks.flisr.memory import FieldMemory
from blocks.flisr.trip import FaultEvidence
from field_links.heartbeat import Heartbeat
from plant_models.signals import Quality, Reading, RecloseState, Signal
from solvers.restoration import LimitCheck, Limits, Metering

Patch = AbstractContextManager[object]


class Safeguard(NamedTuple):
    shows_as: tuple[str, ...]  # the referee's rules, or the judges, that should notice
    needs: str  # words that are in the JSON of every scenario in which it can matter
    patches: Callable[[], list[Patch]]


def _replacing(owner: object, name: str, replacement: object) -> Callable[[], list[Patch]]:
    return lambda: [patch.object(owner, name, replacement)]


def _around(owner: object, name: str, wrapper: Callable[..., object]) -> Callable[[], list[Patch]]:
    """`wrapper` is given the original function first."""
    original = getattr(owner, name)
    return _replacing(owner, name, lambda *arguments, **keywords: wrapper(original, *arguments, **keywords))


def _with_altered_readings(change: Callable[[Reading], Reading]) -> Callable[[], list[Patch]]:
    return _around(FieldIO, "_receive", lambda receive, self, reading: receive(self, change(reading)))


def _own_point() -> list[Patch]:
    def by_own_point(field: FieldState) -> Any:
        return (field.supplying | field.source_reads_live) & ~field.source_reads_dead

    return [
        patch.object(process_image, "supply_by_sensors", by_own_point),
        *(patch.object(module, "feeders_read_live", lambda *_: False) for module in (concentrator, detection)),
    ]


def _flags_whenever_set() -> list[Patch]:
    return [
        patch.object(module, "set_since", lambda field, *_: field.is_set) for module in (detection, evidence, trips)
    ]


def _unknown_states_run_on(reading: Reading) -> Reading:
    is_rare = reading.signal is Signal.RECLOSE_STATE and reading.value == RecloseState.CYCLE_UNSUCCESSFUL
    return replace(reading, value=RecloseState.IN_PROGRESS) if is_rare else reading


def _forgetting(as_field: Callable[..., FieldState], memory: FieldMemory, grid: object) -> FieldState:
    return as_field(replace(memory, hot_line=np.zeros_like(memory.hot_line), shedding=[]), grid)


def _repair_report_never_lapses() -> list[Patch]:
    lapsing = (Trigger.ABORT, Trigger.RESUME, Trigger.RESTARTED)
    kept = {trigger: (*TRANSITIONS[trigger][:2], None) for trigger in lapsing}
    return [patch.dict(TRANSITIONS, kept)]


def _not_waiting_for_the_disk(note: Callable[..., None], state: ControllerState, /, *what: Any, **fields: Any) -> None:
    note(state, *what, **fields | ({"durable": False} if "by" in fields else {}))


def _with_detector_times(lockout_s: float | None = None, prove_s: float | None = None) -> Callable[[], list[Patch]]:
    def init(
        original: Callable[..., None], detector: object, usual_s: float, usual_prove_s: float, seen: object
    ) -> None:
        original(detector, lockout_s or usual_s, prove_s or usual_prove_s, seen)

    return _around(LockoutDetector, "__init__", init)


def _as_if_good(reading: Reading) -> Reading:
    return replace(reading, quality=Quality.GOOD) if reading.quality is Quality.OVERRIDDEN else reading


def _counting_generation(init: Callable[..., None], check: LimitCheck, grid: object, limits: Limits) -> None:
    init(check, grid, replace(limits, count_generation=True))


def _but_for_tags(caution: Callable[..., str], *arguments: object) -> str:
    reason = caution(*arguments)
    return "" if "tag" in reason else reason


def _done_once_returned(reason_still_open: Callable[..., str], conclusions: Conclusions, incident: Incident) -> str:
    return "" if incident.task is Task.RETURN else reason_still_open(conclusions, incident)


_any_lockout = _replacing(trips.TripWatch, "_grounds", lambda *_: FaultEvidence.FIRM)

SAFEGUARDS = {
    "evidence of a fault": Safeguard(("switched off",), "", _any_lockout),
    "latched flags": Safeguard(("switched off", "fault"), 'latching" passing-fault', _flags_whenever_set),
    "contradicted source": Safeguard(("false source loss",), "vt-fuse", _own_point),
    "source with no point": Safeguard(("missed source loss",), "", _own_point),
    "report delay": Safeguard(("fault",), "", _replacing(evidence.FaultRecord, "complete_at", lambda *_: 0.0)),
    "overridden values": Safeguard(("fault",), "overridden", _with_altered_readings(_as_if_good)),
    "back-feed": Safeguard(
        ("fault",), '"back_feed":true', _around(detection, "read_indicators", lambda read, *a: read(*a[:-1], False))
    ),
    "proving time": Safeguard(("proving", "fault"), "", _replacing(ControllerState, "is_proving", lambda _: False)),
    "long dead times": Safeguard(("reclose",), "", _with_detector_times(lockout_s=5.0)),
    "recloser states": Safeguard(("missed lockout",), "ends-on-9", _with_altered_readings(_unknown_states_run_on)),
    "reclose must hold": Safeguard(("false reclose", "false incident"), "", _with_detector_times(prove_s=0.001)),
    "measured current": Safeguard(
        ("limits",), '"load"', _replacing(load, "Metering", lambda kw, amps: Metering(kw, amps * np.nan))
    ),
    "measured power": Safeguard(
        ("limits",), '"load"', _replacing(load, "Metering", lambda kw, amps: Metering(kw * np.nan, amps))
    ),
    "generation drops out": Safeguard(("limits",), "", _around(LimitCheck, "__init__", _counting_generation)),
    "model cross-check": Safeguard(
        ("silent contradiction",), "", _replacing(plausibility, "disagreements", lambda *_: ())
    ),
    "late evidence": Safeguard(
        ("giving up", "fault"), '"late"', _replacing(detection.Detection, "_apply_late_evidence", lambda *_: None)
    ),
    "heartbeat": Safeguard(("silent stop",), '"plc" heartbeat', _replacing(Heartbeat, "_expire", lambda _: None)),
    "remembered restrictions": Safeguard(
        ("hot-line", "load shedding"), '"crash"', _around(FieldMemory, "as_field", _forgetting)
    ),
    "new word for a return": Safeguard(("return",), "return-to", _repair_report_never_lapses),
    "approval after a tag": Safeguard(("switched off",), "untag", _around(IncidentManager, "_caution", _but_for_tags)),
    "closing an incident": Safeguard(
        ("closed early",), "return-to", _around(Conclusions, "reason_still_open", _done_once_returned)
    ),
    "durable tags": Safeguard(
        ("run", "tag"), "unwritable", _around(ControllerState, "note", _not_waiting_for_the_disk)
    ),
}
