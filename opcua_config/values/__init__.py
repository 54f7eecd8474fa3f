"""Reads, writes and serves single values for the communication blocks, on any server or on one of our own."""

from opcua_config.values.local import serve_values
from opcua_config.values.names import NodeName
from opcua_config.values.remote import RemoteServer, Request, connect, subscribe
from opcua_config.values.value import Value

__all__ = ["NodeName", "RemoteServer", "Request", "Value", "connect", "serve_values", "subscribe"]
