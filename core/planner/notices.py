"""Which closures, alerts and cancellations to tell a rider about."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from core.api import Notice
from core.model.network import Network
from core.planner.router import Router
from core.search.searcher import Query, Ride
from core.timetable.day import Day
from core.timetable.disruptions import FOREVER, Announcement, Disruptions

MAX_NOTICES = 4


class Use(NamedTuple):
    """A rider's use of some stops, and perhaps of a vehicle between them, in Unix time."""

    stops: set[int]
    start: int
    end: int
    line: int | None = None
    trip_id: str | None = None


def for_journeys(
    router: Router, query: Query, found: list[list[Ride]], ends: list[int]
) -> list[Notice]:
    """What touches the journeys, and what spoiled the one that the rider would have had."""
    disruptions, day = router.days.disruptions, router.day(query)
    uses = [Use(set(ends), query.time, query.time)]
    uses += [use for rides in found for use in _uses_of(day, rides)]
    withdrawn: list[Notice] = []
    if disruptions.changes_service:
        scheduled = router.day(query, as_scheduled=True)
        for rides in router.best(query, as_scheduled=True):
            uses += _uses_of(scheduled, rides)
            withdrawn += _withdrawn(scheduled, disruptions, rides)
    return withdrawn + announced(day.network, disruptions, uses)


def _uses_of(day: Day, rides: list[Ride]) -> Iterator[Use]:
    for ride in rides:
        board, alight = day.call(ride.run, ride.board), day.call(ride.run, ride.alight)
        stops = set(day.forward.calls["stop"][[ride.board, ride.alight]].tolist())
        start = day.epoch + ride.start
        yield Use(stops, start + board.depart_s, start + alight.depart_s, board.line, board.trip_id)


def announced(network: Network, disruptions: Disruptions, uses: list[Use]) -> list[Notice]:
    notices = []
    for announcement in disruptions.announcements:
        if any(_touches(announcement, use) for use in uses):
            end = announcement.scope.end
            notice = Notice(
                kind="closure" if announcement.subject else "alert",
                subject=announcement.subject,
                text=announcement.text,
                until=None if end == FOREVER else datetime.fromtimestamp(end, network.zone),
            )
            if notice not in notices:
                notices.append(notice)
    return sorted(notices, key=lambda notice: notice.kind == "alert")[:MAX_NOTICES]


def _withdrawn(scheduled: Day, disruptions: Disruptions, rides: list[Ride]) -> Iterator[Notice]:
    """The rides of the scheduled journey that are cancelled, or pass the rider's stop."""
    network = scheduled.network
    for ride in rides:
        trip, day = scheduled.dated_runs[ride.run].item()[:2]
        call = scheduled.call(ride.run, ride.board)
        due = datetime.fromtimestamp(scheduled.epoch + ride.start + call.depart_s, network.zone)
        subject = f"{network.lines[call.line].name} {due:%H:%M}"
        if (trip, day) in disruptions.cancelled:
            yield Notice(kind="cancelled", subject=subject)
        elif live := disruptions.live.get((trip, day)):
            chain = scheduled.forward.calls["chain"][ride.board]
            for end in (ride.board, ride.alight):
                if live.skipped[end - scheduled.forward.chains["first_call"][chain]]:
                    name = network.stop_names[scheduled.forward.calls["stop"][end]]
                    yield Notice(kind="skipped", subject=subject, text=name)


def _touches(announcement: Announcement, use: Use) -> bool:
    lines, stops, start, end = announcement.scope
    return (
        start <= use.end
        and use.start < end
        and (not lines or use.line in lines)
        and (not stops or not stops.isdisjoint(use.stops))
        and (not announcement.trips or use.trip_id in announcement.trips)
    )
