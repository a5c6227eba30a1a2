"""A destination's bounds, from columns that are stored, cached, or made on first use."""

from collections import OrderedDict
from collections.abc import Collection, Iterable, Sequence
from functools import cache, cached_property, partial
from itertools import repeat
from typing import NamedTuple, Protocol

import numpy as np
import zstandard

from core.base.arrays import Array, Records
from core.base.jit import hot_kernel, kernel
from core.bounds.graph import change_delays, scheduled_patterns, search_graph
from core.bounds.live import LiveColumns
from core.bounds.precompute import (
    MAX_COLUMNS_MADE_SINGLY,
    RIDES,
    TIMES,
    ColumnMaker,
    batches,
    column_name,
    packed,
    unpacked,
)
from core.bounds.regions import REGION, REGIONS_OF_STOPS
from core.bounds.time_to_go import RIDE_COST_S, STEP_S
from core.model.live_run import LiveRun
from core.model.network import Network

CACHE_BYTES = 64_000_000
# `bounds_by_way_of` gives up this many rides at most, and this much time.
NEAR_RIDES, NEAR_STEPS = 1, 2 * RIDE_COST_S // STEP_S
NO_BOUND = 255  # the most that a column can hold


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


@hot_kernel
def _lower(bounds: Array, column: Array, extra: int) -> None:
    """Set bounds = min(bounds, column + extra), where the sum stops at 255."""
    more, room = np.uint8(extra), np.uint8(255 - extra)
    for index in range(len(bounds)):
        bounds[index] = min(bounds[index], np.uint8(min(column[index], room) + more))


@hot_kernel
def _lower_by_less(bounds: Array, column: Array, less: int) -> None:
    """Set bounds = min(bounds, column - less), where the difference stops at 0."""
    fewer = np.uint8(less)
    for index in range(len(bounds)):
        bounds[index] = min(bounds[index], np.uint8(max(column[index], fewer) - fewer))


@kernel
def _covering_stops(stops: Array, walk_starts: Array, walks: Records) -> Array:
    """Choose a few of the stops, so that each of the rest is one walk from a chosen one.

    Q counts that walk as free, so the chosen stops' columns bound the others too.
    """
    is_covered, is_taken = np.zeros(len(stops), np.bool_), np.zeros(len(stops), np.bool_)
    for number, stop in enumerate(stops):
        if not is_covered[number]:
            is_taken[number] = True
            for walk in walks[walk_starts[stop] : walk_starts[stop + 1]]:
                for other in range(number, len(stops)):
                    is_covered[other] |= stops[other] == walk.stop
    return stops[is_taken]


