"""Every rule and field of docs/advice.md, on random cities, against trying every journey."""

import math
import os
import random
from datetime import UTC, datetime
from itertools import pairwise
from typing import NamedTuple

import pytest

from tests.routing.corridor import ask_both_ways
from tests.support.brute_force import DAY, NEVER, City, Found
from tests.support.feeds import load
from tests.support.random_realtime import disrupt
from tests.support.realtime import alert, apply, unix

MIDNIGHT = unix("0:00")
SEEDS = range(int(os.environ.get("BRUTE_FORCE_SEEDS", 36)))
USUAL_M, LONG_M, ON_FOOT_M = 1205, 2500, 3000


def seconds(moment):
    return int(moment.timestamp()) - MIDNIGHT


class Way(NamedTuple):
    """A sequence of rides at its best time. Its impedance is in seconds."""

    impedance: float
    transfers: int
    walk: int
    depart: int
    arrive: int
    found: Found


class Asked(NamedTuple):
    city: City
    origin: str
    destination: str
    via: str | None
    time: int
    backward: bool
    options: dict

    def impedance(self, transfers, walk, depart, arrive):
        elapsed = self.time - depart if self.backward else arrive - self.time
        penalty = 60 * self.options["transfer_penalty"] * transfers
        return elapsed + penalty + (self.options["walk_factor"] - 1) * walk

    def ways(self, limit_m):
        self.city.max_end_walk, ways = limit_m, []
        start, end = (self.time - DAY, self.time) if self.backward else (self.time, self.time + DAY)
        most_rides = self.options["max_transfers"] + 1
        for found in self.city.journeys(self.origin, self.destination, start, end, most_rides):
            if not self.via or self.via in found.called_at:
                depart = found.latest_start(start, end if self.backward else found.arrival(start))
                facts = max(found.rides - 1, 0), found.walk, depart, found.arrival(depart)
                ways.append(Way(self.impedance(*facts), *facts, found))
        return sorted(ways, key=lambda way: way[:3])

    def walk_alone(self, limit_m):
        return None if self.via else self.city.walk(self.origin, self.destination, limit_m)


def close_something(city, rng):
    if rng.random() < 0.5:
        route = rng.choice(list(city.fares))
        for trip in city.trips:
            trip.off_days = range(-9, 9) if trip.route == route else trip.off_days
        return alert("Closed", f'route_id: "{route}"', more="effect: NO_SERVICE")
    stop = rng.choice(city.served)
    for trip in city.trips:
        calls = {n for n, here in enumerate(trip.stops) if here == stop}
        trip.no_pickup, trip.no_drop_off = trip.no_pickup | calls, trip.no_drop_off | calls
    return alert("Closed", f'stop_id: "{stop}"', more="effect: NO_SERVICE")


@pytest.mark.parametrize("seed", SEEDS)
def test_advice_is_what_trying_everything_gives(seed):
    rng = random.Random(seed)
    city = City(rng)
    # Spread out, so that there are walks of every length and journeys that need a change.
    city.at = {stop: east * (1 + seed % 3) for stop, east in city.at.items()}
    if seed % 2:
        city.add_streets(rng)
    if is_live := seed % 5 == 1:
        city.rules = {ends: rule for ends, rule in city.rules.items() if ends[2:] == (None, None)}
    planner, _ = load(*city.sources(), max_end_walk=USUAL_M)
    if is_live:
        apply(planner, *disrupt(city, rng))
    elif seed % 5 == 2:
        apply(planner, close_something(city, rng))
    for number in range(10):
        origin, destination = rng.sample(city.served, 2)
        others = [stop for stop in city.served if stop not in (origin, destination)]
        via = rng.choice(others) if number >= 8 and others else None
        backward = rng.random() < 0.4
        time = city.hour + 60 * rng.randint(-10, 50) + 6000 * backward
        city.step_free = rng.random() < 0.3
        options = {
            "max_transfers": rng.choice([1, 2]),
            "transfer_penalty": rng.choice([0, 4, 15]),
            "walk_factor": rng.choice([1, 2, 2, 3.5]),
            "max_end_walk": rng.choice([None, None, 0]),
            "step_free": city.step_free,
        }
        moment = datetime.fromtimestamp(MIDNIGHT + time, UTC).isoformat()
        when = {"by" if backward else "at": moment}
        answer = ask_both_ways(
            planner, origin, destination, via=via, advice=True, **when, **options
        )
        asked = Asked(city, origin, destination, via, time, backward, options)
        limit_m, ways = ways_to_choose_from(asked)
        check_on_foot(asked, answer)
        assert bool(answer.journeys) == bool(ways)
        for journey in answer.journeys:
            check_choice(asked, journey, ways)
            for leg in journey.legs:
                if leg.line:
                    check_other_vehicles(city, leg, planner.service_days)
            check_tight_changes(asked, journey, limit_m)


