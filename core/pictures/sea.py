"""The sea has no outline on a map. It is whatever lies to the right of the nearest coast."""

from itertools import product

import numpy as np

from core.base.arrays import Array

CELL, BLOCK = 4, 15
MAX_SEGMENTS = 20_000
# Stopping this short of their ends settles which of two segments that meet is the nearer.
SHORT_OF_END = 1e-5


def sea_cells(coasts: list[Array], width: int, height: int) -> Array:
    """Whether each cell of a picture is sea. Everything is in pixels."""
    stride = sum(map(len, coasts)) // MAX_SEGMENTS + 1
    lines = [np.vstack([coast[:-1:stride], coast[-1:]]) @ (1, 1j) for coast in coasts]
    starts = np.concatenate([line[:-1] for line in lines])
    spans = np.concatenate([np.diff(line) for line in lines])
    reaches = np.repeat(_reaches(lines), [len(line) - 1 for line in lines])
    has_length = np.abs(spans) > 2 * SHORT_OF_END
    starts, spans, reaches = starts[has_length], spans[has_length], reaches[has_length]
    cells = np.arange(CELL / 2, width, CELL) + 1j * np.arange(CELL / 2, height, CELL)[:, None]
    is_sea = np.zeros(cells.shape, bool)
    corners = product(*(range(0, count, BLOCK) for count in cells.shape)) if len(spans) else ()
    for top, left in corners:
        block = np.s_[top : top + BLOCK, left : left + BLOCK]
        away, _ = _sides(cells[block].mean(), starts, spans)
        near = np.flatnonzero(away <= away.min() + 1.5 * BLOCK * CELL)
        away, is_right = _sides(cells[block][..., None], starts[near], spans[near])
        is_wet = is_right & (away <= reaches[near])
        is_sea[block] = np.take_along_axis(is_wet, away.argmin(-1)[..., None], -1)[..., 0]
    return is_sea


def _sides(points: Array, starts: Array, spans: Array) -> tuple[Array, Array]:
    """How far each point is from each segment, and whether it is to its right."""
    seen, lengths = (points - starts) / spans, np.abs(spans)
    short = SHORT_OF_END / lengths
    return np.abs(seen - seen.real.clip(short, 1 - short)) * lengths, seen.imag > 0


def _reaches(coasts: list[Array]) -> Array:
    """An extract may cut one bank of an estuary short. The water keeps the width it had there."""
    tips = np.array([coast[[0, -1]] for coast in coasts])
    is_loose = ~np.column_stack([np.isin(tips[:, end], tips[:, 1 - end]) for end in (0, 1)])
    reaches = np.full(len(coasts), np.inf)
    for number in np.flatnonzero(is_loose.any(1)):
        others = np.delete(tips, number, 0)[np.delete(is_loose, number, 0)]
        reaches[number] = np.abs(coasts[number][:, None] - others).min(initial=np.inf)
    return reaches
