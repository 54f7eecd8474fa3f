"""What a worker does for a contingency study."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gridmend.studies.reliability.switching import Response, Stage, Switching
from plant_models import Network
from solvers.restoration import Limits

CASES = ("without_flisr", "with_flisr")


@dataclass(frozen=True)
class PlanFaults:
    """A task has `faults` that strike together, and says whether it wants their `plan`, their `response`, or both."""

    network: Network
    solver: str
    limits: Limits
    seed: int

    def prepare(self) -> Callable[[dict[str, Any]], dict[str, Any]]:
        switching = Switching(self.network, self.solver, self.limits, self.seed)

        def run(task: dict[str, Any]) -> dict[str, Any]:
            plan = switching.plan(*task["faults"])
            return {
                "plan": plan.as_dict() if task["plan"] else None,
                "response": switching.respond(task["faults"][0], plan) if task["response"] else None,
            }

        return run


def responses_of(result: dict[str, Any]) -> dict[str, Response]:
    """The response with and without FLISR, rebuilt from a task's JSON result."""
    responses = (Response(*(stage and Stage(*stage) for stage in stages)) for stages in result["response"])
    return dict(zip(CASES, responses, strict=True))
