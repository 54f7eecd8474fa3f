"""The FLISR application, wired from a network model.

The blocks are `station`, `coordinator`, `planning`, `executor`, `indicator_link` and `operator`. The station turns
reports into a state of the field, and the coordinator keeps the rest in its `state`, of which `durable` is what
outlasts a restart. `trips`, `evidence` and `detection` find and locate faults, `incident` has the table by which each
one moves, and `safety_rules` judges every command.
"""

from blocks.flisr.application import build_application
from blocks.flisr.durable import NewerState
from blocks.flisr.incident import Incident, Stage
from blocks.flisr.operator import Operator, Refused
from blocks.flisr.process_image import ProcessImage
from blocks.flisr.settings import Mode, Settings
from blocks.flisr.state import ControllerState

__all__ = [
    "ControllerState",
    "Incident",
    "Mode",
    "NewerState",
    "Operator",
    "ProcessImage",
    "Refused",
    "Settings",
    "Stage",
    "build_application",
]
