"""Writes replies to management requests: an acknowledgement, some data, or the reason for a refusal."""

import re
from enum import StrEnum
from xml.sax.saxutils import escape

MAX_MESSAGE_BYTES = 0xFFFF  # A length on the wire has 16 bits.

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ENTITIES = {'"': "&quot;", "'": "&apos;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}


class Reason(StrEnum):
    BAD_PARAMS = "BAD_PARAMS"
    UNSUPPORTED_CMD = "UNSUPPORTED_CMD"
    UNSUPPORTED_TYPE = "UNSUPPORTED_TYPE"
    NO_SUCH_OBJECT = "NO_SUCH_OBJECT"
    INVALID_OBJECT = "INVALID_OBJECT"
    INVALID_OPERATION = "INVALID_OPERATION"
    INVALID_STATE = "INVALID_STATE"
    INVALID_DST = "INVALID_DST"
    OVERFLOW = "OVERFLOW"


class RefusalError(Exception):
    """A request was not carried out. The protocol has room for `reason` only; `cause` is for people."""

    def __init__(self, reason: Reason, cause: str) -> None:
        super().__init__(f"{cause} ({reason})")
        self.reason, self.cause = reason, cause


def escaped(text: str) -> str:
    """The text escaped as XML in ASCII, because the IDE takes each byte of a reply for one character."""
    return escape(_NOT_IN_XML.sub("\ufffd", text), _ENTITIES).encode("ascii", "xmlcharrefreplace").decode()


def element(tag: str, content: str = "", /, **attributes: str) -> str:
    """`content` is XML already."""
    opening = " ".join([tag, *(f'{name}="{escaped(value)}"' for name, value in attributes.items())])
    return f"<{opening}>{content}</{tag}>" if content else f"<{opening} />"


def success(request_id: str, content: str) -> str:
    # The IDE cuts a queried type out of the reply by the line break after the opening tag.
    reply = element("Response", content and f"\n  {content}\n", ID=request_id)
    if len(reply) > MAX_MESSAGE_BYTES:
        raise RefusalError(Reason.OVERFLOW, f"the reply would be longer than {MAX_MESSAGE_BYTES:,} bytes")
    return reply


def failure(request_id: str, reason: Reason) -> str:
    return element("Response", ID=request_id, Reason=reason)
