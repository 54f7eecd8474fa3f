"""The simulated plant: the true state of a network, its protection, and what its devices report.

Controller code never imports this package. It sees the plant only as a `FieldLink`.
"""

from plant_models.simulation.equipment import Equipment, RecloseStyle, Relay
from plant_models.simulation.hybrid import HybridPlant
from plant_models.simulation.plant import SimulatedPlant
from plant_models.simulation.referee import Asked, Cause, Excusal, Referee, RefereeLimits, Violation
from plant_models.simulation.state import PlantTimings

__all__ = [
    "Asked",
    "Cause",
    "Equipment",
    "Excusal",
    "HybridPlant",
    "PlantTimings",
    "RecloseStyle",
    "Referee",
    "RefereeLimits",
    "Relay",
    "SimulatedPlant",
    "Violation",
]
