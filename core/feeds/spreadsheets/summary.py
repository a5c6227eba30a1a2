"""How a file was understood, for its operator to check."""

from collections import defaultdict
from itertools import accumulate

from core.feeds.report import SOME_DAYS_ONLY
from core.feeds.spreadsheets.days import Days
from core.feeds.spreadsheets.schedules import clock_text, departures
from core.feeds.spreadsheets.ways import Reading, Way
from core.model.network import EVERY_WEEKDAY

MAX_STOPS_SHOWN = 8
MAX_LINES_SHOWN = 12


def summarise(file: str, ways: list[Way], reading: Reading) -> None:
    layouts = "; and ".join(reading.layouts)
    reading.report.add("note", file, f"read as {layouts}. {_spelt_out(ways, reading)}")
    weekdays: dict[str, int] = defaultdict(int)
    for way in ways:
        weekdays[way.line] |= way.weekdays
    if limited := [f"{n} ({Days(days)})" for n, days in weekdays.items() if days != EVERY_WEEKDAY]:
        reading.report.add("note", file, f"{SOME_DAYS_ONLY}:  {_listed(limited)}")
    if one_way := _one_way_lines(ways):
        reason = f"lines that run one way only, and cannot be ridden back: {_listed(one_way)}. "
        reading.report.add("note", file, reason + "Add the return direction, or a both_ways column")


def _listed(lines: list[str]) -> str:
    return ", ".join(lines[:MAX_LINES_SHOWN]) + ", …" * (len(lines) > MAX_LINES_SHOWN)


def _spelt_out(ways: list[Way], reading: Reading) -> str:
    way, facts = ways[0], ways[0].facts
    steps = [(hop or 0) + way.dwells_s.get(index, 0) for index, hop in enumerate(way.hops_s)]
    starts = departures(way)
    names = [reading.stops[stop].name for stop in way.stops]
    calls = [
        f"{name} {clock_text(starts[0] + elapsed)}" if starts else name
        for name, elapsed in zip(names, accumulate(steps), strict=True)
    ]
    if len(calls) > MAX_STOPS_SHOWN:
        calls[MAX_STOPS_SHOWN - 2 : -1] = ["…"]
    parts = [" → ".join(calls), f"{round(sum(steps) / 60, 1):g} min"]
    if facts.get("both_ways"):
        parts.append("both ways")
    if "headway" in facts and not starts:
        parts.append(f"every {facts['headway'].seconds / 60:g} min")
    if not starts:
        parts += [f"{end} at {clock_text(facts[end])}" for end in ("first", "last") if end in facts]
    counts: dict[int, int] = defaultdict(int)
    for other in ways:
        if other.line == way.line:
            counts[other.weekdays] += len(departures(other))
    for weekdays, count in counts.items():
        days = "daily" if weekdays == EVERY_WEEKDAY else str(Days(weekdays))
        parts.append(f"{count} departure{'s' * (count > 1)} {days}" if count else days)
    if "fare" in facts:
        parts.append(f"fare {facts['fare']:g}")
    return f"Line {way.line}: {', '.join(parts)}"


def _one_way_lines(ways: list[Way]) -> list[str]:
    """Those on which no ride leads from where a way ends to any of its earlier stops."""
    by_line = defaultdict(set)
    for way in ways:
        by_line[way.line].add(tuple(way.stops))
        if way.facts.get("both_ways"):
            by_line[way.line].add(tuple(way.stops[::-1]))

    def leads_back(stops: tuple[int, ...], other: tuple[int, ...]) -> bool:
        places = {stop: place for place, stop in enumerate(stops)}
        shared = [places[stop] for stop in other if stop in places]
        return shared != sorted(shared)

    return [
        line
        for line, paths in by_line.items()
        if not any(leads_back(max(paths, key=len), other) for other in paths)
    ]
