"""A table with one row for each stop."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import compress, pairwise

from core.base.units import DAY_S
from core.feeds import values
from core.feeds.spreadsheets import cells
from core.feeds.spreadsheets.columns import Column
from core.feeds.spreadsheets.reading import BadCell, LineVariant, Reading, stop_key
from core.feeds.spreadsheets.sheets import SheetRow
from core.feeds.spreadsheets.tables import Table
from core.feeds.spreadsheets.titles import Titles
from core.feeds.spreadsheets.vocabulary import key, words
from core.text.translatable import concat, translatable

# Minutes that only ever rise are read as cumulative when the odds against chance reach these.
ODDS_FROM_ZERO = 24
ODDS_FROM_BLANK = 5040
ODDS_WORTH_A_NOTE = 6
COUNTED = {
    "from_start": ["layout_from_start"],
    "from_previous": ["layout_from_previous"],
    "to_next": ["layout_to_next"],
}
MAX_STOPS_OF_A_BARE_LIST = 30  # with no line named, a longer one may be all of a town's stops
MAX_HOP_KM = 150  # a column with longer hops is in metres


@dataclass(slots=True)
class _Call:
    row: SheetRow
    name: str
    seconds: int | None = None
    is_bad: bool = True


@dataclass(slots=True)
class _Run:
    line: str
    direction: str
    calls: list[_Call]
    total_s: int | None = None


def read_stop_rows(table: Table, titles: Titles, reading: Reading) -> None:
    if not table.guess_stops():
        return
    minutes = table.chosen.get("minutes")
    basis = (minutes.header.basis or "?") if minutes and minutes.texts else ""
    if not (basis and table.chosen["stop"].is_sure):
        _guess_lines(table, titles, reading)
    runs = []
    for run in _runs(table, titles, reading):
        with reading.skipping_bad_rows():
            runs += [
                p for part in _in_order(run, table, reading) for p in _split(part, table, basis)
            ]
    if runs and minutes and basis == "?":
        # “Minutes from Alder”
        is_from_first = key(minutes.title).endswith(f" {key(runs[0].calls[0].name)}")
        basis = "from_start" if is_from_first else _basis(runs, reading)
    if basis == "to_next" and sum(bool(run.calls[-1].seconds) for run in runs) > 2:
        for run in runs:  # it is the time to turn round, not a stop that was left out
            run.calls[-1].seconds = None
    layout = concat(
        translatable("layout_stop_rows"), *map(translatable, COUNTED.get(basis, ())), by=", "
    )
    for run in runs:
        variant = LineVariant(run.line, run.direction, run.calls[0].row, total_s=run.total_s)
        with reading.skipping_bad_rows():
            variant.stops = [
                reading.stop(c.name, c.row, table.position(c.row, reading)) for c in run.calls
            ]
            variant.hops_s, variant.hops_m = _hops(run, basis), _distances(run, table, basis)
            _note_facts(variant, run, table, reading)
            if len(variant.stops) > 1:
                reading.add([variant], titles.facts, layout)
            else:
                reading.note("skipped", variant.row, translatable("sheet_lone_stop"))
    for column in table.names_for(table.chosen["stop"]):  # as in another language
        for row in table.rows if "name" in key(column.title).split() else ():
            stop = reading.stops.get(stop_key(table.cell(row, "stop")))
            if stop and (name := row.cells.get(column.at)) and name not in stop.other_names:
                stop.other_names.append(name)
                table.used.add(column.at)


def _guess_lines(table: Table, titles: Titles, reading: Reading) -> None:
    """A counter is the stops' order, and the line changes where it starts again."""
    counters = [column for column in table.free("number") if column.is_counter]
    table.guess("order", [column for column in counters if len(column.names) < len(column.texts)])
    starts = table.chosen["order"].texts.count("1") if "order" in table.chosen else 0
    groups = [
        c
        for c in table.free("name", "code", "number")
        if 1 < c.run_count <= starts or _has_interchanges(table, c)
    ]
    groups.sort(key=lambda column: (column.run_count > 1.2 * len(column.names), -column.run_count))
    table.guess("line", groups)
    stop, line = table.chosen["stop"], table.chosen.get("line")
    is_short = stop.is_sure and len(stop.texts) <= MAX_STOPS_OF_A_BARE_LIST
    is_counted = any(
        c.content == "number" and (len(c.texts) < len(table.rows) or c.names & {"0", "1"})
        for c in table.of_kind("order", "distance")
        if c.is_sure or c.is_counter or c.texts[:1] == ["0"]
    )
    is_one_line = is_short or titles.is_line_named or is_counted
    is_guess = not {"stop", "stops"} & {*stop.header.kinds}
    has_lines = titles.is_line_named or (line and (line in groups or line.header.kinds))
    if (is_guess and not has_lines) or not (line or is_one_line):
        reading.doubt = translatable("doubt_stop_list")
    elif line and "order" not in table.chosen and line.run_count > 3 * len(line.names) + 1:
        reading.doubt = translatable("doubt_mixed_lines")
    for column in table.free("number") if "minutes" not in table.chosen else ():
        is_whole = "".join(column.texts[2:]).isdigit()  # kilometres start at 0 too
        if column.may_be_minutes and is_whole and "0" in column.texts[:3]:
            reading.doubt = translatable("doubt_unused", column=column.title or column.at + 1)
    if line and "order" not in table.chosen:
        parts = [{*map(stop_key, names)} for names in line.lists if names[1:]]
        if sum(names <= line.names for names in parts) * 50 > len(stop.sample):
            reading.fault = translatable("fault_several_lines")


