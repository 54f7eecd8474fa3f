"""The controller's picture of the network, made from telemetry alone."""

import numpy as np

from blocks.devices import Protection, Status
from plant_models.grid import Flags, Grid
from plant_models.signals import Position


class LiveState:
    """Arrays by switch and by source."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.revision = 0  # counts the changes that can spoil a plan
        self.closed = grid.normal.copy()  # the last end position that was seen
        self.certain = np.zeros_like(self.closed)  # the switch reports an end position now
        self.failed = np.zeros_like(self.closed)  # a command went unanswered, so it is not commanded again
        self.reclosing = np.zeros_like(self.closed)
        self.locked_out = np.zeros_like(self.closed)
        self.fault_passed = np.zeros_like(self.closed)
        self.indicating = np.zeros_like(self.closed)  # the switch has an indicator, and it reports
        self.senses_voltage = np.zeros((len(self.closed), 2), dtype=np.bool_)  # on its bus side and its far side
        self.healthy_kw: dict[int, float] = {}  # each breaker's last power reading from an undisturbed network
        self.supplying = grid.all_sources.copy()

    def live(self) -> Flags:
        return self.grid.live(self.closed, self.supplying)

    def maybe_closed(self) -> Flags:
        return self.closed | ~self.certain

    def operable(self) -> Flags:
        return self.grid.remote & self.certain & ~self.failed

    def distrust(self, switch: int) -> None:
        self.failed[switch] = True
        self.revision += 1

    def report_switch(self, switch: int, status: Status) -> None:
        certain = status.position in (Position.OPEN, Position.CLOSED)
        closed = status.position is Position.CLOSED if certain else self.closed[switch]
        if (certain, closed) != (self.certain[switch], self.closed[switch]):
            self.certain[switch], self.closed[switch] = certain, closed
            self.revision += 1
        self.fault_passed[switch] = bool(status.fault_passed)
        self.indicating[switch] = status.fault_passed is not None
        self.senses_voltage[switch] = bool(status.bus_side_live), bool(status.far_side_live)

    def report_power(self, breaker: int, power_kw: float | None) -> None:
        if power_kw is None:
            self.healthy_kw.pop(breaker, None)
        elif self.senses_voltage[breaker].all() and self.closed[breaker] and not self.reclosing.any():
            self.healthy_kw[breaker] = power_kw

    def report_protection(self, breaker: int, protection: Protection) -> None:
        self.reclosing[breaker] = protection is Protection.TRIPPED
        self.locked_out[breaker] = protection is Protection.LOCKED_OUT
        self.revision += 1

    def report_source(self, source: int, status: Status) -> None:
        if status.bus_side_live is not None and status.bus_side_live != self.supplying[source]:
            self.supplying[source] = status.bus_side_live
            self.revision += 1
