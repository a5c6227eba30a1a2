"""The search, on whichever timetable a query needs."""

from core.base.units import DAY_S
from core.search.searcher import Query, Ride, Searcher
from core.timetable.day import Day
from core.timetable.days import Days


class Router:
    def __init__(self, days: Days) -> None:
        self.days, self.searcher = days, Searcher()

    def day(self, query: Query, as_scheduled: bool = False) -> Day:
        return self.days.after(query.time - DAY_S * query.backward, as_scheduled)

    def best(self, query: Query, as_scheduled: bool = False) -> list[list[Ride]]:
        return self.searcher.best(self.day(query, as_scheduled), query)

    def frontier(self, query: Query) -> list[list[Ride]]:
        return self.searcher.frontier(self.day(query), query)
