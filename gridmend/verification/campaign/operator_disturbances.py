"""Each function adds one kind of disturbance to a scenario: of the operators or the controller's own machine."""

from collections.abc import Callable

import numpy as np

from gridmend.verification.campaign.networks import fed_by
from gridmend.verification.campaign.script import FIRST_FAULT_S, REPAIR_S, Script
from plant_models.clearing import clearing


def _tag(script: Script) -> None:
    chance, when = script.chance, script.any_time()
    name = script.switch() if chance.random() < 0.5 else script.line(near=True)
    script.add("tag", when, on=name)
    grid = script.grid
    beside = None if name in grid.switch_index else grid.normal & grid.border(grid.flags([grid.section_of(name)]))
    script.perhaps_operate(name if beside is None else script.switch(beside))
    if chance.random() < 0.4:
        script.add("untag", when, chance.uniform(1, 300), on=name)


def _tag_on_a_full_disk(script: Script) -> None:
    """Removing it at the end shows whether it was kept."""
    name, when = script.switch(), {"at_s": script.chance.uniform(1, FIRST_FAULT_S - 20)}
    script.add("journal", when, state="unwritable")
    script.add("tag", when, 1, on=name)
    script.add("crash", when, 2, downtime_s=2)
    script.add("journal", when, 3, state="writable")
    script.add("untag", {"at_s": REPAIR_S - 100}, on=name)


def _crash(script: Script) -> None:
    chance = script.chance
    script.add(
        "crash", script.meanwhile(), downtime_s=round(chance.uniform(0.05, 20), 2), loses_state=chance.random() < 0.1
    )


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


def _return_before_the_repair(script: Script) -> None:
    script.add("return-to-normal", {"at_s": REPAIR_S - 50})


def _interrupted_return(script: Script) -> None:
    _repair_and_return(script)
    chance = script.chance
    when = {"after": "repair_reported", "at_s": chance.choice((0, chance.uniform(0, 3)))}
    if chance.random() < 0.5:
        script.add("abort", when)
        script.add("resume", when, chance.uniform(1, 90))
    else:
        script.add("crash", when, downtime_s=chance.choice((5, 60, 1200)))


def _restoration_by_hand(script: Script) -> None:
    """The operator rejects the plan, isolates the first fault and restores, and later asks for a return."""
    grid = script.grid
    if not script.faults or script.faults[0] in grid.source_index:
        return
    faulted, when = grid.flags([grid.section_of(script.faults[0])]), {"after": "plan_ready", "at_s": 1}
    around = grid.normal & grid.border(faulted)
    tripped = clearing(grid, grid.normal, grid.all_sources, faulted).breakers & ~around
    ties = ~grid.normal & grid.border(script.outage) & grid.within(~faulted)
    steps = [("open", n) for n in np.flatnonzero(around)] + [("close", n) for n in np.flatnonzero(tripped | ties)]
    script.add("mode", script.beforehand(), mode="advise")
    script.add("reject", when)
    for number, (verb, switch) in enumerate(steps[:8], 1):
        script.add(verb, when, 30 * number, on=grid.switch_names[switch])
    _repair_and_return(script)


def _manual_transfer(script: Script) -> None:
    """Break before make, onto whichever tie reaches the load, however little room it has."""
    grid, when = script.grid, script.later()
    device = script.chance.choice([name for name, closed in zip(grid.switch_names, grid.normal, strict=True) if closed])
    script.add("open", when, on=device)
    script.add("close", when, 5, on=script.switch(~grid.normal & grid.border(fed_by(grid, device))))


def _crash_during_manual_switching(script: Script) -> None:
    """The restarted controller is asked for more while a slow switch has yet to answer."""
    chance, slow, when = script.chance, script.switch(script.grid.normal), script.later()
    script.add("switch", when, on=slow, state="late", delay_s=round(chance.uniform(3, 12), 1))
    script.add("open", when, 0.1, on=slow)
    script.add("crash", when, 0.5, downtime_s=0.5)
    script.add("open", when, chance.uniform(1, 6), on=script.switch(script.grid.normal))


OPERATOR_DISTURBANCES: dict[Callable[[Script], None], int] = {  # and how often each is drawn
    _tag: 4,
    _tag_on_a_full_disk: 1,
    _crash: 3,
    _mode: 1,
    _approvals: 2,
    _abort: 1,
    _careless_operator: 5,
    _repair_and_return: 3,
    _return_before_the_repair: 1,
    _interrupted_return: 2,
    _restoration_by_hand: 1,
    _manual_transfer: 2,
    _crash_during_manual_switching: 1,
}
