"""Whose certificates are accepted. The folder is read at each check, so a change needs no restart."""

import shlex
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import Encoding

from opcua_config.endpoint import plain_cause
from opcua_config.errors import SecuritySetupError, UntrustedError
from opcua_config.security.certificates import (
    KEY_BITS,
    REJECTED,
    TRUSTED,
    alternative_names,
    application_uris,
    fingerprint,
    first_certificate,
    read_certificate,
    time_problem,
)

MAX_REJECTED = 100


def trust(folder: Path, certificate_path: Path) -> Path:
    """Add a peer's certificate, or that of the authority which issued it, and give the path of the copy."""
    certificate = read_certificate(certificate_path)
    try:
        copy = _save(certificate, folder / TRUSTED)
        (folder / REJECTED / copy.name).unlink(missing_ok=True)
    except OSError as error:
        raise SecuritySetupError(f"cannot write to {folder}: {plain_cause(error)}") from error
    return copy


def check_peer(folder: Path, der_chain: bytes, peer: str, host: str | None = None) -> x509.Certificate:
    """Give the peer's certificate, or raise UntrustedError. `host` is the name by which a server was reached."""

    def refusal(cause: str, status_name: str) -> UntrustedError:
        return UntrustedError(f"the certificate of {peer} {cause}", status_name)

    try:
        certificate = first_certificate(der_chain)
    except ValueError as error:
        raise refusal("is missing or malformed", "BadCertificateInvalid") from error
    if problem := time_problem(certificate):
        raise refusal(problem, "BadCertificateTimeInvalid")
    key = certificate.public_key()
    if not isinstance(key, rsa.RSAPublicKey) or key.key_size not in KEY_BITS:
        raise refusal(f"has no RSA key of {KEY_BITS[0]} to {KEY_BITS[-1]} bits", "BadCertificatePolicyCheckFailed")
    trusted = list(_trusted(folder))
    if certificate in trusted:
        return certificate
    if not any(_has_issued(authority, certificate) for authority in trusted):
        raise refusal(f"is not trusted; {_save_as_rejected(certificate, folder)}", "BadCertificateUntrusted")
    # An authority signs for many devices, and one of them must not be able to impersonate another.
    if host is not None and host.lower() not in (str(name.value).lower() for name in alternative_names(certificate)):
        raise refusal(f"is not for {host}; {_save_as_rejected(certificate, folder)}", "BadCertificateHostNameInvalid")
    return certificate


def _trusted(folder: Path) -> Iterator[x509.Certificate]:
    for path in (folder / TRUSTED).glob("*"):
        with suppress(SecuritySetupError):  # A file that is no certificate is skipped, so the others still count.
            if path.is_file():
                yield read_certificate(path)


def _has_issued(authority: x509.Certificate, certificate: x509.Certificate) -> bool:
    values = (extension.value for extension in authority.extensions)
    is_authority = any(isinstance(value, x509.BasicConstraints) and value.ca for value in values)
    # Some stacks mark an application's own certificate as an authority. Trusting one device must not trust more.
    if not is_authority or application_uris(authority) or time_problem(authority):
        return False
    try:
        certificate.verify_directly_issued_by(authority)
    except (ValueError, TypeError, InvalidSignature, UnsupportedAlgorithm):
        return False
    return True


def _save_as_rejected(certificate: x509.Certificate, folder: Path) -> str:
    """Keep a refused certificate among the newest, and say how to trust it."""
    try:
        copy = _save(certificate, folder / REJECTED)
        others = sorted(set(copy.parent.glob("*.der")) - {copy}, key=lambda path: -path.stat().st_mtime_ns)
        for path in others[MAX_REJECTED - 1 :]:
            path.unlink()
    except OSError as error:
        return f"it could not be saved in {folder / REJECTED}: {plain_cause(error)}"
    command = shlex.join(["gridmend", "certificate", "trust", str(folder), str(copy)])
    return f"if its SHA-256 fingerprint should be {fingerprint(certificate)}, run `{command}`"


def _save(certificate: x509.Certificate, directory: Path) -> Path:
    directory.mkdir(parents=True, exist_ok=True)
    path = directory / f"{fingerprint(certificate)[:32]}.der"
    path.write_bytes(certificate.public_bytes(Encoding.DER))
    return path
