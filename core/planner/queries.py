"""From a request and its two ends to what the search is asked."""

import math
from datetime import datetime
from functools import partial
from typing import NamedTuple

import numpy as np

from core.api import Options, Place, Request
from core.base.arrays import NONE, Records
from core.base.errors import Refusal
from core.base.units import DAY_S
from core.bounds.columns import Bounds, Columns
from core.model.network import Network, StepFree
from core.places.gazetteer import Gazetteer
from core.places.lines import LineFinder
from core.places.stops import Location
from core.planner.walks import Walk, Walks
from core.search.searcher import Query, Weights
from core.search.state import MAX_COST_MS, MAX_RIDES, Allowed
from core.settings import Settings


class ResolvedRequest(NamedTuple):
    """A request, with its places looked up and its time on the network's clock."""

    request: Request
    origin: Location
    destination: Location
    time: datetime
    via: Location | None = None
    must_ride: bool = False  # a walk alone is no answer

    @property
    def places(self) -> tuple[Place, Place]:
        return self.origin.place, self.destination.place


class UnknownAvoid(Exception):
    """A line or stop to avoid that the network does not have."""


class Queries:
    def __init__(
        self,
        network: Network,
        settings: Settings,
        places: Gazetteer,
        lines: LineFinder,
        columns: Columns,
        walks: Walks,
        dearest_fare: float,
    ) -> None:
        self._network, self._settings, self._columns = network, settings, columns
        self._places, self._lines, self._dearest_fare = places, lines, dearest_fare
        self._walks = walks
        self.everything = Allowed(
            np.ones(len(network.lines), bool), np.ones(network.served_count, bool)
        )

    def query_for(self, asked: ResolvedRequest) -> Query:
        request, origin, destination = asked.request, asked.origin, asked.destination

        def setting(name: str) -> float:
            value: float | None = getattr(request, name)
            return float(getattr(self._settings, name) if value is None else value)

        weights = Weights(*map(setting, Weights._fields))
        if self._dearest_fare * weights.minutes_per_money * 60_000 * MAX_RIDES > MAX_COST_MS:
            raise Refusal("minutes_per_money is too large for this network's fares")
        backward = request.arrive is not None
        origins, destinations = (
            self._walks.ends(end, self.walk_limit_m(request, end), request.step_free, arriving)
            for end, arriving in ((origin, False), (destination, True))
        )
        goal, goals = (origin, origins) if backward else (destination, destinations)
        own_bounds = partial(self._bounds, goal, goals, request, backward)
        rough = self._columns.region_bounds(goals, backward)
        return Query(
            origins=origins,
            destinations=destinations,
            time=math.floor(asked.time.timestamp()),
            horizon_s=DAY_S,
            backward=backward,
            max_rides=int(setting("max_transfers")) + 1,
            weights=weights,
            step_free=request.step_free,
            allowed=self.allowed(request),
            bounds=rough or own_bounds(),
            via=tuple(asked.via.stops) if asked.via else (),
            own_bounds=own_bounds if rough else None,
        )

    def with_new_bounds(self, query: Query) -> Query:
        """For a query whose goals or direction have changed."""
        ends, backward = query.goals, query.backward
        own_bounds = partial(
            self._columns.bounds_with_last_walks, ends["stop"], ends["walk_s"], backward
        )
        rough = self._columns.region_bounds(ends, backward)
        return query._replace(
            bounds=rough or own_bounds(), own_bounds=own_bounds if rough else None
        )

    def with_goals_nearby(self, query: Query, starts: Records, goals: Records) -> Query:
        """For new goals around the old ones. The bounds are weak, but few columns are fetched."""
        bounds = self._columns.bounds_by_way_of(query.bounds, goals, query.backward)
        return query.between(starts, goals)._replace(bounds=bounds)

    def _bounds(self, goal: Location, ends: Records, request: Request, backward: bool) -> Bounds:
        if goal.is_point or self.walk_limit_m(request, goal):
            return self._columns.bounds_with_last_walks(ends["stop"], ends["walk_s"], backward)
        return self._columns.bounds(goal.stops, backward)

    def walk_limit_m(self, request: Request, *locations: Location) -> float:
        """An `id:` end gets no long walk by default, as docs/api.md promises."""
        if request.max_end_walk is not None:
            return request.max_end_walk
        is_by_id = any(location.place.ref.startswith("id:") for location in locations)
        return 0 if is_by_id else self._settings.max_end_walk

    def walk_alone(self, query: Query, asked: ResolvedRequest) -> Walk | None:
        origin, destination = asked.origin, asked.destination
        if origin.is_point and destination.is_point:
            limit_m = self.walk_limit_m(asked.request)
            seconds = self._walks.between_points(origin, destination, limit_m, query.step_free)
            return None if seconds is None else Walk(NONE, NONE, seconds)
        if not destination.is_point:
            ends = _at_stops(query.origins, destination.stops)
            walks = [Walk(via, stop, walk_s) for stop, walk_s, via in ends]
        else:
            ends = _at_stops(query.destinations, origin.stops)
            walks = [Walk(stop, via, walk_s) for stop, walk_s, via in ends]
        return min(walks, key=lambda walk: walk.seconds, default=None)

    def allowed(self, options: Options) -> Allowed:
        if not (options.step_free or options.avoid_lines or options.avoid_stops) and (
            options.modes is None
        ):
            return self.everything
        network = self._network
        lines = np.array([options.modes is None or n.mode in options.modes for n in network.lines])
        stops = np.ones(network.served_count, bool)
        if options.step_free:
            stops &= network.stops["step_free"][: network.served_count] != StepFree.NO
        for name in options.avoid_lines:
            if not (found := self._lines.find(name)):
                raise UnknownAvoid(name)
            lines[found] = False
        for name in options.avoid_stops:
            place = self._places.look_up(name)
            if not (place.location or (place.is_known and place.candidates)):
                raise UnknownAvoid(name)
            namesakes = [namesake for group in place.candidates for namesake in group]
            stops[(place.location or self._places.location(*namesakes)).stops] = False
        return Allowed(lines, stops)


def _at_stops(ends: Records, stops: list[int]) -> list[tuple[int, int, int]]:
    return [ends.item(n) for n, stop in enumerate(ends["stop"].tolist()) if stop in stops]
