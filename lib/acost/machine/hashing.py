"""A hash table for kernels: a power of two rows, each a key that is not 0 and a value."""

from __future__ import annotations

from ..arrays import Array
from .jit import inline, signed, unsigned


@inline
def find_slot(table: Array, key: int) -> int:
    """The row that holds `key`, or the empty one where it belongs."""
    mask = len(table) - 1
    slot = signed((unsigned(key) * unsigned(0x9E3779B97F4A7C15)) >> unsigned(36)) & mask
    while table[slot, 0] != 0 and table[slot, 0] != key:
        slot = (slot + 1) & mask
    return slot
