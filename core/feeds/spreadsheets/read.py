"""Read a file's sheets as one feed. Where no reading wins clearly, ask the operator."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from itertools import permutations
from typing import NamedTuple

from core.base.errors import Refusal
from core.feeds.feed import Feed
from core.feeds.questions import Choice, SheetQuestion, Unsure
from core.feeds.report import ImportReport
from core.feeds.source import Source
from core.feeds.spreadsheets import summary
from core.feeds.spreadsheets.assembly import assemble
from core.feeds.spreadsheets.choice import readings_of
from core.feeds.spreadsheets.days import days
from core.feeds.spreadsheets.positions import place_on_map
from core.feeds.spreadsheets.reading import LineVariant, Reading
from core.feeds.spreadsheets.schedules import HOURS, scheduled_variants
from core.feeds.spreadsheets.sheets import Sheet, SheetRow
from core.feeds.spreadsheets.tables import Table, find_tables
from core.feeds.spreadsheets.titles import Titles
from core.feeds.spreadsheets.vocabulary import is_only, key, pattern, plain, words
from core.settings import Settings
from core.text.translatable import concat, join_lines, translatable

DAY_CHOICES = "Mon-Fri", "Mon-Sat", "Sat", "Sun", "Sat-Sun", "daily"
MAX_COLUMNS_ASKED = 24
MOST = 0.8
# A sheet that is this much larger than those taken may be the real timetable.
MAX_ASIDE_FACTOR = 5
LISTED_AGAIN = translatable("sheet_listed_again")


def read_spreadsheet(
    source: Source,
    sheets: list[Sheet],
    settings: Settings,
    report: ImportReport,
    street_map: Source | None = None,
) -> Feed:
    whole = _read_sheets(source, sheets)
    if not source.is_accepted:
        _check_days(whole, source)
    if not (variants := scheduled_variants(whole, settings)):
        raise _no_network(translatable("sheet_no_line", file=source.file_name))
    if key(_answer(source, "both_ways", "")) in words("yes"):
        one_way = {*summary.one_way_lines(variants)}
        for variant in (v for v in variants if v.line in one_way and not v.is_printed):
            variant.facts.setdefault("both_ways", True)
    if street_map:
        place_on_map(whole, street_map, settings)
    feed = assemble(source.feed_name, variants, whole, settings)
    summary.summarise(source, variants, whole, report)
    return feed


def _no_network(cause: str) -> Refusal:
    return Refusal(concat(cause, translatable("sheet_layouts"), by=" "))


def _answer(source: Source, topic: str, default: str) -> str:
    said = (value for other, value in source.answers.items() if key(other) == key(topic))
    return [default, *said][-1]


def _answered(source: Source, row: SheetRow) -> SheetRow:
    """An answer says what to read in place of a header, a title or any other text."""
    if not source.answers:
        return row
    return replace(row, cells={at: _answer(source, text, text) for at, text in row.cells.items()})


class _Attempt(NamedTuple):
    """A sheet's tables, its best reading and the others."""

    sheet: Sheet
    topic: str  # of the answer that picks its layout
    tables: list[Table]
    best: Reading
    others: list[Reading]

    @property
    def is_headed(self) -> bool:
        return any(c.is_sure for t in self.tables for c in t.of_kind("stop", "stops", "from"))

    @property
    def is_timetable(self) -> bool:
        return self.best.score > 0 and any(variant.is_printed for variant in self.best.variants)

    @property
    def is_unsure(self) -> bool:
        return bool(self.best.fault or self.best.doubt)

    @property
    def is_scratch(self) -> bool:
        """“Sheet1” or “Copy of Route 7”."""
        tab = plain(self.sheet.tab or "")
        is_unnamed = is_only(tab, "filler") and not tab.isdigit()
        return bool(pattern("copy").search(tab) or re.search(r"\(\d\)$", tab) or is_unnamed)

    def share_within(self, stops: Collection[str]) -> float:
        """How much of its stops, or of some column of names, is among these."""
        columns = [c for table in self.tables for c in table.columns if c.content == "name"]
        lists = [self.best.stops.keys(), *(c.names for c in columns * self.is_unsure)]
        return max(sum(name in stops for name in names) / max(len(names), 3) for names in lists)


def _read_sheets(source: Source, sheets: list[Sheet]) -> Reading:
    """The surest sheets come first, and each of the others is judged by what they hold."""
    is_alone = not sheets[1:]
    attempts = [_attempt(sheet, source, is_alone, is_alone) for sheet in sheets]
    if not (is_alone or any(variant.stops for a in attempts for variant in a.best.variants)):
        attempts = [_attempt(sheet, source, is_alone, is_whole=True) for sheet in sheets]
    kept, readings, whole = Reading(), dict[str, Reading](), Reading()
    for attempt in sorted(
        attempts, key=lambda a: (a.sheet.is_hidden, a.is_unsure, a.is_scratch, not a.is_timetable)
    ):
        reading, name = attempt.best, attempt.sheet.name
        if sheets[1:] and (reason := _why_left_out(attempt, kept)):
            reading = Reading(notes=[("skipped", SheetRow(name, 0, {}, []), reason, "")])
            if reason == LISTED_AGAIN:  # it may give their positions
                reading.stops = {k: s for k, s in attempt.best.stops.items() if k in kept.stops}
                reading.first_rows = attempt.best.first_rows
        else:
            _check_reading(source, attempt)
        kept.absorb(readings.setdefault(name, reading))
    for sheet in sheets:
        whole.absorb(readings[sheet.name])
    return whole


