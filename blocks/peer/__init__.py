"""The peer-to-peer scheme: switches restore supply by talking to their neighbours. See docs/study/peer-scheme.md.

`design` turns a network and its `load_study` into `settings`. At run time each `peer` does the tasks that a `token`
lists (`discovery`, `location`, `planning`, `reservation`), sends commands through its `executor`, which checks the
`rules`, and passes the token on through its device's `transport`.
"""

from blocks.peer.application import build_peers
from blocks.peer.design import design_scheme
from blocks.peer.settings import Scheme
from blocks.peer.store import Store

__all__ = ["Scheme", "Store", "build_peers", "design_scheme"]
