"""A destination's bounds, from columns that are stored, cached, or made on first use."""

from collections import OrderedDict
from collections.abc import Collection, Iterator, Sequence
from functools import cache, cached_property, partial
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
    column_count,
    column_name,
    packed,
    unpack,
)
from core.bounds.regions import REGION, REGIONS_OF_STOPS
from core.bounds.time_to_go import RIDE_COST_S, STEP_S
from core.model.live_run import LiveRun
from core.model.network import Network

CACHE_BYTES = {RIDES: 16_000_000, TIMES: 48_000_000}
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

    Q counts that walk as free, so the chosen stops' columns bound the others too. This overwrites
    `stops`.
    """
    is_covered = np.zeros(len(walk_starts), np.bool_)
    count = 0
    for stop in stops:
        if not is_covered[stop]:
            stops[count], count = stop, count + 1
            for walk in walks[walk_starts[stop] : walk_starts[stop + 1]]:
                is_covered[walk.stop] = True
    return stops[:count]


def _least_steps(groups: Array, walks_s: Array) -> dict[int, int]:
    """The shortest walk, in units of STEP_S, from each cell or region that `groups` names."""
    longest_first = walks_s.argsort()[::-1]
    steps = np.minimum(walks_s[longest_first] // STEP_S, NO_BOUND)
    return dict(zip(groups[longest_first].tolist(), steps.tolist(), strict=True))


class _RecentColumns:
    """Unpacked columns of one kind. They share one array, since fresh memory is slow to touch."""

    def __init__(self, network: Network, kind: str) -> None:
        size = network.served_count * (1 if kind == RIDES else 2)
        count = min(max(CACHE_BYTES[kind] // size, 1), 2 * column_count(network, kind))
        self._rows = np.empty((count, size), np.uint8)
        # By number and direction, the least recently used first.
        self._held: OrderedDict[tuple[int, bool], Array] = OrderedDict()

    def get(self, key: tuple[int, bool]) -> Array | None:
        if (column := self._held.get(key)) is not None:
            self._held.move_to_end(key)
        return column

    def add(self, key: tuple[int, bool]) -> Array:
        """The row to write a new column in. It may be that of the oldest column."""
        held = self._held
        is_full = len(held) == len(self._rows)
        held[key] = held.popitem(last=False)[1] if is_full else self._rows[len(held)]
        return held[key]


class Columns:
    def __init__(self, network: Network, store: ColumnStore) -> None:
        self._network, self._store = network, store
        self.maker = cache(lambda backward: ColumnMaker(network, search_graph(network, backward)))
        self._scheduled_patterns = cache(partial(scheduled_patterns, network))
        self.live: LiveColumns | None = None
        self._decompress = zstandard.ZstdDecompressor().decompress
        self._recent = {kind: _RecentColumns(network, kind) for kind in (RIDES, TIMES)}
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
        far = (~is_near).nonzero()[0]
        if len(far):
            own = self.bounds_with_last_walks(stops[far], walks_s[far], backward)
        else:
            own = self._merged([], {}, backward)
        if len(far) < len(stops):
            for least, column, steps in zip(own, bounds, way_on, strict=True):
                _lower_by_less(least, column, int(steps.max(initial=0, where=is_near)))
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
            column = unpack(REGION, self._decompress(data), np.empty_like(bounds))
            _lower(bounds[:count], column[:count], 0)
            _lower(bounds[count:], column[count:], steps)
        return Bounds(*bounds.reshape(3, count))

    def _merged(self, stops: list[int], cells: dict[int, int], backward: bool) -> Bounds:
        """The least of the stops' Q, and of the cells' time bounds with each one's steps added."""
        count, live, missing = self._network.served_count, self.live, []
        merged = np.full(3 * count, NO_BOUND, np.uint8)
        least = {RIDES: merged[:count], TIMES: merged[count:]}
        wanted = {RIDES: dict.fromkeys(stops, 0), TIMES: cells}
        for kind, extras in wanted.items():
            columns: Sequence[Array | None] = (
                live.columns(kind, extras, backward)
                if live and kind in live.kinds
                else [self._recent[kind].get((number, backward)) for number in extras]
            )
            for column, number in zip(columns, extras, strict=True):
                if column is None:
                    missing.append((kind, number))
                else:
                    _lower(least[kind], column, extras[number])
        for kind, number, column in self._load(missing, backward) if missing else ():
            _lower(least[kind], column, wanted[kind][number])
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
                row = self._recent[kind].add((number, backward))
                yield kind, number, unpack(kind, decompressed, row)
            else:
                unmade.setdefault(kind, []).append(number)
        for kind, numbers in unmade.items():
            for batch in batches(numbers):
                columns = self.maker(backward).make(kind, batch)
                self._store.keep(packed(kind, batch, backward, columns))
                for number, column in zip(batch, columns, strict=True):
                    self._recent[kind].add((number, backward))[:] = column
                    yield kind, number, column
