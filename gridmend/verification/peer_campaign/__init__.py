"""The peer scheme's safety campaign: seeded runs in virtual time, over a network that loses, delays and repeats."""

from gridmend.verification.peer_campaign.rig import Rig
from gridmend.verification.peer_campaign.running import PeerTally, run_peer_campaign
from gridmend.verification.peer_campaign.trial import PeerTrial, run_peer_trial
from gridmend.verification.peer_campaign.weather import Weather

__all__ = ["PeerTally", "PeerTrial", "Rig", "Weather", "run_peer_campaign", "run_peer_trial"]
