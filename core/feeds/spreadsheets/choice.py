"""Read one sheet in every layout that fits, and choose among the readings."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from core.feeds.spreadsheets import judge
from core.feeds.spreadsheets.dates import DATE
from core.feeds.spreadsheets.layouts import hop_rows, line_rows
from core.feeds.spreadsheets.layouts.call_rows import read_calls
from core.feeds.spreadsheets.layouts.printed import read_printed
from core.feeds.spreadsheets.layouts.stop_rows import read_stop_rows
from core.feeds.spreadsheets.reading import Reading, stop_key
from core.feeds.spreadsheets.schedules import HOURS
from core.feeds.spreadsheets.sheets import Sheet
from core.feeds.spreadsheets.tables import Table
from core.feeds.spreadsheets.titles import Titles
from core.feeds.spreadsheets.vocabulary import key
from core.text.translatable import translatable

# Of layouts that explain as much, the earlier is taken: any column of names fits the last.
TABLE_LAYOUTS: dict[str, Callable[[Table, Titles, Reading], None]] = {
    "facts": line_rows.read_facts,
    "columns": line_rows.read_line_columns,
    "across": line_rows.read_stops_across,
    "lists": line_rows.read_stops_in_a_cell,
    "ends": hop_rows.read_ends,
    "neighbours": hop_rows.read_neighbours,
    "calls": read_calls,
    "stop-times": partial(read_calls, by_stop=True),
    "stops": read_stop_rows,
}
CLOCK = re.compile(r"\d:\d\d")
# A reading that explains less than this share of what another does is out of the running.
RIVAL_SHARE = 0.8
MAX_COLUMNS_FOR_ONE_USED = 15
MAX_ODD_SHARE = 0.12


def readings_of(
    sheet: Sheet, tables: list[Table], titles: Callable[[], Titles], wanted: str, is_whole: bool
) -> list[Reading]:
    """As a printed timetable, and as tables. The best comes first.

    With `is_whole`, no other sheet has lines that this one could give mere facts about.
    """
    as_tables, in_force = Reading(), titles()
    for table in tables:
        texts = (text for row in table.rows[:200] for text in row.cells.values())
        in_force.read(table.titles, as_tables, texts)
        layouts = list(TABLE_LAYOUTS)[is_whole and not tables[1:] :]
        found = (_read_table(table, name, in_force, sheet.tab is None) for name in layouts)
        for best in _ranked([reading for reading in found if reading.layout], wanted)[:1]:
            as_tables.absorb(best)
    is_list = tables and all(table.is_plain and not table.free("clock") for table in tables)
    printed = Reading() if is_list else _read_timetable(sheet, titles())
    found_any = (
        r
        for r in (printed, as_tables)
        if r.variants or r.bad_rows or r.layout == "facts" or (r is as_tables and r.fault)
    )
    return _ranked(list(found_any), wanted)


def _read_timetable(sheet: Sheet, titles: Titles) -> Reading:
    reading = Reading("timetable")
    used = read_printed(sheet.rows, titles, reading)
    times = [text for text in used if text[0].isdigit()]
    # A time with no colon counts twice.
    reading.score = judge.weight(used) + sum(":" not in text for text in times)
    reading.size += len(used)
    trip_count = len(reading.variants)
    judge.judge(reading)
    call_count = sum(len(variant.stops) + len(variant.dwells_s) for variant in reading.variants)
    lost_count = sum(action == "skipped" for action, *_ in reading.notes) + len(reading.bad_rows)
    if call_count * 3 < len(times) or lost_count > max(trip_count / 2, 10):
        reading.doubt = reading.doubt or translatable("doubt_rows")
    # Bare numbers may be codes, fares or kilometres, so they must make sound trips.
    if sum(":" in text for text in times) * 2 < len(times):
        fault_count = len(reading.bad_rows) + trip_count - len(reading.variants)
        is_marked = any(re.match(r"0\d|\d\d?[:.h-]\d", text) for text in times)
        is_one_trip = call_count <= 1.5 * len(reading.stops) and not is_marked
        if is_one_trip or fault_count > max(MAX_ODD_SHARE * trip_count, 1):
            reading.doubt = translatable("doubt_numbers")
            reading.score *= not is_one_trip and fault_count < trip_count
    return reading


def _ranked(readings: list[Reading], wanted: str) -> list[Reading]:
    """If the fullest reading is unsound, a far poorer one does not take its place."""
    # An operator's word settles a doubt, but never excuses a fault.
    readings = [replace(r, doubt="") if r.layout == wanted else r for r in readings]
    has_plain = any(reading.is_plain and not reading.fault for reading in readings)
    scores = (reading.score for reading in readings if not (has_plain and reading.fault))
    least = RIVAL_SHARE * max(scores, default=0)

    def merit(reading: Reading) -> tuple[bool, bool, bool, float, bool]:
        is_sound, is_close = not reading.fault, reading.score >= least or reading.layout == "facts"
        is_wanted = is_sound and reading.layout in (wanted, "facts")
        return is_wanted, is_close, is_sound, round(reading.score, 3), not reading.doubt

    return sorted(readings, key=merit, reverse=True)


def _read_table(whole: Table, layout: str, titles: Titles, is_text: bool) -> Reading:
    table, reading = whole.for_one_reading(), Reading(layout, size=len(whole.rows))
    TABLE_LAYOUTS[layout](table, titles, reading)
    if not (reading.stops or reading.variants or reading.bad_rows):
        return Reading()
    used = [column for column in table.columns if column.at in table.used and column.texts]
    reading.score = sum(judge.weight(c.sample) * len(c.texts) / len(c.sample) for c in used)
    reading.score += sum(0.01 if column.is_sure else -0.01 for column in used)  # settles a tie
    if layout == "lists":
        reading.score += 2 * len(table.rows)  # each such cell has several stops
    is_timed = any(variant.facts.keys() & HOURS for variant in reading.variants)
    for column in (c for c in table.columns if c.texts and c.at not in table.used):
        # Times that no trip gets, or dates that would make each trip a single one.
        has_times = all((DATE if is_timed else CLOCK).search(text) for text in column.sample)
        has_times &= len(column.names) > is_timed
        is_wanted = column.kind in {"days", "departures", "hours"} - {c.kind for c in used}
        if column.kind in ("from", "via") and column.content == "name":
            is_wanted = not reading.stops.keys() & {stop_key(n) for ns in column.lists for n in ns}
        if (has_times or is_wanted) and not table.is_plain and layout != "facts":
            reading.doubt = reading.doubt or translatable("doubt_unused", column=column.title)
    is_guessed = not any(column.is_sure and column.kind == "line" for column in used)
    if is_guessed and len(used) * MAX_COLUMNS_FOR_ONE_USED < len(table.columns):
        reading.doubt = reading.doubt or translatable("doubt_stop_list")
    lost = {row for action, row, *_ in reading.notes if action == "skipped"}
    if sum(stop_key(row.cells[max(row.cells)]) not in reading.stops for row in lost) > max(
        len(table.rows) / 2, 3
    ):
        reading.doubt = reading.doubt or translatable("doubt_rows")
    for row in table.rows if is_text and layout not in ("across", "columns") else ():
        if max(row.cells) >= len(table.header.raw):
            cause = translatable("sheet_extra_cells", file=row.file, row=row.number)
            reading.fault = reading.fault or cause
    for column in used if layout in ("stops", "calls") else ():
        if sum(key(c.title) == key(column.title) for c in table.of_kind(column.kind)) > 1:
            cause = translatable("sheet_two_columns", file=table.header.file, column=column.kind)
            reading.fault = cause
    reading.is_plain = table.is_plain and layout == "stops"
    judge.judge(reading)
    if (
        (minutes := table.chosen.get("minutes"))
        and minutes.has_no_unit
        and judge.are_seconds(reading)
    ):
        minutes.header = minutes.header._replace(unit_s=1)
        return _read_table(table, layout, titles, is_text)
    notes = {
        "sheet_guessed_columns": [
            f"{c.title} = {'seconds' if c.header.unit_s == 1 else c.kind}"
            for c in used
            if c.kind and (not c.is_sure or c.header.unit_s == 1)
        ],
        "sheet_unused_columns": [c.title for c in table.columns if c.at not in table.used],
    }
    for reason, titles_named in notes.items():
        if example := ", ".join(filter(None, titles_named)):  # first, as it may explain the rest
            reading.notes.insert(0, ("note", table.header.of_sheet, translatable(reason), example))
    return reading
