"""The study and its result."""

from dataclasses import asdict, dataclass
from typing import Any

from gridmend.studies.blackout import report, rows, sheet
from plant_models import Network
from plant_models.grid import Grid
from solvers.pickup import Blackout, Pickup, Practice, plan_pickup
from solvers.restoration import Limits


@dataclass(frozen=True)
class BlackoutStudy:
    grid: Grid
    blackout: Blackout
    practice: Practice
    limits: Limits
    pickup: Pickup

    def as_dict(self) -> dict[str, Any]:
        voltage_and_loading = asdict(self.limits)
        del voltage_and_loading["cold_load_factor"], voltage_and_loading["count_generation"]  # `practice` has these
        return {
            "format_version": 1,
            "study": "blackout",
            "network": self.grid.network.name,
            "inputs": {
                "blackout": asdict(self.blackout),
                "practice": asdict(self.practice) | {"max_block_kw": self.pickup.max_block_kw},
                "limits": voltage_and_loading,
            },
            "totals": rows.totals(self.grid, self.pickup),
            **self.tables(),
            "unused_sources": self.pickup.unused_sources,
            "off_normal": list(self.pickup.off_normal),
        }

    def tables(self) -> dict[str, list[dict[str, Any]]]:
        return {"steps": rows.steps(self.pickup), "stages": rows.stages(self.pickup), "dark": rows.dark(self.pickup)}

    def html(self) -> str:
        return report.page(self.grid, self.blackout, self.practice, self.limits, self.pickup)

    def summary(self) -> str:
        return sheet.text(self.grid, self.practice, self.pickup)


def study_blackout(
    network: Network, blackout: Blackout | None = None, practice: Practice | None = None, limits: Limits | None = None
) -> BlackoutStudy:
    """Plan the staged restoration of a network that is wholly dark, checking every step by power flow.

    Parameters
    ----------
    network, blackout
        The network, and a `Blackout` that says which sources are late or weak and what is faulted or tagged.
    practice, limits
        A `Practice` with the cold-load pickup and switching times, and the `Limits` that every step must keep.

    Returns
    -------
    BlackoutStudy

    Raises
    ------
    NetworkError
        If a name is not in the network.

    Examples
    --------
    >>> import gridmend
    >>> gridmend.study_blackout(gridmend.load_network("sample")).pickup.stages[-1].customers
    24
    """
    inputs = Grid(network), blackout or Blackout(), practice or Practice(), limits or Limits()
    return BlackoutStudy(*inputs, plan_pickup(*inputs))
