"""Each event as a sentence."""

from collections.abc import Callable
from typing import Any

from gridmend.journal.event import Event
from gridmend.text import counted, listed

Fields = dict[str, Any]


def narrate(event: Event) -> str:
    fields = event.as_dict()
    wording = _WORDING.get(event.event)
    if wording is None:
        return " ".join([event.event, *(f"{name}={value}" for name, value in event.details.items())])
    return wording.format_map(fields) if isinstance(wording, str) else wording(fields)


def _position(fields: Fields) -> str:
    verb = {"open": "opened", "closed": "closed"}.get(fields["position"], "reports a bad position")
    return f"{fields['device']} {verb}"


def _dark(fields: Fields) -> str:
    sections, customers = counted(fields["section_count"], "section"), counted(fields["customers"], "customer")
    return f"{sections} de-energised: {customers}, {fields['load_kw']:,.0f} kW"


def _located(fields: Fields) -> str:
    evidence = f"fault current passed {listed(fields['indicators'])}" if fields["indicators"] else "no indicator is set"
    return f"Fault located in {listed(fields['sections'])} ({evidence})"


def _plan(fields: Fields) -> str:
    steps = ", ".join(f"{step['action']} {step['device']}" for step in fields["steps"]) or "no switching"
    advice = " (advice only)" if fields["mode"] == "advise" else ""
    return f"Plan by {fields['solver']} in {1000 * fields['seconds']:.0f} ms{advice}: {steps}"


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
    )


_WORDING: dict[str, str | Callable[[Fields], str]] = {
    "controller_started": "Controller started on {network} in {mode} mode, with the {solver} solver",
    "controller_stopped": "Controller stopped",
    "network_note": "Network: {note}",
    "connection_lost": "Connection: {reason}",
    "connection_restored": "Connection: {reason}",
    "devices_stale": lambda fields: (
        f"No position from {counted(fields['count'], 'device')}: {listed(fields['devices'], 3)}"
    ),
    "devices_fresh": lambda fields: f"Positions are back from {counted(fields['count'], 'device')}",
    "block_alarm": "Block {block} failed on {trigger}: {cause}",
    "position_abnormal": "{device} is {position}, which is not its normal position",
    "position_changed": _position,
    "fault_indicated": "{device} saw fault current",
    "breaker_tripped": "{device} tripped, and will reclose",
    "reclose_succeeded": "{device} reclosed and held: the fault has passed",
    "lockout": "{device} locked out",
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
    "restoration_stopped": "Stopped: {reason}",
    "incident_closed": "All that the fault left dark is back in service",
}
