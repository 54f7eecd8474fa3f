"""Small blocks and a bench that the runtime's tests share."""

from runtime import (
    BOOL,
    DINT,
    Action,
    Adapter,
    BasicBlock,
    Chart,
    DataIn,
    DataOut,
    Device,
    EventIn,
    EventOut,
    Plug,
    ServiceBlock,
    State,
    Transition,
    VirtualClock,
    on,
)


class Bench:
    """One resource under virtual time, with its alarms collected."""

    def __init__(self, clock=None, **options):
        self.clock = clock or VirtualClock()
        self.alarms = []
        self.device = Device("bench", self.clock, self.alarms.append)
        self.resource = self.device.add_resource("main", **options)
        self.add, self.connect = self.resource.add, self.resource.connect

    def record(self, block, event="CNF", data="OUT"):
        recorder = self.add(f"recorder of {block.name}.{event}", Recorder())
        self.connect((block, event), recorder.REQ)
        self.connect((block, data), (recorder, "IN"))
        return recorder.seen

    def run(self, *steps, for_s=0):
        """Each step is an event to trigger or a function to call. The queue drains after each."""

        async def play():
            async with self.device:
                for step in steps:
                    step() if callable(step) else self.resource.trigger(step)
                    await self.resource.idle()
                await self.clock.sleep(for_s)

        self.clock.run(play())

    @property
    def causes(self):
        return [type(alarm.cause) for alarm in self.alarms]


class Recorder(ServiceBlock):
    REQ = EventIn("IN")
    IN = DataIn(DINT)

    def __init__(self):
        self.seen = []

    @on(REQ)
    def record(self):
        self.seen.append(self.IN)


class Sender(ServiceBlock):
    CNF = EventOut("OUT")
    BARE = EventOut()
    OUT = DataOut(DINT)

    def send(self, *values):
        for value in values:
            self.OUT = value
            self.emit(self.CNF)


class Scale(BasicBlock):
    REQ, AGAIN = EventIn("IN"), EventIn()
    CNF = EventOut("OUT")
    IN, FACTOR = DataIn(DINT), DataIn(DINT, 2)
    OUT = DataOut(DINT)

    def scale(self):
        self.OUT = self.IN * self.FACTOR

    chart = Chart(
        State("idle"),
        State("scaling", Action(scale, CNF)),
        Transition("idle", on=REQ, to="scaling"),
        Transition("idle", on=AGAIN, to="scaling"),
        Transition("scaling", to="idle"),
    )


class Link(Adapter):
    COMMAND = EventIn("CLOSE")
    STATUS = EventOut("CLOSED")
    CLOSE = DataIn(BOOL)
    CLOSED = DataOut(BOOL)


class Switch(BasicBlock):
    link = Plug(Link)

    def operate(self):
        self.link.CLOSED = self.link.CLOSE

    chart = Chart(Transition("ready", on=link.COMMAND, run=operate, emit=link.STATUS))
