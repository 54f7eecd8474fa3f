"""An application's own certificate and key: making them, and reading them back."""

import ipaddress
import os
import re
import socket
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple, Self
from urllib.parse import quote

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from opcua_config.endpoint import plain_cause
from opcua_config.errors import SecuritySetupError

CERTIFICATE, PRIVATE_KEY = Path("own/certificate.pem"), Path("own/private-key.pem")
TRUSTED, REJECTED = "trusted", "rejected"
KEY_BITS = range(2048, 4097)  # what all three policies allow
VALID_DAYS = 1825

_MAX_VALID_DAYS = 36500
_MAX_NAME_BYTES = 64
_MAX_FILE_BYTES = 2**16
_CLOCK_ALLOWANCE = timedelta(days=1)  # a device's clock is often set to the wrong zone
_LOCAL_HOSTS = ("localhost", "127.0.0.1", "::1")


class Identity(NamedTuple):
    certificate: x509.Certificate
    key: rsa.RSAPrivateKey
    application_uri: str

    @classmethod
    def load(cls, folder: Path) -> Self:
        path = folder / CERTIFICATE
        if not os.path.lexists(path):
            raise SecuritySetupError(f"{path} is missing; make it with `gridmend certificate create {folder}`")
        certificate, key = read_certificate(path), _read_key(folder / PRIVATE_KEY)
        if key.public_key() != certificate.public_key():
            raise SecuritySetupError(f"{folder / PRIVATE_KEY} is not the key of {path}")
        uris = application_uris(certificate)
        if not uris:
            raise SecuritySetupError(f"{path} has no application URI in its subject alternative name")
        if problem := time_problem(certificate):
            raise SecuritySetupError(
                f"{path} {problem}; check the clock, or move {path.parent} away and make a new one"
            )
        return cls(certificate, key, uris[0])


def create_certificate(
    folder: Path, hosts: Iterable[str] = (), name: str = "gridmend", valid_days: int = VALID_DAYS
) -> Path:
    """Make a key and a self-signed certificate for a client or a server, and give the certificate's path.

    It names this machine and loopback as well as `hosts`. Nothing that exists is overwritten.
    """
    if not 0 < len(name.encode(errors="replace")) <= _MAX_NAME_BYTES or not name.isprintable():
        raise SecuritySetupError(f"a certificate's name is 1 to {_MAX_NAME_BYTES} bytes of printable text")
    if not 0 < valid_days <= _MAX_VALID_DAYS:
        raise SecuritySetupError(f"a certificate is valid for 1 to {_MAX_VALID_DAYS} days, not {valid_days}")
    machine = socket.gethostname()
    names: list[x509.GeneralName] = [x509.UniformResourceIdentifier(f"urn:{quote(machine)}:{quote(name)}")]
    names += dict.fromkeys(map(host_name, (*hosts, machine, *_LOCAL_HOSTS)))
    for path in (folder / PRIVATE_KEY, folder / CERTIFICATE):
        if os.path.lexists(path):
            raise SecuritySetupError(f"{path} exists and is never overwritten; move {path.parent} away to start anew")
    key = rsa.generate_private_key(65537, KEY_BITS.start)
    certificate, pem = _self_signed(key, name, names, valid_days), serialization.Encoding.PEM
    try:
        for part in (TRUSTED, REJECTED):
            (folder / part).mkdir(parents=True, exist_ok=True)
        (folder / CERTIFICATE).parent.mkdir(exist_ok=True)
        secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        _write_new(folder / PRIVATE_KEY, secret, 0o600)
        _write_new(folder / CERTIFICATE, certificate.public_bytes(pem), 0o644)
    except OSError as error:
        raise SecuritySetupError(f"cannot write to {folder}: {plain_cause(error)}") from error
    return folder / CERTIFICATE


def read_certificate(path: Path) -> x509.Certificate:
    """Read a DER or PEM file. If it holds a chain, give the first certificate."""
    content = _read(path)
    try:
        if b"-----BEGIN" in content:
            content = x509.load_pem_x509_certificate(content).public_bytes(serialization.Encoding.DER)
        return first_certificate(content)
    except (ValueError, x509.InvalidVersion) as error:
        raise SecuritySetupError(f"{path} is not a certificate in DER or PEM form") from error


