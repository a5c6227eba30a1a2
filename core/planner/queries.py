"""From a request and its two ends to what the search is asked."""

import math
from datetime import datetime

import numpy as np

from core.api import Options, Request
from core.base.arrays import NONE, Records, records
from core.base.errors import Refusal
from core.base.geo import distance_m, walk_seconds
from core.base.units import DAY_S
from core.bounds.columns import Columns
from core.model.network import Network, StepFree
from core.places.gazetteer import Gazetteer
from core.places.lines import LineFinder
from core.places.stops import Spot
from core.search.journeys import within_a_walk
from core.search.searcher import Query, Weights
from core.search.state import END, MAX_COST_MS, MAX_RIDES, Allowed
from core.settings import Settings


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
        dearest_fare: float,
    ) -> None:
        self._network, self._settings, self._columns = network, settings, columns
        self._places, self._lines, self._dearest_fare = places, lines, dearest_fare
        self.everything = Allowed(
            np.ones(len(network.lines), bool), np.ones(network.served_count, bool)
        )

    def between(self, origin: Spot, destination: Spot, request: Request, asked: datetime) -> Query:
        def setting(name: str) -> float:
            value: float | None = getattr(request, name)
            return float(getattr(self._settings, name) if value is None else value)

        weights = Weights(*map(setting, Weights._fields))
        if self._dearest_fare * weights.minutes_per_money * 60_000 * MAX_RIDES > MAX_COST_MS:
            raise Refusal("minutes_per_money is too large for this network's fares")
        backward = request.arrive is not None
        return Query(
            origins=self._ends(origin),
            destinations=self._ends(destination),
            time=math.floor(asked.timestamp()),
            horizon_s=DAY_S,
            backward=backward,
            max_rides=int(setting("max_transfers")) + 1,
            weights=weights,
            step_free=request.step_free,
            allowed=self._allowed(request),
            bounds=self._columns.bounds((origin if backward else destination).stops, backward),
        )

    def _ends(self, spot: Spot) -> Records:
        if spot.walks is not None:
            return records(END, stop=spot.walks["stop"], walk_s=spot.walks["seconds"], via=NONE)
        return within_a_walk(np.array(spot.stops), self._network.walk_starts, self._network.walks)

    def _allowed(self, options: Options) -> Allowed:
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
            if not (place.spot or place.is_known):
                raise UnknownAvoid(name)
            namesakes = [namesake for group in place.candidates for namesake in group]
            stops[(place.spot or self._places.spot(*namesakes)).stops] = False
        return Allowed(lines, stops)


def direct_walk(origin: Spot, destination: Spot, query: Query) -> tuple[int, int, int] | None:
    """The two stops and the seconds of a journey on foot alone, if there is one."""
    here, there = origin.place, destination.place
    if origin.walks is not None and destination.walks is not None:
        metres = distance_m(here.lat, here.lon, there.lat, there.lon)
        in_reach = metres <= max(origin.radius_m, destination.radius_m)
        return (NONE, NONE, int(walk_seconds(metres))) if in_reach else None
    if destination.walks is None:
        ends = query.origins.tolist()
        walks = [(via, stop, walk_s) for stop, walk_s, via in ends if stop in destination.stops]
    else:
        ends = query.destinations.tolist()
        walks = [(stop, via, walk_s) for stop, walk_s, via in ends if stop in origin.stops]
    return min(walks, key=lambda walk: walk[2], default=None)
