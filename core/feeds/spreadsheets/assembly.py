"""Builds a feed from the line variants that were read."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import UTC, date, datetime

import numpy as np

from core.base.arrays import NONE, records
from core.feeds import values
from core.feeds.feed import FEED_CALL, FareRule, Feed, Service, Ticket, Trip
from core.feeds.spreadsheets import schedules
from core.feeds.spreadsheets.dates import public_holidays
from core.feeds.spreadsheets.judge import MAX_SHARE_OF_BAD_CELLS
from core.feeds.spreadsheets.positions import fill_hops
from core.feeds.spreadsheets.reading import BadCell, LineFacts, LineVariant, Reading
from core.model.network import EVERY_WEEKDAY, TIME, Line
from core.settings import Settings
from core.text.translatable import translatable

SUNDAY = 1 << 6


def assemble(name: str, variants: list[LineVariant], reading: Reading, settings: Settings) -> Feed:
    has_clock = any(
        variant.facts.keys() & {*schedules.HOURS, "valid_from", "valid_to", "not_on"}
        or variant.weekdays != EVERY_WEEKDAY
        for variant in variants
    )
    feed = Feed(
        name=name,
        timezone=settings.timezone,
        min_change_s=0,
        has_clock=has_clock,
        has_trip_ids=False,
        stops=list(reading.stops.values()),
        trips=[],
    )
    lines: dict[str, Line] = {}
    for title, facts in _facts_by_line(variants, reading).items():
        shown = values.clean_name(title)
        line = lines[title] = Line(shown, shown, mode=facts.get("mode") or "other")
        if facts.get("fare") is not None:
            feed.tickets.append(Ticket(facts["fare"], "", 0, None, "", [FareRule(line)]))
    year = (settings.now or datetime.now(UTC)).year
    holidays = public_holidays(settings.holidays, year) if settings.holidays else ()
    with_holidays = {v.line for v in variants if "days" in v.facts and v.facts["days"].on_holidays}
    services: dict[object, Service] = {}
    numbers = {stop: number for number, stop in enumerate(reading.stops)}
    directions: dict[object, int] = {}
    seen, bad_count = set(), len(reading.bad_rows)
    for variant in variants:
        lines[variant.line].has_guessed_minutes |= fill_hops(variant, reading)
        service = _service(variant, holidays, variant.line in with_holidays)
        dates = service.weekdays, service.first_day, service.last_day, *service.exceptions.items()
        blank = Trip("", lines[variant.line], services.setdefault(dates, service))
        blank.direction = str(
            directions.setdefault(
                (variant.line, variant.direction, *variant.stops), len(directions)
            )
        )
        with reading.skipping_bad_rows():
            for trip in _trips(variant, blank, numbers, has_clock, reading):
                identity = (
                    trip.line,
                    trip.service,
                    trip.calls,
                    trip.times,
                    trip.start_s,
                    trip.windows,
                )
                if identity not in seen:
                    seen.add(identity)
                    feed.trips.append(trip)
    if len(reading.bad_rows) - bad_count > MAX_SHARE_OF_BAD_CELLS * len(variants):
        raise reading.bad_rows[bad_count]
    return feed


def _service(variant: LineVariant, holidays: Collection[date], has_own_holidays: bool) -> Service:
    """On a holiday, a line runs as on a Sunday, unless it has trips for holidays."""
    facts, weekdays = variant.facts, variant.weekdays
    service = Service(weekdays, facts.get("valid_from", date.min), facts.get("valid_to", date.max))
    runs = facts["days"].on_holidays if "days" in facts else None
    if runs is None:
        runs = weekdays == EVERY_WEEKDAY or bool(weekdays & SUNDAY and not has_own_holidays)
    for day, is_on in (
        dict.fromkeys(holidays, runs) | dict.fromkeys(facts.get("not_on", ()), False)
    ).items():
        if service.first_day <= day <= service.last_day and is_on != weekdays >> day.weekday() & 1:
            service.exceptions[day] = is_on
    return service


def _facts_by_line(variants: list[LineVariant], reading: Reading) -> dict[str, LineFacts]:
    """A line has one fare and one mode, or else none."""
    by_line: dict[str, LineFacts] = {variant.line: {} for variant in variants}
    for column in "fare", "mode":
        for variant in (variant for variant in variants if column in variant.facts):
            facts = by_line[variant.line]
            if facts.setdefault(column, variant.facts[column]) not in (variant.facts[column], None):
                facts[column] = None
                reason = translatable("sheet_directions_differ", column=column)
                reading.note("skipped", variant.row, reason, variant.line)
    return by_line


def _trips(
    variant: LineVariant, blank: Trip, numbers: dict[str, int], has_clock: bool, reading: Reading
) -> Iterator[Trip]:
    starts = schedules.departures(variant)
    windows = () if starts else schedules.windows(variant, has_clock, reading)
    hops = [hop or 0 for hop in variant.hops_s]
    if sum(hops) + sum(variant.dwells_s.values()) > values.MAX_TRIP_TIME_S:
        raise BadCell(variant.row, translatable("sheet_over_a_week", line=variant.line))
    if starts and "headway" in variant.facts and "departures" not in variant.facts:
        reason = translatable("sheet_one_trip")
        reading.note("note", variant.row, reason, variant.line)
    if starts and variant.facts.get("both_ways"):
        reason = translatable("sheet_from_each_end")
        reading.note("note", variant.row, reason, variant.line)
    dwells = np.array([variant.dwells_s.get(index, 0) for index in range(len(hops))])
    for backwards in range(2 if variant.facts.get("both_ways") else 1):
        order = variant.stops[::-1] if backwards else variant.stops
        depart = np.cumsum(dwells + ([0, *hops[:0:-1]] if backwards else hops))
        is_named = not backwards and len(variant.direction) > 1
        trip = replace(
            blank,
            direction=blank.direction + "<" * backwards,
            headsign=variant.direction if is_named else reading.stops[order[-1]].name,
            calls=records(FEED_CALL, stop=[numbers[stop] for stop in order]).tobytes(),
            times=records(TIME, arrive=depart - dwells, depart=depart, headsign=NONE).tobytes(),
            windows=windows,
        )
        yield from (replace(trip, start_s=start) for start in starts or [0])
