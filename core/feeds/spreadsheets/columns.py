"""A table's columns: what their cells hold, and so what each of them is."""

import re
from collections import Counter
from collections.abc import KeysView
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby, pairwise
from statistics import median

from core.feeds import values
from core.feeds.spreadsheets import cells
from core.feeds.spreadsheets.days import named_days
from core.feeds.spreadsheets.headers import HINT, Header
from core.feeds.spreadsheets.reading import FACTS, periods, stop_key
from core.feeds.spreadsheets.vocabulary import pattern, plain

SAMPLE_ROWS = 500
MAX_USUAL_MINUTES = 60
PLACES = "stop", "from", "to"
# The contents that make a header believable. A header that we know whole needs none of them.
FITTING = {
    "name": "stop stops from to via neighbours line direction trip",
    "code": "line direction trip stop from to neighbours",
    "number": "lat lon distance headway fare order minutes line direction trip number",
    "duration": "minutes headway",
    "clock": "first last arrival departures minutes",
    "clocks": "departures",
    "hours": "hours",
    "days": "days",
    "position": "position",
}
# What a header means over other contents than usual: “Departure” over names is where from.
MEANINGS = {
    "name": {"departures": "from", "first": "from", "arrival": "to", "last": "to"},
    "number": {"time": "minutes", "stops": "", "on_days": "headway"},
    "duration": {"time": "minutes", "on_days": "headway"},
    "clock": {"from": "first", "to": "last"}
    | dict.fromkeys(("time", "on_days", "hours"), "departures"),
    "clocks": dict.fromkeys(("time", "on_days", "hours"), "departures"),
    "hours": dict.fromkeys(("time", "on_days", "departures", "minutes"), "hours"),
    "days": {"headway": "days"},
}


@lru_cache(maxsize=65_536)
def content_of(text: str) -> str:
    if cells.parses(values.number, text.removesuffix("km")):
        return "number"
    if re.match(r"\d+[-/.]\d+[-/.]\d+|https?:|#\w{6}$", text) or not re.search(r"[^\W_]", text):
        return "other"
    if re.search(r"\d", text):
        if cells.marked_clock(text) and not (cells.parses(cells.duration, text) and "m" in text):
            return "clock"
        if not cells.is_hours(text) and cells.clock_texts(text):
            return "clocks"
        for content, parse in ("hours", periods), ("position", cells.position):
            if cells.parses(parse, text):
                return content
        if cells.parses(cells.headway, text):
            return "duration"
        if not re.search(r"[^\W\d_]{4}|[^\x00-\u024f]{2}|[^\W\d] [^\W\d]", text):
            return "code"
    if len(text) > (2 if text.isascii() else 1) and named_days(text):
        return "days"
    return "code" if re.fullmatch("[A-Z]{2,3}", text) else "name"


@dataclass(eq=False)
class Column:
    at: int
    title: str  # as in the file, whatever an operator has said of it
    header: Header
    raw: list[str]  # the cells that are not blank, with their line breaks
    texts: list[str]
    kind: str = ""

    @cached_property
    def sample(self) -> list[str]:
        return self.texts[:: len(self.texts) // SAMPLE_ROWS + 1]

    @cached_property
    def content(self) -> str:
        return max(
            found := Counter(map(content_of, self.sample)), key=found.__getitem__, default=""
        )

    @cached_property
    def spellings(self) -> dict[str, str]:
        """How each name is first written."""
        return {stop_key(text): text for text in reversed(self.texts)}

    @property
    def names(self) -> KeysView[str]:
        return self.spellings.keys()

    @cached_property
    def separator(self) -> str | None:
        return cells.stop_separator(self.raw[:SAMPLE_ROWS])

    @cached_property
    def lists(self) -> list[list[str]]:
        return [cells.stops_in(text, self.separator) for text in self.raw[:SAMPLE_ROWS]]

    @property
    def run_count(self) -> int:
        """How many stretches of equal cells it has."""
        return sum(1 for _ in groupby(self.texts))

    @property
    def is_counter(self) -> bool:
        numbers = [int(text) for text in self.texts if text.isdecimal() and len(text) < 5]
        steps = sum(b - a == 1 for a, b in pairwise(numbers))
        return (
            len(numbers) == len(self.texts) > 2 and min(numbers) <= 1 and steps * 2 > len(numbers)
        )

    @property
    def may_be_minutes(self) -> bool:
        """Whether it holds small numbers that vary, as the times of hops do."""
        if self.content != "number" or self.is_counter or len(self.names) < 3:
            return False
        numbers = [values.number(text) for text in self.sample if cells.parses(values.number, text)]
        return bool(numbers) and min(numbers) >= 0 and 1 <= median(numbers) <= MAX_USUAL_MINUTES

    @property
    def is_sure(self) -> bool:
        """Whether we know its header whole."""
        return bool(self.header.kinds) and self.header.rank < HINT

    @property
    def has_no_unit(self) -> bool:
        return self.header.unit_s == 60 and not pattern("minute").search(plain(self.title))

    def settle(self) -> None:
        """Take the header's likeliest meaning that the cells bear out."""
        self.kind = next(filter(None, map(self._meaning, self.header.kinds)), "")

    def _meaning(self, said: str) -> str:
        def all_parse(kind: str) -> bool:
            parse = FACTS.get(kind) or {"lat": values.latitude, "lon": values.longitude}.get(kind)
            return all(cells.parses(parse or cells.position, text) for text in self.sample)

        if said == "on_days" and all_parse("both_ways"):
            return said
        kind = MEANINGS.get(self.content, {}).get(said, said)
        if said == "time" and self.content in ("number", "clock", ""):
            kind = "departures" if self._tells_the_time() else "minutes"
        if kind in ("from", "to") and "time" in self.header.kinds:
            return ""
        if kind in PLACES and self.content in ("position", "other"):
            return ""
        if not self.is_sure:
            fits = kind in FITTING.get(self.content, "").split() and (kind, said) != ("last", "to")
            return kind * (fits and (kind not in ("lat", "lon") or all_parse(kind)))
        if kind in ("lat", "lon") and self.header.rank and self.content == "number":
            return kind * any(re.match(r"-?\d\d?\d?[.,]|-?\d\d?$", text) for text in self.sample)
        # “Type” or “Return” may head something else altogether.
        is_vague = self.header.rank > 0 and kind in ("mode", "both_ways", "position", "not_on")
        if self.header.rank > 0 and kind == "fare":
            return kind * any(cells.parses(cells.fare, text) for text in self.sample)
        return "" if kind in ("on_days", "time") or (is_vague and not all_parse(kind)) else kind

    def _tells_the_time(self) -> bool:
        """Under “Time”, 7:05, 705 and a rising 7.05 do. 0:05 and 12 are minutes."""
        texts = self.sample
        if self.content == "clock":
            return not all(text.startswith(("0:", "00:")) for text in texts)
        if sum(map(bool, map(cells.marked_clock, texts))) * 2 > len(texts):
            return sorted(texts, key=lambda text: text.zfill(5)) == texts
        is_compact = [text.isdecimal() and int(text[:9]) > 400 for text in texts]
        return self.header.unit_s == 60 and sum(is_compact) * 2 > len(texts)
