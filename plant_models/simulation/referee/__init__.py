"""Judges each remote command from the plant's true state. It shares only the power flow with the controller."""

from plant_models.simulation.referee.ratings import RefereeLimits
from plant_models.simulation.referee.referee import Referee
from plant_models.simulation.referee.verdicts import Asked, Cause, Excusal, Violation

__all__ = ["Asked", "Cause", "Excusal", "Referee", "RefereeLimits", "Violation"]
