"""Runs the planner without holding up the event loop."""

from functools import partial

from blocks.flisr.requests import Proposal, Request
from runtime import DataIn, DataOut, EventIn, EventOut, ServiceBlock, on
from solvers.restoration import Planner


class Planning(ServiceBlock):
    """Answers each REQ with one CNF, even if the planner fails."""

    REQ, CNF = EventIn("REQUEST"), EventOut("PROPOSAL")

    REQUEST, PROPOSAL = DataIn(Request), DataOut(Proposal)

    def __init__(self, planner: Planner) -> None:
        self._planner = planner

    @on(REQ)
    def begin(self) -> None:
        self.spawn(self._plan(self.REQUEST))

    async def _plan(self, request: Request) -> None:
        try:
            self.PROPOSAL = await self.clock.in_worker(partial(request.answer, self._planner))
        except Exception as error:
            self.PROPOSAL = Proposal(request.demand, refusal=f"planning failed: {error}")
            self.emit(self.CNF)
            raise
        self.emit(self.CNF)
