"""Skew heaps, least key first. Items index one shared array of HEAP_FIELDS, and a heap is named by its top item."""

from solvers.compiling import inner
from solvers.forest.kernel.layout import NONE, Records


@inner
def _merge(items: Records, first: int, second: int) -> int:
    top = last = NONE
    while first != NONE or second != NONE:
        if first == NONE or (second != NONE and items[second].key < items[first].key):
            first, second = second, first
        if last == NONE:
            top = first
        else:
            items[last].left = first
        if second == NONE:
            break
        last, first = first, items[first].right
        items[last].right = items[last].left
    return top


@inner
def push(items: Records, top: int, item: int, key: int) -> int:
    """Add `item` and return the new top."""
    items[item].key, items[item].left, items[item].right = key, NONE, NONE
    return _merge(items, top, item)


@inner
def pop(items: Records, top: int) -> int:
    """Remove the top and return the new one, or NONE."""
    return _merge(items, items[top].left, items[top].right)
