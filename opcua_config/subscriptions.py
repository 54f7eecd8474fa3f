"""Subscribes to nodes, and reports their changes in order, each with the time at which it happened."""

import asyncio
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from operator import itemgetter
from time import monotonic
from typing import NamedTuple

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.uaerrors import UaStatusCodeError

from opcua_config.data_values import change_time, status_name
from opcua_config.session import SESSION_TIMEOUT_S, Limit, Session


class Change(NamedTuple):
    data: ua.DataValue
    time: float | None  # when it took effect in the field, on our monotonic clock


Changes = Mapping[int, Change]  # of one instant, by the index of the item


class MonitoredItem(NamedTuple):
    node_id: ua.NodeId
    label: str
    is_measurement: bool


class _Rate(NamedTuple):
    interval_s: float
    queue_size: int
    priority: int


class _Granted(NamedTuple):
    number: int
    interval_s: float


_STATUS_RATE = _Rate(interval_s=0.01, queue_size=1000, priority=200)
_MEASUREMENT_RATE = _Rate(interval_s=0.25, queue_size=1, priority=0)
_KEEP_ALIVES_PER_TIMEOUT = 5
_TRANSIT_S = 1.0
_PROMPT_S = 0.25
_NO_TIME = datetime.min.replace(tzinfo=UTC)


