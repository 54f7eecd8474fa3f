"""`gridmend check`, which tries every point of a site without operating anything."""

import asyncio
import json
from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridmend.cli.exits import JobFailed
from gridmend.cli.options import Json
from gridmend.files.text import counted, listed, printable

if TYPE_CHECKING:
    from field_links.findings import Finding
    from gridmend.controller.site.blind_spots import BlindSpot
    from gridmend.controller.site.commissioning import CheckReport

_HEADINGS = ("", "device", "point", "type", "quality", "value", "access", "latency")


def check(
    site_file: Annotated[Path, typer.Argument(metavar="SITE.toml", help="The site file.")],
    as_json: Json = False,
) -> None:
    """Check every point of a site, compare positions with the model, and say what is unseen. Operates nothing."""
    from gridmend.controller.site.blind_spots import blind_spots
    from gridmend.controller.site.commissioning import check_field
    from gridmend.controller.site.files import load_site
    from gridmend.controller.site.links import missing_points, write_timeout_s

    site = load_site(site_file)
    timeout_s, spots = write_timeout_s(site.settings), blind_spots(site)
    report = asyncio.run(check_field(site.network, site.point_map, site.connections, site.simulated, timeout_s))
    if as_json:
        warnings = {"unlisted_switches": site.unlisted_switches, "blind_spots": [asdict(spot) for spot in spots]}
        print(json.dumps(report.as_dict() | warnings))
    else:
        print("\n".join(map(printable, _lines(report, spots, missing_points(site)))))
    if report.problem_count:
        raise JobFailed(f"the check found {counted(report.problem_count, 'problem')}")


def _lines(report: "CheckReport", spots: list["BlindSpot"], missing_points: str | None) -> list[str]:
    lines = []
    for endpoint in report.endpoints:
        lines.append(f"{endpoint.name}  {endpoint.url}  {'FAIL' if endpoint.problem else 'connected'}")
        lines += _table([_HEADINGS, *map(_cells, endpoint.findings)]) if endpoint.findings else []
        lines.append("")
    if spots:
        lines += ["What these points leave the controller blind to:", *chain(*map(_blind_spot, spots)), ""]
    lines += [f"Warning: {endpoint.warning}" for endpoint in report.endpoints if endpoint.warning]
    lines += [endpoint.problem for endpoint in report.endpoints if endpoint.problem]
    lines += [f"{finding.point.label}: {problem}" for finding in report.findings for problem in finding.problems]
    lines += [f"{each.device} is {each.field}, and the model has it {each.model}" for each in report.differences]
    if missing_points:  # no failure, since the bench simulates those switches
        lines.append(f"Warning: `gridmend run` will refuse this site: {missing_points}")
    verdict = counted(report.problem_count, "problem") if report.problem_count else "no problems"
    return [*lines, f"Checked {counted(len(report.findings), 'point')}: {verdict}. Nothing was operated."]


def _blind_spot(spot: "BlindSpot") -> list[str]:
    return [f"  {spot.lack}: {listed(spot.names)}", f"      {spot.consequence}"]


def _cells(finding: "Finding") -> tuple[str, ...]:
    point, latency_ms = finding.point, finding.latency_ms
    cells = (finding.data_type or "missing", finding.quality, _value(finding), finding.access)
    latency = "-" if latency_ms is None else f"{latency_ms:.1f} ms"
    verdict = "FAIL" if finding.problems else "ok"
    return (verdict, printable(point.device), point.role, *(cell or "-" for cell in cells), latency)


def _value(finding: "Finding") -> str | None:
    from field_links import Role
    from plant_models.signals import Position, RecloseState

    if finding.value is None:
        return None
    if finding.point.role in (Role.POSITION, Role.DOUBLE_POINT):
        return Position(int(finding.value)).name.lower()
    if finding.point.role is Role.RECLOSE_STATE:
        return RecloseState(int(finding.value)).name.lower()
    return f"{finding.value:g}" if isinstance(finding.value, float) else str(finding.value).lower()


def _table(rows: list[tuple[str, ...]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
