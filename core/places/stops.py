"""The served stops as places: where each is, how busy it is, and which lie together."""

import math
import re
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.api import Mode, Place
from core.base.arrays import NONE, Array, offsets_of
from core.base.geo import distance_m
from core.base.units import DAY_S
from core.model.network import Network
from core.places.nearby import Nearby
from core.text.spelling import fold, is_connector, is_street_type

# The bays of a terminus, or the kerbs of a crossing, count as one place within this distance.
TOGETHER_M = 250
# A train carries more people than a bus, so its station is likelier to be the one meant.
TRAIN_WEIGHT = 3
MIN_RADIUS_M, MAX_RADIUS_M = 100, 6400

Group = tuple[int, ...]  # places that count as one


class Location(NamedTuple):
    """A place and its stops. For a point, such as an address, they are the nearest stops."""

    place: Place
    stops: list[int]
    is_point: bool = False
    radius_m: float = 0


class StopPlaces:
    def __init__(self, network: Network) -> None:
        self.network = network
        places = network.stop_places[: network.served_count]
        self._members = np.argsort(places, kind="stable")
        self._starts = offsets_of(places, 0)
        served = network.stops[: network.served_count]
        self.nearby = Nearby(served["lat"], served["lon"])
        self.within = self.nearby.within
        firsts = self._members[self._starts[:-1]]
        self.positions = np.column_stack([served["lat"][firsts], served["lon"][firsts]])

    @cached_property
    def weekly_calls(self) -> Array:
        """For each place, about how many vehicles call in a week, a train counting more."""
        network = self.network
        trips, exceptions = network.trips, network.exceptions
        extra_days = np.bincount(exceptions["service"], exceptions["runs"], len(network.services))
        days = np.maximum(np.bitwise_count(network.services["weekdays"]), np.minimum(extra_days, 7))
        span_s = np.minimum(trips["last"].astype(np.int64) - trips["first"], DAY_S)
        runs = 1 + span_s / np.where(trips["headway_s"] > 0, trips["headway_s"], 600)
        patterns = np.bincount(
            trips["pattern"], runs * days[trips["service"]], len(network.patterns)
        )
        weights = np.array(
            [TRAIN_WEIGHT if n.mode in ("metro", "rail") else 1 for n in network.lines]
        )
        patterns = patterns * weights[network.patterns["line"]]
        return np.bincount(
            network.stop_places[network.calls["stop"]], patterns[network.call_patterns]
        )

    @cached_property
    def _calls_by_stop(self) -> tuple[Array, Array]:
        stops = self.network.calls["stop"]
        return np.argsort(stops, kind="stable"), offsets_of(stops, self.network.served_count)

    def lines_at(self, stops: Sequence[int]) -> list[int]:
        """The lines that call at any of these stops, which is the paper's R(s)."""
        network, (calls, starts) = self.network, self._calls_by_stop
        own = [call for stop in stops for call in calls[starts[stop] : starts[stop + 1]].tolist()]
        return sorted(set(network.patterns["line"][network.call_patterns[own]].tolist()))

    def line_names_at(self, stops: Sequence[int]) -> list[str]:
        names = {self.network.lines[line].name for line in self.lines_at(stops)}
        return sorted(names, key=lambda name: (len(name), name))

    def metres(self, first: int, others: Sequence[int]) -> Array:
        """The distances from one place to some others."""
        apart: Array = distance_m(*self.positions[first], *self.positions[list(others)].T)
        return apart

    def metres_from(self, point: Place, places: Sequence[int]) -> Array:
        return np.asarray(distance_m(point.lat, point.lon, *self.positions[list(places)].T))

    def served_by(self, mode: Mode) -> list[int]:
        """The places at which such vehicles call, the busiest first."""
        network = self.network
        is_mode = np.array([line.mode == mode for line in network.lines])
        stops = network.calls["stop"][is_mode[network.patterns["line"][network.call_patterns]]]
        places = np.unique(network.stop_places[stops]).tolist()
        return sorted(places, key=lambda place: -self.weekly_calls[place])

    def name_of(self, place: int) -> str:
        stop = self._members[self._starts[place]]
        parent = self.network.stops["parent"][stop]
        return self.network.stop_names[int(stop if parent == NONE else parent)]

    def grouped(self, places: Sequence[int]) -> list[Group]:
        """Group the places that lie together. Each group forms around its earliest member."""
        groups, left = [], list(places)
        while left:
            first, *others = left
            is_near = (self.metres(first, others) <= TOGETHER_M).tolist() if others else []
            groups.append((first, *(p for p, near in zip(others, is_near, strict=True) if near)))
            left = [place for place in others if place not in groups[-1]]
        return groups

    def busyness(self, group: Group) -> float:
        return float(self.weekly_calls[list(group)].sum())

    def location(self, *group: int) -> Location:
        network = self.network
        members = [self._members[self._starts[p] : self._starts[p + 1]].tolist() for p in group]
        parents = [network.stops["parent"].item(own[0]) for own in members]
        heads = [own[0] if p == NONE else p for own, p in zip(members, parents, strict=True)]
        place = self.place("place:" + "|".join(network.stop_ids[head] for head in heads), heads[0])
        if len(heads) > 1:
            place.name = _shared_name([network.stop_names[head] for head in heads])
        return Location(place, [stop for own in members for stop in own])

    def stop_position(self, stop: int) -> tuple[float, float]:
        return self.network.position(stop)

    def place(self, ref: str, stop: int) -> Place:
        name, (lat, lon) = self.network.stop_names[stop], self.stop_position(stop)
        if math.isnan(lat):
            return Place(ref=ref, name=name, lat=None, lon=None)
        return Place(ref=ref, name=name, lat=lat, lon=lon)

    def around(self, place: Place) -> Location:
        """The location of a point. The radius doubles until it holds a stop."""
        assert place.lat is not None and place.lon is not None
        radius_m = max(self.network.max_walk_m, MIN_RADIUS_M)
        while (
            not len(stops := self.within(place.lat, place.lon, radius_m)[0])
            and radius_m < MAX_RADIUS_M
        ):
            radius_m = min(2 * radius_m, MAX_RADIUS_M)
        return Location(place, stops.tolist(), True, radius_m)


def _shared_name(names: list[str]) -> str:
    """The first name without the words that another lacks: 'Central' for its bays A and B."""
    shared = set.intersection(*(set(fold(name).split()) for name in names))
    # “Main St at Oak St” and “Main St at Elm St” have only “Main St” in common.
    text, words = names[0], list(re.finditer(r"[^\W_]+", names[0]))
    while len(words) > 1:
        before, last = (fold(word[0]) for word in words[-2:])
        is_dangling = is_street_type(last) and before not in shared
        is_dangling |= is_connector(last) and text != names[0]
        if last in shared and not is_dangling:
            break
        text = text[: words.pop().start()]
    kept = re.sub(r"[^\W_]+", lambda word: word[0] * (fold(word[0]) in shared), text)
    kept = re.sub(r"\(\W*\)|\[\W*\]|[(\[][^)\]]*$|(?<= )[.#]|(?<=[-/&,]) *[-/&,]", "", kept)
    kept = re.sub(r"(?<=\w)- +", "-", " ".join(kept.split())).strip(" -–/&,:")
    return kept if len(fold(kept)) > 1 else names[0]
