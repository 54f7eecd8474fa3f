"""Secures the client and the servers: certificates, trust lists and access control."""

from opcua_config.security.access_control import Denial
from opcua_config.security.certificates import create_certificate, fingerprint, read_certificate
from opcua_config.security.options import Connection, Policy, Security
from opcua_config.security.trust_list import trust

__all__ = [
    "Connection",
    "Denial",
    "Policy",
    "Security",
    "create_certificate",
    "fingerprint",
    "read_certificate",
    "trust",
]
