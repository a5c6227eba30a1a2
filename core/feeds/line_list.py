"""A line list, one row per stop, as a feed."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from core.base.arrays import NONE, records
from core.base.errors import Refusal
from core.base.geo import distance_m
from core.base.units import DAY_S
from core.feeds import values
from core.feeds.feed import FEED_CALL, FareRule, Feed, Service, Stop, Ticket, Trip, Window
from core.feeds.modes import mode_of_word
from core.feeds.report import ImportReport
from core.feeds.sheets import Sheet
from core.model.network import ALWAYS_S, EVERY_WEEKDAY, TIME, Line
from core.settings import Settings

SAME_SPOT_M = 100
BLANKS = frozenset({"-", "–", "—", "n/a", "na", "null", "nan"})


def _seconds(text: str) -> int:
    """A duration: minutes, perhaps with their unit, or H:MM:SS."""
    if text.count(":") == 2:
        return values.clock_seconds(text)
    if ":" in text:
        raise ValueError("may be hours or minutes; write the minutes as a number")
    minutes = values.amount(re.sub(r"(?i)\s*(min\w*|m|мин\w*|分钟?|['′])\.?$", "", text))
    if minutes > 24 * 60:
        raise ValueError("is more than a day")
    return round(minutes * 60)


# Columns that describe a whole line, and so need to be filled in on one row only.
LINE_COLUMNS: dict[str, Callable[[str], Any]] = {
    "both_ways": values.yes_or_no,
    "headway": _seconds,
    "first": values.clock_seconds,
    "last": values.clock_seconds,
    "fare": values.money,
    "mode": mode_of_word,
}


@dataclass
class _Row:
    file: str
    number: int
    cells: dict[str, str]

    def refusal(self, cause: str) -> Refusal:
        return Refusal(f"{self.file}, row {self.number}: {cause}.")

    def read(self, column: str, parse: Callable[[str], Any]) -> Any:
        text = self.cells.get(column)
        try:
            return None if text is None or text.casefold() in BLANKS else parse(text)
        except ValueError as error:
            raise self.refusal(f"{column} “{text}” {error}") from None


@dataclass
class _Way:
    """One direction of one line."""

    line: str
    direction: str
    first_row: _Row
    stops: list[int] = field(default_factory=list)
    hops_s: list[int] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)


class _Stops:
    def __init__(self, report: ImportReport) -> None:
        self.all: list[Stop] = []
        self._index: dict[str, int] = {}
        self._report = report

    def of(self, row: _Row) -> int:
        name = row.cells["stop"]
        index = self._index.setdefault(name.casefold(), len(self.all))
        if index == len(self.all):
            self.all.append(Stop(name, name))
        stop = self.all[index]
        if stop.name != name:
            reason = "a stop's name differs only in case from an earlier one, taken as that stop"
            self._report.add("repaired", row.file, reason, [row.number], name)
        lat, lon = row.read("lat", values.latitude), row.read("lon", values.longitude)
        if (lat is None) != (lon is None):
            raise row.refusal("give both lat and lon, or neither")
        if lat is not None and math.isnan(stop.lat):
            stop.lat, stop.lon = lat, lon
        elif lat is not None and distance_m(lat, lon, stop.lat, stop.lon) > SAME_SPOT_M:
            reason = "a stop has other coordinates than before, the first are kept"
            self._report.add("repaired", row.file, reason, [row.number], name)
        return index


def read_line_list(
    name: str, sheets: list[Sheet], settings: Settings, report: ImportReport
) -> Feed:
    stops = _Stops(report)
    ways = [way for sheet in sheets for way in _ways(sheet, stops, report)]
    if not ways:
        raise Refusal(f"{sheets[0].name} has no line with two stops or more.")
    feed = Feed(
        name=name,
        timezone=settings.timezone,
        min_change_s=0,
        has_clock=any("first" in way.facts or "last" in way.facts for way in ways),
        has_trip_ids=False,
        stops=stops.all,
        trips=[],
    )
    daily = Service(EVERY_WEEKDAY)
    lines: dict[str, Line] = {}
    for line_name, facts in _facts_by_line(ways).items():
        line = lines[line_name] = Line(line_name, line_name, mode=facts.get("mode", "other"))
        if "fare" in facts:
            feed.tickets.append(Ticket(facts["fare"], "", 0, None, "", [FareRule(line)]))
    for number, way in enumerate(ways):
        for backwards in range(2 if way.facts.get("both_ways") else 1):
            trip = Trip("", lines[way.line], daily, direction=f"{number}{'<' * backwards}")
            _lay_out(trip, way, bool(backwards), stops.all)
            feed.trips.append(trip)
    return feed


def _ways(sheet: Sheet, stops: _Stops, report: ImportReport) -> list[_Way]:
    ways: list[_Way] = []
    latest: dict[tuple[str, str], _Way] = {}
    line = direction = ""
    for number, cells in sheet.rows:
        row = _Row(sheet.name, number, cells)
        if cells.get("line", line) != line:
            line, direction = cells["line"], ""
        direction = cells.get("direction", direction)
        if "stop" not in cells:
            # A line's name alone is a heading for the rows below it.
            report.add(
                "skipped", sheet.name, "no stop is named", [number], " ".join(cells.values())
            )
            continue
        if not line:
            raise row.refusal("the first stop has no line; fill in the line column")
        stop, hop_s = stops.of(row), row.read("minutes", _seconds)
        way = latest.get((line, direction))
        if way is None or (hop_s is None and stop in (way.stops[0], way.stops[-1])):
            if hop_s:
                raise row.refusal(
                    f"line “{line}” starts here, yet has minutes. Minutes count from the "
                    "previous stop, so leave them empty on a line's first row"
                )
            way = latest[line, direction] = _Way(line, direction, row)
            ways.append(way)
        elif hop_s is None:
            raise row.refusal(
                f"minutes are missing for “{cells['stop']}”. Fill them in or, if another branch "
                f"of line “{line}” starts here, name it in a direction column"
            )
        way.stops.append(stop)
        way.hops_s.append(hop_s or 0)
        _note_facts(way, row)
    for way in ways:
        if len(way.stops) < 2:
            report.add("skipped", sheet.name, "a line has one stop only", [way.first_row.number])
    return [way for way in ways if len(way.stops) > 1]


def _note_facts(way: _Way, row: _Row) -> None:
    for column, parse in LINE_COLUMNS.items():
        value = row.read(column, parse)
        if value is not None and way.facts.setdefault(column, value) != value:
            raise row.refusal(
                f"{column} “{row.cells[column]}” differs from an earlier row of line "
                f"“{way.line}”. A line has one {column}; give it on the first row"
            )


def _facts_by_line(ways: list[_Way]) -> dict[str, dict[str, Any]]:
    by_line: dict[str, dict[str, Any]] = {}
    for way in ways:
        facts = by_line.setdefault(way.line, {})
        for column in way.facts.keys() & {"fare", "mode"}:
            if facts.setdefault(column, way.facts[column]) != way.facts[column]:
                raise way.first_row.refusal(
                    f"line “{way.line}” has another {column} in another direction. "
                    "Make them equal, or give the directions different line names"
                )
    return by_line


def _lay_out(trip: Trip, way: _Way, backwards: bool, stops: list[Stop]) -> None:
    order = way.stops[::-1] if backwards else way.stops
    elapsed = np.cumsum([0, *way.hops_s[:0:-1]] if backwards else way.hops_s)
    if elapsed[-1] > values.MAX_TRIP_TIME_S:
        raise way.first_row.refusal(f"line “{way.line}” takes more than a week")
    is_named = not backwards and len(way.direction) > 1
    trip.headsign = way.direction if is_named else stops[order[-1]].name
    trip.calls = records(FEED_CALL, stop=order).tobytes()
    trip.times = records(TIME, arrive=elapsed, depart=elapsed, headsign=NONE).tobytes()
    start, end = -ALWAYS_S, ALWAYS_S
    if "first" in way.facts or "last" in way.facts:
        start, end = way.facts.get("first", 0), way.facts.get("last", DAY_S)
        while end <= start:
            end += DAY_S
    trip.windows = (Window(start, end, way.facts.get("headway", 0)),)
