"""The subscriptions of one session: every point's changes, in order, and a watch on their keep-alives."""

import asyncio
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from operator import itemgetter
from typing import NamedTuple

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds

from opcua_config.errors import WrongPlantError
from opcua_config.plant_names import member_id
from opcua_config.session import SESSION_TIMEOUT_S, PlantSession
from plant_models.signals import MEASUREMENTS, Reading, Signal, Value

Point = tuple[str, Signal]


class _Pace(NamedTuple):
    interval_s: float
    queue_size: int
    priority: int


_STATUS_PACE = _Pace(interval_s=0.01, queue_size=1000, priority=200)
_MEASUREMENT_PACE = _Pace(interval_s=0.25, queue_size=1, priority=0)
_ITEMS_PER_REQUEST = 500
_KEEP_ALIVES_PER_TIMEOUT = 5
_CHECKS_PER_TIMEOUT = 10
_NO_TIME = datetime.min.replace(tzinfo=UTC)


class PointFeed:
    """Holds its readings back until `follow`, so that an attempt which fails half way reports nothing."""

    def __init__(self, session: PlantSession, points: Sequence[Point], timeout_s: float) -> None:
        self.session = session
        self._points = points
        self._timeout_s = timeout_s
        self._held: list[Reading] = []
        self._report: Callable[[Reading], None] = self._held.append
        self._unheard = set(range(len(points)))
        self._complete = asyncio.Event()
        self._silent_checks: dict[int, int] = {}  # by subscription

    async def subscribe(self) -> None:
        """Return once every point has a first value."""
        handles: dict[_Pace, list[int]] = {_STATUS_PACE: [], _MEASUREMENT_PACE: []}
        for handle, (_, signal) in enumerate(self._points):
            handles[_MEASUREMENT_PACE if signal in MEASUREMENTS else _STATUS_PACE].append(handle)
        with self.session.reaching():
            refused = [refusal for pace, group in handles.items() for refusal in await self._monitor(group, pace)]
        if refused:
            raise WrongPlantError(
                f"the plant at {self.session.url} lacks {len(refused)} of this network's {len(self._points)} points, "
                f"such as {refused[0]}; does it run another network?"
            )
        await self._wait_for_first_values()

    def follow(self, report: Callable[[Reading], None]) -> None:
        """Report the readings so far, and then each one as it comes."""
        for reading in self._held:
            report(reading)
        self._held.clear()
        self._report = report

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
                self.session.abandon(f"it sends no value for {member_id(*self._points[min(self._unheard)])!r}")
        if self.session.lost.is_set():
            raise self.session.unreachable()

    async def _check(self, event: asyncio.Event) -> bool:
        with suppress(TimeoutError):
            async with asyncio.timeout(self._timeout_s / _CHECKS_PER_TIMEOUT):
                await event.wait()
        return event.is_set()

    async def _monitor(self, handles: Sequence[int], pace: _Pace) -> list[str]:
        """Subscribe to those points, and name the ones that the server refuses."""
        keep_alive_count = max(1, int(self._timeout_s / _KEEP_ALIVES_PER_TIMEOUT / pace.interval_s))
        parameters = ua.CreateSubscriptionParameters(
            RequestedPublishingInterval=pace.interval_s * 1000,
            RequestedLifetimeCount=max(3 * keep_alive_count, int(SESSION_TIMEOUT_S / pace.interval_s)),
            RequestedMaxKeepAliveCount=keep_alive_count,
            PublishingEnabled=True,
            Priority=pace.priority,
        )
        subscription = await self.session.services.create_subscription(parameters, self._on_publish)
        refused = []
        for start in range(0, len(handles), _ITEMS_PER_REQUEST):
            items = [self._item(handle, pace) for handle in handles[start : start + _ITEMS_PER_REQUEST]]
            request = ua.CreateMonitoredItemsParameters(
                subscription.SubscriptionId, ua.TimestampsToReturn.Source, items
            )
            for item, result in zip(items, await self.session.services.create_monitored_items(request), strict=True):
                if not result.StatusCode.is_good():
                    refused.append(f"{item.ItemToMonitor.NodeId.Identifier!r} ({result.StatusCode.name})")
        return refused

    def _item(self, handle: int, pace: _Pace) -> ua.MonitoredItemCreateRequest:
        target = ua.ReadValueId(self.session.node_id(member_id(*self._points[handle])), AttributeIds.Value)
        sampling_ms = 0.0 if pace.queue_size > 1 else pace.interval_s * 1000  # 0 asks for every change.
        parameters = ua.MonitoringParameters(handle, sampling_ms, QueueSize=pace.queue_size, DiscardOldest=True)
        return ua.MonitoredItemCreateRequest(target, ua.MonitoringMode.Reporting, parameters)

    def _on_publish(self, result: ua.PublishResult) -> None:
        self._silent_checks[result.SubscriptionId] = 0
        for notification in result.NotificationMessage.NotificationData or ():
            if isinstance(notification, ua.StatusChangeNotification):
                self.session.abandon(f"it ended the subscription ({notification.Status.name})")
            elif isinstance(notification, ua.DataChangeNotification) and not self.session.lost.is_set():
                for change in _in_order_of_time(notification.MonitoredItems):
                    device, signal = self._points[change.ClientHandle]
                    self._unheard.discard(change.ClientHandle)
                    self._report(Reading(device, signal, _usable_value(change.Value, signal)))
        if not self._unheard:
            self._complete.set()


def _in_order_of_time(changes: Sequence[ua.MonitoredItemNotification]) -> list[ua.MonitoredItemNotification]:
    """A server groups its changes by point. Each point keeps its own order even if the server's clock steps back."""
    latest: dict[int, datetime] = {}
    timed = []
    for change in changes:
        time = max(change.Value.SourceTimestamp or _NO_TIME, latest.get(change.ClientHandle, _NO_TIME))
        latest[change.ClientHandle] = time
        timed.append((time, change))
    return [change for _, change in sorted(timed, key=itemgetter(0))]


def _usable_value(data: ua.DataValue, signal: Signal) -> Value | None:
    if data.Value is None or (data.StatusCode is not None and not data.StatusCode.is_good()):
        return None
    value = data.Value.Value
    return value if type(value) is signal.value_type and math.isfinite(value) else None
