"""The walks at the ends of a journey, a walk alone, and the way that any walk takes."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from core.api import Place
from core.base.arrays import NONE, Array, Records
from core.base.geo import DETOUR_FACTOR, WALK_SPEED_M_S, distance_m, walk_seconds
from core.model.network import Network, ferry_hops
from core.places.stops import Location, StopPlaces
from core.search.ends import NO_ENDS, straight_walks, with_walks, within_a_walk
from core.streets.walker import Route, Walker

ENDS_KEPT = 4096
Position = tuple[float, float]
# A stop, or else a position.
WalkEnd = int | Position


class Walk(NamedTuple):
    """From one stop to another. A stop is NONE where that end is only a position."""

    start: int
    end: int
    seconds: int


class _StopWalks(NamedTuple):
    starts: Array
    neighbours: Array
    seconds: Array
    level_s: Array

    @classmethod
    def of(cls, starts: Array, walks: Records, level_s: Array) -> "_StopWalks":
        return cls(starts, walks["stop"].copy(), walks["seconds"].copy(), level_s)


class _Walking(NamedTuple):
    """How the walks around a place are made."""

    limit_m: float
    step_free: bool
    arriving: bool = False  # they end at the place, which matters on one-way paths


def position_of(place: Place) -> Position:
    assert place.lat is not None and place.lon is not None
    return place.lat, place.lon


def _starts(location: Location) -> Sequence[WalkEnd]:
    return [position_of(location.place)] if location.is_point else location.stops


class Walks:
    def __init__(self, network: Network, places: StopPlaces, walker: Walker | None) -> None:
        self.network, self.places, self.walker = network, places, walker
        # Indexed by `arriving`. The kernel needs the columns as arrays of their own.
        leaving = _StopWalks.of(network.walk_starts, network.walks, network.level_walks)
        is_symmetric = network.walks_in[1] is network.walks
        self._stop_walks = leaving, leaving if is_symmetric else _StopWalks.of(*network.walks_in)
        # The least that a walk can be, as a multiple of the straight line.
        self._least_detour = 1 if walker else DETOUR_FACTOR
        self._of_stops = lru_cache(ENDS_KEPT)(self._from_stops)

    @cached_property
    def _across_water(self) -> dict[int, list[int]]:
        """For each place, those that a ferry's hop leads to."""
        network, across = self.network, dict[int, list[int]]()
        hops = network.stop_places[ferry_hops(network.lines, network.patterns, network.calls)]
        for here, there in np.unique(np.concatenate([hops, hops[:, ::-1]]), axis=0).tolist():
            across.setdefault(here, []).append(there)
        return across

    def ends(
        self, location: Location, limit_m: float, step_free: bool, arriving: bool = False
    ) -> Records:
        """The stops that a walk joins to a place. A long one may go `limit_m` on foot.

        The walks start at the place or, if `arriving`, end there.
        """
        how = _Walking(limit_m, step_free, arriving)
        if location.is_point:
            return self._from_point(location, how)
        return self._of_stops(tuple(location.stops), how)

    def _from_stops(self, stops: tuple[int, ...], how: _Walking) -> Records:
        walks = self._stop_walks[how.arriving]
        seconds = walks.level_s if how.step_free else walks.seconds
        ends = within_a_walk(np.array(stops), walks.starts, walks.neighbours, seconds)
        for stop in stops if how.limit_m else ():
            if not math.isnan((position := self.position(stop))[0]):
                near = self.places.within(*position, self._radius_m(how.limit_m))
                ends = with_walks(ends, *self._timed(stop, *near, how), stop)
        return ends

    def _radius_m(self, limit_m: float) -> float:
        """How far a walk can get as the crow flies. The margin is for rounding."""
        return min(limit_m / self._least_detour + 1, limit_m)

    def _from_point(self, location: Location, how: _Walking) -> Records:
        """The location's nearest stops are included however long the walk to them is."""
        position = position_of(location.place)
        near = self.places.within(*position, max(self._radius_m(how.limit_m), location.radius_m))
        return with_walks(NO_ENDS, *self._timed(position, *near, how, len(location.stops)), NONE)

    def _timed(
        self, start: WalkEnd, near: Array, metres: Array, how: _Walking, needed: int = 0
    ) -> tuple[Array, Array]:
        """Some of the `near` stops, which lie `metres` away, and the long walk to each or NONE."""
        network, stop = self.network, NONE if isinstance(start, tuple) else start
        limits = float(network.max_walk_m), float(how.limit_m), needed
        near, seconds = straight_walks(network.stops, stop, near, metres, *limits)
        if stop != NONE and (across := self._across_water.get(network.stop_places.item(stop))):
            seconds[np.isin(network.stop_places[near], across)] = NONE
        if (walker := self.walker) and len(near) and len(sources := self._snapped(start)):
            ends = sources, walker.of_stops(near)
            walker.time_walks(*ends, seconds, how.step_free, how.limit_m, needed, how.arriving)
        return near, seconds

    def beyond(self, location: Location, near: Records, from_m: float, limit_m: float) -> Records:
        """The stops besides `near` that a walk may reach, each with a lower bound on that walk.

        `near` holds all those that are up to `from_m` away on foot.
        """
        ends, radius_m = near.copy(), self._radius_m(limit_m)
        ends["walk_s"] = 0
        for start in _starts(location):
            stops, metres = self.places.nearby.unsorted(*self.position(start), radius_m)
            seconds = np.maximum(metres * self._least_detour, from_m) / WALK_SPEED_M_S
            ends = with_walks(ends, stops, seconds.astype(np.int32), NONE)
        return ends[len(near) :]

    def long_walk(
        self, origin: Location, destination: Location, limit_m: float, step_free: bool
    ) -> Walk | None:
        """The whole way on foot, for two places that no short walk joins."""
        if origin.is_point and destination.is_point:
            seconds = self.between_points(origin, destination, limit_m, step_free)
            return None if seconds is None else Walk(NONE, NONE, seconds)
        if destination.is_point:
            back = self._walk_to_stops(destination, origin, _Walking(limit_m, step_free, True))
            return back and Walk(back.end, back.start, back.seconds)
        return self._walk_to_stops(origin, destination, _Walking(limit_m, step_free))

    def _walk_to_stops(self, origin: Location, destination: Location, how: _Walking) -> Walk | None:
        found, limit_m = [], how.limit_m
        for start in _starts(origin):
            apart = {stop: self.straight_m(start, stop) for stop in destination.stops}
            if not (stops := [stop for stop in apart if apart[stop] <= limit_m]):
                continue
            metres = np.array([apart[stop] for stop in stops])
            near, seconds = self._timed(start, np.array(stops), metres, how)
            via = NONE if isinstance(start, tuple) else start
            walks = zip(near.tolist(), seconds.tolist(), strict=True)
            found += [Walk(via, stop, walk_s) for stop, walk_s in walks if walk_s != NONE]
        return min(found, key=lambda walk: walk.seconds, default=None)

    def between_points(
        self, start: Location, end: Location, limit_m: float, step_free: bool
    ) -> int | None:
        """The seconds of a walk alone between two positions, if it is allowed."""
        here, there = position_of(start.place), position_of(end.place)
        metres = distance_m(*here, *there)
        is_near = metres <= max(start.radius_m, end.radius_m)
        if not is_near and metres > limit_m:
            return None
        if self.walker and all(len(found) for found in map(self._snapped, (here, there))):
            ends, seconds = (self._snapped(here), self._snapped(there)), np.empty(1, np.int32)
            self.walker.time_walks(
                *ends, seconds, step_free, 0 if is_near else limit_m, int(is_near)
            )
            return None if seconds[0] == NONE else int(seconds[0])
        return int(walk_seconds(metres)) if is_near or metres * DETOUR_FACTOR <= limit_m else None

    def route(self, start: WalkEnd, end: WalkEnd, seconds: int, step_free: bool) -> Route | None:
        """The streets of a walk that takes this long. None if it does not follow them."""
        if not self.walker or self.is_in_one_station(start, end):
            return None
        sources, targets = self._snapped(start), self._snapped(end)
        if not (len(sources) and len(targets)):
            return None
        limit_m = (seconds + 1) * WALK_SPEED_M_S
        return self.walker.route(sources, targets, self.position(end), limit_m, step_free)

    def straight_m(self, start: WalkEnd, end: WalkEnd) -> float:
        return float(distance_m(*self.position(start), *self.position(end)))

    def is_in_one_station(self, start: WalkEnd, end: WalkEnd) -> bool:
        if isinstance(start, tuple) or isinstance(end, tuple):
            return False
        parents = self.network.stops["parent"]
        return bool(parents.item(start) == parents.item(end) != NONE)

    def position(self, end: WalkEnd) -> Position:
        return end if isinstance(end, tuple) else self.network.position(end)

    def _snapped(self, end: WalkEnd) -> Records:
        walker = self.walker
        assert walker
        return walker.at(*end) if isinstance(end, tuple) else walker.of_stop(end)
