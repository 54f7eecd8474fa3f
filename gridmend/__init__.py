"""gridmend: fault location, isolation and service restoration for power distribution networks.

The names in `__all__` are the public Python API. Each is imported on first use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from blocks.flisr import Mode, Refused, Settings
    from gridmend.controller.controller import Controller
    from gridmend.iec61499.applications import Application
    from gridmend.journal import Event, Journal, JournalError, read_events, read_interruptions
    from gridmend.reporting.incident import incident_report
    from gridmend.studies.blackout import Blackout, Practice, study_blackout
    from gridmend.studies.contingency import study_contingency
    from gridmend.studies.engine import Execution, StudyError
    from gridmend.studies.graphs.drawing import draw_forest
    from gridmend.studies.graphs.files import load_graph
    from gridmend.studies.graphs.generation import generate_graph, reduce_formula
    from gridmend.studies.output import write_study
    from gridmend.studies.placement import study_placement
    from gridmend.studies.planning import PlanningDesk, plan
    from gridmend.studies.profiles import read_profile
    from gridmend.studies.reliability import Reliability, read_reliability
    from gridmend.studies.resilience import ResilienceDesign, study_resilience
    from gridmend.studies.solving import solve
    from gridmend.verification.scenarios import Outcome, Scenario, load_scenario, run_scenario, scenario_toml
    from plant_models import Network, NetworkError
    from plant_models.files import load_network, save_network
    from plant_models.simulation import PlantTimings, SimulatedPlant
    from runtime import RealClock, VirtualClock
    from runtime.errors import SourceError
    from solvers.forest import Forest, InvalidForest, ProblemError, verify
    from solvers.restoration import Limits, Plan

_HOMES = {
    "blocks.flisr": ("Mode", "Refused", "Settings"),
    "gridmend.iec61499.applications": ("Application",),
    "gridmend.controller.controller": ("Controller",),
    "gridmend.studies.graphs.drawing": ("draw_forest",),
    "gridmend.studies.graphs.files": ("load_graph",),
    "gridmend.reporting.incident": ("incident_report",),
    "gridmend.verification.scenarios": ("Outcome", "Scenario", "load_scenario", "run_scenario", "scenario_toml"),
    "gridmend.studies.solving": ("solve",),
    "solvers.forest": ("Forest", "InvalidForest", "ProblemError", "verify"),
    "gridmend.studies.graphs.generation": ("generate_graph", "reduce_formula"),
    "gridmend.journal": ("Event", "Journal", "JournalError", "read_events", "read_interruptions"),
    "gridmend.studies.planning": ("PlanningDesk", "plan"),
    "gridmend.studies.blackout": ("Blackout", "Practice", "study_blackout"),
    "gridmend.studies.contingency": ("study_contingency",),
    "gridmend.studies.engine": ("Execution", "StudyError"),
    "gridmend.studies.output": ("write_study",),
    "gridmend.studies.placement": ("study_placement",),
    "gridmend.studies.profiles": ("read_profile",),
    "gridmend.studies.reliability": ("Reliability", "read_reliability"),
    "gridmend.studies.resilience": ("ResilienceDesign", "study_resilience"),
    "plant_models": ("Network", "NetworkError"),
    "plant_models.files": ("load_network", "save_network"),
    "plant_models.simulation": ("PlantTimings", "SimulatedPlant"),
    "runtime": ("RealClock", "VirtualClock"),
    "runtime.errors": ("SourceError",),
    "solvers.restoration": ("Limits", "Plan"),
}

__all__ = [
    "Application",
    "Blackout",
    "Controller",
    "Event",
    "Execution",
    "Forest",
    "InvalidForest",
    "Journal",
    "JournalError",
    "Limits",
    "Mode",
    "Network",
    "NetworkError",
    "Outcome",
    "Plan",
    "PlanningDesk",
    "PlantTimings",
    "Practice",
    "ProblemError",
    "RealClock",
    "Refused",
    "Reliability",
    "ResilienceDesign",
    "Scenario",
    "Settings",
    "SimulatedPlant",
    "SourceError",
    "StudyError",
    "VirtualClock",
    "draw_forest",
    "generate_graph",
    "incident_report",
    "load_graph",
    "load_network",
    "load_scenario",
    "plan",
    "read_events",
    "read_interruptions",
    "read_profile",
    "read_reliability",
    "reduce_formula",
    "run_scenario",
    "save_network",
    "scenario_toml",
    "solve",
    "study_blackout",
    "study_contingency",
    "study_placement",
    "study_resilience",
    "verify",
    "write_study",
]


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'gridmend' has no attribute {name!r}")
