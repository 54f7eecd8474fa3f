"""Reads one request: `<Request ID="1" Action="CREATE"><FB Name="Count" Type="E_CTU" /></Request>`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from runtime.errors import SourceError
from runtime.formats.xml_tree import Element, parse_xml
from runtime.management.replies import Reason, RefusalError

MAX_REQUEST_CHARACTERS = 1_000_000
MAX_NAME_CHARACTERS = 1024

ACTIONS = ("CREATE", "DELETE", "START", "STOP", "KILL", "RESET", "READ", "WRITE", "QUERY")

_FBDK_SPELLING = {"Value": "Source", "Reference": "Destination"}
_OPENING = re.compile(r"\s*<Request\s")
_ID = re.compile(r"""\s*<Request\s[^<>]{0,200}?\bID\s*=\s*["']([^"'<>&]{0,64})["']""")
_BARE_AMPERSAND = re.compile(r"(<!\[CDATA\[.*?(?:\]\]>|\Z))|&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[0-9A-Fa-f]+);)", re.S)


@dataclass(frozen=True)
class Request:
    action: str
    subject: str  # The tag of the element inside, such as `FB` or `Connection`. Empty if there is none.
    attributes: Mapping[str, str]
    definition: Element | None = None  # The element itself if it has content, as in a request to create a type.

    def text(self, attribute: str) -> str:
        if attribute not in self.attributes:
            raise RefusalError(Reason.INVALID_OBJECT, f"<{self.subject}> lacks its {attribute} attribute")
        return self.attributes[attribute]

    def name(self, attribute: str) -> str:
        name = self.text(attribute).strip()
        if len(name) > MAX_NAME_CHARACTERS:
            raise RefusalError(Reason.OVERFLOW, f"a name has more than {MAX_NAME_CHARACTERS:,} characters")
        return name

    def type_name(self, attribute: str) -> str:
        """The type name without the `#hash` that 4diac 3 appends, which is a hash of the IDE's own file."""
        return self.name(attribute).partition("#")[0]

    def not_understood(self) -> RefusalError:
        subject = f"<{self.subject[:40]}>" if self.subject else "nothing"
        return RefusalError(Reason.INVALID_OBJECT, f"cannot {self.action} {subject} here")


def request_id(xml: str) -> str:
    """The request's ID, found without parsing, so that the reply to a malformed request can carry it too."""
    return match[1] if (match := _ID.match(xml)) else ""


def parse_request(xml: str) -> Request:
    if len(xml) > MAX_REQUEST_CHARACTERS:
        raise RefusalError(Reason.OVERFLOW, f"the request has more than {MAX_REQUEST_CHARACTERS:,} characters")
    if not _OPENING.match(xml):
        reason = Reason.UNSUPPORTED_CMD if ">" in xml else Reason.INVALID_OBJECT
        raise RefusalError(reason, f'expected <Request ID="..." Action="...">, but found {xml[:40]!r}')
    try:
        # The IDE does not escape an ampersand in a value.
        root = parse_xml(_BARE_AMPERSAND.sub(lambda match: match[1] or "&amp;", xml), "the request")
    except SourceError as error:
        raise RefusalError(Reason.INVALID_OBJECT, error.cause) from None
    action = root.get("Action", "").upper()
    if action not in ACTIONS:
        raise RefusalError(Reason.UNSUPPORTED_CMD, f"the action {action[:40]!r} is none of {', '.join(ACTIONS)}")
    match root.select("*"):
        case []:
            return Request(action, "", {})
        case [subject] if subject.tag == "Parameter":
            return Request(action, "Connection", {_FBDK_SPELLING.get(key, key): text for key, text in subject.items()})
        case [subject]:
            return Request(action, subject.tag, subject.attrib, subject if len(subject) or subject.text else None)
    raise RefusalError(Reason.INVALID_OBJECT, "a request holds one element at most")
