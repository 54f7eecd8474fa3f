"""Locates the fault from the indications that discovery has put on the token."""

import numpy as np

from blocks.peer.token import Token
from solvers.restoration import trace_fault_current


def locate(token: Token) -> list[str]:
    """The sections in which the path of the fault current ends.

    If that path has a gap the coordinator suspects its pieces, but a peer, which cannot tell a late or stuck indicator
    from a true one, suspects all that is dark.
    """
    breaker, closed = token.switches[token.breaker], [switch for switch in token.switches.values() if switch.closed]
    number = {name: n for n, name in enumerate({breaker.near, *(switch.far for switch in closed)})}
    sides = np.array([(number[switch.near], number[switch.far]) for switch in closed], np.int64).reshape(-1, 2)
    passed = np.array([switch.fault_passed is True for switch in closed], bool)
    trusted = np.array([switch.fault_passed is not None for switch in closed], bool)
    zone, touches = trace_fault_current(len(number), [number[breaker.near]], sides, passed, trusted)
    has_gap = breaker.fault_passed is False or len(set(zone[touches > 0])) > 1 + passed.sum()
    return [section for section in token.sections if has_gap or touches[number[section]] == 1]
