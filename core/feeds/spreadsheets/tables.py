"""A sheet as tables: each a header, the titles above it and the rows below."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any

from core.feeds import values
from core.feeds.delimited import HEADER_SEARCH_ROWS
from core.feeds.spreadsheets import cells
from core.feeds.spreadsheets.columns import PLACES, Column, content_of
from core.feeds.spreadsheets.days import Weekdays, named_days
from core.feeds.spreadsheets.headers import HINT, Header, header_of, kind_of
from core.feeds.spreadsheets.reading import (
    FACTS,
    BadCell,
    LineVariant,
    Position,
    Reading,
    as_facts,
    parsed,
    stop_key,
)
from core.feeds.spreadsheets.sheets import SheetRow, cleaned
from core.feeds.spreadsheets.titles import is_title, line_within
from core.feeds.spreadsheets.vocabulary import key, pattern, plain, words
from core.text.translatable import translatable

UNKNOWN = Header((), 1000)
# A line can do without these, so a bad one costs only itself.
OPTIONAL_FACTS = "fare", "mode", "headway"


@dataclass
class Table:
    titles: list[SheetRow]
    header: SheetRow  # row 0, if the sheet has none
    rows: list[SheetRow] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)
    chosen: dict[str, Column] = field(default_factory=dict)  # the one in use for each kind
    used: set[int] = field(default_factory=set)

    @property
    def is_plain(self) -> bool:
        """Whether it says what it means in our own three columns."""
        columns = map(self.chosen.get, ("line", "stop", "minutes"))
        return all(c and c.is_sure and c.texts and c.kind in c.header.kinds for c in columns)

    def profile(self, header_row: SheetRow) -> None:
        self.header, headers = header_row, _headers(header_row)
        for at in sorted({at for row in (self.header, *self.rows) for at in row.cells}):
            rows = [r for r in self.rows if r.cells.get(at, "-").casefold() not in cells.BLANKS]
            title = cleaned(self.header.raw[at]) if at in self.header.cells else ""
            header = headers.get(at, UNKNOWN)
            if title != self.header.cells.get(at, ""):
                header = header._replace(rank=-1)  # an operator has said what it is
            texts = [row.cells[at] for row in rows]
            self.columns.append(Column(at, title, header, [row.raw[at] for row in rows], texts))
            self.columns[-1].settle()

        def rank(column: Column) -> tuple[bool, bool, bool, int]:
            # “Station name” beats “Station” over codes.
            is_id = column.kind in PLACES and column.content != "name" and column.header.rank >= 0
            is_weak = not (column.is_sure and column.texts)
            return is_id, is_weak, column.kind not in column.header.kinds, column.header.rank

        for column in sorted(self.columns, key=rank):
            if column.kind and not column.header.days and not column.header.is_numbered:
                self.chosen.setdefault(column.kind, column)
        lat, lon = self.chosen.get("lat"), self.chosen.get("lon")
        is_swapped = lat and not any(cells.parses(values.latitude, text) for text in lat.sample)
        if lat and lon and lat.texts[2:] and is_swapped:
            self.chosen |= {"lat": lon, "lon": lat}
        self.guess("position", self.free("position"))
        running = [c for c in self.free("days") if not pattern("closed").search(plain(c.title))]
        self.guess("days", running)
        for kind, ids in list(self.chosen.items()):
            is_id = kind in PLACES and ids.content != "name" and ids.header.rank > 0
            if is_id and (names := next(self.names_for(ids), None)):
                self.chosen[kind], names.kind, ids.kind = names, kind, "other"
                names.header = ids.header._replace(rank=HINT)

    def names_for(self, ids: Column) -> Iterator[Column]:
        """The later columns that have a name for each cell of this one."""
        for names in (column for column in self.free("name") if column.at > ids.at):
            pairs = {(row.cells.get(ids.at), row.cells.get(names.at)) for row in self.rows}
            if len(pairs) <= 1.2 * len(ids.names) + 1 <= 2 * len(names.names):
                yield names

    def for_one_reading(self) -> "Table":
        twins = {column: copy(column) for column in self.columns}
        chosen = {kind: twins[column] for kind, column in self.chosen.items()}
        return replace(self, columns=[*twins.values()], chosen=chosen, used=set())

    def of_kind(self, *kinds: str) -> list[Column]:
        return [column for column in self.columns if column.kind in kinds]

    def free(self, *contents: str) -> list[Column]:
        """The well-filled columns of these contents that no header has explained."""
        return [
            column
            for column in self.columns
            if column.content in contents
            and len(column.texts) * 3 > len(self.rows)
            and not (column.is_sure and column.kind not in ("", "number"))
            and (column not in self.chosen.values() or column.kind == "number")
        ]

    def guess(self, kind: str, candidates: list[Column]) -> None:
        if candidates and kind not in self.chosen:
            self.chosen[kind], candidates[0].kind = candidates[0], kind

    def guess_stops(self) -> Column | None:
        by_variety = sorted(self.free("name"), key=lambda column: -len(column.names))
        self.guess("stop", self.of_kind("stops") or by_variety)
        return self.chosen.get("stop")

    def cell(self, row: SheetRow, kind: str) -> str:
        if (column := self.chosen.get(kind)) is None:
            return ""
        self.used.add(column.at)
        text = row.cells.get(column.at, "")
        # “Red” and “RED.” are one line, though 1a and 1A may be two.
        is_word = kind in ("line", "direction", "days") and sum(map(str.isalpha, text)) > 2
        return column.spellings.get(stop_key(text), text) if is_word else text

    def read(self, row: SheetRow, kind: str, parse: Callable[[str], Any]) -> Any:
        return parsed(row, self.cell(row, kind), kind, parse)

    def position(self, row: SheetRow, reading: Reading) -> Position | None:
        with reading.skipping_bad_rows():
            lat, lon = (
                self.read(row, "lat", values.latitude),
                self.read(row, "lon", values.longitude),
            )
            if (lat is None) != (lon is None):
                raise BadCell(row, translatable("sheet_half_position"))
            return (lat, lon) if lat is not None else self.read(row, "position", cells.position)
        return None

    def minutes_reader(self, reading: Reading) -> Callable[[SheetRow], int | None]:
        """Gives the seconds in a row's cell of minutes."""
        column, colon_unit_s = self.chosen.get("minutes"), 0
        if column and re.search("h:m|m:s", title := column.title.lower()):
            colon_unit_s = 60 if "h:m" in title else 1
        elif column and any(re.fullmatch(r"0?0:(0[1-9]|1\d|2[0-5])", t) for t in column.texts):
            colon_unit_s = 60  # nothing gets anywhere in so few seconds
            reading.note("note", self.header, translatable("sheet_hours_and_minutes"))

        def seconds(text: str) -> int:
            if re.match(r"\d{1,3} ?[-–] ?\d{1,3}\b", text):
                reading.note("note", self.header, translatable("sheet_minutes_span"))
                return cells.headway(text).seconds
            if colon_unit_s and text.count(":") == 1:
                return values.clock_seconds(text) // 60 * colon_unit_s
            return cells.duration(text, column.header.unit_s if column else 60)

        return lambda row: self.read(row, "minutes", seconds)

    def note_facts(self, variant: LineVariant, row: SheetRow, reading: Reading, *but: str) -> None:
        ticks = []
        for column in self.columns:
            kind, days, text = column.kind, column.header.days, row.cells.get(column.at, "")
            if kind == "on_days" and days:
                self.used.add(column.at)
                ticks += [(days, parsed(row, text, kind, cells.yes_or_no))] if text else []
            elif kind in FACTS and kind not in but and (days or self.chosen.get(kind) is column):
                self.used.add(column.at)
                try:
                    _note_fact(variant, row, column, text)
                except BadCell as bad:
                    if kind not in OPTIONAL_FACTS:
                        raise
                    reading.bad_rows.append(bad)
        if ticks:
            said = (bool(is_ticked) for days, is_ticked in ticks if days.on_holidays)
            ticked = sum(
                {1 << n for d, on in ticks for n in range(7) if on and d.weekdays >> n & 1}
            )
            variant.facts.setdefault("days", Weekdays(ticked, "", next(said, None)))
        if key(variant.direction) in words("yes") and len(variant.direction) > 3:
            variant.direction, variant.facts["both_ways"] = "", True


