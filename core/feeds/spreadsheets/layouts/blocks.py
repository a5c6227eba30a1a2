"""The blocks of times in a printed timetable, each turned so that it is a list of trips."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import groupby, pairwise
from statistics import median
from typing import NamedTuple

from core.feeds.spreadsheets import cells
from core.feeds.spreadsheets.cells import Clock
from core.feeds.spreadsheets.columns import content_of
from core.feeds.spreadsheets.days import named_days
from core.feeds.spreadsheets.headers import header_of, kind_of
from core.feeds.spreadsheets.reading import FACTS
from core.feeds.spreadsheets.sheets import SheetRow
from core.feeds.spreadsheets.titles import footnote, is_title
from core.feeds.spreadsheets.vocabulary import is_only, key, words

ClockReader = Callable[[str], Clock | None]
# The numbers in these columns are never trip times, however they look.
NOT_TIMES = {*FACTS, "lat", "lon", "position", "distance", "minutes", "order", "number"}
NOT_TIMES -= {"departures", "both_ways", "days"}
LABELS = "line", "direction", "trip", "days"


class Cell(NamedTuple):
    name: str  # of the stop
    text: str
    row: SheetRow
    is_after_gap: bool


class TripLabel(NamedTuple):
    """Something written beside a trip."""

    kind: str  # what its header says it is
    text: str
    row: SheetRow
    series: int  # the labels of one row or column share this


class Strip(NamedTuple):
    """The cells of one trip."""

    cells: list[Cell]
    labels: list[TripLabel]
    group: object  # strips of one group follow one another in the day


@dataclass
class Block:
    above: list[SheetRow]
    body: list[SheetRow] = field(default_factory=list)
    time_columns: set[int] = field(default_factory=set)
    kinds: dict[int, str] = field(default_factory=dict)  # from the nearest header above

    def times(self, row: SheetRow, clock_of: ClockReader) -> list[int]:
        first = next(iter(row.cells.values()))
        kind = kind_of(first)
        is_fact = kind in NOT_TIMES and (len(row.cells) == 2 or not re.search(r"\d:", row.text))
        if is_fact or kind in ("minutes", "headway") or key(first) in words("total"):
            return []  # “Fare, 2.00”
        return [
            column
            for column, text in row.cells.items()
            if self.kinds.get(column) not in NOT_TIMES
            and (":" in text or self.kinds.get(column) != "other")
            and not (text.isdigit() and self.kinds.get(column) in ("line", "stop"))
            and ((clock_of(text) and len(text) > 2) or cells.clock_texts(text)[1:])
            and (len(row.cells) > 2 or self.body or not cells.is_hours(text))
        ]


def clock_reader(rows: list[SheetRow]) -> ClockReader:
    """Times are written as most of the sheet's are: 7:05, 7.05, 0705, or as parts of a day."""
    styles: dict[ClockReader, set[int]] = {_marked: set(), _dotted: set(), _compact: set()}
    counts: Counter[ClockReader] = Counter()
    for at, text in (cell for row in rows[:2000] for cell in row.cells.items()):
        if len(text) > 7 and cells.day_fraction(text):
            counts[cells.day_fraction] += 1
        elif ":" in text and cells.clock_texts(text)[1:]:
            counts[_marked] += 2
        elif style := next((s for s in styles if len(text) > 2 and s(text)), None):
            counts[style] += 1
            styles[style].add(at)
    if counts[cells.day_fraction] > 1:
        return lambda text: cells.day_fraction(text) or _marked(text)
    if counts[_marked] > 1:
        # In a column that has both, the dotted ones are slips rather than kilometres.
        return _dotted if styles[_marked] & styles[_dotted] else _marked
    return _dotted if counts[_marked] + counts[_dotted] > counts[_compact] else _compact


def _marked(text: str) -> Clock | None:
    return None if re.fullmatch(r"\d+\.\d+", text) else cells.marked_clock(text)


def _dotted(text: str) -> Clock | None:
    """A spreadsheet takes 7.10 and 7.00 for numbers, and drops their zeros."""
    found = re.fullmatch(r"([12]?\d)(?:[.,]([0-5]\d?))?", text)
    return cells.marked_clock(f"{found[1]}:{found[2] or '':0<2}" if found else text)


