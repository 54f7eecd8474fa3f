"""The two ways in which a function is compiled.

Kernels allocate nothing, so they are built without numba's reference counting, which would otherwise touch every array
of the state on each call.
"""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from numba import njit
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCE_DIGEST = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py"))))


def inner(function: Function) -> Function:
    """A function that only other kernels call. It needs no Python wrapper, which saves compile time."""
    return register_jitable(_nrt=False)(function)


def entry(function: Function) -> Function:
    """A kernel that Python calls. It releases the GIL and is cached on disk."""
    # numba names the cache after the function and checks only that function's file, so would miss an edited callee.
    function.__qualname__ += f"_{_SOURCE_DIGEST:08x}"
    return njit(cache=True, nogil=True, _nrt=False, no_cfunc_wrapper=True)(function)
