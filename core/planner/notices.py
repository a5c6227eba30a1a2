"""Which closures, alerts and cancellations to tell a rider about, the most serious first."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from core.api import Notice
from core.base.arrays import NONE, read_row
from core.base.units import DAY_S
from core.bounds.time_to_go import STEP_S
from core.model.live_run import NOT_PREDICTED, LiveRun, RunKey
from core.model.network import Boarding, Network
from core.planner.router import FoundRides, Router
from core.search.searcher import Query, Ride
from core.timetable.day import DayTimetable
from core.timetable.disruptions import (
    EARLY_S,
    FOREVER,
    MAX_ALERT_WEIGHT,
    Disruptions,
    Scope,
    ServiceAlert,
)

MAX_NOTICES = 4


class Use(NamedTuple):
    """A rider's use of some stops, and perhaps of a vehicle between them, in Unix time."""

    stops: set[int]
    start: int
    end: int
    line: int | None = None
    direction: int | None = None
    run: RunKey | None = None


def use_of(day: DayTimetable, run: int, stops: set[int], start: int, end: int) -> Use:
    pattern = read_row(day.chain_patterns, day.forward.runs["chain"][run])
    return Use(stops, start, end, pattern.line, pattern.direction, day.key_of(run))


def for_journeys(
    router: Router,
    query: Query,
    day: DayTimetable,
    found: FoundRides,
    ends: list[int],
    impedance: float,
) -> list[Notice]:
    """Notices about the journeys found, and about what ruled out one as good as `impedance`."""
    disruptions, within_s = router.days.disruptions, math.ceil(min(60 * impedance, DAY_S))
    uses = [Use(set(ends), query.time, query.time)]
    uses += [use for rides in found for use in _uses_of(day, rides)]
    ridden = {use.run for use in uses}
    lost: list[Notice] = []
    if disruptions.changes_service and _may_be_spoiled(disruptions, query, within_s):
        query = query._replace(horizon_s=within_s, max_impedance=impedance)
        scheduled = router.day(query, as_scheduled=True)
        for rides in router.best(query, as_scheduled=True):
            uses += _uses_of(scheduled, rides)
            for ride in rides:
                lost += withdrawn(scheduled, disruptions, ride.run, ride.board, ride.alight)
                if scheduled.key_of(ride.run) not in ridden:
                    lost += gone_early(scheduled, disruptions, ride.run, ride.board)
    return lost + for_alerts(day.network, disruptions.alerts, uses, query.step_free)


def _may_be_spoiled(disruptions: Disruptions, query: Query, within_s: int) -> bool:
    sign = -1 if query.backward else 1
    start, end = sorted([query.time, query.time + sign * within_s])
    if any(scope.start <= end and start < scope.end for scope in disruptions.withdrawals):
        return True
    stops, times = disruptions.lost_calls
    taken_s = sign * (times - query.time)
    least_s = taken_s + query.bounds.time[stops].astype(np.int64) * STEP_S
    return bool(((taken_s >= 0) & (least_s <= within_s)).any())


def _uses_of(day: DayTimetable, rides: list[Ride]) -> Iterator[Use]:
    for ride in rides:
        stops = {*map(day.network_calls["stop"].item, (ride.board, ride.alight))}
        yield use_of(day, ride.run, stops, day.epoch + ride.depart, day.epoch + ride.arrive)


def for_alerts(
    network: Network, alerts: list[ServiceAlert], uses: list[Use], step_free: bool = False
) -> list[Notice]:
    lines = {use.line for use in uses}
    touching = [
        alert
        for alert in alerts
        if not (alert.scope.lines and lines.isdisjoint(alert.scope.lines))
        and any(_touches(alert.scope, use) for use in uses)
    ]
    notices: list[Notice] = []
    for alert in sorted(touching, key=lambda a: _priority(a, step_free), reverse=True):
        end, subject = alert.scope.end, alert.subject
        notice = Notice(
            kind="alert" if not subject else "cancelled" if alert.scope.trips else "closure",
            subject=subject,
            text=alert.text,
            translations=dict(alert.translations),
            until=None if end == FOREVER else datetime.fromtimestamp(end, network.zone),
        )
        if all((other.subject, other.text) != (subject, notice.text) for other in notices):
            notices.append(notice)
        if len(notices) == MAX_NOTICES:
            break
    return notices