def _note_fact(variant: LineVariant, row: SheetRow, column: Column, text: str) -> None:
    kind, header = column.kind, column.header
    parse = (lambda t: cells.headway(t, header.unit_s)) if kind == "headway" else FACTS[kind]
    if (value := parsed(row, text, kind, parse)) is None:
        return
    facts = variant.facts_by_days.setdefault(header.days, {}) if header.days else variant.facts
    if any(facts.setdefault(name, fact) != fact for name, fact in as_facts(kind, value).items()):
        raise BadCell(
            row, translatable("sheet_rows_differ", column=kind, text=text, line=variant.line)
        )


def _headers(row: SheetRow) -> dict[int, Header]:
    headers = {at: header for at, text in row.cells.items() if (header := header_of(text))}
    lines = [at for at, text in row.cells.items() if is_title(text) and line_within(text)]
    headers |= dict.fromkeys(lines if lines[1:] else (), Header(("line",), is_numbered=True))
    # M T W T F S S: a letter alone could be any day, but not in a whole week of them.
    letters = {at: key(text) for at, text in row.cells.items() if len(text) == 1}
    week = "".join(letters.values())
    from_sunday = week[1:] + week[:1] in words("week_letters")
    if len(letters) == 7 and (from_sunday or week in words("week_letters")):
        for day, at in enumerate(letters):
            headers[at] = Header(("on_days",), days=Weekdays(1 << (day - from_sunday) % 7))
    if {header.kinds for header in headers.values() if header.rank < HINT} == {("line",)}:
        # After “Line”: 1, 2, 3 for its stops, or a direction for each list of them.
        if [text for text in row.cells.values() if text.isdigit()][:2] == ["1", "2"]:
            numbers = (at for at, text in row.cells.items() if text.isdigit())
            headers |= dict.fromkeys(numbers, Header(("stop",), is_numbered=True))
        ways = [at for at, text in row.cells.items() if pattern("direction").search(plain(text))]
        headers |= dict.fromkeys(ways if len(ways) == 2 else (), Header(("stops",)))
    return headers


