"""The values of IEC 61131-3: how they are written, converted and computed with.

`literals` reads and writes them, `functions` finds a function in `function_table` or among the `conversions`, and
`ranges` wraps, rounds or refuses its result. The rules are stated in docs/blocks/standard-blocks.md.
"""
