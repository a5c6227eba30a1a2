"""The places of a network, and what a name, an id or a coordinate stands for."""

import re
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.api import Place
from core.base.arrays import NONE, Array, Records, offsets_of, records
from core.base.errors import Refusal
from core.base.geo import METRES_PER_DEGREE, distance_m, walk_seconds
from core.model.network import PLACE_WIDTH_M, WALK, Network
from core.places.names import MAX_CANDIDATES, NameIndex
from core.text.spelling import fold

COORDINATE = re.compile(r"\s*([-+]?\d{1,2}(?:\.\d+)?)\s*,\s*([-+]?\d{1,3}(?:\.\d+)?)\s*")
MIN_RADIUS_M = 100
MAX_RADIUS_M = 6400
MAX_LINES_SHOWN = 5
MAX_NAMESAKES = 3 * MAX_CANDIDATES


class Spot(NamedTuple):
    """One end of a journey. A coordinate also has the walk to each of its stops."""

    place: Place
    stops: list[int]
    walks: Records | None = None  # WALK
    radius_m: float = 0


class Lookup(NamedTuple):
    spot: Spot | None
    score: float
    candidates: tuple[int, ...] = ()
    is_known: bool = False


class Gazetteer:
    def __init__(self, network: Network) -> None:
        self._network = network
        places = network.stop_places[: network.served_count]
        self._members = np.argsort(places, kind="stable")
        self._starts = offsets_of(places, 0)
        served = network.stops[: network.served_count]
        self._lat, self._lon = served["lat"].copy(), served["lon"].copy()

    @cached_property
    def names(self) -> NameIndex:
        network, places = self._network, self._network.stop_places.tolist()
        named = [*enumerate(network.stop_names), *network.other_names]
        # A platform's name does not count where a station or a lone stop has it too.
        parents = network.stops["parent"].tolist()
        heads = {name for stop, name in named if parents[stop] == NONE and places[stop] != NONE}
        listed = (
            (places[stop], name)
            for stop, name in named
            if places[stop] != NONE and (parents[stop] == NONE or name not in heads)
        )
        return NameIndex(listed, self._are_side_by_side)

    def _are_side_by_side(self, first: int, second: int) -> bool:
        """Such as the two sides of a street: a journey to either would serve."""
        here, there = self._members[self._starts[[first, second]]]
        metres = distance_m(self._lat[here], self._lon[here], self._lat[there], self._lon[there])
        return bool(metres <= self._network.max_walk_m / 2)

    def look_up(self, text: str | Place, by_likeness: bool = True) -> Lookup:
        if isinstance(text, Place):
            return self._find_again(text)
        kind, _, stop_id = text.partition(":")
        stop = self._network.stop_index.get(stop_id) if kind in ("id", "place") else None
        if stop is not None:
            place = int(self._network.stop_places[stop])
            if kind == "place" and place != NONE:
                return Lookup(self.spot(place), 1)
            stops = self._network.served_stops_of(stop).tolist()
            return Lookup(Spot(self._place(text, stop), stops), 1)
        if kind in ("id", "place") and stop_id:
            return Lookup(None, 0)
        if match := COORDINATE.fullmatch(text):
            lat, lon = map(float, match.groups())
            if abs(lat) <= 90 and abs(lon) <= 180:
                return Lookup(self._around(lat, lon), 1)
        keys, score, is_clear = found = self.names.find(text, by_likeness)
        if is_clear:
            return Lookup(self.spot(keys[0]), score)
        return Lookup(None, score, tuple(keys[:MAX_NAMESAKES]), found.is_known)

    def require(self, name: str) -> Spot:
        """For operators: the one place of that name."""
        spot, _, candidates, _ = self.look_up(name)
        if spot and spot.stops and spot.walks is None:
            return spot
        choices = [f"{p.ref} ({p.name}; {', '.join(p.lines)})" for p in self.describe(candidates)]
        advice = f" Use one of: {'; '.join(choices)}" if choices else ""
        raise Refusal(f"“{name}” does not name one stop.{advice}")

    def _find_again(self, place: Place) -> Lookup:
        """A place noted under another version of the network, whose ids may have changed."""

        def is_there(spot: Spot) -> bool:
            ends = place.lat, place.lon, spot.place.lat, spot.place.lon
            if None in ends:
                return spot.place.name == place.name
            return ends[:2] == ends[2:] or distance_m(*ends) <= PLACE_WIDTH_M

        found = self.look_up(place.ref)
        if found.spot and found.spot.walks is not None:
            found.spot.place.name = place.name  # a venue's
            return found
        if found.spot and found.spot.stops and is_there(found.spot):
            return found
        namesakes = self.names.find(place.name or "", by_likeness=False).keys
        if spot := next(filter(is_there, map(self.spot, namesakes)), None):
            return Lookup(spot, 1)
        if place.lat is None or place.lon is None:
            return Lookup(None, 0)
        return Lookup(self._around(place.lat, place.lon), 1)

    def spot(self, place: int) -> Spot:
        stops = self._members[self._starts[place] : self._starts[place + 1]].tolist()
        parent = int(self._network.stops["parent"][stops[0]])
        head = stops[0] if parent == NONE else parent
        return Spot(self._place(f"place:{self._network.stop_ids[head]}", head), stops)

    def describe(self, places: tuple[int, ...]) -> list[Place]:
        """Places for a rider to choose from, with what tells them apart."""
        spots = [self.spot(place) for place in places]
        for spot in spots:
            spot.place.lines = self.lines_at(spot.stops)[:MAX_LINES_SHOWN]
        names = [fold(spot.place.name or "") for spot in spots]
        for spot, name in zip(spots, names, strict=True):
            if names.count(name) > 1:
                spot.place.near = self._neighbour(spot)
        return [spot.place for spot in spots]

    def lines_at(self, stops: list[int]) -> list[str]:
        """The paper's R(s), by name."""
        network = self._network
        patterns = network.call_patterns[np.isin(network.calls["stop"], stops)]
        names = {network.lines[line].name for line in network.patterns["line"][patterns].tolist()}
        return sorted(names, key=lambda name: (len(name), name))

    def _place(self, ref: str, stop: int) -> Place:
        lat, lon = self._network.stops[stop].item()[:2]
        if np.isnan(lat):
            lat = lon = None
        return Place(ref=ref, name=self._network.stop_names[stop], lat=lat, lon=lon)

    def _within(self, lat: float, lon: float, radius_m: float) -> tuple[Array, Array]:
        """Served stops in a circle, nearest first, and their distances."""
        stops = np.flatnonzero(np.abs(self._lat - lat) <= radius_m / METRES_PER_DEGREE)
        metres = distance_m(lat, lon, self._lat[stops], self._lon[stops])
        order = np.argsort(metres, kind="stable")[: np.count_nonzero(metres <= radius_m)]
        return stops[order], metres[order]

    def _around(self, lat: float, lon: float) -> Spot:
        radius_m = max(self._network.max_walk_m, MIN_RADIUS_M)
        stops, metres = self._within(lat, lon, radius_m)
        while not len(stops) and radius_m < MAX_RADIUS_M:
            radius_m = min(2 * radius_m, MAX_RADIUS_M)
            stops, metres = self._within(lat, lon, radius_m)
        near = self._network.stop_names[stops[0]] if len(stops) else None
        place = Place.at(lat, lon, near=near)
        walks = records(WALK, stop=stops, seconds=walk_seconds(metres))
        return Spot(place, stops.tolist(), walks, radius_m)

    def _neighbour(self, spot: Spot) -> str | None:
        if spot.place.lat is None or spot.place.lon is None:
            return None
        stops, _ = self._within(spot.place.lat, spot.place.lon, MAX_RADIUS_M)
        names = (self._network.stop_names[stop] for stop in stops if stop not in spot.stops)
        return next((name for name in names if fold(name) != fold(spot.place.name or "")), None)
