"""Distances and walking times."""

import math
from typing import Any

import numpy as np

EARTH_RADIUS_M = 6_371_000
METRES_PER_DEGREE = EARTH_RADIUS_M * np.pi / 180
DETOUR_FACTOR = 1.3
WALK_SPEED_M_S = 1.33


def distance_m(lat: Any, lon: Any, other_lat: Any, other_lon: Any) -> Any:
    """Haversine distance, of numbers or arrays. NaN where a coordinate is missing."""
    # Every walk in an answer measures one pair, for which math is ten times quicker than numpy.
    is_one_pair = type(lat) is type(lon) is type(other_lat) is type(other_lon) is float
    maths: Any = math if is_one_pair else np
    least: Any = min if is_one_pair else np.minimum
    lat, other_lat = maths.radians(lat), maths.radians(other_lat)
    north = maths.sin((other_lat - lat) / 2) ** 2
    east = maths.sin(maths.radians(other_lon - lon) / 2) ** 2
    half_chord = maths.sqrt(least(north + maths.cos(lat) * maths.cos(other_lat) * east, 1))
    return 2 * EARTH_RADIUS_M * maths.asin(half_chord)


def walk_seconds(metres: Any) -> Any:
    """Walking time. A distance that is not known takes no time."""
    return np.ceil(np.fmax(metres, 0.0) * DETOUR_FACTOR / WALK_SPEED_M_S).astype(np.int32)
