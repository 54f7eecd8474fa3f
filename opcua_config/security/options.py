"""How a connection is to be secured. Off loopback, an unsecured one needs `allow_unsecured`."""

from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path


class Policy(StrEnum):
    """Each but NONE signs and encrypts."""

    NONE = "none"
    BASIC256SHA256 = "Basic256Sha256"
    AES128_SHA256_RSAOAEP = "Aes128Sha256RsaOaep"
    AES256_SHA256_RSAPSS = "Aes256Sha256RsaPss"


@dataclass(frozen=True)
class Security:
    policy: Policy = Policy.NONE  # a server offers this one and the stronger ones
    folder: Path | None = None  # holds `own/certificate.pem`, `own/private-key.pem`, `trusted/` and `rejected/`
    allow_unsecured: bool = False


@dataclass(frozen=True)
class Connection:
    """A site's settings for one endpoint."""

    url: str
    security: Security = Security()
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    report_delay_s: float = 0.0  # the longest that a change in the field takes to be reported
    polls: bool = False  # whether a poll reaches the device itself, and not a cache
