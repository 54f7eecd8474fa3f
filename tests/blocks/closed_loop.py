"""The controller and the simulated plant together, in virtual time."""

import asyncio

from gridmend import Controller, Journal, Mode, Settings, SimulatedPlant, VirtualClock
from plant_models.sample import sample_network


class ClosedLoop:
    def __init__(self, network=None, *, journal=None, logic=None, clock=None, **settings):
        self.network, self.journal = network or sample_network(), journal or Journal()
        self.clock = clock or VirtualClock()
        self.plant = SimulatedPlant(self.network, self.clock)
        settings = Settings(**{"mode": Mode.AUTO} | settings)
        self.controller = Controller(self.network, self.plant, self.journal, settings, self.clock, logic)

    def run(self, *actions):
        """A name is a permanent fault, a function is called, and a coroutine is awaited. Each has time to play out."""

        async def script():
            async with self.controller:
                for action in actions:
                    if isinstance(action, str):
                        self.plant.inject_fault(action)
                    elif asyncio.iscoroutine(result := action()):
                        await result
                    await asyncio.sleep(120)

        self.clock.run(script())
        assert not self.events("block_alarm")
        return self

    def events(self, name):
        return [event for event in self.journal.events() if event.event == name]

    def commands(self):
        return [f"{event.action} {event.device}" for event in self.events("command_sent")]

    def dark(self):
        grid, live = self.plant.grid, self.plant.state.live()
        return {section.name for section, is_live in zip(grid.sections, live, strict=True) if not is_live}
