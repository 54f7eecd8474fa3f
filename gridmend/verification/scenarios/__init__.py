"""Scenarios: faults, misbehaviour and operator actions on a timeline, with the outcome that they should have."""

from gridmend.verification.scenarios.files import load_scenario, scenario_toml
from gridmend.verification.scenarios.model import Scenario
from gridmend.verification.scenarios.outcome import Outcome
from gridmend.verification.scenarios.playing import run_scenario

__all__ = ["Outcome", "Scenario", "load_scenario", "run_scenario", "scenario_toml"]
