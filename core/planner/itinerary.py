"""From the rides that a search found to a journey that people can read."""

import math
from datetime import datetime
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from core.api import Journey, Leg, Parts, Place
from core.base.arrays import NONE, Records
from core.base.geo import DETOUR_FACTOR
from core.fares.prices import Fare, Fares
from core.fares.types import PricedRide
from core.model.network import Network, StepFree
from core.model.signs import full_name, names_of_stops, station_name
from core.planner.boarding import boarding_details
from core.planner.walks import Walk, WalkEnd, Walks, position_of
from core.search.searcher import Query, Ride
from core.timetable.day import DayTimetable

Ends = tuple[Place, Place]
# Most riders change in the same few places.
CHANGES_KEPT = 4096


class _Walked(NamedTuple):
    """A walk that begins at Unix time `time`. Its ends are stops, or NONE for a position."""

    start: int
    end: int
    time: int
    seconds: int


class _Ridden(NamedTuple):
    ride: Ride
    wait_s: int


class FoundJourney(NamedTuple):
    """A journey's figures, with the search that it came from. A walk alone has no rides.

    Many are found only to be compared, so their legs are not described until one is shown.
    """

    rides: list[Ride]
    day: DayTimetable
    query: Query
    places: Ends
    stages: list[_Walked | _Ridden]
    departure: int  # Unix time
    duration_s: int
    elapsed_s: int  # from the time asked for to the journey's far end
    walk_s: int
    transfers: int
    fare: Fare | None
    terms: tuple[float, ...]  # of the impedance, in the order of `Parts`
    impedance: float

    @property
    def fare_minutes(self) -> float:
        return round(self.terms[-1], 4)

    @property
    def times_to_spare(self) -> list[int]:
        """At each change to a timetabled vehicle, the seconds left after the walk."""
        changes = [stage for stage in self.stages if isinstance(stage, _Ridden)][1:]
        return [wait_s for ride, wait_s in changes if not (ride.by_headway or ride.seated)]


