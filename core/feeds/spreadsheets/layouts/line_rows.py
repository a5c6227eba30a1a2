"""Tables with one row for each line, or one column for each line."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import pairwise

from core.base.units import DAY_S
from core.feeds.spreadsheets import cells
from core.feeds.spreadsheets.columns import Column
from core.feeds.spreadsheets.reading import FACTS, BadCell, LineVariant, Reading, parsed, stop_key
from core.feeds.spreadsheets.sheets import SheetRow
from core.feeds.spreadsheets.tables import Table
from core.feeds.spreadsheets.titles import Titles, line_within
from core.feeds.spreadsheets.vocabulary import key, pattern, plain, words
from core.text.translatable import translatable

IN_BRACKETS = re.compile(r"(.+?) ?[(（]([^()（）]+)[)）]")
TIME_IN_NAME = re.compile(r"[ :(-]*\b(\d\d?:\d\d(?::\d\d)?)\b(?!:)\)? ?")
Paths = Callable[[SheetRow], list[list[str]]]


def read_stops_across(table: Table, titles: Titles, reading: Reading) -> None:
    named = [column for column in table.of_kind("stop", "stops", "via") if column.is_sure]
    if not table.header.number:
        named = table.columns[1:] * all(c.content == "name" for c in table.columns[1:])
        if not all(line_within(text) for text in table.columns[0].texts):
            reading.doubt = translatable("doubt_stop_list")
    elif not named:  # a series of three headers or more, in any language
        stems = {c: re.sub(r"\d+", "#", c.title) for c in table.columns if c.content == "name"}
        counts = Counter(stems.values())
        named = [column for column, stem in stems.items() if counts[stem] > 2]
    if not named:
        return
    after = [column for column in table.columns if column.at > named[-1].at]
    spill = after[: next((n for n, column in enumerate(after) if column.title), len(after))]
    is_series = not named[0].is_sure or any(column.header.is_numbered for column in named)
    is_repeated = len(named) > 2 and len({key(column.title) for column in named}) == 1
    is_open_ended = spill and (is_series or named[-1].kind == "stops")
    if not ((named[1:] and is_series) or is_repeated or is_open_ended):
        return
    across = [*named, *spill]
    numbers = [int(found[0][:9]) for c in named if (found := re.search(r"\d+", c.title))]
    if numbers != sorted(numbers) and numbers == sorted(numbers, reverse=True):
        across.reverse()
        table.columns.reverse()
    table.used.update(column.at for column in across)

    def paths(row: SheetRow) -> list[list[str]]:
        texts = (row.cells.get(column.at, "-") for column in across)
        return [between_ends(table, row, [t for t in texts if t.casefold() not in cells.BLANKS])]

    variants = read_rows(table, titles, reading, paths)
    reading.add(variants, titles.facts, translatable("layout_line_rows"))


def read_stops_in_a_cell(table: Table, titles: Titles, reading: Reading) -> None:
    """One column holds a whole line in each cell, or two do: one for each direction."""
    has_ends = {"from", "to"} <= table.chosen.keys()
    listed = [c for c in table.of_kind("stops", "stop") if _lists_stops(table, c)][:2]
    if not (listed or any(column.is_sure for column in table.of_kind("stop", "via"))):
        # “Route” beside “Line”, or any column whose cells start where the row does.
        others = [
            *table.of_kind("line", "direction", *["from"] * (not has_ends)),
            *table.free("name"),
        ]
        others = [c for c in others if _lists_stops(table, c) and _starts_at_an_end(table, c)]
        # Take the column that has the most stops.
        listed = sorted(others, key=lambda c: sum(len(n) for n in c.lists if n[1:]))[-1:]
        has_commas = any(c.separator == cells.COMMA and not c.header.kinds for c in listed)
        if has_commas and table.header.number and not has_ends:
            reading.doubt = translatable("doubt_stop_list")  # so has an address
        for column in (c for c in others if max(map(len, c.lists)) > 4):
            column.kind = "stops"  # and no line's name
    if not listed:
        return
    table.chosen = {
        kind: c for kind, c in table.chosen.items() if c not in listed and c.kind != "stops"
    }
    for column in listed:
        column.kind, table.chosen[f"stops {column.at}"] = "stops", column
    table.used.update(column.at for column in listed)

    def paths(row: SheetRow) -> list[list[str]]:
        found = [cells.stops_in(row.raw[c.at], c.separator) for c in listed if c.at in row.cells]
        return [between_ends(table, row, names) if has_ends else names for names in found or [[]]]

    reading.add(read_rows(table, titles, reading, paths), titles.facts, translatable("layout_cell"))


def _starts_at_an_end(table: Table, column: Column) -> bool:
    if not {"from", "to"} <= table.chosen.keys():
        return True
    ends = table.chosen["from"].names | table.chosen["to"].names
    full = [names for names in column.lists if names[2:] and stop_key(names[0]) in ends]
    return len(full) * 2 > len(column.lists)


def _lists_stops(table: Table, column: Column) -> bool:
    """Otherwise its cells are names like “Main St - North”, each in a row of its own."""
    if column.kind == "stops" and {"from", "to"} <= table.chosen.keys():
        return True
    if table.chosen.keys() & {"lat", "position"} and "line" not in table.chosen:
        return False
    if column.separator is None or column.content not in ("name", "code"):
        return False
    counts, line = sorted(map(len, column.lists)), table.chosen.get("line")
    ways = [(row.cells.get(line.at), table.cell(row, "direction")) for row in table.rows if line]
    has_own_rows = len({*ways}) == len(table.rows) and all(name for name, _ in ways)
    minutes = table.chosen.get("minutes")
    starts_at_zero = minutes and minutes.texts and table.rows[0].cells.get(minutes.at, "0") == "0"
    if starts_at_zero and not has_own_rows:
        return False
    is_timed = bool(table.of_kind("departures") or table.free("clock"))
    # Two names may be a line's ends, but many rows of one line are its stops.
    is_listed_by_stop = not is_timed and any(
        c.run_count * 5 < len(table.rows) for c in table.columns[:1] if c is not column
    )
    may_be_in_a_name = column.separator in (cells.COMMA, cells.HYPHEN, cells.SPACE_IN_IDEOGRAPHS)
    is_weak = may_be_in_a_name or is_listed_by_stop
    is_pair_enough = has_own_rows or (column.kind != "stop" and (is_timed or not is_weak))
    is_pair_enough |= column.separator == cells.ARROW or column.kind == "stops"
    return counts[(len(counts) - 1) // 2] > 2 - is_pair_enough


def between_ends(table: Table, row: SheetRow, middle: list[str]) -> list[str]:
    known = {stop_key(name) for name in middle[:1] + middle[-1:]}
    start, end = (
        [n] if (n := table.cell(row, k)) and stop_key(n) not in known else []
        for k in ("from", "to")
    )
    return [*start, *middle, *end]


def read_rows(
    table: Table, titles: Titles, reading: Reading, paths: Paths, default_line: str = ""
) -> list[LineVariant]:
    """A line with no name, and no default, is named after its ends."""
    first = table.columns[0]
    table.guess("line", table.of_kind("line"))
    if not default_line:
        table.guess("line", [column for column in table.of_kind("number") if column.is_sure])
        table.guess("line", [first] * (not first.kind and first.at not in table.used))
    _guess_times(table)
    minutes_of, line, variants = table.minutes_reader(reading), "", []
    default_line = default_line or titles.line * titles.is_line_named
    for row in table.rows:
        if key(next(iter(row.cells.values()))) in words("total"):
            reading.note("skipped", row, translatable("sheet_total"), row.text)
            continue
        text = table.cell(row, "line")
        line = (text if table.header.number else line_within(text) or text[:60]) or line
        for names in (found := paths(row)):
            if len({*map(stop_key, names)}) < 2:
                reading.note("skipped", row, translatable("sheet_few_stops"), row.text)
                continue
            ends = (TIME_IN_NAME.sub("", name) for name in (names[0], names[-1]))
            name = line or default_line or " – ".join(ends)
            variant = LineVariant(name, table.cell(row, "direction") * (not found[1:]), row)
            with reading.skipping_bad_rows():
                table.note_facts(variant, row, reading)
                if any(
                    cells.BOTH_WAYS_ARROW.search(row.cells.get(c.at, ""))
                    for c in table.of_kind("stops")
                ):
                    variant.facts.setdefault("both_ways", True)
                _time(variant, names, table, minutes_of)
                variant.stops = [reading.stop(name, row) for name in names]
                if "departures" in variant.facts and "days" not in titles.facts:
                    variant.facts = titles.of_file | variant.facts
                variants.append(variant)
    return variants


def _guess_times(table: Table) -> None:
    chosen = table.chosen
    if {"trip", "first", "last"} <= chosen.keys() and not chosen.keys() & {"headway", "departures"}:
        for hours, kind in ("first", "departures"), ("last", "arrival"):  # they are one trip's
            table.guess(kind, [chosen.pop(hours)])
    if not table.of_kind("first", "hours") and len(table.free("clock", "clocks")) < 3:
        for kind in "departures", "arrival":
            table.guess(kind, [c for c in table.free("clock", "clocks") if not c.header.days])


def _time(
    variant: LineVariant,
    names: list[str],
    table: Table,
    minutes_of: Callable[[SheetRow], int | None],
) -> None:
    """Take the minutes from wherever the row has them, which may be its names."""
    row, count = variant.row, len(names) - 1
    series = [c for c in table.of_kind("minutes") if c.is_sure and c.at in row.cells]
    given: list[int] = []
    timed = [IN_BRACKETS.fullmatch(name) for name in names]
    # “Terminal (2)” alone is a name.
    are_minutes = count > 1 or pattern("minute").search(plain(timed[1][2] if timed[1] else ""))
    if all(clocks := [TIME_IN_NAME.search(name) for name in names]):  # “Alder 07:00”
        times = [parsed(row, found[1], "departures", cells.clock) for found in clocks if found]
        names[:] = [TIME_IN_NAME.sub("", name) or name for name in names]
        given = [(b - a) % DAY_S for a, b in pairwise(times)]
        variant.facts["departures"], variant.is_printed = (times[0],), True
    elif are_minutes and all(
        found and cells.parses(cells.duration, found[2]) for found in timed[1:]
    ):
        given = [cells.duration(found[2]) for found in timed[1:] if found]
        names[1:] = [found[1] for found in timed[1:] if found]
        names[0] = timed[0][1] if timed[0] and timed[0][2].startswith("0") else names[0]
    elif len(series) >= count and (count > 1 or not table.cell(row, "minutes")):
        table.used.update(column.at for column in series)
        given = [parsed(row, row.cells[c.at], "minutes", cells.duration) or 0 for c in series]
    elif count > 1 and len(parts := re.split(r"\s*[-,;/+–]\s*", table.cell(row, "minutes"))) > 1:
        given = [cells.duration(part) for part in parts if cells.parses(cells.duration, part)] or [
            0
        ]
    elif arrival := table.read(row, "arrival", cells.clocks):
        departures = variant.facts.get("departures", ())
        spans = {(end - start) % DAY_S for start, end in zip(departures, arrival, strict=False)}
        if len(spans) != 1:
            raise BadCell(row, translatable("sheet_shared_row"))
        variant.total_s = spans.pop()
    else:
        variant.total_s = minutes_of(row)
    given = given[1:] if len(given) == count + 1 and not given[0] else given
    if given and len(given) != count:
        cause = translatable(
            "sheet_minutes_count", stops=len(names), needed=count, given=len(given)
        )
        raise BadCell(row, cause)
    if any(column.header.basis == "from_start" for column in series):
        given = [b - a for a, b in zip([0, *given], given, strict=False)]
        if min(given, default=0) < 0:
            raise BadCell(row, translatable("sheet_minutes_fall"))
    whole = variant.total_s if count == 1 else None
    variant.hops_s = [0, *given] if given else [0, *[whole] * count]


def read_line_columns(table: Table, titles: Titles, reading: Reading) -> None:
    """Under each line: its stops or, beside a column of all stops, their order or a tick."""
    lines, stop = table.of_kind("line"), table.chosen.get("stop")
    is_series = sum(column.header.is_numbered for column in lines) > 1
    are_all_lines = len(lines) == sum(bool(column.title) for column in table.columns) > 1
    are_all_lines = are_all_lines and sum(map(len, lines[-1].lists)) < 1.5 * len(table.rows)
    if not (is_series or are_all_lines):
        return
    for column in table.columns:
        rows = [row for row in table.rows if row.cells.get(column.at, "-") not in cells.BLANKS]
        rows = [row for row in rows if key(next(iter(row.cells.values()))) not in words("total")]
        names = [row.cells[column.at] for row in rows]
        if stop and all(name.isdigit() or len(name) == 1 for name in names):
            rows = [row for row in rows if row.cells[column.at] != "0" and table.cell(row, "stop")]
            rows.sort(key=lambda row: row.cells[column.at].lower().zfill(9))
            names = [table.cell(row, "stop") for row in rows]
        elif column.content not in ("name", "code"):
            continue
        if rows[1:] and not (
            column.is_sure and column.kind in ("stop", "number", "order", "other")
        ):
            line = line_within(column.title) or column.title or f"{titles.line} {column.at + 1}"
            variant = LineVariant(line, "", table.header, hops_s=[None] * len(rows))
            variant.stops = [reading.stop(*call) for call in zip(names, rows, strict=True)]
            reading.add([variant], titles.facts, translatable("layout_line_columns"))
            table.used.add(column.at)


def read_facts(table: Table, titles: Titles, reading: Reading) -> None:
    """Positions of stops, or hours and fares of lines, that other tables list."""
    kinds, line = {column.kind for column in table.columns}, ""
    if table.free("clock", "clocks"):
        return
    if kinds & {"lat", "position"} and not kinds & {"line", "minutes", "order"}:
        for row in table.rows if not titles.is_line_named else ():
            if name := table.cell(row, "stop") or table.cell(row, "stops"):
                reading.stop(name, row, table.position(row, reading))
    elif "line" in kinds and kinds & FACTS.keys() and not kinds & {"stop", "stops", "from", "via"}:
        for row in table.rows:
            line = table.cell(row, "line") or line
            variant = LineVariant(line, table.cell(row, "direction"), row)
            with reading.skipping_bad_rows():
                table.note_facts(variant, row, reading)
                reading.add([variant], titles.facts)