def first_certificate(der_chain: bytes) -> x509.Certificate:
    """OPC UA sends a chain as one certificate after another. Raises ValueError if the first is malformed."""
    length = 4 + int.from_bytes(der_chain[2:4])  # the DER header of anything from 256 bytes to 64 KiB
    try:
        certificate = x509.load_der_x509_certificate(der_chain[:length])
        _ = certificate.subject, certificate.extensions, certificate.public_key()  # each is parsed on first use
    except (x509.InvalidVersion, x509.DuplicateExtension, x509.UnsupportedGeneralNameType, UnsupportedAlgorithm) as e:
        raise ValueError(str(e)) from e
    return certificate


def fingerprint(certificate: x509.Certificate) -> str:
    return certificate.fingerprint(hashes.SHA256()).hex()


def alternative_names(certificate: x509.Certificate) -> list[x509.GeneralName]:
    values = (extension.value for extension in certificate.extensions)
    return [name for value in values if isinstance(value, x509.SubjectAlternativeName) for name in value]


def application_uris(certificate: x509.Certificate) -> list[str]:
    return [name.value for name in alternative_names(certificate) if isinstance(name, x509.UniformResourceIdentifier)]


def time_problem(certificate: x509.Certificate) -> str | None:
    now = datetime.now(UTC)
    if now > certificate.not_valid_after_utc:
        return f"expired on {certificate.not_valid_after_utc:%Y-%m-%d %H:%M} UTC"
    if now < certificate.not_valid_before_utc:
        return f"is not valid until {certificate.not_valid_before_utc:%Y-%m-%d %H:%M} UTC"
    return None


def host_name(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        if not re.fullmatch(r"[\w-]{1,63}(\.[\w-]{1,63})*\.?", host, re.ASCII):
            raise SecuritySetupError(f"{host!r:.80} is not an IP address or a host name in ASCII") from None
        return x509.DNSName(host)


def _self_signed(key: rsa.RSAPrivateKey, name: str, names: list[x509.GeneralName], days: int) -> x509.Certificate:
    subject = x509.Name(
        [x509.NameAttribute(NameOID.COMMON_NAME, name), x509.NameAttribute(NameOID.ORGANIZATION_NAME, "gridmend")]
    )
    now, public, serial = datetime.now(UTC), key.public_key(), x509.random_serial_number()
    key_id = x509.SubjectKeyIdentifier.from_public_key(public)
    usage = x509.KeyUsage(
        digital_signature=True,
        content_commitment=True,
        key_encipherment=True,
        data_encipherment=True,
        key_cert_sign=True,
        key_agreement=False,
        crl_sign=False,
        encipher_only=False,
        decipher_only=False,
    )
    purposes = x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH])
    return (
        x509.CertificateBuilder(subject, subject, public, serial)
        .not_valid_before(now - _CLOCK_ALLOWANCE)
        .not_valid_after(now + timedelta(days))
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(usage, critical=True)
        .add_extension(purposes, critical=False)
        .add_extension(key_id, critical=False)
        .add_extension(x509.AuthorityKeyIdentifier(key_id.digest, [x509.DirectoryName(subject)], serial), False)
        .sign(key, hashes.SHA256())
    )


def _read_key(path: Path) -> rsa.RSAPrivateKey:
    content = _read(path)
    try:
        # Validation takes tens of milliseconds at each reconnection, and guards only against a hostile key.
        key = serialization.load_pem_private_key(content, None, unsafe_skip_rsa_key_validation=True)
    except (ValueError, TypeError, UnsupportedAlgorithm) as error:
        raise SecuritySetupError(f"{path} is not a private key in PEM form without a passphrase") from error
    if not isinstance(key, rsa.RSAPrivateKey) or key.key_size not in KEY_BITS:
        raise SecuritySetupError(f"{path} is not an RSA key of {KEY_BITS[0]} to {KEY_BITS[-1]} bits")
    return key


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_FILE_BYTES + 1)
    except OSError as error:
        raise SecuritySetupError(f"cannot read {path}: {plain_cause(error)}") from error
    if len(content) > _MAX_FILE_BYTES:
        raise SecuritySetupError(f"{path} is larger than the limit of {_MAX_FILE_BYTES // 1024} KiB")
    is_utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))  # PEM, saved by PowerShell
    return content.decode("utf-16", "replace").encode() if is_utf16 else content


def _write_new(path: Path, content: bytes, mode: int) -> None:
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as file:
        file.write(content)
