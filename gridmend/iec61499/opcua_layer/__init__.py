"""The OPC UA layer of the communication blocks, chosen by `opc_ua[...]` in an ID. See docs/blocks/communication.md."""

from __future__ import annotations

from contextlib import AbstractAsyncContextManager
from functools import cache, partial
from typing import TYPE_CHECKING

from blocks.communication import DEFAULT_LAYERS, Binding, Layer, Layers, Send
from gridmend.iec61499.opcua_layer.actions import Action, parse_action

if TYPE_CHECKING:
    from opcua_config.security.options import Security

__all__ = ["DEFAULT_ENDPOINT", "layers", "read_only"]

DEFAULT_ENDPOINT = "opc.tcp://127.0.0.1:4840"


def layers(endpoint: str = DEFAULT_ENDPOINT, security: Security | None = None, timeout_s: float = 5.0) -> Layers:
    """The standard layers and OPC UA. Our own server listens at `endpoint` while any block uses it.

    `security` holds for that server and for connections to others. `timeout_s` bounds each request, and silence.
    """

    @cache
    def load() -> Layer:
        from gridmend.iec61499.opcua_layer.links import OpcUaLayer  # asyncua takes most of a second to import.

        return OpcUaLayer(endpoint, security, timeout_s)

    return {**DEFAULT_LAYERS, "opc_ua": lambda binding: load()(binding)}


def read_only(full: Layers) -> Layers:
    """Layers that refuse at INIT what could command a device: OPC UA writes and calls, and `raw[]` sending."""

    def open_guarded(name: str, layer: Layer, binding: Binding) -> AbstractAsyncContextManager[Send]:
        if name == "opc_ua" and parse_action(binding).action not in (Action.READ, Action.SUBSCRIBE):
            raise ValueError("these blocks may only READ and SUBSCRIBE over OPC UA")
        if binding.encoding == "raw" and binding.sent_types():
            raise ValueError("these blocks may not send raw[] bytes, which could speak any protocol")
        return layer(binding)

    return {name: partial(open_guarded, name, layer) for name, layer in full.items()}
