"""The parameters of `opc_ua[ACTION;URL#;node;node...]`, and which block each action needs."""

from enum import StrEnum
from typing import NamedTuple

from blocks.communication import Binding, Role


class Action(StrEnum):
    READ = "READ"
    WRITE = "WRITE"
    SUBSCRIBE = "SUBSCRIBE"
    CALL_METHOD = "CALL_METHOD"


class ParsedAction(NamedTuple):
    action: Action
    url: str  # Empty for our own server.
    nodes: list[str]


def parse_action(binding: Binding) -> ParsedAction:
    """Raises ValueError with the cause."""
    word, *nodes = (part.strip() for part in binding.parameters.removesuffix(";").split(";"))
    if word.upper() not in Action.__members__:
        raise ValueError(f"the action {word!r:.40} is not one of {', '.join(Action)}")
    url = nodes.pop(0).removesuffix("#") if nodes and nodes[0].lower().startswith("opc.tcp:") else ""
    if binding.encoding or not nodes:
        raise ValueError("write opc_ua[ACTION;opc.tcp://host:port#;node;...], without the URL for our own server")
    parsed, count = ParsedAction(Action(word.upper()), url, nodes), len(nodes)
    sent, received = len(binding.sent_types()), len(binding.expected_types())
    if parsed.action is Action.CALL_METHOD:
        if not url or count != 1 or binding.role is not Role.CLIENT or not nodes[0].startswith("/"):
            raise ValueError("CALL_METHOD needs a CLIENT block, a URL and the browse path of one method")
        return parsed
    needs = {
        (Action.READ, True): (f"CLIENT_0_{count}", Role.CLIENT, 0, count),
        (Action.WRITE, True): (f"CLIENT_{count}_0", Role.CLIENT, count, 0),
        (Action.SUBSCRIBE, True): (f"SUBSCRIBE_{count}", Role.SUBSCRIBE, 0, count),
        (Action.READ, False): (f"SUBSCRIBE_{count}", Role.SUBSCRIBE, 0, count),
        (Action.WRITE, False): (f"PUBLISH_{count}", Role.PUBLISH, count, 0),
    }.get((parsed.action, bool(url)))
    if needs is None:
        raise ValueError("SUBSCRIBE needs a URL; on our own server, use READ")
    if needs[1:] != (binding.role, sent, received):
        raise ValueError(f"this {parsed.action} needs a {needs[0]} block")
    return parsed
