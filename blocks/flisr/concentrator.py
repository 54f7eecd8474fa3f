"""The block that collects all devices' reports into one state of the field, and routes commands to them."""

from functools import partial

from structlog.typing import FilteringBoundLogger

from blocks.devices import DeviceLink, FailureKind, FieldState, Protection, Readings, Status
from blocks.flisr.cross_check import feeders_read_live
from blocks.flisr.load import METER_LAG_S
from blocks.flisr.process_image import ProcessImage
from plant_models.signals import Position, Quality
from runtime import BOOL, STRING, Cancellable, DataIn, DataOut, EventIn, EventOut, ServiceBlock, SocketArray, on

_NAMES_IN_ONE_EVENT = 20


class DataConcentrator(ServiceBlock):
    """Keeps the process image, journals what the devices report, and routes each command to its device.

    CHANGED or LOAD_CHANGED comes once for a burst of reports, after the last of them.
    """

    switches, substations = SocketArray(DeviceLink), SocketArray(DeviceLink)
    CHANGED, LOAD_CHANGED = EventOut("FIELD"), EventOut("FIELD")
    OPERATE, ACCEPTED, DONE, FAILED = EventIn("DEVICE", "CLOSE"), EventOut(), EventOut(), EventOut("FAILURE", "REASON")

    DEVICE, CLOSE = DataIn(STRING), DataIn(BOOL)
    FIELD, FAILURE, REASON = DataOut(FieldState), DataOut(FailureKind, FailureKind.REFUSED), DataOut(STRING)

    def __init__(self, image: ProcessImage, log: FilteringBoundLogger) -> None:
        self._image, self._field, self._grid, self._log = image, image.field, image.field.grid, log
        self._statuses: dict[str, Status] = {}
        self._gone_stale: list[str] = []
        self._come_back: list[str] = []
        self._conditions: set[tuple[str, str]] = set()
        self._overridden: dict[str, list[str]] = {}
        self._supply_timers: dict[int, Cancellable] = {}  # by source
        self._commanded = ""
        self._is_confirmed = self._has_changed = self._has_load_changed = False

    @on(switches.REPORT)
    def switch_reported(self, device: str) -> None:
        link, switch, field = self.switches[device], self._grid.switch_index[device], self._field
        status, before = link.STATUS, self._statuses.get(device)
        was_closed = field.closed[switch] if before else self._grid.normal[switch]
        was_set = field.is_set[switch].any()
        self._image.report_switch(switch, status, link.READINGS, commanded=device == self._commanded)
        self._statuses[device] = status
        self._journal_position(device, before, status, moved=field.closed[switch] != was_closed)
        if not was_set and field.is_set[switch].any():
            self._log.info("fault_indicated", device=device)
        for condition in ("local", "hot_line_tag"):
            self._journal_condition(device, condition, getattr(status, condition))
        self._journal_overrides(device, link.READINGS)
        self._join_burst(has_changed=True)

    @on(switches.MEASURED)
    def switch_measured(self, device: str) -> None:
        switch = self._grid.switch_index[device]
        self._join_burst(*self._image.report_measurements(switch, self.switches[device].MEASUREMENTS))

    @on(switches.PROTECTED)
    def protection_changed(self, device: str) -> None:
        link, breaker = self.switches[device], self._grid.switch_index[device]
        is_new_cycle = breaker not in self._field.cycles or self._field.cycles[breaker].number != link.CYCLE.number
        self._image.report_protection(breaker, link.PROTECTION, link.CYCLE, commanded=device == self._commanded)
        if link.PROTECTION is Protection.TRIPPED and is_new_cycle:
            self._log.warning("breaker_tripped", device=device)
        self._join_burst(has_changed=True)

    @on(substations.REPORT)
    def substation_reported(self, device: str) -> None:
        link = self.substations[device]
        self._image.report_source(self._grid.source_index[device], link.READINGS)
        self._journal_condition(device, "load_shedding", link.STATUS.load_shedding)
        self._journal_overrides(device, link.READINGS)
        self._join_burst(has_changed=True)

    @on(substations.MEASURED)
    def substation_measured(self, device: str) -> None:
        meter = len(self._grid.normal) + self._grid.source_index[device]
        self._join_burst(*self._image.report_measurements(meter, self.substations[device].MEASUREMENTS))

    @on(OPERATE)
    def operate(self) -> None:
        link, self._commanded = self.switches[self.DEVICE], self.DEVICE
        link.CLOSE = self.CLOSE
        self.emit(link.OPERATE)

    @on(switches.ACCEPTED)
    def accepted(self, _device: str) -> None:
        self.emit(self.ACCEPTED)

    @on(switches.DONE)
    def confirmed(self, _device: str) -> None:
        """The readings that came with the feedback are still in the queue, so DONE follows the end of the burst."""
        self._is_confirmed = True
        self._join_burst(has_changed=True)

    @on(switches.FAILED)
    def failed(self, device: str) -> None:
        link = self.switches[device]
        self._commanded, self.FAILURE, self.REASON = "", link.FAILURE, link.REASON
        self.emit(self.FAILED)

    def _journal_position(self, device: str, before: Status | None, status: Status, moved: bool) -> None:
        was_stale = before is not None and before.position is None
        if status.position is None:
            self._gone_stale += [] if was_stale else [device]
            return
        self._come_back += [device] if was_stale else []
        position = status.position.name.lower()
        if before is None and moved:
            self._log.warning("position_abnormal", device=device, position=position)
        elif moved and device != self._commanded:
            self._log.info("position_changed", device=device, position=position)
        elif status.position is Position.BAD and (before is None or before.position is not Position.BAD):
            self._log.warning("position_changed", device=device, position=position)

    def _journal_condition(self, device: str, condition: str, holds: bool | None) -> None:
        if holds is not None and holds != ((device, condition) in self._conditions):
            self._conditions ^= {(device, condition)}
            self._log.warning("condition_reported", device=device, condition=condition, holds=holds)

    def _journal_overrides(self, device: str, readings: Readings) -> None:
        points = [signal.value for signal in readings.points if readings.has_quality(signal, Quality.OVERRIDDEN)]
        if points != self._overridden.get(device, []):
            self._overridden[device] = points
            self._log.warning("reading_overridden", device=device, points=points)

    def _join_burst(self, has_changed: bool, has_load_changed: bool = False) -> None:
        if (has_changed or has_load_changed) and not (self._has_changed or self._has_load_changed):
            self.post(self._end_burst)
        self._has_changed |= has_changed
        self._has_load_changed |= has_load_changed

    def _watch_failed_sources(self, field: FieldState) -> None:
        """A source whose feeders read live for longer than reports can lag is back, though its own VT reads dead."""
        failed = (~field.supplying).nonzero()[0].tolist()
        doubted = {source for source in failed if feeders_read_live(field, source)}
        for source in self._supply_timers.keys() - doubted:
            self._supply_timers.pop(source).cancel()
        for source in sorted(doubted - self._supply_timers.keys()):
            lag_s = METER_LAG_S + float(field.report_delay_s.max())
            self._supply_timers[source] = self.call_later(lag_s, partial(self._restore_supply, source))

    def _restore_supply(self, source: int) -> None:
        del self._supply_timers[source]
        self._image.restore_supply(source)
        self._log.warning("source_returned", device=self._grid.network.sources[source].name)
        self._join_burst(has_changed=True)

    def _end_burst(self) -> None:
        for event, devices in (("devices_stale", self._gone_stale), ("devices_fresh", self._come_back)):
            if devices:
                self._log.warning(event, count=len(devices), devices=devices[:_NAMES_IN_ONE_EVENT])
                devices.clear()
        for source in self._image.judge_supplies() if self._has_changed else ():
            event = "source_returned" if self._field.supplying[source] else "supply_failed"
            self._log.warning(event, device=self._grid.network.sources[source].name)
        self.FIELD = self._image.snapshot()
        self._watch_failed_sources(self.FIELD)
        self.emit(self.CHANGED if self._has_changed else self.LOAD_CHANGED)
        if self._is_confirmed:
            self._commanded = ""
            self.emit(self.DONE)
        self._is_confirmed = self._has_changed = self._has_load_changed = False
