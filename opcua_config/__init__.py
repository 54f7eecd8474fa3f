"""OPC UA: the simulated plant's server, the controller's field client, and the controller's own read-only server."""

import logging

from opcua_config.errors import BadEndpointError, ListenError, OpcUaError, UnreachableError, WrongPlantError
from opcua_config.field_client import FieldClient
from opcua_config.plant_server import PlantServer
from opcua_config.simulation_client import SimulationClient
from opcua_config.state_server import StateServer

__all__ = [
    "BadEndpointError",
    "FieldClient",
    "ListenError",
    "OpcUaError",
    "PlantServer",
    "SimulationClient",
    "StateServer",
    "UnreachableError",
    "WrongPlantError",
]

# asyncua logs a traceback for each failure that this package reports in its own words. Add a handler to see them.
logging.getLogger("asyncua").addHandler(logging.NullHandler())
logging.getLogger("asyncua").propagate = False
