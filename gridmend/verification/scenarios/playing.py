"""Plays a scenario in virtual time, on the plant and the gateways that it describes."""

import asyncio
from collections.abc import Callable
from pathlib import Path

from gridmend.journal import Event
from gridmend.verification.scenarios.failure_injection import ScenarioJournal
from gridmend.verification.scenarios.files import wrong_names
from gridmend.verification.scenarios.gateway import Gateway
from gridmend.verification.scenarios.model import Scenario
from gridmend.verification.scenarios.outcome import Outcome
from gridmend.verification.scenarios.runner import Run
from gridmend.verification.scenarios.simulated_site import simulated_site
from plant_models import Network, NetworkError
from plant_models.files import load_network
from plant_models.simulation import SimulatedPlant
from runtime import VirtualClock


def run_scenario(
    scenario: Scenario,
    network: Network | None = None,
    *,
    state: str | Path | None = None,
    follower: Callable[[Event], object] | None = None,
) -> Outcome:
    """Play a scenario in virtual time, until its timeline is over and the controller is at rest.

    Parameters
    ----------
    scenario
        What happens, and what is expected.
    network
        Saves loading the scenario's own. The scenario's load scale and device changes are applied to it.
    state
        A folder to keep the journal in.
    follower
        Called with each event.

    Returns
    -------
    Outcome
        The events, the final state, and any unmet expectations or broken safety rules.

    Raises
    ------
    NetworkError
        The network cannot be loaded, or lacks equipment that the scenario names.

    Examples
    --------
    >>> from gridmend import Scenario, run_scenario
    >>> run_scenario(Scenario(timeline=[{"do": "fault", "on": "F1-tail"}])).final.commands
    ('open ROS2', 'close CB1')
    """

    def follow(run: Run) -> None:
        if follower:
            run.journal.follow(follower)

    return play_scenario(scenario, network or load_network(scenario.network), follow, state)


def play_scenario(
    scenario: Scenario, network: Network, prepare: Callable[[Run], None], state: str | Path | None = None
) -> Outcome:
    """`prepare` is given the run before it starts."""
    clock, network = VirtualClock(), scenario.fitted(network)

    async def play() -> Outcome:
        loop = asyncio.get_running_loop()
        fitting = simulated_site(scenario, network) if scenario.has_equipment else None
        if fitting:
            plant = SimulatedPlant(fitting.network, loop, fitting.timings, fitting.equipment)
        else:
            plant = SimulatedPlant(network, loop)
        if mistakes := list(wrong_names(scenario, plant.grid)):
            raise NetworkError("\n".join(map(str, mistakes)))
        gateway = Gateway(plant, fitting) if fitting else None
        with ScenarioJournal(state) as journal:
            run = Run(scenario, scenario.controller.settings(), plant, journal, clock, gateway=gateway)
            prepare(run)
            return await run.play()

    return clock.run(play())
