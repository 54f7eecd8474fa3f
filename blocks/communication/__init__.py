"""PUBLISH, SUBSCRIBE, CLIENT and SERVER blocks, and the layers that carry them. See docs/blocks/communication.md."""

from blocks.communication.addressing import DEFAULT_LAYERS, layers_over
from blocks.communication.datagrams import Closable, Datagrams, Sender
from blocks.communication.layer import Binding, CommunicationError, Layer, Layers, Role, Send, Status
from blocks.communication.types import block_type

__all__ = [
    "DEFAULT_LAYERS",
    "Binding",
    "Closable",
    "CommunicationError",
    "Datagrams",
    "Layer",
    "Layers",
    "Role",
    "Send",
    "Sender",
    "Status",
    "block_type",
    "layers_over",
]
