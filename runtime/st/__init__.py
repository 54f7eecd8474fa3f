"""Compiles Structured Text (IEC 61131-3) for algorithms and guards.

A text is parsed, type-checked and turned into closures once. No part of it ever becomes Python code.
"""

from runtime.st.compiler import compile_algorithm, compile_condition, evaluate_constant, parse_type
from runtime.st.errors import BadIndexError, DivisionByZeroError, EndlessLoopError, ExecutionError
from runtime.st.routines import with_routines
from runtime.st.scope import Instance, Scope, Text, Variable

__all__ = [
    "BadIndexError",
    "DivisionByZeroError",
    "EndlessLoopError",
    "ExecutionError",
    "Instance",
    "Scope",
    "Text",
    "Variable",
    "compile_algorithm",
    "compile_condition",
    "evaluate_constant",
    "parse_type",
    "with_routines",
]
