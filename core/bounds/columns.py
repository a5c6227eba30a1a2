"""A destination's bounds, from columns that are stored, cached, or made on first use."""

from collections.abc import Collection, Iterator, Sequence
from functools import cache, cached_property, partial
from typing import NamedTuple, Protocol

import numpy as np
import zstandard

from core.base.arrays import Array, Records
from core.base.jit import kernel
from core.bounds.graph import change_delays, scheduled_patterns, search_graph
from core.bounds.live import MAX_STOPS_MADE_AHEAD, LiveColumns
from core.bounds.precompute import (
    MAX_COLUMNS_MADE_SINGLY,
    MAX_PRECOMPUTED_STOPS,
    RIDES,
    TIMES,
    ColumnMaker,
    batches,
    column_count,
    column_name,
    packed,
    unpack,
)
from core.bounds.recent import NO_BOUND, RecentColumns, lower, lower_by_less
from core.bounds.regions import REGION, REGIONS_OF_STOPS
from core.bounds.time_to_go import RIDE_COST_S, STEP_S
from core.model.live_run import LiveRun
from core.model.network import Network

CACHE_BYTES = {RIDES: 16_000_000, TIMES: 48_000_000}
# `bounds_by_way_of` gives up this many rides at most, and this much time.
NEAR_RIDES, NEAR_STEPS = 1, 2 * RIDE_COST_S // STEP_S


class Bounds(NamedTuple):
    """For each stop: Q, and the two time bounds of time_to_go.py in units of its STEP_S."""

    rides: Array
    time: Array
    time_with_rides: Array


class ColumnStore(Protocol):
    def fetch(self, names: Sequence[str]) -> list[bytes | None]: ...

    def keep(self, columns: dict[str, bytes]) -> None: ...


class MemoryStore(dict[str, bytes]):
    def fetch(self, names: Sequence[str]) -> list[bytes | None]:
        return [self.get(name) for name in names]

    def keep(self, columns: dict[str, bytes]) -> None:
        """Columns made on first use stay in the bounded cache only."""


@kernel
def _covering_stops(stops: Array, order: Array, walk_starts: Array, walks: Records) -> Array:
    """Choose a few of the stops, so that each of the rest is one walk from a chosen one.

    Q counts that walk as free, so the chosen stops' columns bound the others too. Returns a row for
    each: the stop, and no extra.
    """
    is_covered = np.zeros(len(walk_starts), np.bool_)
    chosen, count = np.empty((len(stops), 2), np.int64), 0
    for index in order:
        stop = stops[index]
        if not is_covered[stop]:
            chosen[count, 0], chosen[count, 1], count = stop, 0, count + 1
            for walk in walks[walk_starts[stop] : walk_starts[stop + 1]]:
                is_covered[walk.stop] = True
    return chosen[:count]


