"""A stand-in for the IDE, which asks a manager and reads its replies."""

from xml.etree import ElementTree

from gridmend.iec61499.block_library import standard_library
from runtime.management import Manager


def request(action, content=""):
    return f'<Request ID="7" Action="{action}">{content}</Request>'


class Console:
    """Each command gives the reason for a refusal, or None."""

    def __init__(self, device):
        self.device, self.library = device, standard_library()
        self.manager = Manager(device, self.library)

    async def reply(self, action, content="", to="R"):
        reply = ElementTree.fromstring(await self.manager.handle(to, request(action, content)))
        assert reply.get("ID") == "7"
        for resource in self.device.resources.values():
            if resource.is_running:
                await resource.idle()
        return reply

    async def ask(self, action, content="", to="R"):
        return (await self.reply(action, content, to)).get("Reason")

    async def fb(self, action, name, type_name="", to="R"):
        return await self.ask(action, f'<FB Name="{name}" Type="{type_name}"/>', to)

    async def link(self, action, source, target, extra=""):
        return await self.ask(action, f'<Connection Source="{source}" Destination="{target}" {extra}/>')

    async def watch(self, name, action="CREATE"):
        return await self.ask(action, f'<Watch Source="{name}" Destination="*"/>')

    async def trigger(self, name):
        assert await self.link("WRITE", "$e", name) is None

    async def read(self, name):
        return (await self.reply("READ", f'<Connection Source="{name}" Destination="*"/>'))[0].get("Destination")

    async def watched(self, attribute="value"):
        reply = await self.reply("READ", "<Watches/>", to="")
        return {
            f"{fb.get('name')}.{port.get('name')}": port[0].get(attribute) for fb in reply.iter("FB") for port in fb
        }

    async def build(self, connections="", **types):
        for name, type_name in types.items():
            assert await self.fb("CREATE", name, type_name) is None
        for connection in connections.split():
            assert await self.link("CREATE", *connection.split(">")) is None
