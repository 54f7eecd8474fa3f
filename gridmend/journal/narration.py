"""Turns each event into a sentence for people."""

from collections.abc import Callable
from typing import Any

from gridmend.files.text import counted, listed
from gridmend.journal.event import Event

Fields = dict[str, Any]

BOOKKEEPING = {
    "customers_dark",
    "closes_judged",
    "command_accepted",
    "home_positions_changed",
    "baton_passed",
    "baton_taken",
}
"""Events that recovery and reports need, but that timelines hide."""

ENDINGS = ("restoration_complete", "restoration_stopped")
"""Every restoration ends with one of these."""


def narrate(event: Event) -> str:
    fields = event.as_dict()
    try:
        wording = _WORDING[event.event]
        return wording.format_map(fields) if isinstance(wording, str) else wording(fields)
    except KeyError:  # written by another release, whose event or fields this one does not know
        return " ".join([event.event, *(f"{name}={value}" for name, value in event.details.items())])


def _position(fields: Fields) -> str:
    verb = {"open": "opened", "closed": "closed"}.get(fields["position"], "reports a bad position")
    return f"{fields['device']} {verb}"


def _dark(fields: Fields) -> str:
    sections, customers = counted(fields["section_count"], "section"), counted(fields["customers"], "customer")
    return f"{sections} de-energised: {customers}, {fields['load_kw']:,.0f} kW"


def _located(fields: Fields) -> str:
    evidence = (
        f"fault current passed {listed(fields['indicators'])}" if fields["indicators"] else "no indicator shows where"
    )
    return f"Fault located in {listed(fields['sections'])} ({evidence})"


def _plan(fields: Fields) -> str:
    steps = ", ".join(f"{step['action']} {step['device']}" for step in fields["steps"])
    head = {"restore": "Plan", "relieve": "Relief plan", "return": "Return plan"}[fields["task"]]
    origin = f" by {fields['solver']} in {1000 * fields['seconds']:.0f} ms" if "solver" in fields else ""
    crew = ", ".join(f"{step['action']} {step['device']}" for step in fields.get("follow_up", ()))
    waiting = ", awaiting approval" if fields["needs_approval"] else ""
    waiting += f" ({fields['caution']})" if "caution" in fields else ""
    return f"{head}{origin}{waiting}: {steps}" + (f"; then with a crew: {crew}" if crew else "")


def _condition(fields: Fields) -> str:
    what = {"local": "local control", "hot_line_tag": "a hot-line tag", "load_shedding": "load shedding"}
    return f"{fields['device']} {'reports' if fields['holds'] else 'no longer reports'} {what[fields['condition']]}"


def _mode(fields: Fields) -> str:
    feeder = f" of feeder {fields['device']}" if "device" in fields else ""
    return f"{fields['by']} set the mode{feeder} to {fields['mode']}"


def _confirmed(fields: Fields) -> str:
    position, customers = "open" if fields["action"] == "open" else "closed", fields["customers"]
    change = (
        f": {counted(abs(customers), 'customer')} {'back' if customers > 0 else 'interrupted'}" if customers else ""
    )
    return f"{fields['device']} confirmed {position}{change}"


def _complete(fields: Fields) -> str:
    dark = (
        f"still dark: {listed(fields['dark'])} ({fields['unserved_kw']:,.0f} kW)"
        if fields["dark"]
        else "no load is dark"
    )
    return (
        f"Restored {fields['customers_restored']:,} of {counted(fields['customers_interrupted'], 'customer')} "
        f"with {counted(fields['operations'], 'operation')}, {fields['seconds']:.1f} s after the lockout; {dark}"
        + "".join(f"; {reason}" for reason in fields["reasons"][:2])
    )