def _is_header(row: SheetRow, is_first: bool) -> bool:
    """Whether the row's words alone show that it heads a table."""
    headers = [header for header in _headers(row).values() if header.rank < HINT]
    kinds = {header.kinds[0] for header in headers if not header.is_numbered}
    counts = Counter(header.kinds[0] for header in headers)
    is_known = (
        (kinds & {"stop", "stops"} and (len(kinds) > 1 or len(row.cells) == 1))
        or {"from", "to"} <= kinds
        or ("line" in kinds and kinds & {*FACTS, "via"})
        or (counts["stop"] > 1 and ("line" in kinds or counts["stop"] >= len(row.cells) - 1))
        or (is_first and counts["line"] > 1)
    )
    # Further down, a row of data may happen to hold “Bus” and “Station”.
    return bool(is_known) and (is_first or len(headers) * 3 >= len(row.cells) * 2)


def find_tables(rows: list[SheetRow]) -> list[Table]:
    tables = list(_headed_tables(rows))
    if not tables or sum(len(row.cells) > 2 for row in tables[0].titles) > 4:
        tables = _by_shape([row for row in rows if not row.text.startswith("# ")])
    return [table for table in tables if table.rows]


def _headed_tables(rows: list[SheetRow]) -> Iterator[Table]:
    table, above, kinds = None, list[SheetRow](), dict[int, str]()
    for row, following in zip(rows, [*rows[1:], None], strict=False):
        is_plain = {"line", "stop", "minutes"} <= {*kinds.values()}
        is_repeat = table is not None and row.cells == table.header.cells
        is_data = table and (
            len(row.cells) == 1 or _is_data(row, kinds, is_plain or bool(table.rows))
        )
        # What looked like a header may have been a title, if nothing lies under it.
        if is_repeat or (not is_data and _is_header(row, not (table and (table.rows or is_plain)))):
            if table and not table.rows:
                above = [*table.titles, table.header]
            elif table:
                if not (above := _take_titles(table.rows, kinds)) and is_repeat and is_plain:
                    continue  # repeated at the top of a page
                yield table
            table = Table(above, row)
            kinds = {at: kind_of(text) for at, text in row.cells.items()}
        elif table is None:
            above.append(row)
        elif not _starts_block(table, kinds, row, following):
            table.rows.append(row)
        elif table.rows:
            yield table
            table = Table([row], table.header)
        else:
            table.titles.append(row)
    if table:
        yield table


def _is_data(row: SheetRow, kinds: dict[int, str], is_established: bool) -> bool:
    """Whether a row is surely no new header, even if it holds “Bus” and “Station”."""
    if is_established and any(t[0].isdigit() and t[-1].isdigit() for t in row.cells.values()):
        return True
    own = [kind_of(row.cells.get(at, "")) for at, kind in kinds.items() if kind in ("line", "stop")]
    is_short = "minutes" in kinds.values() and sum(map(bool, map(kind_of, row.cells.values()))) < 3
    return len(own) == 2 and (is_short or not any(own))