def _has_interchanges(table: Table, column: Column) -> bool:
    """Whether it parts the rows into stretches that share some stops, as lines do."""
    calls = {(row.cells.get(column.at), table.cell(row, "stop")) for row in table.rows}
    is_parted = 1 < column.run_count <= min(1.5 * len(column.names), len(table.rows) / 3)
    return is_parted and len(calls) > len({stop for _, stop in calls})


def _runs(table: Table, titles: Titles, reading: Reading) -> list[_Run]:
    """The rows of each line and direction."""
    runs: dict[tuple[str, str], _Run] = {}
    minutes_of = table.minutes_reader(reading)
    line, direction = titles.line * (titles.is_line_named or "line" not in table.chosen), ""
    ends = None if table.chosen.keys() & {"direction", "minutes"} else table.chosen.get("to")
    direction_kind = "to" if ends and ends.names & table.chosen["stop"].names else "direction"
    for row, next_row in zip(table.rows, [*table.rows[1:], None], strict=True):
        call, named_line = _Call(row, table.cell(row, "stop")), table.cell(row, "line")
        if key(named_line) in words("total"):
            reading.note("skipped", row, translatable("sheet_total_row"), row.text)
            continue
        if named_line and named_line != line:
            line, direction = named_line, ""
        direction = table.cell(row, direction_kind) or direction
        with reading.skipping_bad_rows():
            if not call.name:
                # A line's name alone is a heading for the rows below it.
                heading = LineVariant(line, direction, row)
                table.note_facts(heading, row if named_line else replace(row, cells={}), reading)
                if heading.facts or heading.facts_by_days:
                    reading.variants.append(heading)
                else:
                    reading.note("skipped", row, translatable("sheet_no_stop_named"), row.text)
                continue
            if not line:
                raise BadCell(row, translatable("sheet_first_no_line"))
            run = runs.setdefault((line, direction), _Run(line, direction, []))
            run.calls.append(call)
            call.seconds, call.is_bad = minutes_of(row), False
            if _is_total(run, next_row, table):
                run.total_s = run.calls.pop().seconds
                reading.note("skipped", row, translatable("sheet_total_row"), row.text)
    return [run for run in runs.values() if run.calls]


def _is_total(run: _Run, next_row: SheetRow | None, table: Table) -> bool:
    """Whether the run's last row is one. A stop may be named after a Total filling station."""
    call = run.calls[-1]
    word, _, rest = (name := key(call.name)).partition(" ")
    if name not in words("total") and not (word in words("total") and rest.endswith(key(run.line))):
        return False
    given = [earlier.seconds or 0 for earlier in run.calls[:-1]]
    if len(given) > 2 and call.seconds and call.seconds in (sum(given), given[-1]):
        return True
    goes_on = (
        next_row
        and table.cell(next_row, "stop")
        and table.cell(next_row, "line") in ("", run.line)
        and table.cell(next_row, "direction") in ("", run.direction)
        and table.cell(next_row, "minutes") not in ("", "0")
    )
    is_large = call.seconds is None or call.seconds >= max(given, default=0)
    return is_large and not goes_on and not table.cell(call.row, "lat")


def _in_order(run: _Run, table: Table, reading: Reading) -> list[_Run]:
    """Sorted by the order column. Where its numbers start again, so does the line."""
    column = table.chosen.get("order") or table.chosen.get("number")
    texts = [call.row.cells.get(column.at if column else -1, "").rstrip(".") for call in run.calls]
    are_numbers = [cells.parses(values.number, text) for text in texts]
    given = [values.number(text) for text in compress(texts, are_numbers)]
    if column and column.kind == "order" and not all(are_numbers) and given != sorted({*given}):
        raise BadCell(run.calls[are_numbers.index(False)].row, translatable("sheet_no_order"))
    if not (column and all(are_numbers)):
        return [run]
    parts: list[dict[float, _Call]] = [{}]
    for number, call in zip(map(values.number, texts), run.calls, strict=True):
        parts += [{}] * (number in parts[-1])
        parts[-1][number] = call
    ordered = [[part[number] for number in sorted(part)] for part in parts]
    if column.kind == "number":
        # “No.” may be the number on the stop's sign.
        is_count = all(min(p) <= 1 and max(p) - min(p) == len(p) - 1 > 0 for p in parts)
        if any(calls[0].seconds for calls in ordered) or not (is_count or run.calls[0].seconds):
            return [run]
    elif parts[1:] and (lone := next((calls[0] for calls in ordered if len(calls) == 1), None)):
        raise BadCell(lone.row, translatable("sheet_same_order", line=run.line))
    table.used.add(column.at)
    if [call for calls in ordered for call in calls] != run.calls:
        reading.note("note", run.calls[0].row, translatable("sheet_sorted"), run.line)
    return [replace(run, calls=calls) for calls in ordered]


