"""Each function adds one kind of trouble to a script."""

from collections.abc import Callable

from gridmend.campaign.script import FIRST_FAULT_S, REPAIR_S, Script


def _passing_fault(script: Script) -> None:
    script.add("passing-fault", script.any_time(), on=script.faultable())


def _bad_switch(script: Script) -> None:
    chance = script.chance
    state, delay_s = chance.choice(("refuses", "ignores", "sticks", "late")), round(chance.uniform(1, 25), 1)
    script.add("switch", script.any_time(), on=script.switch(), state=state, delay_s=delay_s)


def _breaker_fails_to_trip(script: Script) -> None:
    script.add("switch", script.beforehand(), on=script.breaker(), state="fails-to-trip", delay_s=0)


def _bad_indicator(script: Script) -> None:
    chance = script.chance
    state, delay_s = chance.choice(("missing", "late", "stuck-on", "stuck-off")), round(chance.uniform(0.2, 6), 1)
    script.add("indicator", script.beforehand(), on=script.switch(script.grid.normal), state=state, delay_s=delay_s)


def _plain_device(script: Script) -> None:
    device = script.switch()
    script.change(device, **{script.chance.choice(("remote", "has_indicator")): False})
    _perhaps_operate(script, device)


def _no_lockout_signal(script: Script) -> None:
    script.change(script.breaker(), has_lockout_signal=False)


def _flagged_device(script: Script) -> None:
    chance = script.chance
    flag, device, when = chance.choice(("local", "hot-line-tag", "stale")), script.switch(), script.any_time()
    script.add(flag, when, on=device)
    _perhaps_operate(script, device)
    if chance.random() < 0.4:
        script.add(flag, when, chance.uniform(1, 60), on=device, active=False)


def _tag(script: Script) -> None:
    chance, when = script.chance, script.any_time()
    name = script.switch() if chance.random() < 0.5 else script.line(near=True)
    script.add("tag", when, on=name)
    grid = script.grid
    beside = None if name in grid.switch_index else grid.normal & grid.border(grid.flags([grid.section_of(name)]))
    _perhaps_operate(script, name if beside is None else script.switch(beside))
    if chance.random() < 0.3:
        script.add("untag", when, chance.uniform(1, 60), on=name)


def _load_shedding(script: Script) -> None:
    source, when = script.source(), script.any_time()
    script.add("load-shedding", when, on=source)
    _perhaps_operate(script, script.switch())
    if script.chance.random() < 0.6:
        script.add("load-shedding", when, script.chance.uniform(1, 60), on=source, active=False)


def _lost_link(script: Script) -> None:
    when = script.meanwhile()
    script.add("link", when, state=script.chance.choice(("down", "silent")))
    script.add("link", when, script.chance.uniform(0.1, 30), state="up")


def _crash(script: Script) -> None:
    script.add("crash", script.meanwhile(), downtime_s=round(script.chance.uniform(0.05, 20), 2))


def _load_growth(script: Script) -> None:
    feeder = script.chance.choice((None, script.breaker()))
    script.add("load", script.meanwhile(), scale=round(script.chance.uniform(1.05, 1.6), 2), feeder=feeder)


def _crew(script: Script) -> None:
    script.add("open-by-hand", script.any_time(), on=script.switch(script.grid.normal))


def _mode(script: Script) -> None:
    mode = script.chance.choice(("off", "advise", "restore-only"))
    script.add("mode", script.any_time(), mode=mode, feeder=script.chance.choice((None, script.breaker())))


def _approvals(script: Script) -> None:
    script.add("mode", script.beforehand(), mode="advise")
    for nth in range(1, script.chance.randint(2, 5)):
        decision = "approve" if script.chance.random() < 0.9 else "reject"
        script.add(decision, {"after": "plan_ready", "nth": nth, "at_s": script.chance.uniform(0.1, 20)})


def _abort(script: Script) -> None:
    when = script.meanwhile()
    script.add("abort", when)
    if script.chance.random() < 0.6:
        script.add("resume", when, script.chance.uniform(0.1, 30))


def _careless_operator(script: Script) -> None:
    """Asks for switching with no thought for safety, which only the executor's checks then provide."""
    chance, grid = script.chance, script.grid
    for _ in range(chance.randint(2, 8)):
        device = script.switch(chance.choice((None, None, ~grid.normal, grid.is_breaker, grid.is_disconnector)))
        when = script.meanwhile()
        script.add("close" if chance.random() < 0.7 else "open", when, on=device)
        if chance.random() < 0.3:
            script.add(chance.choice(("open", "close")), when, chance.uniform(0, 15), on=device)


def _repair_and_return(script: Script) -> None:
    when = {"at_s": REPAIR_S}
    for fault in script.faults:
        script.add("repair", when, on=fault)
    script.add("return-to-normal", when, 0.001)


def _manual_transfer(script: Script) -> None:
    """Break before make, onto whichever tie reaches the load, however little room it has."""
    grid, when = script.grid, _later(script)
    device = script.chance.choice([name for name, closed in zip(grid.switch_names, grid.normal, strict=True) if closed])
    without = grid.normal.copy()
    without[grid.switch(device)] = False
    script.add("open", when, on=device)
    script.add("close", when, 2, on=script.switch(~grid.normal & grid.border(grid.live(without, grid.all_sources))))


def _crash_during_manual_switching(script: Script) -> None:
    """The restarted controller is asked for more while a slow switch has yet to answer."""
    chance, slow, when = script.chance, script.switch(script.grid.normal), _later(script)
    script.add("switch", when, on=slow, state="late", delay_s=round(chance.uniform(3, 12), 1))
    script.add("open", when, 0.1, on=slow)
    script.add("crash", when, 0.5, downtime_s=0.5)
    script.add("open", when, chance.uniform(1, 6), on=script.switch(script.grid.normal))


def _perhaps_operate(script: Script, device: str) -> None:
    if script.chance.random() < 0.5:
        when = _later(script)
        script.add("open", when, on=device)
        script.add("close", when, 2, on=device)


def _later(script: Script) -> dict[str, float]:
    return {"at_s": FIRST_FAULT_S + script.chance.uniform(0, 60)}


TROUBLES: dict[Callable[[Script], None], int] = {  # and how often each is drawn
    _passing_fault: 2,
    _bad_switch: 6,
    _breaker_fails_to_trip: 1,
    _bad_indicator: 4,
    _plain_device: 2,
    _no_lockout_signal: 2,
    _flagged_device: 4,
    _tag: 3,
    _load_shedding: 1,
    _lost_link: 3,
    _crash: 3,
    _load_growth: 2,
    _crew: 1,
    _mode: 1,
    _approvals: 2,
    _abort: 1,
    _careless_operator: 6,
    _manual_transfer: 2,
    _crash_during_manual_switching: 1,
    _repair_and_return: 3,
}
