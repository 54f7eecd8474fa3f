"""The FLISR application: the station, coordinator, planning and executor blocks, wired from a network model."""

from blocks.flisr.application import Application, build_application
from blocks.flisr.settings import Mode, Settings

__all__ = ["Application", "Mode", "Settings", "build_application"]