class Subscriptions:
    """One for status points and one for measurements. Nothing is reported unless `create` succeeds in full."""

    def __init__(self, session: Session, items: Sequence[MonitoredItem], report: Callable[[Changes], None]) -> None:
        self._session = session
        self._items = items
        self._timeout_s = session.timeout_s
        self._report = report
        self._held: deque[Changes] = deque()
        self._deliver: Callable[[Changes], None] = self._held.append
        self._awaited = set(range(len(items)))
        self._complete = asyncio.Event()
        self._keep_alive = session.keep_alive
        self._subscribed_s = monotonic()
        self._slowest_s = 0.0  # from a change to its publication
        self._statuses: dict[int, str] = {}
        self.status_delay_s = 0.0  # what the server's own sampling and publishing add, if that is much

    async def create(self) -> dict[int, str]:
        """Returns the status of each item that the server refuses. If there is none, first values are reported."""
        statuses = [handle for handle, item in enumerate(self._items) if not item.is_measurement]
        measurements = [handle for handle, item in enumerate(self._items) if item.is_measurement]
        with self._session.reaching():
            subscription = await self._create_subscription(_STATUS_RATE)  # Even an empty one sends keep-alives.
            refused = await self._monitor(subscription, statuses, _STATUS_RATE)
            if measurements:
                with suppress(UaStatusCodeError):  # A server that allows only one has them all in that.
                    subscription = await self._create_subscription(_MEASUREMENT_RATE)
                refused |= await self._monitor(subscription, measurements, _MEASUREMENT_RATE)
        if not refused:
            if self._awaited:
                await self._wait_for_first_values()
            self._deliver = self._report
            while self._held:
                self._report(self._held.popleft())
        return refused

    async def _wait_for_first_values(self) -> None:
        idle_checks, awaited = 0, len(self._awaited)
        while not await self._keep_alive.wait_one_check(self._complete) and not self._session.lost.is_set():
            idle_checks, awaited = idle_checks + 1 if len(self._awaited) == awaited else 0, len(self._awaited)
            if idle_checks >= self._keep_alive.checks(self._slowest_s):
                self._session.abandon(f"it sends no value for {self._items[min(self._awaited)].label}")
        if self._session.lost.is_set():
            raise self._session.unreachable()

    async def _monitor(self, subscription: _Granted, handles: Sequence[int], rate: _Rate) -> dict[int, str]:
        refused = {}
        for batch in self._session.batches(handles, Limit.MONITOR):
            items = [self._request(handle, rate) for handle in batch]
            request = ua.CreateMonitoredItemsParameters(subscription.number, ua.TimestampsToReturn.Source, items)
            results = await self._session.services.create_monitored_items(request)
            for handle, result in zip(batch, results, strict=True):
                if not result.StatusCode.is_good():
                    refused[handle] = status_name(result.StatusCode)
            delay_s = subscription.interval_s + max(result.RevisedSamplingInterval for result in results) / 1000
            self._slowest_s = max(self._slowest_s, delay_s)
            if rate is _STATUS_RATE and delay_s > _PROMPT_S:
                self.status_delay_s = max(self.status_delay_s, delay_s)
        return refused

    async def _create_subscription(self, rate: _Rate) -> _Granted:
        """A server may revise what is asked for. Keep-alives are counted in intervals, so it may make them rare."""
        interval_ms = rate.interval_s * 1000
        parameters = ua.CreateSubscriptionParameters(interval_ms, *self._counts(interval_ms), Priority=rate.priority)
        parameters.PublishingEnabled = True
        created = await self._session.services.create_subscription(parameters, self._on_publish)
        number, granted_ms = created.SubscriptionId, created.RevisedPublishingInterval
        keep_alive_s = promised_s = _keep_alive_s(created)
        if granted_ms > interval_ms:
            change = ua.ModifySubscriptionParameters(number, granted_ms, *self._counts(granted_ms))
            change.Priority = ua.Byte(rate.priority)
            with suppress(UaStatusCodeError, TimeoutError):  # The subscription also works unmodified.
                promised_s = _keep_alive_s(await self._session.services.update_subscription(change))
        self._keep_alive.add(number, max(keep_alive_s, promised_s), promised_s)
        return _Granted(number, granted_ms / 1000)

    def _counts(self, interval_ms: float) -> tuple[int, int]:
        """A subscription's lifetime, and the longest gap between its keep-alives, in publishing intervals."""
        keep_alive = max(1, int(1000 * self._timeout_s / _KEEP_ALIVES_PER_TIMEOUT / interval_ms))
        return max(3 * keep_alive, int(1000 * SESSION_TIMEOUT_S / interval_ms)), keep_alive

    def _request(self, handle: int, rate: _Rate) -> ua.MonitoredItemCreateRequest:
        target = ua.ReadValueId(self._items[handle].node_id, AttributeIds.Value)
        sampling_ms = 0.0 if rate.queue_size > 1 else rate.interval_s * 1000  # 0 asks for every change.
        parameters = ua.MonitoringParameters(handle, sampling_ms, QueueSize=rate.queue_size, DiscardOldest=True)
        return ua.MonitoredItemCreateRequest(target, ua.MonitoringMode.Reporting, parameters)

    def _on_publish(self, result: ua.PublishResult) -> None:
        message, received_s = result.NotificationMessage, monotonic()
        self._keep_alive.note_message(result.SubscriptionId, is_keep_alive=not message.NotificationData)
        for notification in message.NotificationData or ():
            if isinstance(notification, ua.StatusChangeNotification):
                self._session.abandon(f"it ended the subscription ({notification.Status.name})")
            elif isinstance(notification, ua.DataChangeNotification) and not self._session.lost.is_set():
                for instant in _by_instant(notification.MonitoredItems):
                    changes = {
                        handle: self._change(handle, data, message.PublishTime, received_s)
                        for handle, data in instant.items()
                    }
                    self._awaited.difference_update(changes)
                    self._deliver(changes)
        if not self._awaited:
            self._complete.set()

    def _change(self, handle: int, data: ua.DataValue, published: datetime, received_s: float) -> Change:
        """Gives no time where the timestamp may only be that of the server's first sample, or of a change of status.

        Otherwise an indicator that latched long ago would look newly set.
        """
        changed_s, status = change_time(data, published, received_s), status_name(data.StatusCode)
        previous, self._statuses[handle] = self._statuses.get(handle), status
        if changed_s is None or status == previous:
            return Change(data, changed_s)
        doubtful_from_s = self._subscribed_s if previous is None else received_s - self._slowest_s - _TRANSIT_S
        return Change(data, changed_s if changed_s < doubtful_from_s else None)


def _keep_alive_s(granted: ua.CreateSubscriptionResult | ua.ModifySubscriptionResult) -> float:
    return granted.RevisedPublishingInterval * max(1, granted.RevisedMaxKeepAliveCount) / 1000


def _by_instant(changes: Sequence[ua.MonitoredItemNotification]) -> Iterator[dict[int, ua.DataValue]]:
    """Regroups a server's changes by timestamp. Each item keeps its own order even if the clock steps back."""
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
