"""The first journey of the next two weeks, for when none arrives within 24 hours."""

from datetime import datetime

from core.base.units import DAY_S
from core.model.network import Network
from core.planner.router import Router
from core.search.searcher import Query, Ride
from core.timetable.day import Day
from core.timetable.schedule import running_services

SETS_OUT_WITHIN_DAYS = 14
LONGEST_JOURNEY_DAYS = 7
# A large network is searched a few days at a time, in stretches that overlap by half.
MAX_RUNS = 1_000_000
FEWEST_DAYS = 3


def next_rides(network: Network, router: Router, query: Query) -> tuple[Day, list[Ride]] | None:
    """Backward, the last journey to arrive in the two weeks before."""
    today = datetime.fromtimestamp(query.time, network.zone).date()
    running = running_services(network, today)[network.trips["service"]]
    daily_runs = max(int(running.sum()), len(network.trips) // 7, 1)
    whole = SETS_OUT_WITHIN_DAYS + LONGEST_JOURNEY_DAYS
    days, sign = min(max(MAX_RUNS // daily_runs, FEWEST_DAYS), whole), -1 if query.backward else 1
    for skipped in range(0, 1 if days == whole else SETS_OUT_WITHIN_DAYS, (days + 1) // 2):
        time = query.time + sign * skipped * DAY_S
        start = datetime.fromtimestamp(time - days * DAY_S * query.backward, network.zone).date()
        day = router.days.stretch(start, days - 1)
        if found := router.best_on(day, query._replace(time=time, horizon_s=days * DAY_S)):
            return day, found[0]
    return None
