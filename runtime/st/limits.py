"""The limits that keep a text from exhausting time, memory or Python's stack."""

MAX_TEXT_LENGTH = 100_000
MAX_NESTING = 100  # Levels of the syntax tree. Each operator of a chain such as `a + b + c` is one.
MAX_NESTING_WITH_CALLS = 200
MAX_ELEMENTS = 100_000  # The most elements in one array, counting those of inner arrays and structures.
MAX_DECLARED_ELEMENTS = 1_000_000
"""The most elements in all the declarations of one algorithm, routine or list of constants."""
WORK_BUDGET = 3_000_000  # The work that one run may do. A unit is about the work of reading a variable.
