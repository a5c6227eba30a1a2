"""The small sheet beside a map, which gives lines their headways, hours and fares by name."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from core.base.errors import Refusal
from core.base.units import DAY_S
from core.feeds.mapped_lines import tags as line_tags
from core.feeds.mapped_lines.schedules import LineHours, OpenPeriod, is_hours
from core.feeds.report import ImportReport
from core.feeds.source import Source
from core.feeds.spreadsheets import cells
from core.feeds.spreadsheets.days import days
from core.feeds.spreadsheets.reading import BadCell
from core.feeds.spreadsheets.schedules import clock_text
from core.feeds.spreadsheets.sheets import SheetRow, sheets_of
from core.feeds.spreadsheets.tables import Table, find_tables
from core.settings import MEGABYTE, Settings
from core.text.spelling import fold
from core.text.translatable import translatable

FACTS = frozenset({"headway", "first", "last", "hours", "days", "fare"})
WEEKDAYS = "Mo", "Tu", "We", "Th", "Fr", "Sa", "Su"


@dataclass
class LineFacts:
    name: str
    rows: list[int] = field(default_factory=list)
    schedule: LineHours = field(default_factory=LineHours)
    fare: line_tags.TaggedFare | None = None

    def laid_over(self, tagged: LineHours) -> LineHours:
        """What the sheet leaves blank stays as the map has it."""
        own = self.schedule
        if own.longest_headway_s:
            return LineHours(own.headway_s, own.periods or tagged.periods)
        return tagged._replace(periods=own.periods or tagged.periods)


class LineSheet(NamedTuple):
    file: str
    table: Table
    report: ImportReport

    def facts(self) -> dict[str, LineFacts]:
        """By each line's folded name. A line may have a row for each part of the week or day."""
        found: dict[str, LineFacts] = {}
        for row in self.table.rows:
            if name := self.table.cell(row, "line"):
                facts = found.setdefault(line_name_key(name), LineFacts(name))
                facts.rows.append(row.number)
                self._add_row(facts, row)
            else:
                reason = translatable("line_sheet_no_name")
                self.report.add("skipped", self.file, reason, [row.number])
        for column in self.table.columns:
            if column.title and column.at not in self.table.used:
                unused = translatable("line_sheet_unused", column=column.title)
                self.report.add("note", self.file, unused)
        return found

    def _add_row(self, facts: LineFacts, row: SheetRow) -> None:
        read = self.table.read
        headway_s = read(row, "headway", lambda text: cells.headway(text).seconds)
        hours, on = read(row, "hours", _opening_hours), read(row, "days", _weekdays)
        ends = [end for kind in ("first", "last") if (end := read(row, kind, _clock))]
        if len(ends) == 1 or (on and not (ends or hours)):
            raise BadCell(row, translatable("line_sheet_half_hours"))
        facts.fare = read(row, "fare", line_tags.price) or facts.fare
        if hours := "-".join(ends) or hours:
            hours = f"{on} {hours}" if on and is_hours(f"{on} {hours}") else hours
            periods = (*facts.schedule.periods, OpenPeriod(hours, headway_s))
            facts.schedule = facts.schedule._replace(periods=periods)
        elif headway_s:
            facts.schedule = facts.schedule._replace(headway_s=headway_s)


def line_name_key(name: str) -> str:
    """A spreadsheet may have turned line 07 into 7, or into 7.0."""
    return re.sub(r"^0+(?=\d)", "", fold(name.removesuffix(".0")).replace(" ", ""))


def as_line_sheet(source: Source, settings: Settings) -> LineSheet | None:
    """The source as such a sheet, if it names lines and facts about them but no stops."""
    if len(source.data) > MEGABYTE or source.is_map:
        return None
    report = ImportReport()
    try:
        sheets = sheets_of(source, settings, report) or []
    except Refusal:
        return None  # the reader of timetables will say why
    if len(sheets) != 1 or len(tables := find_tables(sheets[0].rows)) != 1:
        return None  # another table may hold the stops
    [table] = tables
    table.profile(table.header)
    table.guess("line", [column for column in table.columns[:1] if not column.kind])
    table.guess("hours", table.of_kind("departures"))
    for kind in FACTS:  # a bad cell must not change what its column is
        table.guess(kind, [c for c in table.columns if c.is_sure and kind in c.header.kinds])
    kinds = [column.kind for column in table.columns]
    # Two columns that we do not know may be a timetable's stops.
    has_stops = {*kinds} - FACTS - {"line", "other", "mode", "distance", "number", ""}
    if "line" in kinds and FACTS & {*kinds} and not has_stops and kinds.count("") < 2:
        return LineSheet(source.file_name, table, report)
    return None


def _clock(text: str) -> str:
    return clock_text(cells.clock(text))


def _opening_hours(text: str) -> str:
    if is_hours(text):
        return text
    first, last = cells.hours(text)
    return "00:00-24:00" if last - first == DAY_S else f"{clock_text(first)}-{clock_text(last)}"


def _weekdays(text: str) -> str:
    on = days(text)
    names = [name for day, name in enumerate(WEEKDAYS) if on.weekdays >> day & 1]
    return ",".join(names + ["PH"] * bool(on.on_holidays))