def _compact(text: str) -> Clock | None:
    found = re.fullmatch(r"([012]?\d)[-, ]?([0-5]\d)(\D{0,2})", text)
    return cells.marked_clock(f"{found[1]}:{found[2]}{found[3]}") if found else None


def is_skip(text: str) -> bool:
    """A dash, a bar or an arrow: the trip does not stop."""
    return not re.search(r"[^\W_xX]", text) or text.casefold() in {*cells.BLANKS, "l", "i"}


def find_blocks(rows: list[SheetRow], clock_of: ClockReader) -> tuple[list[Block], list[SheetRow]]:
    """The blocks, and the rows below the last."""
    blocks, block = [], Block([])
    for row, following in zip(rows, [*rows[1:], None], strict=False):
        first = next(iter(row.cells.values()))
        kind, header = kind_of(first) * (len(row.cells) > 1), header_of(first)
        # A stop may be called “Station”, but not “Stop”.
        is_header = kind in LABELS or bool(kind == "stop" and header and header.rank < 2)
        is_numbering = is_header and not re.search(r"\d[:.h]\d", row.text)
        times = [] if is_numbering or footnote(row) else block.times(row, clock_of)
        if times and following and not block.body:
            # Running times may stand between the names of a heading.
            below = block.times(following, clock_of)
            name_count = sum(_is_name(row.cells.get(at, "-")) for at in below)
            times *= name_count < max(0.8 * len(below), 3)
        if times:
            block.body.append(row)
            block.time_columns.update(times)
        elif not is_header and block.body and _is_within(block, row, following, clock_of):
            block.body.append(row)
        else:
            if block.body:
                blocks.append(block)
                block = Block([], kinds=block.kinds)
            block.above.append(row)
            kinds = {at: kind for at, text in row.cells.items() if (kind := kind_of(text))}
            counts = Counter(row.cells.values())  # “Bus” over each trip heads no column of lines
            kinds = {at: k for at, k in kinds.items() if k != "line" or counts[row.cells[at]] == 1}
            if {"line", "stop"} <= {*kinds.values()}:  # under “X” or “Elevation”, 10.03 is no time
                kinds = {at: "other" for at, text in row.cells.items() if text.isalpha()} | kinds
            if kinds and len(row.cells) > 1 and kind_of(first) not in NOT_TIMES & {*FACTS}:
                block.kinds = kinds if len(block.above) == 1 else block.kinds | kinds
    blocks += [block] * bool(block.body)
    for found in blocks if clock_of is _dotted else ():
        found.time_columns -= {at for at in found.time_columns if _are_kilometres(found, at)}
    return [found for found in blocks if found.time_columns], [] if block.body else block.above


def _are_kilometres(block: Block, column: int) -> bool:
    """They start at 0, though no time is near midnight, or have fractions that no clock has."""
    texts = [row.cells[column] for row in block.body if column in row.cells]
    odd_count = sum(bool(re.fullmatch(r"\d+\.[6-9]\d*", text)) for text in texts)
    is_night = any(re.fullmatch(r"0\.[1-5]\d?", text) for text in block.body[0].cells.values())
    return (texts[0] in ("0", "0.0") and not is_night) or odd_count * 5 > len(texts)


def _is_within(
    block: Block, row: SheetRow, following: SheetRow | None, clock_of: ClockReader
) -> bool:
    """A stop with no times, or “then every 20 minutes”, rather than the next block's title."""
    texts = [text for text in row.cells.values() if not is_skip(text)]
    timed = [row.cells[at] for at in block.time_columns & row.cells.keys()]
    is_skipped = (timed and all(map(is_skip, timed))) or len(texts) < min(len(row.cells), 3)
    if is_skipped and not footnote(row):
        return True
    if cells.headway_within(row.text) and not is_title(row.text):
        return True
    last = block.body[-1]
    if (
        min(row.cells) == min(last.cells)
        and texts[1:]
        and all(clock_of(t) and not t[2:] for t in texts[1:])
    ):
        return not (texts[1:] == [str(n) for n in range(1, len(texts))] and texts[2:])
    if not following or not (times := block.times(following, clock_of)):
        return False
    if row.cells.keys() & block.time_columns or is_title(row.text) or footnote(row):
        return False
    usual_gap = last.number - block.body[-2].number if block.body[1:] else row.number
    is_set_apart = row.number - last.number > max(usual_gap, following.number - row.number)
    if is_set_apart or any(last.cells.get(at) == following.cells.get(at) for at in row.cells):
        return False
    pairs = [(clock_of(last.cells.get(at, "")), clock_of(following.cells[at])) for at in times]
    starts_again = any(a and b and b.seconds < a.seconds for a, b in pairs)
    names = {text for earlier in block.body[-200:] for text in earlier.cells.values()}
    return not starts_again and not any(name in row.text for name in names if len(name) > 3)


