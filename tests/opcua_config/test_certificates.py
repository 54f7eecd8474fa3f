import ipaddress
import shlex
import shutil

import pytest
from cryptography import x509

from opcua_config.errors import SecuritySetupError, UntrustedError
from opcua_config.security import create_certificate, read_certificate, trust, trust_list
from opcua_config.security.certificates import CERTIFICATE, PRIVATE_KEY, Identity, alternative_names
from opcua_config.security.trust_list import check_peer
from tests.opcua_config.pki import der, new_authority, reissued, saved


@pytest.fixture(scope="module")
def peer(tmp_path_factory):
    folder = tmp_path_factory.mktemp("peer")
    create_certificate(folder, ["rtu1.example", "192.0.2.7"])
    return folder


def test_a_new_certificate_names_its_hosts_and_its_key_is_private_and_never_overwritten(peer):
    names = alternative_names(Identity.load(peer).certificate)
    assert {x509.DNSName("rtu1.example"), x509.IPAddress(ipaddress.ip_address("192.0.2.7"))} < set(names)
    assert (peer / PRIVATE_KEY).stat().st_mode & 0o777 == 0o600
    key = (peer / PRIVATE_KEY).read_bytes()
    with pytest.raises(SecuritySetupError, match="never overwritten"):
        create_certificate(peer)
    assert (peer / PRIVATE_KEY).read_bytes() == key


@pytest.mark.parametrize("options", [{"hosts": ["a b"]}, {"name": ""}, {"name": "ü" * 40}, {"valid_days": 0}])
def test_bad_options_write_nothing(tmp_path, options):
    with pytest.raises(SecuritySetupError):
        create_certificate(tmp_path, **options)
    assert not any(tmp_path.iterdir())


def test_an_unusable_identity_is_explained(tmp_path, peer):
    with pytest.raises(SecuritySetupError, match="gridmend certificate create"):
        Identity.load(tmp_path)
    create_certificate(tmp_path)
    saved(reissued(tmp_path, (-9, -1)).certificate, tmp_path / CERTIFICATE)
    with pytest.raises(SecuritySetupError, match=r"certificate\.pem expired on"):
        Identity.load(tmp_path)
    shutil.copy(peer / CERTIFICATE, tmp_path / CERTIFICATE)
    with pytest.raises(SecuritySetupError, match="is not the key of"):
        Identity.load(tmp_path)


def test_each_way_of_saving_a_certificate_reads_the_same(tmp_path, peer):
    certificate, pem, path = read_certificate(peer / CERTIFICATE), (peer / CERTIFICATE).read_text(), tmp_path / "c"
    windows = pem.replace("\n", "\r\n")
    for content in (der(certificate), der(certificate) * 2, windows.encode("utf-8-sig"), windows.encode("utf-16")):
        path.write_bytes(content)
        assert read_certificate(path) == certificate
    for content in (b"", der(certificate)[:-9], (peer / PRIVATE_KEY).read_bytes(), bytes(10**5)):
        path.write_bytes(content)
        with pytest.raises(SecuritySetupError, match=r"is not a certificate|larger than the limit"):
            trust(tmp_path, path)


def test_the_refusal_gives_the_command_that_mends_it(tmp_path, peer):
    folder, certificate = tmp_path / "my pki", read_certificate(peer / CERTIFICATE)
    with pytest.raises(UntrustedError, match="is not trusted") as refusal:
        check_peer(folder, der(certificate), "rtu1")
    (kept,) = (folder / "rejected").iterdir()
    assert shlex.split(str(refusal.value).split("`")[1]) == ["gridmend", "certificate", "trust", str(folder), str(kept)]
    trust(folder, kept)
    (folder / "trusted" / "notes.txt").write_text("not a certificate")
    assert check_peer(folder, der(certificate), "rtu1") == certificate
    assert not kept.exists()


def test_only_so_many_rejected_certificates_are_kept(tmp_path, peer, monkeypatch):
    monkeypatch.setattr(trust_list, "MAX_REJECTED", 3)
    for days in range(1, 7):
        certificate = reissued(peer, (-1, days)).certificate
        with pytest.raises(UntrustedError):
            check_peer(tmp_path, der(certificate), "rtu1")
    kept = [read_certificate(path) for path in (tmp_path / "rejected").iterdir()]
    assert len(kept) == 3 and certificate in kept


def test_an_authority_vouches_for_what_it_signed_and_for_the_hosts_named(tmp_path, peer):
    authority, namesake = new_authority(), new_authority()
    trust(tmp_path, saved(authority[0], tmp_path / "ca.pem"))
    issued = reissued(peer, authority=authority).certificate
    assert check_peer(tmp_path, der(issued) + der(authority[0]), "rtu1", "rtu1.example") == issued
    with pytest.raises(UntrustedError, match=r"is not for rtu2\.example"):
        check_peer(tmp_path, der(issued), "rtu2", "rtu2.example")
    with pytest.raises(UntrustedError, match="is not trusted"):
        check_peer(tmp_path, der(reissued(peer, authority=namesake).certificate), "rtu1")


def test_a_trusted_application_is_no_authority(tmp_path, peer):
    device = new_authority(x509.SubjectAlternativeName([x509.UniformResourceIdentifier("urn:device")]))
    trust(tmp_path, saved(device[0], tmp_path / "device.pem"))
    with pytest.raises(UntrustedError, match="is not trusted"):
        check_peer(tmp_path, der(reissued(peer, authority=device).certificate), "rtu1")
