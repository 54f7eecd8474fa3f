"""A simulated plant with no controller, driven step by step in virtual time."""

import asyncio
from functools import partial

from plant_models.sample import sample_network
from plant_models.signals import Signal
from plant_models.simulation import SimulatedPlant
from runtime import VirtualClock


class Bench:
    def __init__(self, network=None, equipment=None):
        self.clock = VirtualClock()
        self.plant = SimulatedPlant(network or sample_network(), self.clock, equipment=equipment)
        self.readings = []
        self.plant.listen(self.readings.append)

    def play(self, *actions, pause_s=5):
        """As `do`, where an action may also be a method of the plant and its arguments."""
        calls = (partial(getattr(self.plant, a[0]), *a[1:]) if isinstance(a, tuple) else a for a in actions)
        return self.do(*calls, pause_s=pause_s)

    def do(self, *actions, pause_s=5):
        """Each action is a command such as "open ROS1", a function, or seconds to wait. A pause follows each."""

        async def script():
            for action in actions:
                if callable(action):
                    action()
                elif not isinstance(action, str):
                    await asyncio.sleep(action)
                else:
                    verb, device = action.split()
                    await self.plant.operate(device, verb == "close")
                await asyncio.sleep(pause_s)

        self.clock.run(script())
        return self

    def fault(self, name, permanent=True):
        return self.do(lambda: self.plant.inject_fault(name, permanent))

    def history(self, device, signal):
        return [reading.value for reading in self.readings if (reading.device, reading.signal) == (device, signal)]

    def now(self, device, signal):
        return self.history(device, signal)[-1]

    def indicating(self):
        return {name for name in self.plant.grid.switch_names if self.now(name, Signal.FAULT_PASSED)}