def _least_steps(groups: Array, walks_s: Array) -> dict[int, int]:
    """The shortest walk, in units of STEP_S, from each cell or region that `groups` names."""
    longest_first = walks_s.argsort()[::-1]
    steps = np.minimum(walks_s[longest_first] // STEP_S, NO_BOUND)
    return dict(zip(groups[longest_first].tolist(), steps.tolist(), strict=True))


def _least(columns: list[Array], extras: Iterable[int], size: int) -> Array:
    """The least of the columns, with each one's extra added."""
    least = np.full(size, NO_BOUND, np.uint8)
    for column, extra in zip(columns, extras, strict=False):
        _lower(least, column, extra)
    return least


class Columns:
    def __init__(self, network: Network, store: ColumnStore) -> None:
        self._network, self._store = network, store
        self.maker = cache(lambda backward: ColumnMaker(network, search_graph(network, backward)))
        self._scheduled_patterns = cache(partial(scheduled_patterns, network))
        self.live: LiveColumns | None = None
        self._decompress = zstandard.ZstdDecompressor().decompress
        # By kind, number and direction, the least recently used first.
        self._recent: OrderedDict[tuple[str, int, bool], Array] = OrderedDict()
        self._recent_bytes = 0
        self._delays = cache(lambda backward: change_delays(self.maker(backward).graph))

    def warm_up(self) -> None:
        """Compile the kernels now, so that no rider waits for that when a column is missing."""
        for kind in RIDES, TIMES:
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
        cells = dict.fromkeys(map(self._network.stop_cells.item, stops), 0)
        return self._merged(stops, cells, backward)

    def bounds_with_last_walks(
        self, stops: Array, walks_s: Array, backward: bool = False
    ) -> Bounds:
        """Bounds to a place that is reached by walking `walks_s` from any of `stops`."""
        network = self._network
        walks = (network.walk_starts, network.walks) if backward else network.walks_in[:2]
        covering = _covering_stops(stops[walks_s.argsort(kind="stable")], *walks).tolist()
        return self._merged(covering, _least_steps(network.stop_cells[stops], walks_s), backward)

    def bounds_by_way_of(
        self, bounds: Bounds, stops: Array, walks_s: Array, backward: bool
    ) -> Bounds:
        """Weaker than `bounds_with_last_walks`, but made from the `bounds` of a place nearby.

        A rider could go on from any of `stops` to that place. So the way to that stop is no shorter
        than the way to the place, less the way on. Stops far from the place use their own columns.
        """
        # Going on takes a change, and each bound was rounded down.
        more = (self._delays(backward)[stops] - walks_s) // STEP_S + 2
        rides, time, with_rides = (column[stops] for column in bounds)
        way_on = rides, time + more, with_rides + more
        is_near = (with_rides < NO_BOUND) & (rides <= NEAR_RIDES) & (way_on[2] <= NEAR_STEPS)
        is_far = ~is_near
        own = self.bounds_with_last_walks(stops[is_far], walks_s[is_far], backward)
        if is_near.any():
            for least, column, steps in zip(own, bounds, way_on, strict=True):
                _lower_by_less(least, column, max(int(steps[is_near].max()), 0))
        return own

    @cached_property
    def _regions(self) -> Array | None:
        """Each stop's region, if the store has columns for regions."""
        [stored] = self._store.fetch([REGIONS_OF_STOPS])
        return np.frombuffer(self._decompress(stored), "<u2") if stored else None

    def region_bounds(self, ends: Records, backward: bool) -> Bounds | None:
        """Bounds to the ends' regions. None if they are not stored, or realtime runs beat them."""
        if self._regions is None or (self.live and self.live.kinds):
            return None
        regions = _least_steps(self._regions[ends["stop"]], ends["walk_s"])
        names = [column_name(REGION, region, backward) for region in regions]
        count = self._network.served_count
        bounds = np.full(3 * count, NO_BOUND, np.uint8)
        stored = self._store.fetch(names) if names else []
        for data, steps in zip(stored, regions.values(), strict=True):
            if not data:
                return None
            column = unpacked(REGION, self._decompress(data))
            _lower(bounds[:count], column[:count], 0)
            _lower(bounds[count:], column[count:], steps)
        return Bounds(*bounds.reshape(3, count))

    def _merged(self, stops: list[int], cells: dict[int, int], backward: bool) -> Bounds:
        """The least of the stops' Q, and of the cells' time bounds with each one's steps added."""
        count, live = self._network.served_count, self.live
        wanted: dict[str, Collection[int]] = {RIDES: stops, TIMES: cells}
        stored = {kind: wanted[kind] for kind in wanted if not (live and kind in live.kinds)}
        self._load(stored, backward)
        of_stops, of_cells = (
            live.columns(kind, numbers, backward)
            if live and kind not in stored
            else [self._recent[kind, number, backward] for number in numbers]
            for kind, numbers in wanted.items()
        )
        while self._recent_bytes > CACHE_BYTES:
            self._recent_bytes -= len(self._recent.popitem(last=False)[1])
        times = _least(of_cells, cells.values(), 2 * count)
        return Bounds(_least(of_stops, repeat(0), count), times[:count], times[count:])

    def _load(self, wanted: dict[str, Collection[int]], backward: bool) -> None:
        """Bring columns into the cache, by one fetch. Those that the store lacks are made."""
        recent, missing = self._recent, []
        for kind, numbers in wanted.items():
            for number in numbers:
                if (key := (kind, number, backward)) in recent:
                    recent.move_to_end(key)
                else:
                    missing.append(key)
        if not missing:
            return
        unmade: dict[str, list[int]] = {}
        stored = self._store.fetch([column_name(*key) for key in missing])
        for key, data in zip(missing, stored, strict=True):
            if data:
                self._hold(key, unpacked(key[0], self._decompress(data)))
            else:
                unmade.setdefault(key[0], []).append(key[1])
        for kind, numbers in unmade.items():
            for batch in batches(numbers):
                columns = self.maker(backward).make(kind, batch)
                self._store.keep(packed(kind, batch, backward, columns))
                for number, column in zip(batch, columns, strict=True):
                    self._hold((kind, number, backward), column.copy())

    def _hold(self, key: tuple[str, int, bool], column: Array) -> None:
        self._recent_bytes += len(column) * (key not in self._recent)
        self._recent[key] = column
