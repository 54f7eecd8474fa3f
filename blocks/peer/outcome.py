"""Journals the last event of an outage, with the same name and fields as the coordinator's."""

from blocks.peer.state import PeerState
from blocks.peer.token import Token


def report_outcome(state: PeerState, token: Token) -> None:
    dark = {name: each.load_kw for name, each in token.sections.items() if name not in token.restored and each.load_kw}
    healthy = (name for name in dark if name not in (token.suspect or ()))
    reasons = [f"{name}: {token.barred.get(name, 'no feed can safely take it')}" for name in healthy]
    if failure := token.stopped or (dark and _why_nothing_was_done(token, reasons)):
        state.note("error", "restoration_stopped", reason=failure, outage=token.outage)
        return
    state.note(
        "warning" if reasons else "info",
        "restoration_complete",
        outage=token.outage,
        operations=token.operations,
        seconds=round(state.clock.now() - token.began_s, 3),
        unserved_kw=sum(dark.values()),
        customers_interrupted=sum(circuit.customers for circuit in token.sections.values()),
        customers_restored=sum(token.sections[name].customers for name in token.restored),
        dark=list(dark),
        reasons=reasons,
    )


def _why_nothing_was_done(token: Token, reasons: list[str]) -> str | None:
    if token.operations:
        return None
    if reasons:
        return f"there is no safe switching: {reasons[0]}"
    if len(token.suspect or ()) > 1:
        return "the indicators do not narrow the fault down, so all that went dark is suspect"
    return None
