"""Writes small 4diac files, and runs them in virtual time."""

from xml.sax.saxutils import quoteattr

from gridmend.iec61499.applications import Application
from runtime import VirtualClock


def fb(name, type_name, tag="FB", **parameters):
    values = "".join(f'<Parameter Name="{port}" Value={quoteattr(text)}/>' for port, text in parameters.items())
    return f'<{tag} Name="{name}" Type="{type_name}">{values}</{tag}>\n'


def wires(text, kind="Event"):
    """`a.X>b.Y c.X>d.Y`, one connection a line."""
    pairs = (pair.split(">") for pair in text.split())
    lines = "".join(f'<Connection Source="{source}" Destination="{target}"/>\n' for source, target in pairs)
    return f"<{kind}Connections>{lines}</{kind}Connections>"


def variables(text):
    """`NAME:TYPE[=initial]`, parted by spaces."""
    parts = ((*entry.partition("=")[0].split(":", 1), entry.partition("=")[2]) for entry in text.split())
    return "".join(f'<VarDeclaration Name="{n}" Type="{t}" InitialValue={quoteattr(v)}/>' for n, t, v in parts)


def events(text, tag="Event"):
    """`NAME[:WITH,WITH]`, parted by spaces."""
    found = ""
    for name, _, data in (entry.partition(":") for entry in text.split()):
        withs = "".join(f'<With Var="{port}"/>' for port in data.split(",") if port)
        found += f'<{tag} Name="{name}">{withs}</{tag}>'
    return found


def interface(received="", emitted="", inputs="", outputs="", more=""):
    return (
        f"<InterfaceList><EventInputs>{events(received)}</EventInputs><EventOutputs>{events(emitted)}</EventOutputs>"
        f"<InputVars>{variables(inputs)}</InputVars><OutputVars>{variables(outputs)}</OutputVars>{more}</InterfaceList>"
    )


def subapp_body(network, received="", emitted="", inputs="", outputs=""):
    return (
        f"<SubAppInterfaceList><SubAppEventInputs>{events(received, 'SubAppEvent')}</SubAppEventInputs>"
        f"<SubAppEventOutputs>{events(emitted, 'SubAppEvent')}</SubAppEventOutputs>"
        f"<InputVars>{variables(inputs)}</InputVars><OutputVars>{variables(outputs)}</OutputVars>"
        f"</SubAppInterfaceList><SubAppNetwork>{network}</SubAppNetwork>"
    )


def algorithm(name, text):
    return f'<Algorithm Name="{name}"><ST><![CDATA[{text}]]></ST></Algorithm>'


def resource(name, network=""):
    return f'<Resource Name="{name}" Type="EMB_RES"><FBNetwork>{network}</FBNetwork></Resource>'


def mappings(text):
    return "".join('<Mapping From="{}" To="{}"/>'.format(*pair.split(">")) for pair in text.split())


class Project:
    _TAGS = (("fbt", "FBType"), ("adp", "AdapterType"), ("dtp", "DataType"), ("sub", "SubAppType"))
    _TAGS += (("fct", "Function"), ("gcf", "GlobalConstants"))

    def __init__(self, folder):
        self.folder, self.file = folder, folder / "Plant.sys"
        self.alarms, self.application = [], None

    def type(self, file_name, body):
        name, suffix = file_name.split(".")
        tag = dict(self._TAGS)[suffix]
        (self.folder / file_name).write_text(f'<{tag} Name="{name}">{body}</{tag}>')

    def simple(self, name, text, inputs="", outputs="OUT:INT", more=""):
        """With the events REQ and CNF, WITH all the data."""
        ins, outs = (",".join(entry.split(":")[0] for entry in side.split()) for side in (inputs, outputs))
        ports = interface(f"REQ:{ins}", f"CNF:{outs}", inputs, outputs)
        self.type(f"{name}.fbt", f"{ports}<SimpleFB>{more}{algorithm('REQ', text)}</SimpleFB>")

    def system(self, network, rest=""):
        """The network starts on line 2."""
        application = f'<Application Name="App"><SubAppNetwork>\n{network}</SubAppNetwork></Application>'
        self.file.write_text(f'<System Name="Plant">{application}{rest}</System>')
        return self.file

    def run(self, *triggers, app="App", device=None):
        """The trace, as lines such as `Block.EVENT OUT=5`."""
        clock, lines = VirtualClock(), []

        def note(event):
            values = (f"{port}={value}" for port, value in event.outputs.items())
            lines.append(" ".join([f"{event.block}.{event.event}", *values]))

        async def main():
            options = {"app": app, "device": device, "clock": clock, "on_alarm": self.alarms.append}
            application = self.application = await Application.load(self.file, **options)
            application.trace(note)
            async with application.running():
                await application.play(map(application.event, triggers))

        clock.run(main())
        return [line for line in lines if "START." not in line]
