"""Random numbers from the state's own generator (SplitMix64), so that searches never disturb one another."""

from typing import Protocol

import numpy as np

from solvers.compiling import inner
from solvers.forest.kernel.layout import Records

_STEP, _MIX_1, _MIX_2 = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


class Seeded(Protocol):
    @property
    def totals(self) -> Records:
        """A record with the field `random`."""


@inner
def random_below(state: Seeded, limit: int) -> int:
    """A number from 0 to `limit - 1`, for a `limit` under 2 ** 32."""
    bits = np.uint64(state.totals.random) + _STEP
    state.totals.random = bits
    bits = (bits ^ (bits >> 30)) * _MIX_1
    bits = (bits ^ (bits >> 27)) * _MIX_2
    return int(np.int64(bits >> 33) * limit >> 31)
