"""The FLISR application, wired from a network model.

The blocks are `station`, `coordinator`, `planning`, `executor` and `operator`. They share a `book` of what is known:
the `live_state`, the standing `orders`, the `ledger` of commands, and each `incident`.
"""

from blocks.flisr.application import build_application
from blocks.flisr.book import Book
from blocks.flisr.incident import Incident, Stage
from blocks.flisr.live_state import LiveState
from blocks.flisr.operator import Operator, Refused
from blocks.flisr.settings import Mode, Settings

__all__ = ["Book", "Incident", "LiveState", "Mode", "Operator", "Refused", "Settings", "Stage", "build_application"]
