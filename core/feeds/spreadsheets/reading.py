"""One way of reading a sheet: the stops and lines that come out, and what speaks against it."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from core.base.errors import Refusal
from core.base.geo import distance_m
from core.feeds.feed import Stop
from core.feeds.report import Treatment
from core.feeds.spreadsheets import cells
from core.feeds.spreadsheets.dates import dates
from core.feeds.spreadsheets.days import Weekdays, days, named_days
from core.feeds.spreadsheets.sheets import SheetRow
from core.feeds.values import clean_name
from core.model.network import EVERY_WEEKDAY
from core.text.translatable import translatable

SAME_POSITION_M = 100
LineFacts = dict[str, Any]
Position = tuple[float, float]


def periods(text: str) -> tuple[LineFacts, ...]:
    """Hours of service, perhaps as OpenStreetMap has them: “Mo-Sa 06:00-18:00,19:30; Su off”."""
    found: list[LineFacts] = []
    rules = re.findall(r"([^\d;]*)([^;]*)", text) if not cells.parses(cells.hours, text) else []
    for named, spans in (rule for rule in rules if "".join(rule).strip()):
        said = {"days": days(named.strip().removesuffix("off"))} if named.strip() else {}
        for earlier in found if said and not spans else ():
            left = earlier.get("days", days("daily")).weekdays & ~said["days"].weekdays
            earlier["days"] = Weekdays(left)
        for span in re.findall(r"[^\s,|][^,|]*", spans):
            is_one = len(text) > 8 and cells.marked_clock(span := span.strip())
            first, last = (cells.clock(span),) * 2 if is_one else cells.hours(span)
            found.append(said | {"first": first, "last": last})
    if not found:
        said = {"days": on} if (on := named_days(re.split(r"\d", text)[0] or "?")) else {}
        found = [said | dict(zip(("first", "last"), cells.hours(text), strict=True))]
    return tuple(found)


# What may be said of a whole line, in a column or above its table.
FACTS: dict[str, Callable[[str], Any]] = {
    "both_ways": cells.yes_or_no,
    "one_way": cells.yes_or_no,
    "headway": cells.headway,
    "first": cells.clock,
    "last": cells.clock,
    "hours": periods,
    "departures": cells.clocks,
    "days": days,
    "fare": cells.fare,
    "mode": cells.mode,
    "valid_from": lambda text: dates(text)[0],
    "valid_to": lambda text: dates(text)[0],
    "not_on": dates,
}


def as_facts(kind: str, value: Any) -> LineFacts:
    if kind == "hours":
        return {"periods": value} if value[1:] else dict(value[0])
    return {"both_ways": not value} if kind == "one_way" else {kind: value}


class BadCell(Refusal):
    """A cell that cannot be read, or that contradicts another."""

    def __init__(self, row: SheetRow, cause: str, unknown_days: str = "") -> None:
        super().__init__(translatable("sheet_row", file=row.file, row=row.number, cause=cause))
        self.row, self.cause, self.unknown_days = row, cause, unknown_days


def parsed(row: SheetRow, text: str, kind: str, parse: Callable[[str], Any]) -> Any:
    try:
        return parse(text) if text and text.casefold() not in cells.BLANKS else None
    except ValueError as error:
        cause = translatable("sheet_cell", column=kind, text=clean_name(text), fault=error)
        raise BadCell(row, cause, text * (kind == "days")) from None


@dataclass(eq=False)
class LineVariant:
    """One direction of one line, or one trip. With no stops, it holds facts about its line."""

    line: str
    direction: str
    row: SheetRow
    stops: list[str] = field(default_factory=list)  # keys of Reading.stops
    hops_s: list[int | None] = field(default_factory=list)  # to each stop; None if not given
    dwells_s: dict[int, int] = field(default_factory=dict)  # by place in `stops`
    total_s: int | None = None  # from end to end, where the hops are not given
    hops_m: list[float] = field(default_factory=list)  # from each stop to the next, if given
    facts: LineFacts = field(default_factory=dict)
    facts_by_days: dict[Weekdays, LineFacts] = field(default_factory=dict)
    is_printed: bool = False  # a trip with a time at each stop

    @property
    def weekdays(self) -> int:
        return int(self.facts["days"].weekdays) if "days" in self.facts else EVERY_WEEKDAY


@lru_cache(maxsize=65_536)
def stop_key(name: str) -> str:
    """“Market”, “Market.” and “Ｍａｒｋｅｔ” are one stop."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".。,; ") or name


@dataclass(eq=False)
class Reading:
    layout: str = ""
    variants: list[LineVariant] = field(default_factory=list)
    stops: dict[str, Stop] = field(default_factory=dict)
    first_rows: dict[str, SheetRow] = field(default_factory=dict)  # of each stop
    descriptions: dict[str, None] = field(default_factory=dict)
    notes: list[tuple[Treatment, SheetRow, str, str]] = field(default_factory=list)
    score: float = 0  # the weight of the cells that it explains
    size: int = 0  # how many rows or times it was read from
    bad_rows: list[BadCell] = field(default_factory=list)
    is_plain: bool = False  # it says what it means in our own three columns
    fault: str = ""  # why it must not be published
    doubt: str = ""  # why an operator must confirm it

    def note(self, action: Treatment, row: SheetRow, reason: str, example: str = "") -> None:
        self.notes.append((action, row, reason, example))

    @contextmanager
    def skipping_bad_rows(self) -> Iterator[None]:
        """A bad cell costs only what is read within this block."""
        try:
            yield
        except BadCell as bad:
            self.bad_rows.append(bad)

    def stop(self, name: str, row: SheetRow, position: Position | None = None) -> str:
        key = stop_key(name := clean_name(name))
        if (stop := self.stops.get(key)) is None:
            stop, self.first_rows[key] = self.stops.setdefault(key, Stop(name, name)), row
        elif stop.name != name:
            self.note("repaired", row, translatable("sheet_name_case"), name)
            if name.casefold() == key != stop.name.casefold():  # the plainer spelling
                stop.id = stop.name = name
        if position and math.isnan(stop.lat):
            stop.lat, stop.lon = position
        elif position and distance_m(*position, stop.lat, stop.lon) > SAME_POSITION_M:
            self.note("repaired", row, translatable("sheet_other_position"), name)
        return key

    def add(self, variants: list[LineVariant], facts: LineFacts, description: str = "") -> None:
        """The facts of a title hold where a variant has none of its own."""
        self.variants += [replace(variant, facts=facts | variant.facts) for variant in variants]
        self.descriptions |= {description: None} if description and variants else {}

    def absorb(self, other: "Reading") -> None:
        self.variants += other.variants
        self.descriptions |= other.descriptions
        self.notes += other.notes
        self.bad_rows += other.bad_rows
        self.score, self.size = self.score + other.score, self.size + other.size
        self.fault, self.doubt = self.fault or other.fault, self.doubt or other.doubt
        self.is_plain |= other.is_plain
        self.layout = self.layout or other.layout
        for key, stop in other.stops.items():
            position = None if math.isnan(stop.lat) else (stop.lat, stop.lon)
            own = self.stops[self.stop(stop.name, other.first_rows[key], position)]
            own.other_names = own.other_names or stop.other_names