def _starts_block(
    table: Table, kinds: dict[int, str], row: SheetRow, following: SheetRow | None
) -> bool:
    if len(row.cells) > 1:
        return False
    [(at, text)] = row.cells.items()
    is_named = len(text) > 2 and bool(named_days(text) or key(text) in words("direction"))
    if "line" not in kinds.values():
        has_gap = table.rows and row.number > table.rows[-1].number + 1
        is_stop = kinds.get(at) in ("stop", "stops") and not re.search(r"\d", text)  # “Back Lane”
        return is_title(text) and bool(is_named or not is_stop or has_gap)
    names_line = following and kinds.get(at) == "line" and at not in following.cells
    return (
        is_named and not names_line and kinds.get(at) not in ("stop", "stops", "direction", "days")
    )


def _take_titles(rows: list[SheetRow], kinds: dict[int, str]) -> list[SheetRow]:
    """Remove the rows at a table's end that belong above the next one."""
    start, has_only_names = len(rows), "minutes" not in kinds.values()
    for index in range(len(rows) - 1, 0, -1):
        row = rows[index]
        first = next(iter(row.cells.values()))
        if len(row.cells) > 1 + bool(kind_of(first.rstrip(":"))):
            break
        has_gap = row.number > rows[index - 1].number + 1
        if has_gap or not (has_only_names and kinds.get(min(row.cells)) in ("stop", "stops")):
            start = index
        if has_gap and has_only_names:
            break
    titles, rows[start:] = rows[start:], []
    return titles


def _by_shape(rows: list[SheetRow]) -> list[Table]:
    """One table, whose header we know only in part, or not at all, or which has none."""

    def under(headers: dict[int, str], body: list[SheetRow]) -> SheetRow:
        raw = [headers.get(at, "") for at in range(max(headers) + 1)]
        return SheetRow(body[0].file, 0, headers, raw)

    if rows and all(len(row.cells) == 1 for row in rows):
        parts = [(row, row.raw[min(row.cells)].split(":", 1)) for row in rows]
        if is_title(rows[0].text) and line_within(rows[0].text) and not parts[-1][1][1:]:
            names = [replace(row, cells={0: row.text}, raw=[row.text]) for row in rows]
            return list(_headed_tables([names[0], under({0: "stop"}, rows), *names[1:]]))
        # “Route 7: Alder - Birch - Cedar”
        rows = [
            replace(row, cells=dict(enumerate(map(cleaned, raw))), raw=raw) for row, raw in parts
        ]
    widths = sorted(len(row.cells) for row in rows[: HEADER_SEARCH_ROWS * 10]) or [0]
    least = max(widths[len(widths) // 2] * 0.6, 2) if widths[len(widths) // 2] < 5 else 3
    start = next((at for at, row in enumerate(rows) if len(row.cells) >= least), len(rows))
    if not rows[start:]:
        return []
    first, body = rows[start], rows[start + 1 :]
    if _differs(first, body[:HEADER_SEARCH_ROWS]):
        return [Table(rows[:start], first, [row for row in body if row.cells != first.cells])]
    filled = sorted({at for row in rows[start:] for at in row.cells})
    names_by_place = {at: f"column {n}" for n, at in enumerate(filled, 1)}
    return [Table(rows[:start], under(names_by_place, rows), rows[start:])]


def _differs(first: SheetRow, below: list[SheetRow]) -> bool:
    """Whether a row is unlike those below it, as a header is."""
    has_times = any(content_of(t) in ("clock", "clocks", "hours") for t in first.cells.values())
    if has_times or any(first.cells.items() & row.cells.items() for row in below[:1]):
        return False
    for at, text in first.cells.items():
        contents = {content_of(row.cells[at]) for row in below if at in row.cells}
        if kind_of(text) or (
            content_of(text) == "name" and contents and not contents & {"name", "code"}
        ):
            return True
    texts, names = [*first.cells.values()], {text for row in below for text in row.cells.values()}
    is_list = any(cells.stops_in(text, None)[2:] for text in texts if " " in text)
    return not (
        is_list or line_within(texts[0]) or names & {*texts} or any(map(str.isdigit, texts))
    )
