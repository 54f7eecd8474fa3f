"""Capacity reservation: a request goes from a feed up to its source, and breakers and sources grant headroom."""

from blocks.devices import Protection
from blocks.peer.state import PeerState
from blocks.peer.token import Offer, Request, Task, Token, Verb


def request(state: PeerState, token: Token, task: Task) -> None:
    """At a feed: send a query, a reservation or a release towards the source."""
    backup = state.settings.across(task.section)
    most_kw = backup.capacity.most.kw if backup.capacity else 0.0
    token.request = Request(verb=task.verb, feed=state.name, most_kw=most_kw, visited=[state.name])
    token.do_next(task._replace(verb=Verb.RECEIVE))
    if task.verb is Verb.RESERVE:
        state.checks_began_s = state.clock.monotonic()
    if task.verb is not Verb.RELEASE and not state.is_live(backup.section):
        token.request.refusal = f"{backup.section} is not live"
    elif backup.capacity is None and state.name != token.breaker:
        token.request.refusal = f"{backup.section} has nothing to lend"
    else:
        if task.verb is Verb.QUERY:
            state.note("info", "help_called", section=task.section, towards=backup.section, outage=token.outage)
        _send_on(token, backup.supply)


def relay(state: PeerState, token: Token, task: Task) -> None:
    """Pass the request on. The load study assumes the normal path, so each peer must be closed, live and at rest."""
    asked = token.request
    assert asked is not None
    if asked.verb is not Verb.RELEASE and not asked.refusal and (reason := _why_unavailable(state)):
        asked.refusal = f"{state.name} {reason}"
    token.do_next(Task(Verb.REPLY, state.name))
    if not asked.refusal:
        _send_on(token, tuple(name for side in state.settings.sides for name in side.supply))


def reply(state: PeerState, token: Token, task: Task) -> None:
    """On the way back, each breaker and source answers from the reservations that it has stored."""
    asked, studied_kw, measured_kw = token.request, state.settings.studied_kw, state.measurements.power_kw
    assert asked is not None
    if studied_kw is None or asked.refusal or asked.feed == token.breaker:
        return
    key, held = f"{asked.feed} in {token.outage}", dict(state.store.get("loans", state.name) or {})
    about = {"feed": asked.feed, "outage": token.outage}
    if asked.verb is Verb.RELEASE:
        if held.pop(key, None):
            state.store.put("loans", state.name, held)
            state.note("info", "headroom_released", **about)
        return
    if measured_kw is None or not asked.most_kw:
        asked.refusal = f"{state.name} has no {'power reading' if asked.most_kw else 'headroom'}"
        return
    held_share, held_kw = total_reserved([each for name, each in held.items() if name != key])
    unexpected_kw = max(abs(measured_kw) - studied_kw - held_kw, 0.0)
    asked.free_share = max(min(asked.free_share, 1 - held_share - unexpected_kw / asked.most_kw), 0.0)
    if asked.verb is Verb.QUERY:
        state.note("info", "headroom_offered", headroom_kw=round(asked.free_share * asked.most_kw), **about)
        return
    assert token.pickup is not None
    share, draw = token.pickup.share, token.pickup.draw
    if share > asked.free_share:
        asked.refusal = f"{state.name} no longer has the headroom"
        return
    state.store.put("loans", state.name, held | {key: [share, draw.kw]})
    try:
        state.store.commit("headroom_reserved", device=state.name, load_kw=draw.kw, share=share, **about)
    except OSError as error:
        asked.refusal = f"{state.name} cannot write its journal: {error}"


def total_reserved(held: list[list[float]]) -> tuple[float, float]:
    """The total of these reservations: as a share of the headroom, and in kW."""
    return sum(share for share, _ in held), sum(load_kw for _, load_kw in held)


def receive(state: PeerState, token: Token, task: Task) -> None:
    """Back at the feed: record the offer, or abandon the pickup if its reservation was refused."""
    asked, token.request = token.request, None
    assert asked is not None
    if asked.refusal:
        state.note("warning", "help_refused", reason=asked.refusal, outage=token.outage)
    if asked.verb is Verb.QUERY:
        offer = Offer(task.section, state.settings.across(task.section).capacity, asked.free_share)
        token.offers[state.name] = None if asked.refusal else offer
    elif asked.verb is Verb.RESERVE and asked.refusal:
        token.abandon_pickup()


def _send_on(token: Token, supply: tuple[str, ...]) -> None:
    assert token.request is not None
    fresh = [name for name in dict.fromkeys(supply) if name not in token.request.visited]
    token.request.visited += fresh
    # These peers need not be neighbours of each other, so the token comes back here after each.
    here = token.tasks[-1].peer
    token.do_next(*(step for name in fresh for step in (Task(Verb.RELAY, name), Task(Verb.RETURN, here))))


def _why_unavailable(state: PeerState) -> str | None:
    if not all(state.is_live(side.section) for side in state.settings.sides):
        return "is not live"
    if state.settings.is_source:
        return None if state.status.load_shedding is False else "is shedding load, or does not say"
    if not state.closed or state.protection is not Protection.QUIET:
        return "is not closed and at rest"
    return "has a hot-line tag, or does not say" if state.status.hot_line_tag is not False else None
