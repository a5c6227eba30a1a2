"""The search, on whichever timetable a query needs."""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache

import numpy as np

from core.base.units import DAY_S
from core.bounds.columns import Bounds
from core.search.searcher import Query, Ride, Searcher, TooMuchWork
from core.timetable.cache import TimetableCache
from core.timetable.day import DayTimetable
from core.timetable.via import LayeredTimetable, by_way_of

FoundRides = list[list[Ride]]
SearchMethod = Callable[[Searcher, DayTimetable | LayeredTimetable, Query], FoundRides]
# Past this many labels, making the destination's own bounds is quicker than using its region's.
MAX_ROUGH_LABELS = 300_000
# Past this many, fetching the bounds of every stop within a long walk is quicker than weak ones.
MAX_WEAKLY_BOUNDED_LABELS = 10_000


class Router:
    def __init__(self, days: TimetableCache) -> None:
        self.days, self.searcher = days, Searcher()
        self._rough_searcher = Searcher(MAX_ROUGH_LABELS)
        self._brief_searcher = Searcher(MAX_WEAKLY_BOUNDED_LABELS)
        self._layered = lru_cache(1)(by_way_of)

    def day(self, query: Query, as_scheduled: bool = False) -> DayTimetable:
        return self.days.after(query.time - DAY_S * query.backward, as_scheduled)

    def best(self, query: Query, as_scheduled: bool = False) -> FoundRides:
        return self._run(Searcher.best, self.day(query, as_scheduled), query)

    def best_on(self, day: DayTimetable, query: Query) -> FoundRides:
        return self._run(Searcher.best, day, query)

    def best_if_quick(self, query: Query) -> FoundRides:
        """For a query with weak bounds. It soon raises TooMuchWork."""
        return self._run_by(self._brief_searcher, Searcher.best, self.day(query), query)

    def least_walking(self, day: DayTimetable, query: Query) -> FoundRides:
        return self._run(Searcher.least_walking, day, query)

    def best_and_frontier(self, day: DayTimetable, query: Query) -> FoundRides:
        return self._run(Searcher.best_and_frontier, day, query)

    def _run(self, search: SearchMethod, day: DayTimetable, query: Query) -> FoundRides:
        if query.own_bounds:
            with suppress(TooMuchWork):
                return self._run_by(self._rough_searcher, search, day, query)
            query = query.with_own_bounds()
        return self._run_by(self.searcher, search, day, query)

    def _run_by(
        self, searcher: Searcher, search: SearchMethod, day: DayTimetable, query: Query
    ) -> FoundRides:
        if not query.via:
            return search(searcher, day, query)
        layered = self._layered(day, query.via)
        runs, calls = layered.runs, layered.calls
        return [
            [
                r._replace(
                    run=int(runs[r.run]), board=int(calls[r.board]), alight=int(calls[r.alight])
                )
                for r in rides
            ]
            for rides in search(searcher, layered, _in_layers(query))
        ]


def _in_layers(query: Query) -> Query:
    """A detour only lengthens a journey, so the bounds hold in both layers."""
    count = len(query.allowed.stops)
    origins, destinations = query.origins.copy(), query.destinations.copy()
    origins["stop"][np.isin(origins["stop"], query.via)] += count
    destinations["stop"] += count
    return query._replace(
        origins=origins,
        destinations=destinations,
        allowed=query.allowed._replace(stops=np.tile(query.allowed.stops, 2)),
        bounds=Bounds(*(np.tile(column, 2) for column in query.bounds)),
    )
