"""When a mapped line runs and how often, from OpenStreetMap's `opening_hours` and `interval`."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from functools import cache
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from core.base.arrays import Array
from core.feeds.feed import Frequency, Service
from core.feeds.mapped_lines import tags as line_tags
from core.feeds.mapped_lines.faults import Fault, Faults
from core.feeds.mapped_lines.relations import Relation
from core.model.network import ALWAYS_S, EVERY_WEEKDAY

DAY_MINUTES = 1440
# Holidays and seasons are worked out this far ahead. After that, the usual week holds.
DAYS = 53 * 7
CONDITION = re.compile(r"([^@;]+)@\s*(?:\(([^)]*)\)|([^;]+))")
# A town's vehicle that is said to come every "10:00" comes every ten minutes.
MAX_TOWN_HEADWAY_S = 4 * 3600
UNKNOWN = -1


class OpenPeriod(NamedTuple):
    hours: str  # in the syntax of opening_hours
    headway_s: int | None


class LineHours(NamedTuple):
    """All that is known. Of two periods that overlap, the later one counts."""

    headway_s: int | None = None
    periods: tuple[OpenPeriod, ...] = ()
    # Other headways, which hold only while the line runs.
    conditions: tuple[OpenPeriod, ...] = ()

    @property
    def longest_headway_s(self) -> int | None:
        known = [self.headway_s, *(p.headway_s for p in self.periods + self.conditions)]
        return max(filter(None, known), default=None)


def is_hours(text: str) -> bool:
    """Whether it is valid, and says more than a comment."""
    import opening_hours  # imported late, since most networks have no use for it

    return bool(re.sub(r'"[^"]*"', "", text).strip()) and opening_hours.validate(text)


def tagged_schedule(route: Relation, faults: Faults) -> LineHours:
    tags, headway_s, conditions = route.tags, None, []
    try:
        if text := tags.get("interval") or tags.get("headway") or tags.get("frequency"):
            headway_s = _headway_s(text, route)
    except ValueError:
        faults.add(Fault.BAD_INTERVAL, route)
    try:
        for text, bracketed, bare in CONDITION.findall(tags.get("interval:conditional", "")):
            if not is_hours(hours := (bracketed or bare).strip()):
                raise ValueError(hours)
            conditions.append(OpenPeriod(hours, _headway_s(text, route)))
    except ValueError:
        faults.add(Fault.BAD_INTERVAL, route)
    hours = tags.get("opening_hours") or tags.get("service_times") or ""
    if hours and not is_hours(hours):
        faults.add(Fault.BAD_HOURS, route)
        hours = ""
    return LineHours(headway_s, (OpenPeriod(hours, None),) * bool(hours), tuple(conditions))


def _headway_s(text: str, route: Relation) -> int:
    if "interval" not in route.tags and "frequency" in route.tags and route.mode != "bus":
        raise ValueError(text)  # on rails, it may be that of the current
    seconds = line_tags.seconds(text)
    if route.mode in ("bus", "tram", "metro") and seconds > MAX_TOWN_HEADWAY_S:
        if route.mode == "bus" and (seconds % (5 * 3600) or text.count(":") != 1):
            return seconds
        raise ValueError(text)
    return seconds


class ServiceCalendar:
    """Turns schedules into services and their windows."""

    def __init__(self, today: date, zone: ZoneInfo, position: tuple[float, float]) -> None:
        self._first, self._zone, self._position = today - timedelta(7), zone, position
        self._every_day = Service(EVERY_WEEKDAY)
        self._open = cache(self._open_minutes)
        self.windows: Callable[[LineHours, int], list[tuple[Service, tuple[Frequency, ...]]]]
        self.windows = cache(self._windows)

    def _windows(
        self, schedule: LineHours, assumed_s: int
    ) -> list[tuple[Service, tuple[Frequency, ...]]]:
        """`assumed_s` is the headway wherever the schedule has none."""

        def window(start_s: int, end_s: int, headway_s: int) -> Frequency:
            is_assumed = headway_s == UNKNOWN
            return Frequency(
                start_s, end_s, assumed_s if is_assumed else headway_s, False, is_assumed
            )

        if not schedule.periods:
            usual_s = schedule.headway_s or schedule.longest_headway_s or UNKNOWN
            return [(self._every_day, (window(-ALWAYS_S, ALWAYS_S, usual_s),))]
        headways = np.zeros((DAYS + 1) * DAY_MINUTES, np.int32)
        for hours, headway_s in schedule.periods:
            headways[self._open(hours)] = headway_s or schedule.headway_s or UNKNOWN
        for hours, headway_s in schedule.conditions:
            headways[self._open(hours) & (headways != 0)] = headway_s or UNKNOWN
        if headways[0] and (headways == headways[0]).all():
            return [(self._every_day, (window(-ALWAYS_S, ALWAYS_S, int(headways[0])),))]
        days = [tuple(window(*span) for span in day) for day in _spans_by_day(headways)]
        return [(self._service(days, own), own) for own in dict.fromkeys(days) if own]

    def _service(self, days: list[tuple[Frequency, ...]], own: tuple[Frequency, ...]) -> Service:
        service = Service()
        for offset in range(7):
            is_usual = Counter(days[offset::7]).most_common(1)[0][0] == own
            service.weekdays |= is_usual << (self._first + timedelta(offset)).weekday()
            for number in range(offset, DAYS, 7):
                # The first day is past, and has the small hours of the night before it.
                if number and (days[number] == own) != is_usual:
                    service.exceptions[self._first + timedelta(number)] = not is_usual
        return service

    def _open_minutes(self, hours: str) -> Array:
        from opening_hours import OpeningHours, State

        start = datetime.combine(self._first, time())
        # A position gives the country's holidays and the sun's times, but takes a while to look up.
        position = self._position if re.search("PH|sun|dawn|dusk", hours) else None
        parsed = OpeningHours(hours, self._zone if position else None, coords=position)
        is_open = np.zeros((DAYS + 1) * DAY_MINUTES, bool)
        for *ends, state, _ in parsed.intervals(start, start + timedelta(DAYS + 1)):
            first, last = (
                (end.replace(tzinfo=None) - start) // timedelta(minutes=1) if end else None
                for end in ends
            )
            is_open[first:last] = state != State.CLOSED
        return is_open


def _spans_by_day(headways: Array) -> list[list[tuple[int, int, int]]]:
    """Each day's starts, ends and headways in seconds. A night belongs to the day it began on."""
    days = defaultdict(list)
    for start, end in pairwise(
        [0, *(np.flatnonzero(np.diff(headways)) + 1).tolist(), len(headways)]
    ):
        while headways[start] and start < end:
            day, minute = divmod(start, DAY_MINUTES)
            length = end - start if end - start < DAY_MINUTES else DAY_MINUTES - minute
            days[day].append((60 * minute, 60 * (minute + length), int(headways[start])))
            if (start := start + length) == end:
                break
    return [days[day] for day in range(DAYS)]
