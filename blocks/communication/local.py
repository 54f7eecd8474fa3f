"""`loc[name]`: a channel between the resources of one device. Values pass as they are."""

from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager

from blocks.communication.layer import Binding, Role, Send, send_nothing
from runtime.datatypes import Variant
from runtime.resource import ParentDevice

_subscribers: dict[tuple[ParentDevice, str], list[Binding]] = {}


@asynccontextmanager
async def open_channel(binding: Binding) -> AsyncIterator[Send]:
    if binding.encoding or binding.role not in (Role.PUBLISH, Role.SUBSCRIBE):
        raise ValueError("loc[name] stands alone, on a PUBLISH or SUBSCRIBE block")
    channel = binding.device, binding.parameters

    def publish(values: Sequence[Variant]) -> None:
        for subscriber in _subscribers.get(channel, ()):
            subscriber.receive(values)

    if binding.role is Role.PUBLISH:
        yield publish
        return
    _subscribers.setdefault(channel, []).append(binding)
    try:
        yield send_nothing
    finally:
        _subscribers[channel].remove(binding)
        if not _subscribers[channel]:
            del _subscribers[channel]