@lru_cache(maxsize=65_536)
def _is_name(text: str) -> bool:
    """Whether the text may name a stop, unlike “Trip 3”, “IC 512”, “Sat” or “dep”."""
    return not (
        is_only(text, "trip", "arrives", "departs", "direction", "line", "filler")
        or is_skip(text)
        or (len(text) > 1 and named_days(text))
        or content_of(text) in ("clock", "position", "duration", "other")
        or re.fullmatch(r"[A-Z]{1,3} ?\d+\w?|\d+(st|nd|rd|th|[ºª°])( \w+)?", text)
        or kind_of(text) in (*LABELS, "time", "other", "arrival", "departures", "first", "last")
    )


def name_columns(block: Block) -> list[int]:
    """The columns that name stops: one, or one for each of the tables side by side."""
    scores = {}
    for column in {at for row in block.body for at in row.cells} - block.time_columns:
        texts = [row.cells[column] for row in block.body if column in row.cells]
        names, kind = {*filter(_is_name, {*texts})}, block.kinds.get(column)
        if kind in ("stop", "stops") and (names or not heading(block)):
            scores[column] = 2, len(texts), 0
        elif (
            len(names) > 1
            and not (kind == "other" and column > min(block.time_columns))
            and len(texts) * 2 > len(block.body)
            and not cells.headway_within(" ".join(texts[:50]))
        ):
            is_coded = all(name.isupper() and len(name) < 6 for name in names)
            scores[column] = kind not in (*LABELS, "other"), not is_coded, len(names)
    in_order = sorted({*scores, *block.time_columns})
    groups = [list(group) for is_text, group in groupby(in_order, scores.__contains__) if is_text]
    found = [max(reversed(group), key=lambda column: scores[column]) for group in groups]
    return [at for at in found if at == found[0] or at < max(block.time_columns)]


def heading(block: Block) -> dict[int, str]:
    """The stops that head the columns of times, if stops do."""
    for row in reversed(block.above):
        names = {at: text for at, text in row.cells.items() if _is_name(text)}
        over = names.keys() & block.time_columns
        if len({names[at] for at in over}) > 1 and len(over) * 2 >= len(block.time_columns):
            # A name may be merged over its arrival and departure.
            found = {
                at: row.cells.get(at) or names.get(at - 1) for at in sorted(block.time_columns)
            }
            return {at: name for at, name in found.items() if name}
    return {}


def runs_across(block: Block, clock_of: ClockReader) -> bool:
    """Whether each trip is a row. Consecutive stops are closer in time than trips are."""
    names = name_columns(block)
    if any(block.kinds.get(at) in ("stop", "stops") for at in names):
        return False
    columns = sorted(block.time_columns)
    grid = [[clock_of(row.cells.get(at, "")) for at in columns] for row in block.body]

    def step(series: list[list[Clock | None]]) -> float:
        pairs = (pair for clocks in series for pair in pairwise(filter(None, clocks)))
        return median([abs(b.seconds - a.seconds) for a, b in pairs] or [0])

    texts = [row.cells.get(names[0]) for row in block.body]
    return len({*texts}) * 3 < len(texts) or step(grid) < step(
        [[*c] for c in zip(*grid, strict=True)]
    )


