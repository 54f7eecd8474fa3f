"""The safety campaign: seeded random scenarios, each judged by the plant's referee."""

from gridmend.verification.campaign.mutation import safety_checks
from gridmend.verification.campaign.random_cases import draw_scenario
from gridmend.verification.campaign.running import Tally, run_campaign, save_scenario
from gridmend.verification.campaign.trial import Trial, run_trial

__all__ = ["Tally", "Trial", "draw_scenario", "run_campaign", "run_trial", "safety_checks", "save_scenario"]