def _attempt(sheet: Sheet, source: Source, is_alone: bool, is_whole: bool) -> _Attempt:
    topic = "layout" if is_alone else f"layout {sheet.tab}"
    wanted, stem = _answer(source, topic, ""), source.file_name.rsplit(".", 1)[0].replace("_", " ")
    titles = partial(
        Titles, sheet.tab and _answer(source, sheet.tab, sheet.tab), stem or source.feed_name
    )
    sheet = sheet._replace(rows=[_answered(source, row) for row in sheet.rows if wanted != "none"])
    tables = find_tables(sheet.rows)
    for table in tables:
        table.profile(table.header if table.header.number else _answered(source, table.header))
    best, *others = readings_of(sheet, tables, titles, wanted, is_whole) or [Reading()]
    return _Attempt(sheet, topic, tables, best, others)


def _why_left_out(attempt: _Attempt, kept: Reading) -> str:
    """Beside the network, a workbook may have notes, copies and lists of other things."""
    best = attempt.best
    if attempt.sheet.is_hidden and best.variants and kept.variants:
        return translatable("sheet_hidden")
    if attempt.is_scratch and _is_copy(best, kept):
        return translatable("sheet_copy")
    if attempt.is_timetable:
        return ""
    share = attempt.share_within(kept.stops)
    is_untimed = all(None in v.hops_s and not v.facts.keys() & HOURS for v in best.variants)
    timed = {stop for variant in kept.variants if variant.is_printed for stop in variant.stops}
    if (attempt.is_unsure and share > MOST) or (
        best.variants and is_untimed and attempt.share_within(timed) > MOST
    ):
        return LISTED_AGAIN
    is_apart = attempt.is_unsure and kept.variants and share < 1 - MOST and not attempt.is_headed
    is_minor = len(attempt.sheet.rows) < max(MAX_ASIDE_FACTOR * kept.size, 200)
    return translatable("sheet_skipped") if not best.layout or (is_apart and is_minor) else ""


def _check_reading(source: Source, attempt: _Attempt) -> None:
    """Raises the question that must be answered before the sheet is taken."""
    best, topic = attempt.best, attempt.topic
    if not best.layout:
        cause = "sheet_no_line" if attempt.is_headed else "sheet_no_layout"
        best.fault = str(_no_network(translatable(cause, file=source.file_name)))
        raise _layout_question(source, attempt, []) if attempt.tables else Refusal(best.fault)
    for bad in (bad for bad in best.bad_rows if bad.unknown_days and not source.is_accepted):
        raise _days_question(source, bad.unknown_days, str(bad))
    if best.fault or (best.doubt and not source.is_accepted):
        labels = {r.layout: concat(*r.descriptions) for r in attempt.others if not r.fault}
        labels = ({} if best.fault else {best.layout: translatable("ask_confirm")}) | labels
        labels |= {} if topic == "layout" else {"none": translatable("ask_leave_out")}
        choices = [Choice(label=label, topic=topic, value=name) for name, label in labels.items()]
        raise _layout_question(source, attempt, choices)


def _layout_question(source: Source, attempt: _Attempt, choices: list[Choice]) -> Unsure:
    columns = {c.title: c for table in attempt.tables[:1] for c in table.columns if c.title}
    asked = list(columns)[:MAX_COLUMNS_ASKED]
    text = summary.proposal(attempt.sheet.name, attempt.best, [columns[title] for title in asked])
    return Unsure(SheetQuestion(file=source.file_name, text=text, choices=choices, columns=asked))


def _is_copy(reading: Reading, kept: Reading) -> bool:
    """Whether many of its trips are on another sheet, and it names no other days for them."""

    def trip(variant: LineVariant) -> object:
        return *variant.stops[-2:], variant.facts.get("departures") or variant.line

    known = {(trip(v), days) for v in kept.variants for days in (v.facts.get("days"), None)}
    repeated = sum((trip(v), v.facts.get("days")) in known for v in reading.variants if v.stops)
    return repeated * 4 > len(reading.variants)


def _check_days(whole: Reading, source: Source) -> None:
    """Two timetables of the same stops and hours are for different days, so each must say which."""
    blocks: dict[object, dict[tuple[str, ...], list[LineVariant]]] = defaultdict(dict)
    for variant in whole.variants:
        if "departures" in variant.facts and (titles := variant.facts.get("titles")):
            line, *texts = titles
            blocks[line, *variant.stops].setdefault(tuple(texts), []).append(variant)
    for alike in blocks.values():
        for titles, rival in permutations(list(alike)[:20], 2):
            one, other = ([v.facts["departures"][0] for v in alike[t]] for t in (titles, rival))
            own = [text for text in titles if text not in rival]
            is_dated = any(v.facts.keys() & {"days", "valid_from"} for v in alike[titles])
            if own and not is_dated and min(one) <= max(other) and min(other) <= max(one):
                cause = translatable("doubt_days", file=source.file_name)
                raise _days_question(source, own[-1], cause)


def _days_question(source: Source, text: str, cause: str) -> Unsure:
    choices = [Choice(label=str(days(value)), topic=text, value=value) for value in DAY_CHOICES]
    choices.append(Choice(label=translatable("ask_leave_out"), topic=text, value="never"))
    asked = join_lines([cause, translatable("ask_days", text=text)])
    return Unsure(SheetQuestion(file=source.file_name, text=asked, choices=choices))