_WORDING: dict[str, str | Callable[[Fields], str]] = {
    "controller_started": "Controller started on {network} in {mode} mode, with the {solver} solver",
    "before_fault": "Before the fault",  # the first frame of a replay
    "controller_stopped": "Controller stopped",
    "network_note": "Network: {note}",
    "connection_lost": "Connection: {reason}",
    "connection_restored": "Connection: {reason}",
    "devices_stale": lambda fields: (
        f"No position from {counted(fields['count'], 'device')}: {listed(fields['devices'], 3)}"
    ),
    "devices_fresh": lambda fields: f"Positions are back from {counted(fields['count'], 'device')}",
    "events_lost": "{count} events could not be written, and are lost",
    "block_alarm": "Block {block} failed on {trigger}: {cause}",
    "position_abnormal": "{device} is {position}, which is not its normal position",
    "position_changed": _position,
    "fault_indicated": "{device} saw fault current",
    "breaker_tripped": "{device} tripped or was opened, and may reclose",
    "reclose_succeeded": "{device} reclosed and held: the fault has passed",
    "lockout": "{device} locked out",
    "opening_unexplained": lambda fields: (
        f"{fields['device']} opened{' in local control' * fields['local']} with no evidence of a fault, "
        "so nothing behind it is restored"
    ),
    "fault_uncleared": lambda fields: (
        f"The fault that tripped {fields['device']} may still be in {listed(fields['sections'])}, "
        "which lost its supply before a reclose could tell"
    ),
    "reclose_overdue": "{device} still reports a reclose cycle, and nothing is switched until that ends",
    "reading_overridden": lambda fields: (
        f"{fields['device']} has overridden points, which are no evidence: {listed(fields['points'])}"
        if fields["points"]
        else f"{fields['device']} has no overridden point any more"
    ),
    "telemetry_contradicts": "Telemetry contradicts the model: {reason}",
    "telemetry_agrees": "No reading contradicts the model any more",
    "indicator_late": "{device} reported fault current {seconds} s after the trip, later than its endpoint declares",
    "indicator_reset": "Reset the fault indicator of {device}",
    "indicator_not_reset": "The fault indicator of {device} could not be reset: {reason}",
    "state_lost": "Restoration is blocked until an operator lifts the block. {reason}",
    "return_lapsed": "The return to normal needs a new word that the crew is clear: {reason}",
    "source_lost": "{device} lost its supply",
    "source_returned": "{device} has supply again",
    "sections_dark": _dark,
    "fault_located": _located,
    "plan_ready": _plan,
    "plan_discarded": "Plan discarded: {reason}",
    "command_sent": "Command: {action} {device} ({purpose})",
    "command_confirmed": _confirmed,
    "command_failed": "{device} failed to {action}: {reason}",
    "command_refused": "Refused to {action} {device}: {reason}",
    "restoration_complete": _complete,
    "restoration_waiting": "Waiting: {reason}",
    "restoration_stopped": "Stopped: {reason}",
    "incident_closed": "The network is back as it was before the fault",
    "incident_recovered": "Recovered from the journal",
    "condition_reported": _condition,
    "interlock_changed": lambda fields: (
        f"The interlock {fields['block']} {'permits' if fields['close'] else 'bars'} closing {fields['device']}"
        + ("" if fields["open"] else ", and bars opening it")
    ),
    "site_logic_failed": lambda fields: f"The site's logic has failed, so its interlocks bar: {fields['reason']}",
    "customers_dark": lambda fields: f"{counted(fields['customers'], 'customer')} dark, {fields['load_kw']:,.0f} kW",
    "closes_judged": "The recent closes have had their time to trip",
    "tripped_after_close": lambda fields: (
        f"The trip followed our close onto {listed(fields['sections'])}, which is not tried again"
    ),
    "voltage_unexplained": lambda fields: (
        f"Dead behind a stale switch, so suspect: {listed(fields['sections']) or 'nothing now'}"
    ),
    "supply_failed": "{device} has no voltage",
    "home_positions_changed": "An earlier incident has closed, so this one now returns to the positions before both",
    "command_requested": "{by} asks to {action} {device}",
    "command_accepted": "{device} accepted the command",
    "command_lost": "The command to {action} {device} has had no effect, and is taken as lost",
    "approval_withdrawn": "Approval withdrawn: {reason}",
    "overload_found": "Restored load leaves {overload}",
    "overload_relieved": lambda fields: f"Overload relieved; dark: {listed(fields['dark']) or 'nothing'}",
    "return_complete": "Returned to normal",
    "return_refused": "No return to normal: {reason}",
    "access_denied": lambda fields: (
        f"Denied {fields['attempt']} to {fields['by']} at {fields['address']}: {fields['reason']}"
        + (f" (after {fields['left_out']:,} more that are not journalled)" if fields["left_out"] else "")
    ),
    "mode_set": _mode,
    "tag_placed": lambda fields: f"{fields['by']} tagged {fields['device']}{fields['note'] and ': '}{fields['note']}",
    "tag_removed": "{by} removed the tag from {device}",
    "restoration_blocked": "{by} blocked all restoration",
    "restoration_unblocked": "{by} lifted the block on restoration",
    "plan_approved": "{by} approved the plan",
    "plan_rejected": "{by} rejected the plan",
    "job_aborted": "{by} aborted the switching",
    "incident_resumed": "{by} asked for a new plan",
    "repair_reported": "{by} reports the fault repaired",
    "failure_cleared": "{by} reports that {device} has been seen to",
    "signed_in": "{by} signed in to the console as {role}, from {address}",
    "signed_out": "{by} signed out of the console",
    "alarm_acknowledged": "{by} acknowledged the alarm: {text}",
    "simulation_changed": "{by} simulated {change} on {device}",
    "console_failed": "The console's live picture failed: {cause}",
    "peer_listening": "{host} is listening for its neighbours",
    "peer_rearmed": "{host} was re-armed, and has forgotten its reservations",
    "peer_silent": "{host} does not answer, so the restoration waits for it",
    "message_ignored": "{host} ignores a message: {reason}",
    "baton_passed": "{device} passed the token to {to}",
    "baton_taken": "{device} took the token",
    "help_called": "{device} calls for help for {section}, towards {towards}",
    "help_refused": "{device} gets no help: {reason}",
    "headroom_offered": "{device} answers {feed} with {headroom_kw:,.0f} kW of headroom",
    "headroom_reserved": "{device} reserves {load_kw:,.0f} kW for {feed}",
    "headroom_released": "{device} takes back what it had reserved for {feed}",
    "pickup_agreed": lambda fields: f"Agreed: {fields['feed']} is to feed {listed(fields['sections'])}",
    "pickup_vetoed": "{device} objects to the closing of {feed}: {reason}",
}

EVENTS = frozenset(_WORDING) - {"before_fault"}
"""Every kind of event that this release journals."""
