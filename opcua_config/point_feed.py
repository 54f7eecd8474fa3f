"""The subscriptions of one session: every point's changes, in order, and a watch on their keep-alives."""

import asyncio
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from operator import itemgetter
from typing import Any, NamedTuple

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds

from opcua_config.session import SESSION_TIMEOUT_S, Limit, Session

Changes = Mapping[int, ua.DataValue]  # of one instant, by the index of the watch


class Watch(NamedTuple):
    node_id: ua.NodeId
    label: str
    is_measurement: bool


class _Pace(NamedTuple):
    interval_s: float
    queue_size: int
    priority: int


_STATUS_PACE = _Pace(interval_s=0.01, queue_size=1000, priority=200)
_MEASUREMENT_PACE = _Pace(interval_s=0.25, queue_size=1, priority=0)
_KEEP_ALIVES_PER_TIMEOUT = 5
_CHECKS_PER_TIMEOUT = 10
_NO_TIME = datetime.min.replace(tzinfo=UTC)


class PointFeed:
    """Holds its readings back until `follow`, so that an attempt which fails half way reports nothing."""

    def __init__(self, session: Session, watches: Sequence[Watch], report: Callable[[Changes], None]) -> None:
        self.session = session
        self._watches = watches
        self._timeout_s = session.timeout_s
        self._report = report
        self._held: list[Changes] = []
        self._deliver: Callable[[Changes], None] = self._held.append
        self._unheard = set(range(len(watches)))
        self._complete = asyncio.Event()
        self._silent_checks: dict[int, int] = {}  # by subscription

    async def subscribe(self) -> list[str]:
        """Name the points that the server refuses or, if there are none, return once each has a first value."""
        handles: dict[_Pace, list[int]] = {_STATUS_PACE: []}  # Even an empty subscription sends keep-alives.
        for handle, watch in enumerate(self._watches):
            handles.setdefault(_MEASUREMENT_PACE if watch.is_measurement else _STATUS_PACE, []).append(handle)
        with self.session.reaching():
            refused = [refusal for pace, group in handles.items() for refusal in await self._monitor(group, pace)]
        if self._unheard and not refused:
            await self._wait_for_first_values()
        return refused

    def follow(self) -> None:
        """Report the changes so far, and then each one as it comes."""
        for changes in self._held:
            self._report(changes)
        self._held.clear()
        self._deliver = self._report

    async def wait_for_loss(self) -> str:
        """Silence is counted in checks and not by the clock, so a stall of our own loop is not blamed on the plant."""
        while not await self._check(self.session.lost):
            self._silent_checks = {subscription: checks + 1 for subscription, checks in self._silent_checks.items()}
            if max(self._silent_checks.values()) > _CHECKS_PER_TIMEOUT:
                self.session.abandon(f"it has been silent for {self._timeout_s:g} s")
        return self.session.loss_reason

    async def _wait_for_first_values(self) -> None:
        idle_checks, unheard = 0, len(self._unheard)
        while not await self._check(self._complete) and not self.session.lost.is_set():
            idle_checks, unheard = idle_checks + 1 if len(self._unheard) == unheard else 0, len(self._unheard)
            if idle_checks >= _CHECKS_PER_TIMEOUT:
                self.session.abandon(f"it sends no value for {self._watches[min(self._unheard)].label}")
        if self.session.lost.is_set():
            raise self.session.unreachable()

    async def _check(self, event: asyncio.Event) -> bool:
        with suppress(TimeoutError):
            async with asyncio.timeout(self._timeout_s / _CHECKS_PER_TIMEOUT):
                await event.wait()
        return event.is_set()

    async def _monitor(self, handles: Sequence[int], pace: _Pace) -> list[str]:
        """Subscribe to those points, and name the ones that the server refuses."""
        subscription = await self._create_subscription(pace)
        refused = []
        for batch in self.session.batches(handles, Limit.MONITOR):
            items = [self._item(handle, pace) for handle in batch]
            request = ua.CreateMonitoredItemsParameters(subscription, ua.TimestampsToReturn.Source, items)
            for handle, result in zip(batch, await self.session.services.create_monitored_items(request), strict=True):
                if not result.StatusCode.is_good():
                    refused.append(f"{self._watches[handle].label} ({result.StatusCode.name})")
        return refused

    async def _create_subscription(self, pace: _Pace) -> int:
        interval_ms = pace.interval_s * 1000
        parameters = ua.CreateSubscriptionParameters(interval_ms, *self._counts(interval_ms), Priority=pace.priority)
        parameters.PublishingEnabled = True
        created = await self.session.services.create_subscription(parameters, self._on_publish)
        if (granted_ms := created.RevisedPublishingInterval) > interval_ms:  # Keep-alives are counted in intervals.
            await self.session.services.update_subscription(
                ua.ModifySubscriptionParameters(
                    created.SubscriptionId, granted_ms, *self._counts(granted_ms), Priority=pace.priority
                )
            )
        self._silent_checks[created.SubscriptionId] = 0
        return created.SubscriptionId

    def _counts(self, interval_ms: float) -> tuple[int, int]:
        """A subscription's lifetime, and the longest gap between its keep-alives, in publishing intervals."""
        keep_alive = max(1, int(1000 * self._timeout_s / _KEEP_ALIVES_PER_TIMEOUT / interval_ms))
        return max(3 * keep_alive, int(1000 * SESSION_TIMEOUT_S / interval_ms)), keep_alive

    def _item(self, handle: int, pace: _Pace) -> ua.MonitoredItemCreateRequest:
        target = ua.ReadValueId(self._watches[handle].node_id, AttributeIds.Value)
        sampling_ms = 0.0 if pace.queue_size > 1 else pace.interval_s * 1000  # 0 asks for every change.
        parameters = ua.MonitoringParameters(handle, sampling_ms, QueueSize=pace.queue_size, DiscardOldest=True)
        return ua.MonitoredItemCreateRequest(target, ua.MonitoringMode.Reporting, parameters)

    def _on_publish(self, result: ua.PublishResult) -> None:
        self._silent_checks[result.SubscriptionId] = 0
        for notification in result.NotificationMessage.NotificationData or ():
            if isinstance(notification, ua.StatusChangeNotification):
                self.session.abandon(f"it ended the subscription ({notification.Status.name})")
            elif isinstance(notification, ua.DataChangeNotification) and not self.session.lost.is_set():
                for changes in _by_instant(notification.MonitoredItems):
                    self._unheard.difference_update(changes)
                    self._deliver(changes)
        if not self._unheard:
            self._complete.set()


def _by_instant(changes: Sequence[ua.MonitoredItemNotification]) -> Iterator[Changes]:
    """A server groups its changes by point. Each point keeps its own order even if the server's clock steps back."""
    latest: dict[int, datetime] = {}
    timed = []
    for change in changes:
        time = max(change.Value.SourceTimestamp or _NO_TIME, latest.get(change.ClientHandle, _NO_TIME))
        latest[change.ClientHandle] = time
        timed.append((time, change))
    instant: dict[int, ua.DataValue] = {}
    previous = _NO_TIME
    for time, change in sorted(timed, key=itemgetter(0)):
        if instant and (time != previous or change.ClientHandle in instant):
            yield instant
            instant = {}
        instant[change.ClientHandle], previous = change.Value, time
    yield instant


def good_value(data: ua.DataValue) -> Any:
    """None unless the quality is good."""
    if data.Value is None or (data.StatusCode is not None and not data.StatusCode.is_good()):
        return None
    return data.Value.Value
