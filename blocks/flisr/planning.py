"""Runs the planner without holding up the event loop."""

from functools import partial

from runtime import STRING, DataIn, DataOut, EventIn, EventOut, ServiceBlock, on
from solvers.restoration import Plan, Planner, Situation


class Planning(ServiceBlock):
    """Answers each REQ with one CNF or one ERROR."""

    REQ, CNF, ERROR = EventIn("SITUATION"), EventOut("PLAN"), EventOut("REASON")

    SITUATION = DataIn(Situation)
    PLAN, REASON = DataOut(Plan), DataOut(STRING)

    def __init__(self, planner: Planner) -> None:
        self._planner = planner

    @on(REQ)
    def begin(self) -> None:
        self.spawn(self._plan(self.SITUATION))

    async def _plan(self, situation: Situation) -> None:
        try:
            self.PLAN = await self.clock.in_worker(partial(self._planner.plan, situation))
        except Exception as error:
            self.REASON = f"planning failed: {error}"
            self.emit(self.ERROR)
            raise
        self.emit(self.CNF)