class Itineraries:
    def __init__(self, network: Network, fares: Fares, walks: Walks) -> None:
        self._network, self._fares, self._walks = network, fares, walks
        # Cached, because one leg's arrival is often the next one's departure.
        self._clock = lru_cache(16)(self._moment)
        self._describe_change = lru_cache(CHANGES_KEPT)(self._describe_walk)

    @cached_property
    def _station_names(self) -> list[str]:
        return names_of_stops(self._network, station_name)

    @cached_property
    def _full_names(self) -> list[str]:
        return names_of_stops(self._network, full_name)

    def warm_up(self) -> None:
        assert len(self._station_names) == len(self._full_names)

    def of_rides(
        self, day: DayTimetable, query: Query, places: Ends, rides: list[Ride]
    ) -> FoundJourney:
        stages: list[_Walked | _Ridden] = []
        stop_at, epoch = day.network_calls["stop"].item, day.epoch
        here, walk_s = _end_at(query.origins, stop_at(rides[0].board))
        time = departure = epoch + rides[0].ready - walk_s
        for ride in rides:
            walk_s = ride.walk_s if stages else walk_s
            if here != (stop := stop_at(ride.board)) and not ride.seated:
                stages.append(_Walked(here, stop, time, walk_s))
                time += walk_s
            stages.append(_Ridden(ride, epoch + ride.depart - time))
            here, time = stop_at(ride.alight), epoch + ride.arrive
        via, walk_s = _end_at(query.destinations, here)
        if via != here:
            stages.append(_Walked(here, via, time, walk_s))
            time += walk_s
        priced = [_priced(day, ride) for ride in rides] if self._fares.prices else []
        fare = self._fares.price(priced)
        return _found(rides, day, query, places, stages, departure, time, fare)

    def on_foot(self, day: DayTimetable, query: Query, places: Ends, walk: Walk) -> FoundJourney:
        time = query.time - walk.seconds if query.backward else query.time
        stage = _Walked(walk.start, walk.end, time, walk.seconds)
        return _found([], day, query, places, [stage], time, time + walk.seconds, None)

    def describe(self, found: FoundJourney) -> Journey:
        """The journey as it is shown."""
        day, step_free, fare = found.day, found.query.step_free, found.fare
        riding, walking, waiting, transfers, paying = [round(term, 4) for term in found.terms]
        journey = Journey(
            impedance=found.impedance,
            transfers=found.transfers,
            depart=self._clock(found.departure),
            arrive=self._clock(found.departure + found.duration_s),
            fare=fare.amount if fare else None if found.rides else 0,
            currency=fare.currency or None if fare else None,
            duration_s=found.duration_s,
            walk_s=found.walk_s,
            parts=Parts(
                riding=riding, walking=walking, waiting=waiting, transfers=transfers, fare=paying
            ),
            legs=[
                self._ride(day, *stage)
                if isinstance(stage, _Ridden)
                else self._walk(found.places, step_free, *stage)
                for stage in found.stages
            ],
        )
        if step_free and found.rides:
            journey.step_free = "yes" if self._is_known_step_free(day, found.rides) else "unknown"
        return journey

    def _moment(self, unix_time: int) -> datetime | None:
        network = self._network
        return datetime.fromtimestamp(unix_time, network.zone) if network.has_clock else None

    def _walk(
        self, ends: Ends, step_free: bool, start: int, end: int, time: int, walk_s: int
    ) -> Leg:
        here = position_of(ends[0]) if start == NONE else start
        there = position_of(ends[1]) if end == NONE else end
        describe = self._describe_walk if NONE in (start, end) else self._describe_change
        fields = describe(here, there, walk_s, step_free)
        # The cached lists must not be shared between answers.
        lists = {"stops": [*fields["stops"]], "streets": [*fields["streets"]]}
        return Leg.unchecked(
            depart=self._clock(time), arrive=self._clock(time + walk_s), **fields | lists
        )

    def _describe_walk(
        self, here: WalkEnd, there: WalkEnd, walk_s: int, step_free: bool
    ) -> dict[str, Any]:
        """The fields of a Leg that do not depend on the time."""
        network, walks = self._network, self._walks
        metres, streets, is_estimate = None, [], False
        if route := walks.route(here, there, walk_s, step_free):
            metres, streets = round(route.metres), route.streets
        elif not math.isnan(straight_m := walks.straight_m(here, there)):
            metres = round(straight_m * DETOUR_FACTOR)
            is_estimate = straight_m > network.max_walk_m and not walks.is_in_one_station(
                here, there
            )
        return {
            "kind": "walk",
            "stops": [network.stop_ids[end] for end in (here, there) if not isinstance(end, tuple)],
            "from_name": None if isinstance(here, tuple) else self._full_names[here],
            "to_name": None if isinstance(there, tuple) else self._full_names[there],
            "duration_s": walk_s,
            "metres": metres,
            "streets": streets,
            "is_estimate": is_estimate,
        }

    def _ride(self, day: DayTimetable, ride: Ride, wait_s: int) -> Leg:
        network, ids = self._network, self._network.stop_ids
        call, stops = day.call(ride.run, ride.board), _stops_of(day, ride)
        line = network.lines[call.line]
        return Leg.unchecked(
            kind="ride",
            line=line.name,
            trip_id=call.trip_id,
            stops=[*map(ids.__getitem__, stops)],
            depart=self._clock(day.epoch + ride.depart),
            arrive=self._clock(day.epoch + ride.arrive),
            stay_seated=bool(ride.seated),
            from_name=self._full_names[call.stop],
            to_name=self._full_names[stops[-1]],
            via_names=[*map(self._station_names.__getitem__, stops[1:-1])],
            duration_s=ride.arrive - ride.depart,
            wait_s=wait_s,
            line_id=line.id,
            mode=line.mode,
            headsign=call.headsign,
            platform=network.platforms[call.stop] or None,
            headway_s=call.headway_s,
            delay_s=call.delay_s,
            trip_name=call.trip_name,
            is_replacement=line.is_replacement,
            is_extra=call.is_extra,
            is_moved=call.is_moved,
            has_guessed_minutes=line.has_guessed_minutes,
            **boarding_details(day, ride, line, call),
        )

    def _is_known_step_free(self, day: DayTimetable, rides: list[Ride]) -> bool:
        calls = [call for ride in rides for call in (ride.board, ride.alight)]
        vehicles = day.chain_patterns["step_free"][day.forward.calls["chain"][calls]]
        stops = self._network.stops["step_free"][day.forward.calls["stop"][calls]]
        return bool((vehicles == StepFree.YES).all() and (stops == StepFree.YES).all())


def _found(
    rides: list[Ride],
    day: DayTimetable,
    query: Query,
    places: Ends,
    stages: list[_Walked | _Ridden],
    departure: int,
    arrival: int,
    fare: Fare | None,
) -> FoundJourney:
    riding_s = walk_s = boardings = 0
    for stage in stages:
        if isinstance(stage, _Walked):
            walk_s += stage.seconds
        else:
            riding_s += stage.ride.arrive - stage.ride.depart
            boardings += not stage.ride.seated
    elapsed_s = query.time - departure if query.backward else arrival - query.time
    penalty, walk_factor, minutes_per_money = query.weights
    transfers = max(boardings - 1, 0)
    terms = (
        riding_s / 60,
        walk_s * walk_factor / 60,
        (elapsed_s - riding_s - walk_s) / 60,
        transfers * penalty,
        fare.amount * minutes_per_money if fare else 0,
    )
    times = departure, arrival - departure, elapsed_s, walk_s
    return FoundJourney(
        rides, day, query, places, stages, *times, transfers, fare, terms, round(sum(terms), 4)
    )


def _stops_of(day: DayTimetable, ride: Ride) -> list[int]:
    stops: list[int] = day.network_calls["stop"][ride.board : ride.alight + 1].tolist()
    return stops


def _priced(day: DayTimetable, ride: Ride) -> PricedRide:
    times = day.epoch + ride.depart, day.epoch + ride.arrive
    scheduled = day.scheduled_times(ride.run, ride.board, ride.alight) or times
    return PricedRide(ride.line, _stops_of(day, ride), *times, bool(ride.seated), *scheduled)


def _end_at(ends: Records, stop: int) -> tuple[int, int]:
    """Where the walk to a stop at the end of a journey comes from, and how long it takes."""
    _, walk_s, via = ends.item(ends["stop"].tolist().index(stop))
    return via, walk_s
