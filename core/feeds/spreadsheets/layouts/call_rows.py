"""A table with one row for each call: a stop, and when a trip is there."""

from collections import defaultdict
from itertools import pairwise

from core.base.units import DAY_S
from core.feeds import values
from core.feeds.spreadsheets import cells
from core.feeds.spreadsheets.columns import Column
from core.feeds.spreadsheets.layouts.trip_times import Call, add_trips, trips_of
from core.feeds.spreadsheets.reading import BadCell, LineVariant, Reading, parsed, stop_key
from core.feeds.spreadsheets.schedules import HOURS
from core.feeds.spreadsheets.sheets import SheetRow
from core.feeds.spreadsheets.tables import Table
from core.feeds.spreadsheets.titles import Titles
from core.feeds.spreadsheets.vocabulary import key, words
from core.text.translatable import translatable

MAX_DWELL_S = 600
TIMES = "arrival", "departures"
# A row's arrival and departure, or the one of them that it has.
Visit = list[Call]


def read_calls(table: Table, titles: Titles, reading: Reading, by_stop: bool = False) -> None:
    """With `by_stop`, the nth time of each stop makes the nth trip."""
    if not table.chosen.keys() & TIMES and (clocks := table.free("clock")):
        table.guess("arrival", clocks[:1] * _are_one_visit(table, clocks[:2]))
        table.guess("departures", table.free("clock"))
    timed = [table.chosen[kind] for kind in TIMES if kind in table.chosen]
    if not (timed and (stop := table.guess_stops())) or timed[-1].content == "clocks":
        return
    if by_stop and not table.header.number:
        return
    table.guess("trip", [c for c in table.free("number", "code", "name") if _is_trip(table, c)])
    # With nothing but stops and times, it is a printed timetable of one trip.
    is_bare = not (
        timed[1:] or table.chosen.keys() & {"line", "direction", "days", "trip", "order"}
    )
    if ("trip" in table.chosen or len(stop.names) * 2 > len(stop.texts)) if by_stop else is_bare:
        return
    groups: dict[tuple[str, ...], dict[str, list[Visit]]] = defaultdict(lambda: defaultdict(list))
    said = dict.fromkeys(("line", "direction", "days", "trip", "stop"), "")
    for row in table.rows:
        said = {kind: table.cell(row, kind) or text for kind, text in said.items()}
        line, direction, days, trip, name = said.values()
        name = stop.spellings.get(stop_key(name), name)
        if key(name) not in words("total") and (visit := _visit(table, row, name, reading)):
            groups[line, direction, days][name if by_stop else trip].append(visit)
    for (line, _, _), parts in groups.items():
        variants = []
        for visits in _matched([*parts.values()], reading) if by_stop else parts.values():
            for calls in trips_of([call for visit in _in_order(table, visits) for call in visit]):
                with reading.skipping_bad_rows():
                    variant = LineVariant(line or titles.line, "", calls[0].row)
                    # A headway beside a direction's only trip says how often that runs.
                    unused = [*HOURS, "hours", "both_ways", *["headway"] * (len(parts) > 1)]
                    table.note_facts(variant, variant.row, reading, *unused)
                    variant.facts = titles.trip_facts | variant.facts
                    variants.append((variant, calls))
        add_trips(variants, reading)
    reading.descriptions[translatable("layout_call_rows")] = None


def _are_one_visit(table: Table, columns: list[Column]) -> bool:
    rows = [
        [cells.marked_clock(row.cells.get(c.at, "")) for c in columns] for row in table.rows[:200]
    ]
    waits = [b.seconds - a.seconds for row in rows for a, b in pairwise(filter(None, row))]
    return sum(0 <= wait <= MAX_DWELL_S for wait in waits) * 2 > len(waits)


def _is_trip(table: Table, column: Column) -> bool:
    """Whether rows that share its cell name each stop once, and each stop has several such."""
    calls = {(row.cells.get(column.at), table.cell(row, "stop")) for row in table.rows}
    is_unique = len(calls) > 0.9 * len(table.rows) > 1.3 * len(table.chosen["stop"].names)
    return is_unique and len(column.names) * 2 <= len(table.rows)


def _visit(table: Table, row: SheetRow, name: str, reading: Reading) -> Visit:
    clocks = []
    for kind in TIMES:
        with reading.skipping_bad_rows():
            if name and any(map(str.isdigit, text := table.cell(row, kind))):
                clock = cells.marked_clock(text)
                clocks.append(clock or cells.Clock(parsed(row, text, kind, cells.clock), "", False))
    # Where a trip starts or ends, the missing time may be written 00:00.
    if (
        clocks[1:]
        and cells.HOUR_S < abs(clocks[0].seconds - clocks[1].seconds) < DAY_S - cells.HOUR_S
    ):
        clocks = [clock for clock in clocks if clock.seconds]
    if clocks:
        reading.stop(name, row, table.position(row, reading))
    return [Call(name, clock, row) for clock in clocks]


def _in_order(table: Table, visits: list[Visit]) -> list[Visit]:
    """By the order column. Failing that, by the clock if a trip's rows are scattered."""
    numbers = [table.cell(visit[0].row, "order") for visit in visits]
    if len({*numbers}) == len(visits) and all(cells.parses(values.number, n) for n in numbers):
        return sorted(visits, key=lambda visit: values.number(table.cell(visit[0].row, "order")))
    is_scattered = visits[-1][0].row.number - visits[0][0].row.number > 2 * len(visits)
    if not is_scattered or len({visit[0].name for visit in visits}) < len(visits) - 1:
        return visits
    visits = sorted(visits, key=lambda visit: visit[0].clock.seconds)
    # The trip starts after the longest pause, which need not be the night.
    times = [visit[0].clock.seconds for visit in (visits[-1], *visits)]
    pauses = [(b - a) % DAY_S for a, b in pairwise(times)]
    start = pauses.index(max(pauses))
    return visits[start:] + visits[:start]


def _matched(by_stop: list[list[Visit]], reading: Reading) -> list[list[Visit]]:
    for before, visits in pairwise(by_stop):
        if len(visits) != len(before):
            cause = translatable("sheet_times_count", stop=visits[0][0].name, n=len(before))
            reading.fault = str(BadCell(visits[0][0].row, cause))
    if len(by_stop) == 2:
        reading.doubt = translatable("doubt_two_ends")
    return [[*trip] for trip in zip(*by_stop, strict=False)]