def _priority(alert: ServiceAlert, step_free: bool) -> tuple[int, ...]:
    """Higher for an alert about the rider's own vehicle, and for one that blocks the way."""
    scope = alert.scope
    weight = MAX_ALERT_WEIGHT if alert.is_about_access and step_free else alert.weight
    stops_them = alert.closes or weight == MAX_ALERT_WEIGHT
    narrowness = bool(scope.stops), bool(scope.lines), -len(scope.lines)
    return stops_them + 2 * bool(scope.trips), bool(alert.subject), weight, *narrowness


def withdrawn(
    scheduled: DayTimetable,
    disruptions: Disruptions,
    run: int,
    board: int,
    alight: int | None = None,
) -> Iterator[Notice]:
    """If a scheduled run is cancelled, or no longer takes riders on or off at those calls."""
    network, table, key = scheduled.network, scheduled.forward, scheduled.key_of(run)
    if key not in disruptions.cancelled and key not in disruptions.live:
        return
    line, due = _line_and_departure(scheduled, run, board)
    subject = f"{line} {due:%H:%M}"
    if not (live := disruptions.live.get(key)):
        yield Notice(kind="cancelled", subject=subject)
        return
    first = int(table.chains["first_call"][table.calls["chain"][board]])
    for end, rule in (board, "pickup"), (alight, "drop_off"):
        if end is not None and scheduled.network_calls[rule][end] != Boarding.FORBIDDEN:
            stop = int(table.calls["stop"][end])
            if not _serves(live, end - first, stop, rule):
                yield Notice(kind="skipped", subject=subject, text=network.stop_names[stop])


def gone_early(
    scheduled: DayTimetable, disruptions: Disruptions, run: int, board: int
) -> Iterator[Notice]:
    """If a scheduled run leaves that call well before its time."""
    live, table = disruptions.live.get(scheduled.key_of(run)), scheduled.forward
    if live and live.pattern != NONE:
        first = int(table.chains["first_call"][table.calls["chain"][board]])
        if NOT_PREDICTED < (delay_s := int(live.delays[board - first])) <= -EARLY_S:
            line, due = _line_and_departure(scheduled, run, board)
            leaves = due + timedelta(seconds=delay_s)
            yield Notice(kind="early", subject=f"{line} {due:%H:%M}", text=f"{leaves:%H:%M}")


def _line_and_departure(scheduled: DayTimetable, run: int, board: int) -> tuple[str, datetime]:
    network, call = scheduled.network, scheduled.call(run, board)
    due = scheduled.epoch + int(scheduled.forward.runs["first"][run]) + call.depart_s
    return network.lines[call.line].name, datetime.fromtimestamp(due, network.zone_at(call.stop))


def _serves(run: LiveRun, position: int, stop: int, rule: str) -> bool:
    rules = run.calls[rule][position if run.pattern != NONE else run.calls["stop"] == stop]
    return bool((rules != Boarding.FORBIDDEN).any())


def _touches(scope: Scope, use: Use) -> bool:
    trip, day = use.run or (None, None)
    return (
        scope.start <= use.end
        and use.start < scope.end
        and (not scope.lines or use.line in scope.lines)
        and (not scope.stops or not scope.stops.isdisjoint(use.stops))
        and (not scope.trips or trip in scope.trips)
        and (None in (scope.direction, use.direction) or scope.direction == use.direction)
        and (None in (scope.day, day) or scope.day == day)
    )
