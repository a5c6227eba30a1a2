"""Walks between served stops."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from core.base.arrays import NONE, Array, Records, offsets_of, ranges, records
from core.base.errors import Refusal
from core.base.geo import EARTH_RADIUS_M, distance_m, walk_seconds
from core.model.network import WALK

MAX_PAIRS = 30_000_000
GRID_BITS = 21


def build_walks(stops: Records, max_walk_m: float) -> tuple[Array, Records]:
    """Each stop's walks, nearest first, and where they start in that list."""
    lat, lon, count = stops["lat"], stops["lon"], len(stops)
    found = [np.empty(0, np.int64)]
    for source, target in _grid_neighbours(lat, lon, max_walk_m):
        near = distance_m(lat[source], lon[source], lat[target], lon[target]) <= max_walk_m
        found.append(source[near] * count + target[near])
    children = np.flatnonzero(stops["parent"] != NONE)
    source, target = _equal_keys(stops["parent"][children], stops["parent"][children])
    found.append(children[source] * count + children[target])
    source, target = np.divmod(np.unique(np.concatenate(found)), count)
    source, target = source[source != target], target[source != target]
    seconds = walk_seconds(distance_m(lat[source], lon[source], lat[target], lon[target]))
    order = np.lexsort((seconds, source))
    return offsets_of(source, count), records(WALK, stop=target[order], seconds=seconds[order])


def _grid_neighbours(lat: Array, lon: Array, reach_m: float) -> Iterator[tuple[Array, Array]]:
    """Pairs in touching cubes of a grid in space, which has no poles and no date line."""
    placed = np.flatnonzero(~np.isnan(lat))
    north, east = np.radians(lat[placed]), np.radians(lon[placed])
    unit = np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    cubes = np.floor(unit * EARTH_RADIUS_M / max(reach_m + 1, 10)).astype(np.int64)
    weights = np.array([1 << 2 * GRID_BITS, 1 << GRID_BITS, 1])
    keys = weights @ cubes
    for shift in product((-1, 0, 1), repeat=3):
        source, target = _equal_keys(keys + weights @ shift, keys)
        yield placed[source], placed[target]


def _equal_keys(left: Array, right: Array) -> tuple[Array, Array]:
    order = np.argsort(right, kind="stable")
    starts = np.searchsorted(right[order], left)
    counts = np.searchsorted(right[order], left, "right") - starts
    if counts.sum() > MAX_PAIRS:
        raise Refusal(
            f"More than {MAX_PAIRS:,} pairs of stops are within a walk of each other. "
            "Check the stops' coordinates and stations, or lower QROUTE_MAX_WALK."
        )
    return np.repeat(np.arange(len(left)), counts), order[ranges(starts, counts)]
