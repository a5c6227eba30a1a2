"""Which of many positions lie near one."""

import math
from collections.abc import Sequence

import numpy as np

from core.api import Place
from core.base.arrays import Array
from core.base.geo import EARTH_RADIUS_M, distance_m
from core.base.jit import kernel, step


def metres_from(point: Place, places: Sequence[Place]) -> Array:
    positions = np.array([(place.lat, place.lon) for place in places], float).reshape(-1, 2)
    return np.asarray(distance_m(point.lat, point.lon, *positions.T))


def nearest_first(places: Sequence[Place], point: Place | None) -> list[Place]:
    if point is None or point.lat is None or len(places) < 2:
        return list(places)
    return [places[n] for n in np.argsort(metres_from(point, places), kind="stable").tolist()]


@step
def _count_below(ascending: Array, value: float) -> int:
    low, high = 0, len(ascending)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if ascending[middle] < value else (low, middle)
    return low


@kernel
def _in_circle(
    lats: Array, lons: Array, indexes: Array, lat: float, lon: float, angle: float
) -> tuple[Array, Array]:
    """The `indexes` in a circle, and their metres. Angles are in radians, and `lats` ascend."""
    first, end = _count_below(lats, lat - angle), _count_below(lats, lat + 1.001 * angle + 1e-12)
    found, metres = np.empty(end - first, np.int64), np.empty(end - first, np.float64)
    # No point further east or west than `widest` is in the circle, which saves most of the sines.
    narrowest = max(math.cos(abs(lat) + angle), 1e-9)
    widest = 2.001 * math.asin(min(math.sin(angle / 2) / narrowest, 1))
    count = 0
    for row in range(first, end):
        lon_gap = abs(lons[row] - lon)
        if lon_gap <= widest or lon_gap >= 2 * math.pi - widest:
            north = math.sin((lats[row] - lat) / 2) ** 2
            east = math.cos(lat) * math.cos(lats[row]) * math.sin(lon_gap / 2) ** 2
            apart = 2 * math.asin(math.sqrt(min(north + east, 1)))
            found[count], metres[count] = indexes[row], apart * EARTH_RADIUS_M
            count += apart <= angle
    return found[:count], metres[:count]


class Nearby:
    def __init__(self, lat: Array, lon: Array) -> None:
        self._by_lat = np.argsort(lat)
        self._lat, self._lon = np.radians(lat[self._by_lat]), np.radians(lon[self._by_lat])

    def unsorted(self, lat: float, lon: float, radius_m: float) -> tuple[Array, Array]:
        """The indexes of the positions in a circle, and their distances."""
        centre = math.radians(lat), math.radians(lon)
        return _in_circle(self._lat, self._lon, self._by_lat, *centre, radius_m / EARTH_RADIUS_M)

    def within(self, lat: float, lon: float, radius_m: float) -> tuple[Array, Array]:
        """The same, nearest first."""
        found, metres = self.unsorted(lat, lon, radius_m)
        order = metres.argsort(kind="stable")
        return found[order], metres[order]
