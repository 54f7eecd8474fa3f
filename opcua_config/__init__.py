"""Everything that speaks OPC UA: the link to field devices, the simulated plant's server and the controller's server.

`mapping` is the link, `security` holds certificates and users, and `values` serves the communication blocks.
No other package imports asyncua.
"""

import logging

from opcua_config.errors import ListenError, OpcUaError, UnreachableError
from opcua_config.operator_types import OperatorStatus, RestorationEvent
from opcua_config.plant_server import PlantServer
from opcua_config.simulation_client import SimulationClient
from opcua_config.state_server import StateServer

__all__ = [
    "ListenError",
    "OpcUaError",
    "OperatorStatus",
    "PlantServer",
    "RestorationEvent",
    "SimulationClient",
    "StateServer",
    "UnreachableError",
]

# asyncua logs a traceback for each failure that this package reports in its own words. Add a handler to see them.
logging.getLogger("asyncua").addHandler(logging.NullHandler())
logging.getLogger("asyncua").propagate = False
