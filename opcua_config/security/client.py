"""Prepares an asyncua client to connect securely."""

from typing import Any

from asyncua import ua
from asyncua.client.client import Client
from asyncua.crypto.security_policies import SECURITY_POLICY_TYPE_MAP, SecurityPolicyNone

from opcua_config.endpoint import Endpoint
from opcua_config.errors import UnreachableError, UntrustedError
from opcua_config.security.certificates import Identity, application_uris
from opcua_config.security.options import Connection
from opcua_config.security.policies import POLICY_TYPES, check_connection
from opcua_config.security.trust_list import check_peer


async def secure_client(client: Client, connection: Connection) -> None:
    """Call it before each `connect`. With a policy it asks the server for its certificate, and fails as `connect` does.

    Raises SecuritySetupError for settings that cannot work, and UnreachableError for a server that is refused.
    """
    folder = check_connection(connection)
    if folder is not None:
        identity, endpoint = Identity.load(folder), Endpoint.parse(connection.url)
        policy: Any = SECURITY_POLICY_TYPE_MAP[POLICY_TYPES[connection.security.policy]][0]
        mode = ua.MessageSecurityMode.SignAndEncrypt
        client.security_policy = client.uaclient.security_policy = SecurityPolicyNone()
        offer = _choose(await client.connect_and_get_server_endpoints(), policy.URI, mode, endpoint)
        peer = f"the server at {endpoint.url}"
        certificate = check_peer(folder, offer.ServerCertificate or b"", peer, endpoint.host)
        if offer.Server.ApplicationUri not in application_uris(certificate):
            cause = f"is not for its application URI, {offer.Server.ApplicationUri!r:.200}"
            raise UntrustedError(f"the certificate of {peer} {cause}", "BadCertificateUriInvalid")
        # The offer came unsecured, but only the holder of this certificate's key can open the channel.
        client.application_uri = identity.application_uri
        client.security_policy = policy(certificate, identity.certificate, identity.key, mode)
        client.uaclient.set_security(client.security_policy)
    if connection.username is not None:
        client.set_user(connection.username)
    if connection.password is not None:
        client.set_password(connection.password)


def _choose(
    offers: list[ua.EndpointDescription], uri: str, mode: ua.MessageSecurityMode, endpoint: Endpoint
) -> ua.EndpointDescription:
    encrypted = [offer for offer in offers if offer.SecurityMode == mode]
    for offer in encrypted:
        if offer.SecurityPolicyUri == uri:
            return offer
    others = ", ".join(sorted({_short(offer.SecurityPolicyUri) for offer in encrypted})) or "no encryption"
    raise UnreachableError(
        f"the server at {endpoint.url} does not offer {_short(uri)} with sign-and-encrypt; it offers {others:.200}"
    )


def _short(policy_uri: str | None) -> str:
    return str(policy_uri).rpartition("#")[2].replace("_", "")
