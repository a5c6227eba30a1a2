"""Unpacked columns that were used lately, and the least of several of them."""

import numpy as np

from core.base.arrays import NONE, Array
from core.base.jit import hot_kernel

NO_BOUND = 255  # the most that a column can hold


@hot_kernel
def lower(bounds: Array, column: Array, extra: int) -> None:
    """Set bounds = min(bounds, column + extra), where the sum stops at NO_BOUND."""
    more, room = np.uint8(extra), np.uint8(NO_BOUND - extra)
    for index in range(len(bounds)):
        bounds[index] = min(bounds[index], np.uint8(min(column[index], room) + more))


@hot_kernel
def lower_by_less(bounds: Array, column: Array, less: int) -> None:
    """Set bounds = min(bounds, column - less), where the difference stops at 0."""
    fewer = np.uint8(less)
    for index in range(len(bounds)):
        bounds[index] = min(bounds[index], np.uint8(max(column[index], fewer) - fewer))


@hot_kernel
def _lower_by_held(
    bounds: Array, wanted: Array, backward: bool, rows: Array, row_of: Array, used: Array, now: int
) -> int:
    """Returns how many columns are not held, having moved them to the front of `wanted`."""
    missing = 0
    for index in range(len(wanted)):
        number, extra = wanted[index, 0], wanted[index, 1]
        row = row_of[2 * number + backward]
        if row == NONE:
            wanted[missing, 0], wanted[missing, 1], missing = number, extra, missing + 1
        else:
            lower(bounds, rows[row], extra)
            used[row] = now
    return missing


class RecentColumns:
    """Columns of one kind. They are the rows of one array, which is reused."""

    def __init__(self, column_count: int, size: int, most_bytes: int) -> None:
        count = min(max(most_bytes // size, 1), 2 * column_count)
        self._rows = np.empty((count, size), np.uint8)
        # A key is twice a column's number, and one more if it is backward.
        self._row_of, self._keys = np.full(2 * column_count, NONE), [NONE] * count
        self._used, self._now = np.zeros(count, np.int64), 0

    def warm_up(self) -> None:
        """Touch the memory now, which may take milliseconds for each large page."""
        self._rows[np.count_nonzero(self._used) :].fill(0)

    def lower(self, bounds: Array, wanted: Array, backward: bool) -> list[list[int]]:
        """Lower `bounds` by those of the `wanted` that are held, and return the others.

        Each row of `wanted` is a column's number, and the extra to add to it.
        """
        self._now += 1
        held = self._rows, self._row_of, self._used, self._now
        count = _lower_by_held(bounds, wanted, backward, *held)
        missing: list[list[int]] = wanted[:count].tolist() if count else []
        return missing

    def add(self, number: int, backward: bool) -> Array:
        """The row to write a column in. It is taken from the column that was used longest ago."""
        row, key = self._used.argmin(), 2 * number + backward
        if self._keys[row] != NONE:
            self._row_of[self._keys[row]] = NONE
        self._keys[row], self._row_of[key], self._used[row] = key, row, self._now
        column: Array = self._rows[row]
        return column
