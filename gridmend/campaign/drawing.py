"""From a seed to a scenario."""

import random

from gridmend.campaign.networks import draw_network
from gridmend.campaign.script import FIRST_FAULT_S, Script
from gridmend.campaign.troubles import TROUBLES
from gridmend.scenarios import Scenario
from plant_models.grid import Grid

_PLANNER_EFFORT = 0.05


def draw_scenario(seed: int) -> tuple[Scenario, Grid]:
    """One to three permanent faults, and up to six other troubles. The same seed gives the same scenario."""
    chance = random.Random(seed)
    network, grid = draw_network(chance)
    script = Script(chance, grid)
    script.add_fault(script.faultable(), {"at_s": FIRST_FAULT_S})
    for _ in range(chance.choice((0, 0, 0, 1, 1, 2))):
        script.add_fault(script.faultable(), script.meanwhile())
    for trouble in chance.choices(list(TROUBLES), list(TROUBLES.values()), k=chance.randint(0, 6)):
        trouble(script)
    document = {"network": network, "timeline": script.timeline, "devices": script.devices}
    return Scenario.model_validate(document | {"controller": {"effort": _PLANNER_EFFORT}}), grid
