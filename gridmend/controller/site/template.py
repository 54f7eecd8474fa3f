"""Writes a new site: a commented site file, its JSON Schema, and a point list to fill in."""

import csv
import io
import json
import os
from dataclasses import fields
from pathlib import Path
from string import Template

import tomli_w

from blocks.flisr import Settings
from gridmend.controller.site.model import SiteFile
from gridmend.files.text import spreadsheet_safe
from plant_models import Network, SwitchKind
from plant_models.errors import InputError
from plant_models.files import is_built_in
from solvers.restoration import Limits

_SITE = Template("""\
#:schema site.schema.json
# As it stands, this site runs against `gridmend plant` on this machine. Paths are relative to this file.
format_version = 1
network = $network
state = "state"                    # the folder for the journal
# retention_days = 400             # by default every event is kept
# points = "points.csv"            # the real devices; start from points-template.csv
# certificates = "pki"             # make it with: gridmend certificate create pki
# users = "users.toml"             # make it with: gridmend user add users.toml NAME --role operator

[controller]
mode = "advise"                    # off, advise, auto or restore-only
$settings

[limits]
$limits

# A feeder, named by its breaker, can have a stricter mode than the system.
[feeders]
# $breaker = "restore-only"

# Every switch is remotely operable and has a fault indicator, unless it says otherwise here or lacks the points.
# [devices.$switch]
# remote = false
# has_indicator = false

[endpoints.plant]
url = "opc.tcp://127.0.0.1:4840"
security = "none"                  # off loopback this also needs allow_unsecured = true
simulated = true                   # a gridmend plant; it serves every device that the point list does not name

# [endpoints.gateway]
# url = "opc.tcp://127.0.0.1:4841"
# security = "Basic256Sha256"      # signed and encrypted; or Aes128Sha256RsaOaep, Aes256Sha256RsaPss
# username = "gridmend"
# password_env = "GATEWAY_PASSWORD"  # or password_file; a password is never written in this file
# report_delay_s = 10              # the longest that a change in the field takes to arrive; too short is unsafe
# polls = false                    # true only if a read with a maxAge of 0 makes this gateway ask the device

# Where the controller publishes its state and takes operators' commands. Port 0 takes a free one.
[server]
url = "opc.tcp://127.0.0.1:0"
security = "none"

# The operator's console, in a browser. Without users it is read-only. Off loopback it needs users and TLS.
# [console]
# listen = "127.0.0.1:8080"
# tls_certificate = "console.pem"
# tls_key = "console.key"
# allowed_hosts = []               # the names that browsers use for it

# [monitoring]
# listen = "127.0.0.1:9464"        # /health and /metrics

# Your own function blocks, such as an interlock, in Python or drawn in 4diac IDE.
# [logic]
# types = []                       # folders of 4diac type files
# python = []                      # files with block classes
# connections = []                 # "Block.OUTPUT -> Block.INPUT", between the blocks of [logic.blocks]
""")


def write_site(network: Network, spec: str, folder: Path) -> list[Path]:
    """`spec` is how the user named the network. No file is overwritten."""
    contents = {
        folder / "site.toml": _site_text(network, _relative(spec, folder)),
        folder / "site.schema.json": json.dumps(SiteFile.model_json_schema(), indent=2) + "\n",
        folder / "points-template.csv": _point_list(network),
    }
    if existing := [path for path in contents if path.exists()]:
        raise InputError(f"{existing[0]}: it exists already, and is not overwritten")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, text in contents.items():
            path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be written: {error.strerror}") from error
    return list(contents)


def _relative(spec: str, folder: Path) -> str:
    if is_built_in(spec):
        return spec
    path = Path(spec).resolve()
    return f"./{os.path.relpath(path, folder.resolve())}" if path.is_relative_to(folder.resolve()) else str(path)


def _site_text(network: Network, spec: str) -> str:
    breakers = [switch.name for switch in network.switches if switch.kind is SwitchKind.BREAKER]
    return _SITE.substitute(
        network=_toml(spec),
        settings=_commented_defaults(Settings(), but=("mode", "limits", "feeder_modes")),
        limits=_commented_defaults(Limits()),
        breaker=_toml(next(iter(breakers), "CB1")),
        switch=_toml(next((switch.name for switch in network.switches if switch.name not in breakers), "S1")),
    )


def _commented_defaults(defaults: Settings | Limits, but: tuple[str, ...] = ()) -> str:
    names = (one.name for one in fields(defaults) if one.name not in but)
    return "\n".join(f"# {name} = {_toml(getattr(defaults, name))}" for name in names)


def _toml(value: object) -> str:
    return tomli_w.dumps({"key": value}).removeprefix("key = ").strip()


def _point_list(network: Network) -> str:
    """Each remote switch with the points that it most often has. The addresses are for the engineer to fill in."""
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(["device", "point", "endpoint", "address", "options"])
    for switch in (switch for switch in network.switches if switch.remote):
        points = ["position", "command", "fault", "local", "hot-line-tag"]
        if switch.kind is SwitchKind.BREAKER:
            points += ["protection-trip", "lockout", "reclosing", "bus-live", "current"]
        writer.writerows([spreadsheet_safe(switch.name), point, "gateway", "", ""] for point in points)
    return text.getvalue()
