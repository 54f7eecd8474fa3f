"""PUBLISH, SUBSCRIBE, CLIENT and SERVER blocks, and the layers that carry them. See docs/blocks/communication.md."""

from blocks.communication.addressing import DEFAULT_LAYERS, layers_over
from blocks.communication.datagrams import Datagrams
from blocks.communication.layer import Binding, CommunicationError, Layer, Layers, Role, Send, Status
from blocks.communication.types import block_type

__all__ = [
    "DEFAULT_LAYERS",
    "Binding",
    "CommunicationError",
    "Datagrams",
    "Layer",
    "Layers",
    "Role",
    "Send",
    "Status",
    "block_type",
    "layers_over",
]
