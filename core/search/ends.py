"""The stops where a journey's rides may start or end, each with its walk."""

import math

import numpy as np

from core.base.arrays import NONE, Array, Records
from core.base.geo import DETOUR_FACTOR, WALK_SPEED_M_S
from core.base.jit import kernel
from core.search.state import END

NO_ENDS = np.zeros(0, END)


@kernel
def within_a_walk(stops: Array, walk_starts: Array, neighbours: Array, seconds: Array) -> Records:
    """END records for a place's own stops, and for those that are one walk away from them."""
    size = 0
    for stop in stops:
        size += 1 + walk_starts[stop + 1] - walk_starts[stop]
    ends, count = np.empty(size, END), len(stops)
    for index, stop in enumerate(stops):
        ends[index].stop, ends[index].walk_s, ends[index].via = stop, 0, stop
    for stop in stops:
        for walk in range(walk_starts[stop], walk_starts[stop + 1]):
            index = 0
            while index < count and ends[index].stop != neighbours[walk]:
                index += 1
            if seconds[walk] != NONE and (index == count or seconds[walk] < ends[index].walk_s):
                ends[index].stop, ends[index].walk_s = neighbours[walk], seconds[walk]
                ends[index].via = stop
                count = max(count, index + 1)
    return ends[:count]


@kernel
def straight_walks(
    stops: Records,
    start: int,
    near: Array,
    metres: Array,
    short_m: float,
    limit_m: float,
    needed: int,
) -> tuple[Array, Array]:
    """Those of the `near` stops that a long walk may join to `start`, and its seconds with no map.

    `start` is a stop, or NONE for a position. The seconds are NONE beyond the limit, but for the
    first `needed`.
    """
    kept, seconds, count = np.empty(len(near), np.int64), np.empty(len(near), np.int32), 0
    station = NONE if start == NONE else stops[start].parent
    for index, stop in enumerate(near):
        # Short walks and those inside a station were decided when the network was built.
        is_short = start != NONE and metres[index] <= short_m
        if not (is_short or (station != NONE and stops[stop].parent == station)):
            on_foot_m = metres[index] * DETOUR_FACTOR
            is_within = index < needed or on_foot_m <= limit_m
            seconds[count] = math.ceil(on_foot_m / WALK_SPEED_M_S) if is_within else NONE
            kept[count], count = stop, count + 1
    return kept[:count], seconds[:count]


@kernel
def with_walks(ends: Records, stops: Array, seconds: Array, via: int) -> Records:
    """`ends`, and then the walks to `stops` that are not NONE. A stop keeps only its shortest."""
    merged, count, highest = np.empty(len(ends) + len(stops), END), 0, 0
    for index in range(len(ends)):
        merged[index], highest = ends[index], max(highest, ends[index].stop)
    rows = np.full(highest + 1, NONE, np.int32)
    for index in range(len(ends)):
        rows[ends[index].stop] = index
    for index, stop in enumerate(stops):
        new = merged[len(ends) + index]
        new.stop, new.walk_s, new.via = stop, seconds[index], via
        if stop <= highest and rows[stop] != NONE and new.walk_s != NONE:
            old = merged[rows[stop]]
            longer = old if new.walk_s < old.walk_s else new
            longer.walk_s = NONE
    for end in merged:
        if end.walk_s != NONE:
            merged[count], count = end, count + 1
    return merged[:count]