@kernel
def _least_steps(groups: Array, stops: Array, walks_s: Array) -> Array:
    """A row for each cell or region of the stops: it, and its shortest walk in units of STEP_S."""
    least, count = np.empty((len(stops), 2), np.int64), 0
    for index in range(len(stops)):
        group, steps, row = groups[stops[index]], min(walks_s[index] // STEP_S, NO_BOUND), 0
        while row < count and least[row, 0] != group:
            row += 1
        if row == count or steps < least[row, 1]:
            least[row, 0], least[row, 1], count = group, steps, max(count, row + 1)
    return least[:count]


@kernel
def _ways_on(bounds: Bounds, delays: Array, ends: Records) -> tuple[Records, tuple[int, int, int]]:
    """The ends that are far from the place of `bounds`, and the longest way on of the others.

    That way is given in the units of each bound, less the end's own walk.
    """
    far, count = np.empty(len(ends), ends.dtype), 0
    most_rides = most_time = most_with_rides = 0
    for end in ends:
        # Going on takes a change. This sum and the bounds themselves are rounded down.
        more = (delays[end.stop] - end.walk_s) // STEP_S + 2
        rides, with_rides = bounds.rides[end.stop], bounds.time_with_rides[end.stop]
        if with_rides < NO_BOUND and rides <= NEAR_RIDES and with_rides + more <= NEAR_STEPS:
            most_rides = max(most_rides, rides)
            most_time = max(most_time, bounds.time[end.stop] + more)
            most_with_rides = max(most_with_rides, with_rides + more)
        else:
            far[count], count = end, count + 1
    return far[:count], (most_rides, most_time, most_with_rides)


def _without_extras(numbers: set[int]) -> Array:
    return np.array([(number, 0) for number in numbers], np.int64).reshape(-1, 2)


class Columns:
    def __init__(self, network: Network, store: ColumnStore) -> None:
        self._network, self._store = network, store
        self.maker = cache(lambda backward: ColumnMaker(network, search_graph(network, backward)))
        self._scheduled_patterns = cache(partial(scheduled_patterns, network))
        self.live: LiveColumns | None = None
        self._decompress = zstandard.ZstdDecompressor().decompress
        self._recent = {
            kind: RecentColumns(column_count(network, kind), size, CACHE_BYTES[kind])
            for kind, size in ((RIDES, network.served_count), (TIMES, 2 * network.served_count))
        }
        self._delays = cache(lambda backward: change_delays(self.maker(backward).graph))

    def warm_up(self) -> None:
        """Compile the kernels now, so that no rider waits for that when a column is missing."""
        for kind in RIDES, TIMES:
            self._recent[kind].warm_up()
            self.maker(False).make(kind, [0] * (MAX_COLUMNS_MADE_SINGLY + 1))
            for backward in False, True:
                self.maker(backward).make(kind, [0])
                self._delays(backward)

    def live_columns_for(self, runs: Collection[LiveRun]) -> LiveColumns | None:
        """The columns to use while these realtime runs apply. The caller assigns them to `live`."""
        if not runs:
            return None
        if self.live and self.live.runs == [*runs]:
            return self.live
        return LiveColumns(self._network, self._scheduled_patterns(), self.maker, runs)

    def bounds(self, stops: list[int], backward: bool = False) -> Bounds:
        """Bounds to the nearest of some stops or, if `backward`, from it."""
        cells = {self._network.stop_cells.item(stop) for stop in stops}
        return self._merged(_without_extras({*stops}), _without_extras(cells), backward)

    def bounds_with_last_walks(
        self, stops: Array, walks_s: Array, backward: bool = False
    ) -> Bounds:
        """Bounds to a place that is reached by walking `walks_s` from any of `stops`."""
        network, stops, walks_s = self._network, stops.astype(np.int64), walks_s.astype(np.int64)
        walks = (network.walk_starts, network.walks) if backward else network.walks_in[:2]
        covering = _covering_stops(stops, walks_s.argsort(kind="stable"), *walks)
        return self._merged(covering, _least_steps(network.stop_cells, stops, walks_s), backward)

    def bounds_by_way_of(self, bounds: Bounds, ends: Records, backward: bool) -> Bounds:
        """Weaker than `bounds_with_last_walks`, but made from the `bounds` of a place nearby.

        A rider could go on from any of `ends` to that place. So the way to that stop is no shorter
        than the way to the place, less the way on. Stops far from the place use their own columns.
        """
        far, way_on = _ways_on(bounds, self._delays(backward), ends)
        is_live = self.live and self.live.kinds
        most_stops = MAX_STOPS_MADE_AHEAD if is_live else MAX_PRECOMPUTED_STOPS
        if len(far) and self._network.served_count > most_stops:
            # Their columns would have to be made first, and a search with no bounds is quicker.
            return Bounds(*[np.zeros_like(bounds.rides)] * 3)
        own = self.bounds_with_last_walks(far["stop"], far["walk_s"], backward)
        if len(far) < len(ends):
            for least, column, steps in zip(own, bounds, way_on, strict=True):
                lower_by_less(least, column, steps)
        return own

    @cached_property
    def _regions(self) -> Array | None:
        """Each stop's region, if the store has columns for regions."""
        [stored] = self._store.fetch([REGIONS_OF_STOPS])
        if not stored:
            return None
        # With the type of the cells, one compiled `_least_steps` serves both.
        return np.frombuffer(self._decompress(stored), "<u2").astype(self._network.stop_cells.dtype)

    def region_bounds(self, ends: Records, backward: bool) -> Bounds | None:
        """Bounds to the ends' regions. None if they are not stored, or realtime runs beat them."""
        if self._regions is None or (self.live and self.live.kinds):
            return None
        stops, walks_s = ends["stop"].copy(), ends["walk_s"].copy()
        regions = dict(_least_steps(self._regions, stops, walks_s).tolist())
        names = [column_name(REGION, region, backward) for region in regions]
        count = self._network.served_count
        bounds = np.full(3 * count, NO_BOUND, np.uint8)
        stored = self._store.fetch(names) if names else []
        for data, steps in zip(stored, regions.values(), strict=True):
            if not data:
                return None
            column = unpack(REGION, self._decompress(data), np.empty_like(bounds))
            lower(bounds[:count], column[:count], 0)
            lower(bounds[count:], column[count:], steps)
        return Bounds(*bounds.reshape(3, count))

    def _merged(self, stops: Array, cells: Array, backward: bool) -> Bounds:
        """The least of the stops' Q, and of the cells' time bounds. Each row names its extra."""
        count, live, missing = self._network.served_count, self.live, {}
        merged = np.empty(3 * count, np.uint8)
        merged.fill(NO_BOUND)
        least = {RIDES: merged[:count], TIMES: merged[count:]}
        for kind, wanted in (RIDES, stops), (TIMES, cells):
            if live and kind in live.kinds:
                extras = dict(wanted.tolist())
                columns = live.columns(kind, extras, backward)
                for number, column in zip(extras, columns, strict=True):
                    lower(least[kind], column, extras[number])
            else:
                for number, extra in self._recent[kind].lower(least[kind], wanted, backward):
                    missing[kind, number] = extra
        for kind, number, column in self._load([*missing], backward) if missing else ():
            lower(least[kind], column, missing[kind, number])
        return Bounds(least[RIDES], merged[count : 2 * count], merged[2 * count :])

    def _load(
        self, wanted: list[tuple[str, int]], backward: bool
    ) -> Iterator[tuple[str, int, Array]]:
        """Fetch columns all at once, and make any that the store lacks.

        Each must be used before the next is taken, which may overwrite it.
        """
        unmade: dict[str, list[int]] = {}
        stored = self._store.fetch([column_name(*key, backward) for key in wanted])
        for (kind, number), data in zip(wanted, stored, strict=True):
            if data:
                decompressed = self._decompress(data)
                row = self._recent[kind].add(number, backward)
                yield kind, number, unpack(kind, decompressed, row)
            else:
                unmade.setdefault(kind, []).append(number)
        for kind, numbers in unmade.items():
            for batch in batches(numbers):
                columns = self.maker(backward).make(kind, batch)
                self._store.keep(packed(kind, batch, backward, columns))
                for number, column in zip(batch, columns, strict=True):
                    self._recent[kind].add(number, backward)[:] = column
                    yield kind, number, column
