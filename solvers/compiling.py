"""Decorators that compile the solvers' inner loops, called kernels, with numba.

Kernels allocate nothing, so they are built without numba's reference counting, which would otherwise touch every array
of the state on each call.
"""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def constant(value: int) -> Any:
    """A number to pass to kernels. Given a plain one, numba compiles the callee again for that very value."""
    return np.int64(value)


def inner(function: Function) -> Function:
    """A function that only other kernels call. To save compile time it has no wrapper: Python must not call it."""
    return njit(_nrt=False, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)


def inlined(function: Function) -> Function:
    """An inner function that is tiny or has one call site. It is compiled as part of its caller."""
    return njit(inline="always")(function)


def entry(function: Function) -> Function:
    """A kernel that Python calls. It releases the GIL and is cached on disk."""
    # numba names the cache after the function and checks only that function's file, so would miss an edited callee.
    function.__qualname__ += f"_{_source_digest(function.__module__.split('.')[1]):08x}"
    return njit(cache=True, nogil=True, _nrt=False, error_model="numpy", no_cfunc_wrapper=True)(function)


@cache
def _source_digest(package: str) -> int:
    paths = sorted((Path(__file__).parent / package).rglob("*.py"))
    return zlib.crc32(b"".join(path.read_bytes() for path in paths))
