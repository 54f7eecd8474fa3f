"""Plays a script to one block, and notes what it emits."""

from blocks.standard import block_type
from runtime import EventOut
from runtime.iec.literals import json_value, parse_literal
from runtime.probes import observe
from tests.runtime.parts import Bench


class Player(Bench):
    def __init__(self, type_name):
        super().__init__()
        self.block = self.add("block", block_type(type_name)())
        self.emitted = []
        for name, port in self.block.ports.items():
            if isinstance(port, EventOut):
                observe(self.block.pins[name], lambda port=port: self._note(port))

    def _note(self, event):
        values = [str(json_value(self.block.ports[name].type, getattr(self.block, name))) for name in event.with_names]
        time_s = round(self.clock.monotonic(), 6)
        self.emitted.append(event.name + (f"({','.join(values)})" if values else "") + (f"@{time_s:g}" * (time_s > 0)))

    def play(self, script):
        """Each word is an event, `INPUT=literal`, or a number of seconds to wait. Returns the output events."""

        async def perform():
            async with self.device:
                for word in script.split():
                    await self._perform(*word.split("=", 1))
                    await self.resource.idle()

        self.clock.run(perform())
        return " ".join(self.emitted)

    async def _perform(self, word, literal=None):
        if literal is not None:
            self.resource.set_parameter((self.block, word), parse_literal(literal, self.block.ports[word].type))
        elif word == "restart":
            await self.resource.stop()
            self.resource.start()
        elif word[0].isdigit():
            await self.clock.sleep(float(word))
        else:
            self.resource.trigger((self.block, word))


def check(line):
    """A line is `TYPE script -> output events`."""
    given, expected = line.split("->")
    type_name, _, script = given.partition(" ")
    player = Player(type_name)
    assert player.play(script) == expected.strip()
    assert player.alarms == []
