"""Hashes a study's inputs and gridmend's code, so that a checkpoint is used only for identical work."""

import hashlib
import json
from collections.abc import Mapping, Set
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path, PurePath

import numpy as np
from pydantic import BaseModel

_PACKAGES_AFFECTING_RESULTS = ("gridmend.studies", "plant_models", "solvers")


def identity_of(work: object) -> str:
    """A hash of the work and the code. Unlike a pickle, it is the same in every process."""
    return _digest(json.dumps([code_version(), _plain(work)]).encode())


@cache
def code_version() -> str:
    """Such as `0.1.0+1f2e3d4c`. The second part tells apart checkouts that carry the same version number."""
    folders = [Path(str(files(package))) for package in _PACKAGES_AFFECTING_RESULTS]
    sources = [_digest(path.read_bytes().replace(b"\r", b"")) for folder in folders for path in folder.rglob("*.py")]
    return f"{version('gridmend')}+{_digest(''.join(sorted(sources)).encode())[:8]}"


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def _plain(value: object) -> object:
    kind = f"{type(value).__module__}.{type(value).__qualname__}"
    match value:
        case Enum():
            return [kind, value.name]
        case None | bool() | int() | float() | str():
            return value
        case tuple() | list():
            return [kind, *map(_plain, value)]
        case BaseModel():
            return [kind, _digest(value.model_dump_json().encode())]
        case np.ndarray() | np.generic() if not value.dtype.hasobject:
            return [kind, str(value.dtype), value.shape, _digest(value.tobytes())]
        case Mapping():
            return [kind, *map(_plain, value.items())]
        case Set():
            return [kind, *sorted(json.dumps(_plain(member)) for member in value)]
        case bytes() | PurePath() | range():
            return repr(value)
        case _ if is_dataclass(value):
            return [kind, *(_plain(getattr(value, field.name)) for field in fields(value))]
    raise TypeError(f"a {kind} cannot be part of a study's work: give the plain data that it is built from")
