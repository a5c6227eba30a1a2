"""What a local would add about a ride: other lines, the next vehicle, and a tight change."""

from contextlib import suppress
from datetime import datetime
from functools import lru_cache
from operator import attrgetter

from core.api import Journey, Leg, Place
from core.base.arrays import Array, read_row, read_rows
from core.places.stops import Location
from core.planner.queries import Queries
from core.planner.router import Router
from core.planner.walks import Walks
from core.search.next_runs import next_runs
from core.search.searcher import Query, TooMuchWork
from core.timetable.day import DayTimetable
from core.timetable.service_day import ServiceDays

TIGHT_CHANGE_S = 120
OTHER_LINES_WITHIN_S = 900
# Another vehicle does the same ride if it takes at most this much longer.
SLOWER_BY_S = 120
# A slower one is still worth taking if it arrives first, unless it goes the long way round.
LONG_WAY_FACTOR = 1.5


def _times_to_spare(journey: Journey) -> dict[int, int]:
    """For each leg that is a change to a timetabled vehicle, the seconds left after the walk."""
    rides = [(number, leg) for number, leg in enumerate(journey.legs) if leg.kind == "ride"]
    return {
        number: leg.wait_s
        for number, leg in rides[1:]
        if leg.depart and leg.headway_s is None and not leg.stay_seated
    }


class RideAdvice:
    def __init__(
        self, router: Router, queries: Queries, walks: Walks, service_days: ServiceDays
    ) -> None:
        self._router, self._queries, self._service_days = router, queries, service_days
        self._walks, self._network = walks, walks.network
        self._day_end = lru_cache(16)(lambda day: service_days.end(day).timestamp())
        self._platforms = lru_cache(4096)(self._stops_of_station)

    def warm_up(self, day: DayTimetable) -> None:
        stops = self._platforms(0)
        next_runs(day.forward, self._queries.everything, False, stops, stops, 0, 0)

    def add_to(self, journey: Journey, query: Query) -> None:
        index, spare = self._network.stop_index, _times_to_spare(journey)
        for number, leg in enumerate(journey.legs):
            stops = [index[stop] for stop in leg.stops[:1] + leg.stops[1:][-1:]]
            if leg.kind == "walk":
                leg.is_in_station = len(stops) == 2 and self._walks.is_in_one_station(*stops)
                continue
            # A watch advises on the same journey again.
            leg.is_last, leg.next_depart, leg.spare_s, leg.if_missed = False, None, None, None
            self._add_other_vehicles(leg, query, *stops)
            if spare.get(number, TIGHT_CHANGE_S) < TIGHT_CHANGE_S:
                leg.spare_s = max(spare[number], 0)
                with suppress(TooMuchWork):
                    leg.if_missed = self._arrival_without(journey, number, query)

    def _stops_of_station(self, stop: int) -> Array:
        """The next train may well leave from another platform."""
        return self._network.served_stops_of(self._network.station_of(stop))

    def _add_other_vehicles(self, leg: Leg, query: Query, board: int, alight: int) -> None:
        time = int(leg.depart.timestamp()) if leg.depart else query.time
        # The search's own timetable may end soon after this ride.
        day = self._router.days.after(time)
        leaves = time - day.epoch
        entries, exits = self._platforms(board), self._platforms(alight)
        longest_s = leg.duration_s + SLOWER_BY_S
        found = next_runs(
            day.forward, query.allowed, query.step_free, entries, exits, leaves, longest_s
        )
        # Ties must not follow the order of the chains, which a closure elsewhere may change.
        runs = sorted(read_rows(found), key=attrgetter("depart", "arrive", "line"))
        as_quick = [run for run in runs if run.arrive - run.depart <= longest_s]
        soon = (run for run in as_quick if run.depart <= leaves + OTHER_LINES_WITHIN_S)
        names = dict.fromkeys(self._network.lines[run.line].name for run in soon)
        leg.other_lines = [name for name in names if name != leg.line]
        if not leg.depart or leg.headway_s is not None:
            return
        # Feeds file a night bus under either day, so the clock has a say as well as the feed.
        days, feed_days = self._service_days, day.dated_runs["day"].item
        day_ends = self._day_end(days.of(leg.depart)) - day.epoch
        own = {
            run.run
            for run in runs
            if (run.depart, self._network.lines[run.line].id) == (leaves, leg.line_id)
        }
        if not own:  # only a rider who stays seated can make this ride
            return
        # A trip that realtime data added is filed under its date, whatever the service day.
        own_day = 0 if leg.is_extra else max(feed_days(run) for run in own)
        # This very vehicle may call at the station again, at another platform or on a loop.
        later = [run for run in runs if run.depart > leaves and run.run not in own]
        today = [run for run in later if run.depart < day_ends or feed_days(run.run) <= own_day]
        following = next((run for run in later if run in as_quick), None)
        if following and following in today:
            arrival, slowest_s = following.arrive, LONG_WAY_FACTOR * longest_s
            following = next(
                run for run in today if run.arrive <= min(arrival, run.depart + slowest_s)
            )
        elif today:
            following = today[0]
        leg.is_last = not today
        if following and not following.by_headway:
            leg.next_depart = self._moment(day, following.depart)

    def _moment(self, day: DayTimetable, seconds: int) -> datetime:
        return datetime.fromtimestamp(day.epoch + seconds, self._network.zone)

    def _arrival_without(self, journey: Journey, number: int, query: Query) -> datetime | None:
        """The arrival of the best journey from a ride's stop, once its vehicle has left."""
        network, missed = self._network, journey.legs[number]
        assert missed.depart
        stop, time = network.stop_index[missed.stops[0]], int(missed.depart.timestamp()) + 1
        there = Location(Place(ref=f"id:{missed.stops[0]}", name=None), [stop])
        if query.backward:
            query = self._queries.with_new_bounds(query._replace(backward=False))
        passed = {network.stop_index[s] for leg in journey.legs[:number] for s in leg.stops}
        query = query._replace(
            origins=self._walks.ends(there, 0, query.step_free),
            time=time,
            via=query.via if passed.isdisjoint(query.via) else (),
        )
        day = self._router.day(query)
        exits = dict(
            zip(*(query.destinations[f].tolist() for f in ("stop", "walk_s")), strict=True)
        )
        arrivals = [time - day.epoch + exits[stop]] if stop in exits and not query.via else []
        for rides in self._router.best_on(day, query):
            last = rides[-1]
            arrivals.append(last.arrive + exits[read_row(day.forward.calls, last.alight).stop])
        return self._moment(day, min(arrivals)) if arrivals else None
