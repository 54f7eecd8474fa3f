"""How long a search may go on."""

import math
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Budget:
    """A search ends when its work is done or its deadline has passed. Without a deadline it repeats exactly."""

    seed: int = 0
    effort: float = 1.0  # a multiple of the solver's usual work; infinite to use all the time
    deadline: float = math.inf  # on the scale of `time.perf_counter`

    def seconds_left(self) -> float:
        return self.deadline - time.perf_counter()
