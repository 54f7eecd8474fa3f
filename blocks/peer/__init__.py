"""The peer-to-peer scheme: switches restore supply by talking to their neighbours. See docs/study/peer-scheme.md.

`design` turns a network and its load `study` into `settings`. At run time each `peer` does the errands of a `baton`
(`survey`, `location`, `agreement`, `lending`), commands through its `gate`, and talks through the device's `courier`.
"""

from blocks.peer.application import build_peers
from blocks.peer.design import design_scheme
from blocks.peer.memory import Memory
from blocks.peer.settings import Scheme

__all__ = ["Memory", "Scheme", "build_peers", "design_scheme"]
