"""Applies a file's parameters. One takes effect when sampled, and on a connected input lasts until the first value."""

from collections.abc import Callable, Iterable

from runtime import probes
from runtime.basic import BasicBlock
from runtime.network import Network
from runtime.pins import EventInput, EventOutput, EventPin, Sink


def apply_parameter(network: Network, sink: Sink, value: object) -> None:
    """Set a data input's parameter. Call this after the connections have been made."""
    initial = probes.read(sink)
    network.set_parameter((sink.block, sink.name), value)
    if sink.out_side is not None:  # The value of an in-out is there from the start.
        return
    if sink.source is not None:
        _hold_until_published(sink, value)
    elif isinstance(sink.block, BasicBlock) and sink.sampled_by and value != initial:
        _withhold_until_sampled(sink, initial)


def _withhold_until_sampled(sink: Sink, initial: object) -> None:
    def sample() -> None:
        if sink.source is None and not probes.is_forced(sink) and probes.read(sink) is initial:
            sink.values[sink.key] = sink.parameter

    # Where every event samples the input, no algorithm could tell the difference.
    if any(isinstance(pin, EventInput) and pin not in sink.sampled_by for pin in sink.block.pins.values()):
        sink.values[sink.key] = initial
        _on_first(sink.sampled_by, sample)


def _hold_until_published(sink: Sink, value: object) -> None:
    def keep() -> None:
        if not probes.is_forced(sink):
            sink.values[sink.key] = value

    def release() -> None:
        for observation in holding:
            observation.cancel()

    assert sink.source is not None
    event_outputs = [pin for pin in sink.source.block.pins.values() if isinstance(pin, EventOutput)]
    if publishers := [event_output for event_output in event_outputs if sink.source in event_output.publishes]:
        holding = [probes.observe(event_input, keep) for event_input in sink.sampled_by]
        _on_first(publishers, release)


def _on_first(events: Iterable[EventPin], callback: Callable[[], None]) -> None:
    def once() -> None:
        for observation in observations:
            observation.cancel()
        callback()

    observations = [probes.observe(event, once) for event in events]
