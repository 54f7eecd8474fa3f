"""Where the console listens, and how it is secured."""

import re
import ssl
from dataclasses import dataclass
from pathlib import Path

from plant_models.addresses import is_loopback
from plant_models.errors import InputError

_HOST = re.compile(r"[\w.-]{1,253}|[0-9a-f]*:[0-9a-f.]*:[0-9a-f:.]*", re.ASCII | re.IGNORECASE)


@dataclass(frozen=True)
class ConsoleOptions:
    listen: tuple[str, int] = ("127.0.0.1", 0)
    tls_certificate: Path | None = None
    tls_key: Path | None = None
    allowed_hosts: tuple[str, ...] = ()  # the names that browsers use for it, besides its address and loopback
    allow_unsecured: bool = False
    sign_in_link: bool = False  # for the demo: whoever has the link is an operator

    def check_form(self) -> None:
        if (self.tls_certificate is None) != (self.tls_key is None):
            raise InputError("the console's TLS certificate and key go together; give both")
        for host in self.allowed_hosts:
            if not _HOST.fullmatch(host):
                raise InputError(f"{host!r:.80} is not a host name; give it with no scheme, port or wildcard")

    def check(self, has_users: bool) -> None:
        self.check_form()
        if not (is_loopback(self.listen[0]) or self.allow_unsecured or (has_users and self.tls_certificate)):
            raise InputError(
                f"{self.listen[0]} is not on loopback, so the console needs a users file and TLS; "
                "or accept the risk with `allow_unsecured = true` (--allow-unsecured on the command line)"
            )

    def tls_context(self) -> ssl.SSLContext | None:
        if self.tls_certificate is None or self.tls_key is None:
            return None

        def refuse_to_prompt() -> str:
            raise InputError(f"{self.tls_key}: the key is encrypted; give one that needs no password")

        for path in (self.tls_certificate, self.tls_key):
            if not path.is_file():
                raise InputError(f"{path}: there is no such file")
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        try:
            context.load_cert_chain(self.tls_certificate, self.tls_key, refuse_to_prompt)
        except OSError as error:
            cause = "they are not a PEM certificate and its key" if isinstance(error, ssl.SSLError) else error.strerror
            raise InputError(f"{self.tls_certificate}, {self.tls_key}: {cause}") from error
        return context
