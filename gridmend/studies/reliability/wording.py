"""The assumptions and the indices in words, for reports."""

from collections.abc import Iterator, Sequence

from gridmend.files.text import counted, printable
from gridmend.studies.reliability.assumptions import Reliability
from plant_models import Network

# For each field of `Indices`: its name, its unit, and the decimals to show.
INDEX_LABELS = {
    "saifi_per_year": ("SAIFI", "interruptions a year", 3),
    "saidi_min_per_year": ("SAIDI", "minutes a year", 2),
    "caidi_min": ("CAIDI", "minutes", 1),
    "asai_percent": ("ASAI", "%", 5),
    "momentary_per_year": ("Momentary interruptions", "a year", 3),
    "energy_not_supplied_kwh_per_year": ("Energy not supplied", "kWh a year", 0),
}


def assumptions(reliability: Reliability, network: Network) -> Iterator[tuple[str, str]]:
    """A heading and a sentence for each. `network` has the assumptions applied to it."""
    lines, times, limits = reliability.lines, reliability.times, reliability.limits
    each = f" and {lines.failures_per_year:g} for each line" if lines.failures_per_year else ""
    rate = f"{lines.failures_per_km_year:g} failures a year for each km{each}, repaired in {lines.repair_h:g} h"
    if unmeasured := sum(not line.length_km for line in network.lines):
        rate += f"; {counted(unmeasured, 'line')} of no length taken as {lines.missing_length_km:g} km"
    yield "Lines", rate
    for kind in ("transformers", "buses", "sources"):
        table = getattr(reliability, kind)
        yield kind.title(), f"{table.failures_per_year:g} failures a year each, repaired in {table.repair_h:g} h"
    if reliability.equipment:
        yield "Own figures", f"for {counted(len(reliability.equipment), 'named item')}"
    yield "FLISR", f"switches {times.flisr_s:g} s after the fault; a transfer takes {times.remote_transfer_s:g} s"
    yield (
        "Crew",
        f"switches {times.manual_min:g} min after the fault; a transfer takes {times.manual_transfer_min:g} min",
    )
    yield "Momentary", f"up to {times.momentary_min:g} min, and left out of SAIFI, SAIDI and CAIDI"
    remote = [switch for switch in network.switches if switch.remote]
    blind = sum(not switch.has_indicator for switch in remote)
    unseen = f", {blind:,} of them without a fault indicator" if blind else ""
    yield "Switches", f"{len(remote):,} of {len(network.switches):,} are remote{unseen}; none fails to operate"
    others = {
        "emergency ratings": limits.emergency_ratings,
        f"{limits.reserve_percent:g} % in reserve": limits.reserve_percent,
        f"cold load {limits.cold_load_factor:g} times the normal": limits.cold_load_factor > 1,
        "interrupted generation is off": not limits.count_generation,
    }
    basic = f"{limits.min_voltage_pu:g} to {limits.max_voltage_pu:g} pu, {limits.max_loading_percent:g} % loading"
    yield "Limits", ", ".join([basic, *(words for words, applies in others.items() if applies)])


def energy_basis(reliability: Reliability) -> tuple[str, str]:
    return "Load", f"plans are for the network's own load, and energy is for {100 * reliability.load_factor:g} % of it"


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """A table for the terminal: names to the left in the first column, and figures to the right in the others."""
    cells = [[printable(cell) for cell in row] for row in rows]
    first, *others = (max(map(len, column)) for column in zip(*cells, strict=True))
    return ["  ".join([name.ljust(first), *map(str.rjust, rest, others)]).rstrip() for name, *rest in cells]
