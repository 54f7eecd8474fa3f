"""`auto`: a search over the switching states of the outage's neighbourhood, with a power flow in the loop."""

from solvers.restoration.auto.proposals import search_targets, warm_up

__all__ = ["search_targets", "warm_up"]
