"""Models the power network: its equipment, files and power flow, the devices' signals, and the simulated plant.

The model is re-exported here. `grid`, `power_flow`, `files` and `simulation` are imported by name, as each is heavy.
"""

from plant_models.errors import NetworkError
from plant_models.network import Bus, Generator, Line, Load, Network, Shunt, Source, Switch, SwitchKind, Transformer

__all__ = [
    "Bus",
    "Generator",
    "Line",
    "Load",
    "Network",
    "NetworkError",
    "Shunt",
    "Source",
    "Switch",
    "SwitchKind",
    "Transformer",
]
