"""What a sheet's name, and the titles above a table, say about it."""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cache

from core.feeds.spreadsheets import cells
from core.feeds.spreadsheets.dates import validity
from core.feeds.spreadsheets.days import days_within, named_days
from core.feeds.spreadsheets.headers import kind_of
from core.feeds.spreadsheets.reading import FACTS, LineFacts, Reading, as_facts
from core.feeds.spreadsheets.sheets import SheetRow
from core.feeds.spreadsheets.vocabulary import DASHES, any_of, entries, is_only, pattern, plain
from core.text.translatable import translatable

CODE = r"(?:[^\W\d_]{1,3}-?)?\d{1,4}(?:[a-zа-я]{1,2})?(?!\d|[:.]\d)|(?-i:[A-ZА-Я]{1,2})\b"
FOOTNOTE = re.compile(r"([*†‡#+]{1,3})\s*[=:–-]?\s*(.+)|\(?(\w{1,2})\s*(?:[=)]|: | [–-] )\s*(.+)")


@cache
def _line_pattern() -> re.Pattern[str]:
    word = any_of([*entries("line"), *map(plain, entries("line"))])
    number_sign = r"(?:(?:no|nr|n[º°]|number)\b\.?|[#№:])"
    suffix = any_of(entries("line_suffix"))
    return re.compile(
        rf"{word}[ _]*{number_sign}? *({CODE})|([a-z]?\d{{1,4}}{suffix})|^№? ?(?=\S{{0,2}}\d)"
        rf"(?!{pattern('filler').pattern}|\d{{4}}|\d+ ?{pattern('minute').pattern})({CODE})",
        re.IGNORECASE,
    )


def line_within(text: str) -> str:
    """The 7 of “Route 7: Alder - Damson”."""
    found = _line_pattern().search(text)
    return found[found.lastindex or 0] if found else ""


def is_title(text: str) -> bool:
    """Whether a lone cell is surely no stop's name."""
    if not re.search(r"[^\W\d]", text):
        return False
    is_direction = is_only(text, "direction", "filler") or pattern("direction").match(plain(text))
    is_line = (found := _line_pattern().search(text)) and found.lastindex != 3
    return bool(is_line or (len(text) > 2 and named_days(text)) or (is_direction and len(text) > 2))


def footnote(row: SheetRow) -> tuple[str, str] | None:
    """A sign, and what it stands for."""
    found = FOOTNOTE.fullmatch(row.text)
    if not found or (found[3] and (found[3][-1].isdigit() or named_days(row.text))):
        return None
    return plain(found[1] or found[3]), found[2] or found[4]


class Titles:
    """The line and the facts in force, as one reads down a sheet."""

    def __init__(self, tab: str | None, file_stem: str) -> None:
        self.line = line_within(file_stem) or file_stem[:60]
        days = days_within(file_stem)[0]  # “weekday north.csv”
        self.of_file: LineFacts = {"days": days} if days else {}
        self.is_line_named = False
        self.facts: LineFacts = {}
        self._shared: LineFacts = {}  # facts above a line's title, which hold for later lines too
        if tab:
            self._read([[tab.replace("_", " ")]], [])
        self._shared = dict(self.facts)
        self._tab = tab or ""
        self._texts = [self._tab]

    @property
    def trip_facts(self) -> LineFacts:
        """What holds for trips with times of their own. `titles` tells their blocks apart."""
        own = {
            k: v
            for k, v in self.facts.items()
            if k not in ("headway", "first", "last", "periods", "departures", "both_ways")
        }
        return self.of_file | own | {"titles": (self.line * self.is_line_named, *self._texts)}

    def read(self, rows: list[SheetRow], reading: Reading, stop_names: Iterable[str] = ()) -> None:
        if texts := [list(row.cells.values()) for row in rows if not footnote(row)]:
            self._texts = [self._tab, *(text for row in texts for text in row)]
            self._read(texts, sorted(set(stop_names), key=len, reverse=True))
        for row in rows:
            try:
                self._shared |= (said := validity(row.text))
                self.facts = self.facts | said
            except ValueError:
                reading.note("note", row, translatable("sheet_unread_dates"), row.text)

    def _read(self, rows: list[list[str]], stop_names: list[str]) -> None:
        said: LineFacts = {}
        names = []
        for texts in rows:
            line, facts, name = _parse_title(texts, stop_names)
            if line and (line != self.line or not self.is_line_named):
                self._shared |= said
                self.line, self.is_line_named, self.facts = line, True, dict(self._shared)
            said |= facts
            names += [name] * bool(name)
        self.facts = self.facts | said
        if names and not self.is_line_named:
            self.line = names[-1]


def _parse_title(texts: list[str], stop_names: list[str]) -> tuple[str, LineFacts, str]:
    """A title's line, its facts, and what of it could serve as a line's name."""
    pairs = [part.strip() for text in texts for part in re.split(r"(?<=\D)[:：]", text, maxsplit=1)]
    line, facts = "", LineFacts()
    for label, value in zip(pairs, pairs[1:], strict=False):  # noqa: RUF007
        kind = kind_of(label)
        if kind == "line" and not kind_of(value):
            line = line_within(value) or value
        elif kind in FACTS:
            with suppress(ValueError):
                facts |= as_facts(kind, FACTS[kind](value))
    text = bare = " ".join(texts)
    for name in stop_names:
        if len(name) > 2:  # “Santo Domingo” is no Sunday
            bare = bare.replace(name, " ")
    days = named_days(bare) if len(bare.strip()) > 1 else None
    if days := days or days_within(bare)[0]:
        facts.setdefault("days", days)
    if headway := cells.headway_within(text):
        facts.setdefault("headway", headway)
    if span := re.search(rf"\d\d?:\d\d ?[{DASHES}] ?\d\d?:\d\d", text):
        with suppress(ValueError):
            facts = as_facts("hours", FACTS["hours"](span[0])) | facts
    if cells.BOTH_WAYS_ARROW.search(text):
        facts.setdefault("both_ways", True)
    name = re.split(r"[:(,]", texts[0])[0].strip()
    while name and days_within(name)[0] and days:
        name = name.rpartition(" ")[0].strip(" -–—")
    is_name = not (is_only(name, "filler", "direction", "line") or is_title(name) or kind_of(name))
    return line or line_within(text), facts, name * is_name
