"""The ground near the stops: all of a map that is worth keeping."""

from itertools import product

import numpy as np

from core.base.arrays import Array
from core.base.geo import METRES_PER_DEGREE

CELL_M = 1000
# At least 3 km from any stop is kept.
RINGS = 3


class Surroundings:
    def __init__(self, lat: Array, lon: Array) -> None:
        self._rows = METRES_PER_DEGREE / CELL_M
        self._columns = self._rows * max(float(np.cos(np.radians(np.abs(lat).max()))), 0.05)
        cells = np.floor([lat * self._rows, lon * self._columns]).astype(int).T.tolist()
        shifts = list(product(range(-RINGS, RINGS + 1), repeat=2))
        self._cells = {
            (row + up, column + across)
            for row, column in {*map(tuple, cells)}
            for up, across in shifts
        }
        self._box = np.min(cells, 0) - RINGS, np.max(cells, 0) + RINGS + 1

    def holds(self, lat: float, lon: float) -> bool:
        return (lat * self._rows // 1, lon * self._columns // 1) in self._cells

    def touches(self, course: Array) -> bool:
        """Whether a line, or what it encloses, may show on a picture."""
        scaled = course * (self._rows, self._columns)
        if (scaled.max(0) < self._box[0]).any() or (scaled.min(0) > self._box[1]).any():
            return False
        return bool(np.ptp(scaled, axis=0).max() > RINGS) or self.holds(*course[0])
