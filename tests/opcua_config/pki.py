"""Folders of certificates, some of them unfit, and clients that use them."""

from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta

from asyncua import Client
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import Encoding

from opcua_config.security import Policy, Security, create_certificate, trust
from opcua_config.security.certificates import CERTIFICATE, Identity
from opcua_config.security.client import secure_client


def secured(folder, policy=Policy.BASIC256SHA256):
    return Security(policy, folder)


def acquainted(root):
    """A server's folder and a client's, each trusting the other."""
    server, client = root / "server", root / "client"
    trust(client, create_certificate(server, name="server"))
    trust(server, create_certificate(client, name="client"))
    return server, client


def reissued(folder, days=(-1, 1), authority=None):
    """The folder's identity, valid between other days from now, and signed by itself or by an authority."""
    identity, now = Identity.load(folder), datetime.now(UTC)
    old = identity.certificate
    issuer, key = authority or (old, identity.key)
    first, last = (now + timedelta(day) for day in days)
    builder = x509.CertificateBuilder(issuer.subject, old.subject, old.public_key(), 7, first, last, [*old.extensions])
    return identity._replace(certificate=builder.sign(key, hashes.SHA256()))


def new_authority(*extensions):
    key, now = rsa.generate_private_key(65537, 2048), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=Utility CA")
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1))
    for extension in (x509.BasicConstraints(ca=True, path_length=None), *extensions):
        builder = builder.add_extension(extension, critical=False)
    return builder.sign(key, hashes.SHA256()), key


def der(certificate):
    return certificate.public_bytes(Encoding.DER)


def saved(certificate, path):
    path.write_bytes(certificate.public_bytes(Encoding.PEM))
    return path


def lapse(monkeypatch, folder, peer_folder, days):
    """Make the folder's owner present a certificate that the peer trusts, but that is out of its dates."""
    identity, load = reissued(folder, days), Identity.load
    trust(peer_folder, saved(identity.certificate, folder / CERTIFICATE))
    monkeypatch.setattr(Identity, "load", lambda asked: identity if asked == folder else load(asked))


def plain_client(url):
    return Client(url, timeout=30, watchdog_intervall=30)


@asynccontextmanager
async def connected(connection):
    client = plain_client(connection.url)
    await secure_client(client, connection)
    async with client:
        yield client
