"""gridmend: fault location, isolation and service restoration for power distribution networks.

The names below are the public Python API. Each is imported on first use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from blocks.flisr import Mode as Mode
    from blocks.flisr import Refused as Refused
    from blocks.flisr import Settings as Settings
    from gridmend.controller.controller import Controller as Controller
    from gridmend.iec61499.applications import Application as Application
    from gridmend.journal import Event as Event
    from gridmend.journal import Journal as Journal
    from gridmend.journal import JournalError as JournalError
    from gridmend.journal import read_events as read_events
    from gridmend.journal import read_interruptions as read_interruptions
    from gridmend.reporting.incident import incident_report as incident_report
    from gridmend.studies.blackout import Blackout as Blackout
    from gridmend.studies.blackout import Practice as Practice
    from gridmend.studies.blackout import study_blackout as study_blackout
    from gridmend.studies.contingency import study_contingency as study_contingency
    from gridmend.studies.engine import Execution as Execution
    from gridmend.studies.engine import StudyError as StudyError
    from gridmend.studies.graphs.drawing import draw_forest as draw_forest
    from gridmend.studies.graphs.files import load_graph as load_graph
    from gridmend.studies.graphs.generation import generate_graph as generate_graph
    from gridmend.studies.graphs.generation import reduce_formula as reduce_formula
    from gridmend.studies.output import write_study as write_study
    from gridmend.studies.placement import study_placement as study_placement
    from gridmend.studies.planning import PlanningDesk as PlanningDesk
    from gridmend.studies.planning import plan as plan
    from gridmend.studies.profiles import read_profile as read_profile
    from gridmend.studies.reliability import Reliability as Reliability
    from gridmend.studies.reliability import read_reliability as read_reliability
    from gridmend.studies.resilience import ResilienceDesign as ResilienceDesign
    from gridmend.studies.resilience import study_resilience as study_resilience
    from gridmend.studies.solving import solve as solve
    from gridmend.verification.scenarios import Outcome as Outcome
    from gridmend.verification.scenarios import Scenario as Scenario
    from gridmend.verification.scenarios import load_scenario as load_scenario
    from gridmend.verification.scenarios import run_scenario as run_scenario
    from gridmend.verification.scenarios import scenario_toml as scenario_toml
    from plant_models import Network as Network
    from plant_models import NetworkError as NetworkError
    from plant_models.files import load_network as load_network
    from plant_models.files import save_network as save_network
    from plant_models.simulation import PlantTimings as PlantTimings
    from plant_models.simulation import SimulatedPlant as SimulatedPlant
    from runtime import RealClock as RealClock
    from runtime import VirtualClock as VirtualClock
    from runtime.errors import SourceError as SourceError
    from solvers.forest import Forest as Forest
    from solvers.forest import InvalidForest as InvalidForest
    from solvers.forest import ProblemError as ProblemError
    from solvers.forest import verify as verify
    from solvers.restoration import Limits as Limits
    from solvers.restoration import Plan as Plan
else:
    _NAMES_BY_MODULE = {
        "blocks.flisr": "Mode Refused Settings",
        "gridmend.controller.controller": "Controller",
        "gridmend.iec61499.applications": "Application",
        "gridmend.journal": "Event Journal JournalError read_events read_interruptions",
        "gridmend.reporting.incident": "incident_report",
        "gridmend.studies.blackout": "Blackout Practice study_blackout",
        "gridmend.studies.contingency": "study_contingency",
        "gridmend.studies.engine": "Execution StudyError",
        "gridmend.studies.graphs.drawing": "draw_forest",
        "gridmend.studies.graphs.files": "load_graph",
        "gridmend.studies.graphs.generation": "generate_graph reduce_formula",
        "gridmend.studies.output": "write_study",
        "gridmend.studies.placement": "study_placement",
        "gridmend.studies.planning": "PlanningDesk plan",
        "gridmend.studies.profiles": "read_profile",
        "gridmend.studies.reliability": "Reliability read_reliability",
        "gridmend.studies.resilience": "ResilienceDesign study_resilience",
        "gridmend.studies.solving": "solve",
        "gridmend.verification.scenarios": "Outcome Scenario load_scenario run_scenario scenario_toml",
        "plant_models": "Network NetworkError",
        "plant_models.files": "load_network save_network",
        "plant_models.simulation": "PlantTimings SimulatedPlant",
        "runtime": "RealClock VirtualClock",
        "runtime.errors": "SourceError",
        "solvers.forest": "Forest InvalidForest ProblemError verify",
        "solvers.restoration": "Limits Plan",
    }
    _MODULE_BY_NAME = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names.split()}
    __all__ = sorted(_MODULE_BY_NAME)

    def __getattr__(name: str) -> object:
        if name not in _MODULE_BY_NAME:
            raise AttributeError(f"module 'gridmend' has no attribute {name!r}")
        return getattr(import_module(_MODULE_BY_NAME[name]), name)
