"""The FLISR application: the blocks that locate a fault, isolate it and restore supply.

docs/architecture.md follows one fault through these files. A new safety rule goes into `safety_rules.py`.

Blocks:      `concentrator`, `coordinator`, `planning`, `executor`, `indicator_link`, `operator`; wired in `application`
Decisions:   `trips`, `detection`, `evidence`, `plausibility`, `incident_manager`, `conclusions`, `safety_rules`
State:       `state`, made of `incident`, `trip`, `orders`, `pending`, `memory` and `load`; stored by `durable`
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
