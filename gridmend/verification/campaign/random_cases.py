"""Draws the random scenario of a seed."""

import random
from typing import NamedTuple

from gridmend.verification.campaign.equipment import draw_equipment, indicators_can_tell
from gridmend.verification.campaign.field_disturbances import FIELD_DISTURBANCES, all_indicators_late
from gridmend.verification.campaign.networks import draw_network
from gridmend.verification.campaign.operator_disturbances import OPERATOR_DISTURBANCES
from gridmend.verification.campaign.script import FIRST_FAULT_S, Script
from gridmend.verification.scenarios import Scenario
from plant_models.grid import Grid

PLANNER_EFFORT = 0.05

_DISTURBANCES = FIELD_DISTURBANCES | OPERATOR_DISTURBANCES
_FAULT_COUNTS = {0: 8, 1: 50, 2: 28, 3: 14}
_DISTURBANCE_COUNTS = (0, 0, 1, 1, 2, 2, 3, 4, 5, 6)


class Case(NamedTuple):
    scenario: Scenario
    grid: Grid
    faults_only: bool
    indicators_can_tell: bool
    only_late: bool = False  # late indicators are its one disturbance


def draw_case(seed: int) -> Case:
    """Equipment, up to three permanent faults, and up to six other disturbances. The same seed gives the same case."""
    chance = random.Random(seed)
    network, grid = draw_network(chance)
    script = Script(chance, grid)
    draw_equipment(script)
    for number in range(chance.choices(list(_FAULT_COUNTS), list(_FAULT_COUNTS.values()))[0]):
        script.add_fault(script.faultable(), script.meanwhile() if number else {"at_s": FIRST_FAULT_S})
    can_tell, count = indicators_can_tell(script), max(chance.choice(_DISTURBANCE_COUNTS), not script.faults)
    disturbances = chance.choices(list(_DISTURBANCES), list(_DISTURBANCES.values()), k=count)
    for disturbance in disturbances:
        disturbance(script)
    document = {key: getattr(script, key) for key in ("timeline", "equipment", "endpoints", "devices")}
    # A site knows whether its generators are machines or inverters, as it knows its report delays.
    declared = {"back_feed": False} if grid.network.generators and not script.equipment["back_feed"] else {}
    controller = {"effort": PLANNER_EFFORT} | declared
    scenario = Scenario.model_validate(document | {"network": network, "controller": controller})
    return Case(scenario, grid, not count, can_tell, disturbances == [all_indicators_late])


def draw_scenario(seed: int) -> tuple[Scenario, Grid]:
    return draw_case(seed)[:2]
