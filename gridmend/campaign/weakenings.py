"""Each way of making the controller trust its equipment more than it should, to show that the campaign would notice."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from blocks.devices import FieldState, LockoutDetector
from blocks.devices.field_io import FieldIO
from blocks.flisr import ControllerState, detection, evidence, load, plausibility, process_image, trips
from blocks.flisr.conclusions import Conclusions
from blocks.flisr.incident import TRANSITIONS, Trigger
from blocks.flisr.incident_manager import IncidentManager
from blocks.flisr.memory import FieldMemory
from blocks.flisr.trip import Grounds
from field_links.heartbeat import Heartbeat
from plant_models.signals import Quality, Reading, RecloseState
from solvers.restoration import LimitCheck, Metering

Patch = AbstractContextManager[object]


class Weakening(NamedTuple):
    behaviour: str  # of the controller without this safeguard
    needs: str  # text in the JSON of every scenario in which it can matter
    patches: Callable[[], list[Patch]]


def _instead(owner: object, name: str, replacement: object) -> Callable[[], list[Patch]]:
    return lambda: [patch.object(owner, name, replacement)]


def _around(owner: object, name: str, wrapper: Callable[..., object]) -> Callable[[], list[Patch]]:
    """`wrapper` is given the original function first."""
    original = getattr(owner, name)
    return _instead(owner, name, lambda *arguments, **keywords: wrapper(original, *arguments, **keywords))


def _told(change: Callable[[Reading], Reading]) -> Callable[[], list[Patch]]:
    return _around(FieldIO, "_receive", lambda receive, self, reading: receive(self, change(reading)))


def _own_point_alone(field: FieldState) -> Any:
    return (field.supplying | field.source_reads_live) & ~field.source_reads_dead


def _flags_whenever_set() -> list[Patch]:
    return [
        patch.object(module, "set_since", lambda field, *_: field.is_set) for module in (detection, evidence, trips)
    ]


def _unknown_states_run_on(reading: Reading) -> Reading:
    is_rare = reading.signal.name == "RECLOSE_STATE" and reading.value == RecloseState.CYCLE_UNSUCCESSFUL
    return replace(reading, value=RecloseState.IN_PROGRESS) if is_rare else reading


def _forgetting(as_field: Callable[..., FieldState], memory: FieldMemory, grid: object) -> FieldState:
    return as_field(replace(memory, hot_line=np.zeros_like(memory.hot_line), shedding=[]), grid)


def _word_never_lapses() -> list[Patch]:
    lapsing = (Trigger.ABORT, Trigger.RESUME, Trigger.RESTARTED)
    kept = {trigger: (*TRANSITIONS[trigger][:2], None) for trigger in lapsing}
    ageless = _around(
        IncidentManager, "_reason_to_leave", lambda reason, *both: "" if "old" in reason(*both) else reason(*both)
    )
    return [patch.dict(TRANSITIONS, kept), *ageless()]


def _not_waiting_for_the_disk(note: Callable[..., None], state: ControllerState, *what: Any, **fields: Any) -> None:
    note(state, *what, **fields | ({"durable": False} if "by" in fields else {}))


WEAKENINGS = {
    "evidence of a fault": Weakening(
        "Takes any lockout for a fault", "", _instead(trips.TripWatch, "_grounds", lambda *_: Grounds.FIRM)
    ),
    "latched flags": Weakening("Believes a flag, whenever it set", "latching", _flags_whenever_set),
    "supply cross-check": Weakening(
        "Judges a source by its own point alone", "", _instead(process_image, "supply_by_sensors", _own_point_alone)
    ),
    "report delay": Weakening(
        "Believes a clear indicator at once", "", _instead(evidence.FaultRecord, "complete_at", lambda *_: 0.0)
    ),
    "overridden values": Weakening(
        "Takes a forced value for a good one",
        "overridden",
        _told(lambda reading: replace(reading, quality=Quality.GOOD) if reading.quality == "overridden" else reading),
    ),
    "back-feed": Weakening(
        "Believes a flag that a generator may have set",
        '"back_feed":true',
        _around(detection, "read_indicators", lambda read, *evidence: read(*evidence[:-1], False)),
    ),
    "proving time": Weakening(
        "Goes on at once after a close", "", _instead(ControllerState, "is_proving", lambda _: False)
    ),
    "long dead times": Weakening(
        "Takes 5 s open for a lockout",
        "",
        _around(LockoutDetector, "__init__", lambda init, self, _lockout_s, *rest: init(self, 5.0, *rest)),
    ),
    "recloser states": Weakening("Waits for ever on state 9", "ends-on-9", _told(_unknown_states_run_on)),
    "reclose must hold": Weakening(
        "Takes a reclose to have held as soon as it is reported",
        "",
        _around(
            LockoutDetector, "__init__", lambda init, self, wait_s, _prove_s, *rest: init(self, wait_s, 0.0, *rest)
        ),
    ),
    "measured current": Weakening(
        "Ignores amps", '"load"', _instead(load, "Metering", lambda kw, amps: Metering(kw, amps * np.nan))
    ),
    "measured power": Weakening(
        "Ignores kW", '"load"', _instead(load, "Metering", lambda kw, amps: Metering(kw * np.nan, amps))
    ),
    "generation drops out": Weakening(
        "Counts on interrupted generation",
        "",
        _around(
            LimitCheck,
            "__init__",
            lambda init, self, grid, limits: init(self, grid, replace(limits, count_generation=True)),
        ),
    ),
    "model cross-check": Weakening(
        "Never compares voltages with positions", "", _instead(plausibility, "disagreements", lambda *_: ())
    ),
    "late evidence": Weakening(
        "Never locates again", "", _instead(detection.Detection, "_heed_late_evidence", lambda *_: None)
    ),
    "heartbeat": Weakening("Believes a stopped PLC", '"plc"', _instead(Heartbeat, "_expire", lambda _: None)),
    "remembered restrictions": Weakening(
        "Forgets a hot-line tag or load shedding over a restart",
        '"crash"',
        _around(FieldMemory, "as_field", _forgetting),
    ),
    "new word for a return": Weakening(
        "Finishes a return after an abort or a restart", "return-to", _word_never_lapses
    ),
    "approval after a tag": Weakening(
        "Energises a section as its tag comes off",
        "untag",
        _around(IncidentManager, "_caution", lambda caution, *both: "" if "tag" in caution(*both) else caution(*both)),
    ),
    "closing an incident": Weakening(
        "Closes an incident once its return has run",
        "return-to",
        _around(Conclusions, "what_is_left", lambda left, self, one: "" if one.task == "return" else left(self, one)),
    ),
    "durable tags": Weakening(
        "Accepts a tag that is not on disk", "unwritable", _around(ControllerState, "note", _not_waiting_for_the_disk)
    ),
}
