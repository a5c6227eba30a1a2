"""The pairs of trips between which a rider may stay seated."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from core.base.arrays import Records
from core.base.units import DAY_S
from core.feeds.feed import FEED_CALL, Feed, Trip
from core.model.network import SEATED, TIME
from core.network.trips import TripTables

MAX_LAYOVER_S = 600


def seated_links(feeds: list[Feed], tables: TripTables) -> Records:
    links = []
    for feed in feeds:
        for (trip, following), allowed in feed.stay_seated.items():
            if allowed and trip is not following:
                days_later = int(following.start_s < _end_s(trip))
                if following.start_s + days_later * DAY_S >= _end_s(trip):
                    links.append((tables.rows[trip], tables.rows[following], days_later, False))
        for trip, following in _block_pairs(feed):
            if (trip, following) not in feed.stay_seated:
                links.append((tables.rows[trip], tables.rows[following], 0, True))
    return np.array(links, SEATED)


def _end_s(trip: Trip) -> int:
    return trip.start_s + int(np.frombuffer(trip.times, TIME)["arrive"][-1])


def _block_pairs(feed: Feed) -> Iterator[tuple[Trip, Trip]]:
    """Trips that may follow one another. Which one is next depends on the day."""
    blocks = defaultdict(list)
    for trip in sorted(feed.trips, key=lambda trip: trip.start_s):
        if trip.block and not trip.windows:
            blocks[trip.block].append(trip)
    for trips in blocks.values():
        starts = [trip.start_s for trip in trips]
        for trip in trips:
            end_s, last_stop = _end_s(trip), np.frombuffer(trip.calls, FEED_CALL)["stop"][-1]
            soon = slice(bisect_left(starts, end_s), bisect_right(starts, end_s + MAX_LAYOVER_S))
            for following in trips[soon]:
                first_stop = np.frombuffer(following.calls, FEED_CALL)["stop"][0]
                if following is not trip and first_stop == last_stop:
                    yield trip, following
