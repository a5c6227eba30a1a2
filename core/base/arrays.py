"""Small helpers for flat arrays."""

from collections import namedtuple
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# An array of records. Python reads a field as records["stop"], kernels as records[i].stop.
Records: TypeAlias = Any

NONE = -1


def record(**fields: str) -> np.dtype[Any]:
    """The dtype of a record, from its fields' names and numpy type codes."""
    return np.dtype(list(fields.items()), align=True)


def records(dtype: np.dtype[Any], **columns: Any) -> Records:
    """Zip columns into records. The first column sets the length, and other fields are zero."""
    result = np.zeros(len(next(iter(columns.values()))), dtype)
    for name, column in columns.items():
        result[name] = column
    return result


def joined(first: Records, second: Records) -> Records:
    """Concatenate records of one type. numpy's own function is slow to compare their fields."""
    return np.frombuffer(bytearray(first.tobytes() + second.tobytes()), first.dtype)


def read_row(table: Records, index: int) -> Any:
    """One record as a named tuple of Python numbers, which are much quicker to use than numpy's."""
    return tuple.__new__(_row_type(table.dtype.names), table.item(index))


def read_rows(table: Records) -> list[Any]:
    return list(map(_row_type(table.dtype.names)._make, table.tolist()))


@cache
def _row_type(names: tuple[str, ...]) -> Any:
    return namedtuple("Row", names)


def offsets_of(keys: Array, key_count: int) -> Array:
    """Where each key's rows start once rows are sorted by key, with the total at the end."""
    return starts_of(np.bincount(keys, minlength=key_count))


def starts_of(lengths: Array) -> Array:
    """Where each group's rows start, given the groups' lengths, with the total at the end."""
    starts = np.zeros(len(lengths) + 1, np.uint32)
    starts[1:] = np.cumsum(lengths)
    return starts


def ranges(starts: Array, lengths: Array) -> Array:
    """The concatenation of range(start, start + length) for each pair."""
    lengths = lengths.astype(np.int64)
    shifts = starts.astype(np.int64) - (np.cumsum(lengths) - lengths)
    indices: Array = np.repeat(shifts, lengths) + np.arange(lengths.sum())
    return indices
