"""Maps security policies to asyncua's types, and refuses unsafe settings before any socket is opened."""

from pathlib import Path

from asyncua import ua

from opcua_config.endpoint import Endpoint
from opcua_config.errors import SecuritySetupError
from opcua_config.security.options import Connection, Policy, Security
from plant_models.addresses import is_loopback

# From the weakest to the strongest.
POLICY_TYPES = {
    Policy.NONE: ua.SecurityPolicyType.NoSecurity,
    Policy.BASIC256SHA256: ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt,
    Policy.AES128_SHA256_RSAOAEP: ua.SecurityPolicyType.Aes128Sha256RsaOaep_SignAndEncrypt,
    Policy.AES256_SHA256_RSAPSS: ua.SecurityPolicyType.Aes256Sha256RsaPss_SignAndEncrypt,
}


def offered_types(policy: Policy) -> list[ua.SecurityPolicyType]:
    types = list(POLICY_TYPES.values())
    return types[:1] if policy is Policy.NONE else types[types.index(POLICY_TYPES[policy]) :]


def hides_passwords(endpoint: Endpoint, security: Security) -> bool:
    return security.policy is not Policy.NONE or is_loopback(endpoint.host)


def check_exposure(endpoint: Endpoint, security: Security) -> Path | None:
    """Refuse settings that are unsafe or incomplete. Gives the folder of certificates, or None if unsecured."""
    if security.policy is not Policy.NONE:
        if security.folder is None:
            raise SecuritySetupError(f"{security.policy} at {endpoint.url} needs a folder of certificates")
        return security.folder
    if not (is_loopback(endpoint.host) or security.allow_unsecured):
        raise SecuritySetupError(
            f"{endpoint.url} is not on loopback and has no security; use {Policy.BASIC256SHA256}, "
            "or accept the risk with `allow_unsecured = true` (--allow-unsecured on the command line)"
        )
    return None


def check_connection(connection: Connection) -> Path | None:
    """As `check_exposure`, for a client. No setting lets a password cross a network in clear."""
    endpoint = Endpoint.parse(connection.url)
    folder = check_exposure(endpoint, connection.security)
    if connection.password is not None and not hides_passwords(endpoint, connection.security):
        raise SecuritySetupError(f"a password is never sent in clear to {endpoint.url}; use {Policy.BASIC256SHA256}")
    return folder