def strips_across(
    block: Block, names: dict[int, str], label_rows: list[SheetRow]
) -> Iterator[Strip]:
    # Tables side by side each have their days or their line above them.
    over: dict[int, list[TripLabel]] = {min(block.time_columns): []}
    for before, at in pairwise(names):
        if at > before + 1 and names[at] in (names[n] for n in names if n < at) and at + 1 in names:
            over[at] = []
    for row in label_rows:
        for at, text in row.cells.items():
            if at <= max(names) and text not in names.values() and is_title(text):
                start = min(column for column in names if column >= at)
                over.setdefault(start, []).append(TripLabel("", text, row, -row.number))
    columns = sorted({*names, *block.time_columns})
    filled = {at for row in block.body for at in row.cells}
    blank = [at for at in range(columns[0], columns[-1]) if at not in filled] * (len(over) > 1)
    for start, end in pairwise([*sorted(over), columns[-1] + 1]):
        # A blank column parts one table's labels from those of the next.
        left = max((at for at in blank if at < start), default=-1)
        right = max((at for at in blank if start < at < end <= columns[-1]), default=math.inf)
        for row in block.body:
            found = [
                Cell(names.get(at, ""), row.cells[at], row, at - 1 not in names)
                for at in columns
                if at in row.cells and start <= at < end
            ]
            labels = [
                TripLabel(block.kinds.get(at, ""), text, row, at)
                for at, text in row.cells.items()
                if at not in columns and left < at < right
            ]
            yield Strip(found, [*over[start], *labels], start)


def strips_down(block: Block, columns: list[int], label_rows: list[SheetRow]) -> Iterator[Strip]:
    others = {at for row in block.body for at in row.cells} - {*columns, *block.time_columns}
    own = {kind: at for at, kind in block.kinds.items() if kind in LABELS and at in others}
    parts: dict[tuple[str, ...], list[SheetRow]] = {}
    said = dict.fromkeys(own, "")
    for row in block.body:
        said = {kind: row.cells.get(at, said[kind]) for kind, at in own.items()}
        parts.setdefault(tuple(said.values()), []).append(row)
    steps = {b: b.number - a.number for a, b in pairwise(block.body)}
    least = min(steps.values(), default=1)
    gaps = {row for row, step in steps.items() if step > least}
    words_of = {at: " ".join(row.cells.get(at, "") for row in block.body[:50]) for at in others}
    repeats = {at for at, text in words_of.items() if cells.headway_within(text)}
    for texts, rows in parts.items():
        shared = [
            TripLabel(k, text, rows[0], -1) for k, text in zip(own, texts, strict=True) if text
        ]
        for ats in _paired(sorted(block.time_columns | repeats), label_rows):
            home = max((at for at in columns if at < ats[0]), default=columns[0])
            labels = [
                TripLabel(
                    kind_of(row.cells[first]) * (first not in own.values()),
                    row.cells[at],
                    row,
                    row.number,
                )
                for row in label_rows
                for at, first in ((at, min(row.cells)) for at in (home, *ats))
                if at in row.cells and (at != home or ats[0] == home + 1)
            ]
            found, name = [], ""
            for row in rows:
                name = row.cells.get(home, name)
                found += [Cell(name, row.cells[a], row, row in gaps) for a in ats if a in row.cells]
            for strip in _unlisted(found):
                yield Strip(strip, [*shared, *labels], (home, ats[0] < home, *texts))


def _unlisted(found: list[Cell]) -> list[list[Cell]]:
    """Cells that each list a stop's times are as many trips. Two in just some cells are a wait."""
    lists = [cells.clock_texts(cell.text) or [cell.text] for cell in found]
    apart = [
        [c._replace(text=t) for t in ts] if ts[1:] else [c]
        for c, ts in zip(found, lists, strict=True)
    ]
    if len(counts := {*map(len, apart)}) == 1:
        return [[*trip] for trip in zip(*apart, strict=True)]
    return [found if max(counts, default=0) > 2 else [cell for both in apart for cell in both]]


def _paired(columns: list[int], label_rows: list[SheetRow]) -> list[list[int]]:
    """An arrival column and the departure column after it are one trip."""
    kinds = {(at, kind_of(text)) for row in label_rows for at, text in row.cells.items()}
    groups: list[list[int]] = []
    for at in columns:
        if groups and {(at - 1, "arrival"), (at, "departures")} <= kinds:
            groups[-1].append(at)
        else:
            groups.append([at])
    return groups
