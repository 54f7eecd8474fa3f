"""The peer scheme's safety campaign: seeded runs in virtual time, with lost, late and repeated datagrams.

It shares the runner, `Trial` and `Tally` of `campaign`. Its cases are its own: several devices, and no operator.
"""

from gridmend.verification.peer_campaign.channel import ChannelModel
from gridmend.verification.peer_campaign.running import PeerTally, run_peer_campaign
from gridmend.verification.peer_campaign.simulation import PeerSimulation
from gridmend.verification.peer_campaign.trial import PeerTrial, run_peer_trial

__all__ = ["ChannelModel", "PeerSimulation", "PeerTally", "PeerTrial", "run_peer_campaign", "run_peer_trial"]
