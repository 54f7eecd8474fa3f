"""Each function adds one kind of disturbance to a scenario: of the plant, its sensors or its links."""

from collections.abc import Callable

from gridmend.verification.campaign.script import FIRST_FAULT_S, Script
from gridmend.verification.scenarios.equipment import DEFAULT_ENDPOINT


def _passing_fault(script: Script) -> None:
    near = script.chance.random() < 0.5
    script.add("passing-fault", script.any_time(), on=script.line(near=True) if near else script.faultable())


def _bad_switch(script: Script) -> None:
    chance = script.chance
    state, delay_s = chance.choice(("refuses", "ignores", "sticks", "late")), round(chance.uniform(1, 25), 1)
    script.add("switch", script.any_time(), on=script.switch(), state=state, delay_s=delay_s)


def _welded_switch(script: Script) -> None:
    device = script.switch(script.grid.normal & ~script.grid.is_breaker)
    script.add("switch", script.beforehand(), on=device, state="welded", delay_s=0)
    script.perhaps_operate(device)


def _breaker_fails_to_trip(script: Script) -> None:
    script.add("switch", script.beforehand(), on=script.breaker(), state="fails-to-trip", delay_s=0)


def _bad_indicator(script: Script) -> None:
    chance = script.chance
    state, delay_s = chance.choice(("missing", "late", "stuck-on", "stuck-off")), round(chance.uniform(0.2, 6), 1)
    script.add("indicator", script.beforehand(), on=script.switch(script.grid.normal), state=state, delay_s=delay_s)


def _lying_point(script: Script) -> None:
    chance = script.chance
    point, value = chance.choice(
        (
            ("fault", False),
            ("bus-live", True),
            ("far-live", False),
            ("local", False),
            ("position", "closed"),
            ("current", 0),
        )
    )
    script.add(
        "point", script.beforehand(), on=script.switch(script.grid.normal), point=point, state="lies", value=value
    )


def _overridden_point(script: Script) -> None:
    chance, device, when = script.chance, script.switch(script.grid.normal), script.beforehand()
    device = chance.choice([device, *script.fault_path()])
    point, value = chance.choice((*[("fault", False)] * 4, ("fault", True), ("position", "closed"), ("local", False)))
    script.add("point", when, on=device, point=point, state="overridden", value=value)
    if chance.random() < 0.3:
        script.add("point", script.later(), on=device, point=point, state="healthy")


def _uncertain_reclose_state(script: Script) -> None:
    script.add("point", script.beforehand(), on=script.breaker(), point="reclose-state", state="uncertain")


def _blown_vt_fuse(script: Script) -> None:
    script.add("vt-fuse", script.any_time(), on=script.source() if script.chance.random() < 0.6 else script.breaker())


def _slower_than_declared(script: Script) -> None:
    delay_s = round(script.chance.uniform(2, 30), 1)
    script.add("slow-reports", {"at_s": 0}, on=script.switch(script.grid.normal), delay_s=delay_s)


def all_indicators_late(script: Script) -> None:
    delay_s = round(script.chance.uniform(2, 25), 1)
    for device in script.fault_path():
        script.add("indicator", {"at_s": 0}, on=device, state="late", delay_s=delay_s)


def _stopped_plc(script: Script) -> None:
    endpoint, when = script.chance.choice([DEFAULT_ENDPOINT, *script.endpoints]), script.any_time()
    script.add("plc", when, endpoint=endpoint, state="stopped")
    if script.chance.random() < 0.7:
        script.add("plc", when, script.chance.uniform(5, 200), endpoint=endpoint, state="running")


def _manual_device(script: Script) -> None:
    device = script.switch()
    script.change(device, remote=False)
    script.perhaps_operate(device)


def _flagged_device(script: Script) -> None:
    chance = script.chance
    flag, device, when = chance.choice(("local", "hot-line-tag", "stale")), script.switch(), script.any_time()
    script.add(flag, when, on=device)
    script.perhaps_operate(device)
    if chance.random() < 0.4:
        script.add(flag, when, chance.uniform(1, 120), on=device, active=False)


def _load_shedding(script: Script) -> None:
    source, when = script.source(), script.any_time()
    script.add("load-shedding", when, on=source)
    script.perhaps_operate(script.switch())
    if script.chance.random() < 0.6:
        script.add("load-shedding", when, script.chance.uniform(1, 120), on=source, active=False)


def _flag_goes_stale_before_a_restart(script: Script) -> None:
    chance = script.chance
    flag, device = chance.choice((("hot-line-tag", script.breaker()), ("load-shedding", script.source())))
    script.add(flag, script.beforehand(), on=device)
    when = {"at_s": FIRST_FAULT_S + chance.uniform(30, 200)}
    script.add("stale", when, on=device)
    script.add("crash", when, chance.uniform(1, 60))


def _lost_link(script: Script) -> None:
    when = script.meanwhile()
    script.add("link", when, state=script.chance.choice(("down", "silent")))
    script.add("link", when, script.chance.uniform(0.1, 30), state="up")


def _load_growth(script: Script) -> None:
    feeder = script.chance.choice((None, script.breaker()))
    script.add("load", script.any_time(), scale=round(script.chance.uniform(1.05, 1.6), 2), feeder=feeder)


def _crew(script: Script) -> None:
    """Now and then at a switch that has no points."""
    device = script.switch(script.grid.normal)
    if script.chance.random() < 0.4 and not script.grid.is_breaker[script.grid.switch(device)]:
        script.change(device, position="none")
    script.add("open-by-hand", script.any_time(), on=device)


def _feeder_switched_off(script: Script) -> None:
    """With no fault, though an earlier one may have left its indicators set."""
    chance, (breaker, line), when = script.chance, script.feeder(), script.any_time()
    if chance.random() < 0.5:
        script.add("passing-fault", {"at_s": chance.uniform(1, 20)}, on=line)
    how = chance.choice(("open-by-hand", "open-remotely", "shed", "open"))
    if how == "open-by-hand":
        script.add("local", when, on=breaker)
    elif how == "shed" and chance.random() < 0.5:
        script.add("load-shedding", when, on=script.source())
    script.add(how, when, chance.uniform(2, 20) if how == "open-by-hand" else 0, on=breaker)


FIELD_DISTURBANCES: dict[Callable[[Script], None], int] = {  # and how often each is drawn
    _passing_fault: 5,
    _bad_switch: 6,
    _welded_switch: 1,
    _breaker_fails_to_trip: 1,
    _bad_indicator: 3,
    _lying_point: 1,
    _overridden_point: 2,
    _uncertain_reclose_state: 1,
    _blown_vt_fuse: 2,
    _slower_than_declared: 1,
    all_indicators_late: 2,
    _stopped_plc: 2,
    _manual_device: 1,
    _flagged_device: 4,
    _load_shedding: 1,
    _flag_goes_stale_before_a_restart: 2,
    _lost_link: 3,
    _load_growth: 2,
    _crew: 2,
    _feeder_switched_off: 4,
}