def _split(run: _Run, table: Table, basis: str) -> list[_Run]:
    """Split the stops where the line starts again from one of its ends, or on other days."""
    parts, days = [[run.calls[0]]], table.cell(run.calls[0].row, "days")
    for call in run.calls[1:]:
        first, last = parts[-1][0], parts[-1][-1]
        is_at_first, is_at_last = (stop_key(call.name) == stop_key(c.name) for c in (first, last))
        own_days = table.cell(call.row, "days") or days
        if not basis:
            starts = is_at_last or (is_at_first and bool(table.cell(call.row, "first")))
        elif basis == "to_next":
            starts = not last.seconds and (is_at_first or is_at_last)
        else:
            is_blank = call.seconds is None or (call.seconds == 0 and call is not run.calls[-1])
            starts = is_blank and not call.is_bad and (is_at_first or is_at_last)
            starts |= basis == "from_start" and call.seconds == 0 and bool(last.seconds)
        if starts or (own_days != days and days and not call.seconds):
            parts.append([])
        parts[-1].append(call)
        days = own_days
    return [replace(run, calls=calls) for calls in parts]


def _basis(runs: list[_Run], reading: Reading) -> str:
    """Where minutes count from, when their header does not say."""
    if (
        all(run.calls[0].seconds and not run.calls[-1].seconds for run in runs)
        and runs[0].calls[2:]
    ):
        return "to_next"
    odds, has_total = 1, False
    for run in runs:
        given = [call.seconds for call in run.calls[1:] if call.seconds is not None]
        # A long line's minutes from the start may stand still, but never fall.
        falls = given != sorted(given) or len({*given}) < min(len(given), 10)
        if falls or (given[1:] and run.total_s == sum(given)):
            return "from_previous"
        has_total |= len(given) > 1 and run.total_s == given[-1]
        odds = min(odds * math.factorial(min(len(given), 10)), ODDS_FROM_BLANK)
    from_zero = all(run.calls[0].seconds == 0 for run in runs)
    if has_total or odds >= (ODDS_FROM_ZERO if from_zero else ODDS_FROM_BLANK):
        reading.note("note", runs[0].calls[0].row, translatable("sheet_read_from_start"))
        return "from_start"
    if odds >= ODDS_WORTH_A_NOTE:
        reading.note("note", runs[0].calls[0].row, translatable("sheet_read_from_previous"))
    return "from_previous"


def _hops(run: _Run, basis: str) -> list[int | None]:
    calls, given = run.calls, [call.seconds for call in run.calls]
    if not any(given) and None in given[1:]:
        return [None] * len(calls)
    if basis == "to_next" and given[-1]:
        raise BadCell(calls[-1].row, translatable("sheet_minutes_at_end", line=run.line))
    if basis != "to_next" and given[0]:
        raise BadCell(calls[0].row, translatable("sheet_minutes_at_start", line=run.line))
    hops: list[int | None] = [0]
    elapsed = 0
    for call in calls[:-1] if basis == "to_next" else calls[1:]:
        if call.seconds is None and (not call.is_bad or basis == "from_start"):
            cause = translatable("sheet_minutes_missing", stop=call.name, line=run.line)
            raise BadCell(call.row, cause)
        if (call.seconds or 0) < elapsed:
            raise BadCell(call.row, translatable("sheet_minutes_fall"))
        hops.append(call.seconds and call.seconds - elapsed)
        elapsed = (call.seconds or 0) * (basis == "from_start")
    return hops


def _distances(run: _Run, table: Table, basis: str) -> list[float]:
    """The metres of each hop, from a column that counts from the start or from the last stop."""
    with suppress(ValueError):
        given = [
            values.amount(table.cell(c.row, "distance").removesuffix("km") or "0")
            for c in run.calls
            if not basis
        ]
        if len(given) > 2 and not given[0] and all(given[1:]):
            hops = [b - a for a, b in pairwise(given)] if given == sorted(given) else given[1:]
            return [hop * (1 if max(hops) > MAX_HOP_KM else 1000) for hop in hops]
    return []


def _note_facts(variant: LineVariant, run: _Run, table: Table, reading: Reading) -> None:
    """Metros give the first and last train at every stop: those of the first stop count."""
    passing, rising = [], list[int]()
    for kind in "first", "last":
        clocks = [cells.marked_clock(table.cell(call.row, kind)) for call in run.calls]
        if all(clocks):
            hops = [(b.seconds - a.seconds) % DAY_S for a, b in pairwise(filter(None, clocks))]
            passing.append(kind)
            rising = hops if all(0 < hop < 2 * cells.HOUR_S for hop in hops) else rising
    if rising and None in variant.hops_s:
        variant.hops_s = [0, *rising]
    for index, call in enumerate(run.calls):
        table.note_facts(variant, call.row, reading, *(passing if rising and index else ()))
