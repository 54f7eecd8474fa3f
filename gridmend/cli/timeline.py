"""Events on the terminal, one line each."""

from rich.console import Console
from rich.text import Text

from gridmend.files.text import printable
from gridmend.journal.event import Event
from gridmend.journal.narration import narrate

_STYLE_BY_LEVEL = {"warning": "yellow", "error": "bold red"}
_STYLE_BY_EVENT = {"lockout": "bold red", "plan_ready": "cyan", "restoration_complete": "bold green"}


class Timeline:
    def __init__(self, with_dates: bool = False) -> None:
        self._console = Console(soft_wrap=True, highlight=False)
        self._time_format = "%Y-%m-%d %H:%M:%S.%f" if with_dates else "%H:%M:%S.%f"

    def say(self, text: str) -> None:
        self._console.print(Text(printable(text), "bold"))

    def show(self, event: Event) -> None:
        incident = "" if event.incident is None else f"#{event.incident}"
        head = f"{event.time.strftime(self._time_format)[:-3]}  {incident:<4} {event.event:<20}  "
        style = _STYLE_BY_EVENT.get(event.event) or _STYLE_BY_LEVEL.get(event.level, "")
        self._console.print(Text.assemble((printable(head), "dim"), (printable(narrate(event)), style)))
