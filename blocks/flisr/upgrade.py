"""Reads the state of journal formats 1 and 2, which kept it under separate keys, as a snapshot of version 1."""

from collections.abc import Mapping
from typing import Any

Data = dict[str, Any]

_SAME_IN_AN_INCIDENT = (
    *("number", "began", "switched_at", "operations", "held", "last_word", "sources", "stage", "task"),
    *("interrupted", "shed", "breakers", "touched", "indicators"),
)
SEPARATE_KEYS = ("orders", "commands", "causes", "abnormal positions", "dead unseen")


def from_separate_keys(remembered: Mapping[str, Any]) -> Data:
    orders = {"configured": {}, "modes": {}, "switch_tags": {}, "section_tags": {}, "blocked": False, "lost": ""}
    commands, causes = remembered.get("commands", {}), remembered.get("causes", {})
    records = sorted((one for key, one in remembered.items() if key.startswith("incident ")), key=lambda i: i["number"])
    factors = sorted((factor, name) for record in records for name, factor in record["load_factor"].items())
    return {
        "format_version": 1,
        "orders": orders | remembered.get("orders", {}),
        "pending": {
            "failed": commands.get("failed", []),
            "unproven": commands.get("unproven", []),
            "closed_at": None,
            "proving_s": 0.0,
            "closed_for": None,
        },
        "unanswered": commands.get("unanswered", {}),
        "memory": {
            **{name: [] for name in ("hot_line", "dead_behind_manual", "uncleared", "worked_on", "shedding")},
            **{name: {} for name in ("set_at", "found_latched_at", "last_trip_at", "energised_at")},
            "closed": remembered.get("abnormal positions", []),
            "dead_behind_stale": remembered.get("dead unseen", []),
            "without_supply": causes.get("lost", []),
            "lost_sources": causes.get("lost", []),
            "load_factor": {name: factor for factor, name in factors if factor > 1},
        },
        "trips": {
            breaker: _trip(record)
            for record in records
            for breaker in record["breakers"]
            if breaker in causes.get("lockouts", {})
        },
        "incidents": [_incident(record) for record in records],
    }


def _trip(incident: Data) -> Data:
    return {
        **dict.fromkeys(("is_unseen", "was_commanded", "was_local", "was_dead", "is_unexplained", "is_past"), False),
        **dict.fromkeys(("began", "since", "heard_at"), incident["began"]),
        **dict.fromkeys(("earliest_stamp", "moved_stamp")),
        "zone": incident["interrupted"],
        "inside": [],
        "grounds": 2,
        "has_locked_out": True,
        "incident": incident["number"],
    }


def _incident(record: Data) -> Data:
    """Those releases asked for no evidence of a fault, and forgot the suspects once a repair was reported."""
    has_evidence = bool(record["indicators"] or record["sources"]) and record["stage"] != "unlocated"
    caution = "" if has_evidence else "it was opened with no record of the evidence of a fault"
    return {
        **{name: record[name] for name in _SAME_IN_AN_INCIDENT},
        "closed_before": record["abnormal_before"],
        "unrestored": record["owed"],
        "suspect": record["suspect"] + (record["owed"] if record["task"] == "return" else []),
        "switched_off": [],
        "excluded": record["shunned"],
        "moved_by_others": [],
        "caution": "somebody has switched beside its dark sections" if record["wary"] else caution,
        "fault": {
            **{name: [] for name in ("held_suspect", "inside", "watched", "clear")},
            **dict.fromkeys(("since", "heard_at"), record["began"]),
            **dict.fromkeys(("stamp_limit", "revised_at")),
            "entries": record["entries"],
            "zone": record["interrupted"],
            "breakers": record["breakers"],
            "passed": record["indicators"],
        },
    }
