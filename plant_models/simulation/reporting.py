"""Delivers readings to the listeners, with each point's delay, through a PLC that may stop and a link that may fail."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from itertools import count

from plant_models.signals import Reading
from plant_models.simulation.equipment import Point
from plant_models.simulation.state import LinkState, Scheduler, TrueState

_Report = tuple[int, Reading]  # numbered, so that none overtakes a later one of its point


class Reporting:
    def __init__(self, state: TrueState, scheduler: Scheduler) -> None:
        self._state, self._scheduler, self._numbers = state, scheduler, count(1)
        self._listeners: list[Callable[[Reading], None]] = []
        self.after_each_batch: list[Callable[[], None]] = []  # of readings that arrive together
        self._sent: dict[Point, _Report] = {}
        self._arrived: dict[Point, _Report] = {}
        self._plc_image: dict[Point, Reading] = {}  # what the PLC holds
        self._published: dict[Point, Reading] = {}

    def start(self, readings: Iterable[Reading]) -> None:
        self._published = {(reading.device, reading.signal): reading for reading in readings}
        self._sent = {point: (0, reading) for point, reading in self._published.items()}
        self._arrived, self._plc_image = dict(self._sent), dict(self._published)

    def listen(self, listener: Callable[[Reading], None]) -> None:
        self._listeners.append(listener)
        for reading in list(self._published.values()):
            listener(reading)

    def send(self, readings: Iterable[Reading]) -> None:
        """Send the readings that differ from the last one sent for their point."""
        by_delay: defaultdict[float, list[_Report]] = defaultdict(list)
        for reading in readings:
            point = reading.device, reading.signal
            if reading != self._sent[point][1]:
                self._sent[point] = report = next(self._numbers), reading
                by_delay[self._state.report_delay_s(point)].append(report)
        for delay_s, reports in by_delay.items():
            if delay_s:
                self._scheduler.call_later(delay_s, partial(self._arrive, reports))
            else:
                self._arrive(reports)

    def deliver_now(self, points: Iterable[Point]) -> None:
        self._arrive([self._sent[point] for point in points if point in self._sent])

    def republish(self) -> None:
        """Bring the listeners up to date after a change to the link, or to which devices are frozen."""
        self._publish_all(self._arrived)

    def _arrive(self, reports: list[_Report]) -> None:
        newer = {(reading.device, reading.signal): (number, reading) for number, reading in reports}
        newer = {point: report for point, report in newer.items() if report[0] > self._arrived[point][0]}
        self._arrived |= newer
        self._publish_all(newer)

    def _publish_all(self, points: Iterable[Point]) -> None:
        for point in points:
            self._publish(point)
        for callback in self.after_each_batch:
            callback()

    def _publish(self, point: Point) -> None:
        state = self._state
        if point[0] not in state.frozen:
            self._plc_image[point] = self._arrived[point][1]
        if state.link is LinkState.SILENT:
            return
        reading = self._plc_image[point] if state.link is LinkState.UP else Reading(*point, None)
        if reading != self._published[point]:
            self._published[point] = reading
            for listener in self._listeners:
                listener(reading)