def ways_to_choose_from(asked):
    if asked.options["max_end_walk"] is not None:
        return 0, asked.ways(0)
    usual, far = asked.ways(USUAL_M), asked.ways(LONG_M)
    pays = far and (not usual or far[0].impedance <= usual[0].impedance - 900)
    return (LONG_M, far) if pays else (USUAL_M, usual)


def check_on_foot(asked, answer):
    walk = asked.walk_alone(ON_FOOT_M)
    for first in answer.journeys[:1]:
        elapsed = abs(seconds(first.depart if asked.backward else first.arrive) - asked.time)
        if walk and (walk > elapsed + 300 or not any(leg.line for leg in first.legs)):
            walk = None
    assert (answer.on_foot and answer.on_foot.walk_s) == walk
    if walk:
        leaves = asked.time - walk * asked.backward
        times = seconds(answer.on_foot.depart), seconds(answer.on_foot.arrive)
        assert times == (leaves, leaves + walk)


def check_choice(asked, journey, ways):
    depart, arrive = seconds(journey.depart), seconds(journey.arrive)
    facts = journey.transfers, journey.walk_s, depart, arrive
    assert journey.impedance * 60 == pytest.approx(asked.impedance(*facts), abs=0.1)
    optimum, whole_way = ways[0], asked.walk_alone(2 * LONG_M)
    if not any(leg.line for leg in journey.legs):
        assert journey.walk_s == whole_way
        assert whole_way <= optimum.walk + 300 * bool(optimum.found.rides)
        return
    if whole_way and asked.options["max_end_walk"] is None:
        assert journey.walk_s < whole_way
    assert any(
        (way.transfers, way.walk, way.found.arrival(depart)) == (*facts[:2], arrive) for way in ways
    )

    # It leaves no sooner than an optimum and arrives no later, and is dearer only if it is shorter.
    tied = [way for way in ways if way[:3] == optimum[:3]]
    assert any(way.depart <= depart and arrive <= way.arrive for way in tied)
    assert journey.transfers <= optimum.transfers and journey.walk_s <= optimum.walk + 300
    if journey.impedance * 60 > optimum.impedance + 0.1:
        assert any(
            way.arrive - way.depart - journey.duration_s >= (1 if doubles_back(asked, way) else 900)
            for way in tied
        )

    rivals = [way for way in ways if way.found.rides and way.transfers <= journey.transfers]
    start, end = (depart, arrive - 900) if asked.backward else (depart + 900, arrive)
    most_walk = min(journey.walk_s, optimum.walk) + 300
    assert not [way for way in rivals if way.walk <= most_walk and way.found.arrival(start) <= end]

    if not any(leg.headway_s for leg in journey.legs):
        equals = [
            way.found.taken
            for way in rivals
            if way.walk <= journey.walk_s and way.found.arrival(depart) <= arrive
            if not any(ride.trip.windows for ride in way.found.taken)
        ]
        assert min(spare_times(journey).values(), default=NEVER) == max(map(least_spare, equals))


def doubles_back(asked, way):
    """Whether it comes nearer to the end that the search starts from, after going away."""
    stops = [stop for r in way.found.taken for stop in r.trip.stops[r.board : r.alight + 1]]
    end = asked.destination if asked.backward else asked.origin
    walks = [asked.city.walk(end, stop, NEVER) or 0 for stop in stops]
    return walks != sorted(walks, reverse=asked.backward)


