"""Certificates, trust lists and users, for the client and both servers."""

from opcua_config.security.certificates import create_certificate, fingerprint, read_certificate
from opcua_config.security.client import secure_client
from opcua_config.security.gate import Denial, Users
from opcua_config.security.options import Connection, Policy, Security
from opcua_config.security.policies import check_connection, check_exposure
from opcua_config.security.trust_list import trust

__all__ = [
    "Connection",
    "Denial",
    "Policy",
    "Security",
    "Users",
    "check_connection",
    "check_exposure",
    "create_certificate",
    "fingerprint",
    "read_certificate",
    "secure_client",
    "trust",
]