def least_spare(rides):
    spare = [
        (after.day - before.day) * DAY
        + after.trip.depart[after.board]
        - before.trip.arrive[before.alight]
        - after.walk
        for before, after in pairwise(rides)
        if after.walk is not None
    ]
    return min(spare, default=NEVER)


def spare_times(journey):
    first_ride = next((n for n, leg in enumerate(journey.legs) if leg.line), math.inf)
    return {
        number: seconds(leg.depart) - seconds(before.arrive)
        for number, (before, leg) in enumerate(pairwise(journey.legs), 1)
        if number > first_ride and leg.line and not (leg.stay_seated or leg.headway_s)
    }


class Vehicle(NamedTuple):
    depart: int
    ride_s: int
    day: int
    line: str
    by_headway: bool
    trip_id: str


def vehicles(city, start, end, ready):
    """Each trip's ride between two stops, for a rider who is there at a time."""
    for trip in city.trips:
        for board in range(len(trip.stops)):
            exits = {n for n, stop in enumerate(trip.stops) if stop == end and n > board}
            exits -= trip.no_drop_off
            if trip.stops[board] != start or board in trip.no_pickup or not exits:
                continue
            ride_s = trip.arrive[min(exits)] - trip.depart[board]
            for day in range(-2, 4):
                leaves = city.ride(trip, day, board, min(exits))(ready) - ride_s
                if city.runs_on(trip, day) and leaves < NEVER:
                    yield Vehicle(leaves, ride_s, day, trip.route, bool(trip.windows), trip.id)


def check_other_vehicles(city, leg, service_days):
    leaves, ends, longest_s = (
        seconds(leg.depart),
        (leg.stops[0], leg.stops[-1]),
        leg.duration_s + 120,
    )
    onward = sorted(vehicles(city, *ends, leaves))
    lines = {v.line for v in onward if v.depart <= leaves + 900 and v.ride_s <= longest_s}
    assert sorted(leg.other_lines) == sorted(lines - {leg.line})
    # There is none if only a rider who stays seated can make this ride.
    own = next((v for v in onward if (v.depart, v.trip_id) == (leaves, leg.trip_id)), None)
    if leg.headway_s or not own:
        assert (leg.next_depart, leg.is_last) == (None, False)
        return
    later = [
        v for v in onward if v.depart > leaves and (v.trip_id, v.day) != (leg.trip_id, own.day)
    ]
    day_ends = seconds(service_days.end(service_days.of(leg.depart)))
    today = [v for v in later if v.depart < day_ends or v.day <= own.day]
    if not any(v.by_headway and v.depart == leaves for v in onward):
        assert leg.is_last == (not today)
    following = next((v for v in later if v.ride_s <= longest_s), None)
    if leg.next_depart:
        named = [v for v in later if v.depart == seconds(leg.next_depart) and not v.by_headway]
        assert named and (not following or named[0].depart <= following.depart)
        if following in today:
            assert min(v.depart + v.ride_s for v in named) <= following.depart + following.ride_s
    else:
        assert not today or any(v.by_headway for v in today)


def check_tight_changes(asked, journey, limit_m):
    tight = {number: spare for number, spare in spare_times(journey).items() if spare < 120}
    for number, leg in enumerate(journey.legs):
        assert leg.spare_s == tight.get(number)
        if number not in tight:
            assert leg.if_missed is None
            continue
        stop, city = leg.stops[0], asked.city
        has_passed = any(
            asked.via in before.stops for before in journey.legs[:number] if before.line
        )
        via = None if has_passed or asked.via == stop else asked.via
        onward = asked._replace(origin=stop, via=via, time=seconds(leg.depart) + 1, backward=False)
        # The rider is changing, so only a short walk leads to another stop.
        ways = [
            way
            for way in onward.ways(limit_m)
            for first in way.found.taken[:1]
            if city.walk(stop, first.trip.stops[first.board]) is not None
        ]
        walk = onward.walk_alone(limit_m)
        on_foot = NEVER if walk is None else onward.time + walk
        arrivals = {min(way.arrive, on_foot) for way in ways if way[:3] == ways[0][:3]}
        assert (seconds(leg.if_missed) if leg.if_missed else NEVER) in (arrivals or {on_foot})
