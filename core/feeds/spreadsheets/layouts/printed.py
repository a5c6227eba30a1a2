"""A printed timetable: stops down and trips across, or the reverse."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

from core.feeds import values
from core.feeds.spreadsheets import cells
from core.feeds.spreadsheets.days import days_within, named_days
from core.feeds.spreadsheets.headers import kind_of
from core.feeds.spreadsheets.layouts import blocks
from core.feeds.spreadsheets.layouts.blocks import Block, ClockReader, Strip, TripLabel
from core.feeds.spreadsheets.layouts.trip_times import NOON_S, Call, add_trips, trips_of
from core.feeds.spreadsheets.reading import FACTS, BadCell, LineFacts, LineVariant, Reading, parsed
from core.feeds.spreadsheets.sheets import SheetRow
from core.feeds.spreadsheets.titles import Titles, footnote, is_title, line_within
from core.feeds.spreadsheets.vocabulary import is_only, key, pattern, plain, words
from core.text.translatable import translatable

MIN_REPEAT_S = 60
POSITION_PARSERS = {"lat": values.latitude, "lon": values.longitude, "position": cells.position}
MIDNIGHTS = "0:00", "00:00", "0:00:00", "00:00:00"


def read_printed(rows: list[SheetRow], titles: Titles, reading: Reading) -> list[str]:
    """Returns the cells that it has used."""
    rows = _without_false_midnights(rows)
    clock_of = blocks.clock_reader(rows)
    found, below = blocks.find_blocks(rows, clock_of)
    legend, heading, used = dict(filter(None, map(footnote, rows))), dict[int, str](), []
    for block in found:
        columns, own_heading = blocks.name_columns(block), blocks.heading(block)
        title_rows = [row for row in block.above if _is_title(row, block)]
        label_rows = [row for row in block.above if row not in title_rows]
        if columns and not (own_heading and blocks.runs_across(block, clock_of)):
            strips, layout = list(blocks.strips_down(block, columns, label_rows)), "down"
            _place_stops(block, columns[0], reading)
            used += [row.cells[at] for row in block.body for at in columns if at in row.cells]
        elif heading := own_heading or heading:
            strips, layout = list(blocks.strips_across(block, heading, label_rows)), "across"
            used += heading.values()
            names = [*heading.values()]
            is_unbroken = max(heading) - min(heading) < len(names) > 3
            if is_unbroken and names[2:] == names[:-2] and names[0] != names[1]:
                reading.doubt = translatable("doubt_two_ends")
        else:
            reading.note("skipped", block.body[0], translatable("sheet_times_alone"))
            reading.size += len(block.body)
            continue
        corners = [
            replace(row, cells={at: text})
            for row in label_rows
            for at, text in list(row.cells.items())[:1]
            if at < min(block.time_columns) and not kind_of(text) and len(columns) < 2
            if not label_rows[1:] or is_title(text) or days_within(text)[0]
        ]
        stops = {cell.name for strip in strips for cell in strip.cells}
        titles.read(sorted(title_rows + corners, key=lambda row: row.number), reading, stops)
        used += [cell.text for strip in strips for cell in strip.cells if clock_of(cell.text)]
        _Block(titles, legend, clock_of, reading, _bare_names(stops)).read(strips)
        reading.descriptions[translatable(f"layout_stops_{layout}")] = None
    for row in below if reading.variants else ():
        _read_remark(row, reading)
    return used


def _without_false_midnights(rows: list[SheetRow]) -> list[SheetRow]:
    """Where 00:00 is common, it stands for a stop that is passed."""
    clocks = [text for row in rows[:500] for text in row.cells.values() if text[1:3].count(":")]
    if sum(text in MIDNIGHTS for text in clocks) <= max(len(clocks) / 10, 5):
        return rows
    dashes = dict.fromkeys(MIDNIGHTS, "-")
    return [replace(r, cells={at: dashes.get(t, t) for at, t in r.cells.items()}) for r in rows]


def _is_restriction(text: str) -> bool:
    """“Sat only” is said of one trip, where “Saturday” may head many."""
    return bool(pattern("only").search(plain(text)))


def _is_title(row: SheetRow, block: Block) -> bool:
    first_time = min(block.time_columns)
    if len(row.cells) == 1:
        # “Sat” over one trip is its label; “Saturday” is a title, perhaps centred.
        is_label = named_days(row.text) and (len(row.text) < 4 or _is_restriction(row.text))
        return min(row.cells) <= first_time or not is_label
    is_pair = len(row.cells) == 2 and kind_of(row.cells[min(row.cells)]) in (*FACTS, "line")
    is_header = sum(bool(kind_of(text)) for text in row.cells.values()) > 1
    return not is_header and max(row.cells) < first_time + is_pair


def _place_stops(block: Block, column: int, reading: Reading) -> None:
    at = {kind: at for at, kind in block.kinds.items()}
    for row in block.body:
        with reading.skipping_bad_rows():
            lat, lon, both = (
                parsed(row, row.cells.get(at.get(kind, -1), ""), kind, parse)
                for kind, parse in POSITION_PARSERS.items()
            )
            position = (lat, lon) if None not in (lat, lon) else both
            if all(blocks.is_skip(row.cells[at]) for at in block.time_columns & row.cells.keys()):
                if not cells.headway_within(row.text):
                    reading.note("skipped", row, translatable("sheet_stop_alone"), row.text)
            elif position and column in row.cells:
                reading.stop(row.cells[column], row, position)


def _bare_names(names: set[str]) -> dict[str, str]:
    """“Birch arr” and “Birch dep” are Birch. One “Departure Bay” is itself."""
    # A program may write each as several fields, such as “stop|Birch|3.5”.
    fields = [[part.strip() for part in name.split("|" if "|" in name else "-")] for name in names]
    if len(names) > 3 and len({*map(len, fields)}) == 1 and fields[0][2:]:
        by_place = zip(*fields, strict=True)
        wordiest = max(by_place, key=lambda parts: sum(map(str.isalpha, "".join({*parts}))))
        if len({*wordiest}) * 2 >= len(names):
            return dict(zip(names, wordiest, strict=True))
    bare, marks = {}, words("arrives", "departs")
    for name in names:
        spaced = re.sub(r"(?i)[ _]?time$", "", re.sub("(?<=[a-z])(?=[A-Z])", " ", name))
        parts = re.findall(r"[^\s(),_]+", spaced)
        if parts[1:] and (key(parts[-1]) in marks or name.endswith(("(A)", "(D)"))):
            bare[name] = name[: name.rindex(parts[-1])].strip(" (,-–_")
        elif parts[1:] and key(parts[0]) in marks and parts[0] != "An":
            bare[name] = name.partition(parts[0])[2].strip(" ):-–")
    return bare if len(bare) > 1 or {*bare.values()} & names else {}


def _read_remark(row: SheetRow, reading: Reading) -> None:
    """What is written under the last block may give the days of those that have none."""
    said = days_within(row.text)[0] if len(row.text) < 60 and not footnote(row) else None
    without = [variant for variant in reading.variants if "days" not in variant.facts]
    if said and said.weekdays and without:
        reading.note("note", row, translatable("sheet_default_days", days=said), row.text)
        for variant in without:
            variant.facts["days"] = said
    elif not footnote(row):
        reading.note("skipped", row, translatable("sheet_remark"), row.text)


def _with_days_known(strips: list[Strip]) -> list[Strip]:
    """Where most of the labels of a row or column name days, the others do too."""
    said: dict[int, list[bool]] = defaultdict(list)
    for label in (label for strip in strips for label in strip.labels):
        said[label.series].append(len(label.text) > 1 and bool(named_days(label.text)))
    of_days = {series for series, found in said.items() if sum(found) > max(len(found) / 2, 5)}

    def known(label: TripLabel) -> TripLabel:
        is_days = label.series in of_days and label.text.count(" ") < 3  # or else a remark
        return label._replace(kind="days") if is_days else label

    return [strip._replace(labels=[*map(known, strip.labels)]) for strip in strips]


@dataclass
class _Block:
    titles: Titles
    legend: dict[str, str]
    clock_of: ClockReader
    reading: Reading
    bare_names: dict[str, str]

    def read(self, strips: list[Strip]) -> None:
        series: dict[object, list[tuple[LineVariant, list[Call]]]] = defaultdict(list)
        trips: list[LineVariant] = []
        repeats, merged = dict[int, tuple[cells.Headway, SheetRow]](), dict[int, LineFacts]()
        line_texts = [x.text for strip in strips for x in strip.labels if x.kind == "line"]
        # “Bus 1, 2, 3” under a line's title counts its trips.
        has_lines = not self.titles.is_line_named or len({*line_texts}) < len(line_texts)
        has_lines |= any(len(text) > 1 for text in line_texts)
        strips = _with_days_known(strips)
        for strip in strips:
            parts: list[TripLabel | blocks.Cell] = [*strip.labels, *strip.cells]
            text = " ".join(part.text for part in parts)
            is_timed = sum(bool(self.clock_of(c.text)) and len(c.text) > 2 for c in strip.cells) > 1
            if not is_timed and trips and (headway := cells.headway_within(text)):
                if (until := cells.CLOCK.search(plain(text))) and (
                    last := cells.marked_clock(until[0])
                ):
                    trips[-1].facts |= {"headway": headway, "last": last.seconds}
                else:
                    repeats[len(trips)] = headway, parts[-1].row
                continue
            with self.reading.skipping_bad_rows():
                calls = self._calls(strip)
                facts = self._facts(strip, merged, has_lines, not trips) if calls else {}
                for call in calls if facts.pop("pm", False) else ():
                    if not call.clock.has_am_pm and call.clock.seconds < NOON_S:
                        call.clock = call.clock._replace(seconds=call.clock.seconds + NOON_S)
                line = facts.pop("line", self.titles.line)
                for part, trip in enumerate(trips_of(calls)):
                    trips.append(
                        LineVariant(line, "", trip[0].row, facts=facts | self._marked(trip))
                    )
                    series[strip.group, part].append((trips[-1], trip))
        if len(trips) == 1 and "headway" in self.titles.facts:
            trips[0].facts |= self.titles.facts  # the title says how often the one trip runs
        count = len(self.reading.variants)
        for in_order in series.values():
            add_trips(in_order, self.reading)
        self.reading.variants[count:] = [trip for trip in trips if trip.stops]
        vehicles = {trip: trip.facts.pop("vehicle", None) for trip in trips}
        for variant, mode in vehicles.items() if len({*vehicles.values()} - {None}) > 1 else ():
            if mode:  # a line has one mode
                variant.line, variant.facts["mode"] = f"{variant.line} ({mode})", mode
        for index, (headway, row) in repeats.items():
            if index == len(trips) or not (trips[index - 1].stops and trips[index].stops):
                self.reading.fault = str(BadCell(row, translatable("sheet_endless")))
            else:
                self._repeat(trips[index - 1], trips[index], headway)

    def _repeat(self, earlier: LineVariant, later: LineVariant, headway: cells.Headway) -> None:
        start = end = earlier.facts["departures"][0]
        if earlier.stops[0] in later.stops:
            hops = later.hops_s[: later.stops.index(earlier.stops[0]) + 1]
            end = later.facts["departures"][0] + sum(hop or 0 for hop in hops)
        if headway.is_range or headway.seconds < MIN_REPEAT_S:
            kept = {k: v for k, v in earlier.facts.items() if k != "departures"}
            span = {"headway": headway, "first": start, "last": end}
            self.reading.variants.append(replace(earlier, facts=kept | span))
        else:
            earlier.facts["departures"] = tuple(range(start, end, headway.seconds) or [start])

    def _calls(self, strip: Strip) -> list[Call]:
        calls = []
        for name, text, row, is_after_gap in strip.cells:
            with self.reading.skipping_bad_rows():
                if (clock := self.clock_of(text)) and name:
                    calls.append(Call(self.bare_names.get(name, name), clock, row, is_after_gap))
                elif clock:
                    raise BadCell(row, translatable("sheet_no_stop_beside", text=text))
                elif re.search(r"\d|^#", text) and not re.search(r"[^\W\d]{4}", text):
                    raise BadCell(row, translatable("sheet_not_time", text=text[:40], stop=name))
                elif not blocks.is_skip(text):
                    self.reading.note("skipped", row, translatable("sheet_words_for_time"), text)
        return calls

    def _facts(
        self, strip: Strip, merged: dict[int, LineFacts], has_lines: bool, is_first: bool
    ) -> LineFacts:
        """A label that starts at the first trip may be merged over the blanks that follow."""
        own: dict[int, LineFacts] = {}
        for label in strip.labels:
            said = self._said(label, has_lines)
            own[label.series] = own.get(label.series, {}) | said
            is_remark = label.kind == "other" or plain(label.text) in self.legend
            is_remark |= _is_restriction(label.text)
            if not is_remark and (label.series in merged or (is_first and said)):
                merged[label.series] = own[label.series]
        return self.titles.trip_facts | {
            k: v for said in (merged | own).values() for k, v in said.items()
        }

    def _said(self, label: TripLabel, has_lines: bool) -> LineFacts:
        text = self.legend.get(plain(label.text), label.text)
        if label.kind == "line" and not (
            kind_of(text) or cells.parses(cells.mode, text.rstrip("."))
        ):
            return {"line": (is_title(text) and line_within(text)) or text} if has_lines else {}
        if cells.parses(cells.mode, text.rstrip(".")):
            return {"mode" if label.kind == "mode" else "vehicle": cells.mode(text.rstrip("."))}
        if (kind_of(text) and not named_days(text)) or blocks.is_skip(text):
            return {}
        if label.kind in ("days", "fare") and text == label.text:
            return {label.kind: parsed(label.row, text, label.kind, FACTS[label.kind])}
        said: LineFacts = {}
        if len(text) > 1 and (found := named_days(text) or days_within(text)[0]):
            said["days"] = found
        elif label.kind == "other" or text != label.text:
            self.reading.note("note", label.row, translatable("sheet_trip_remark"), text)
        if key(text) in ("am", "pm", "a m", "p m"):
            said["pm"] = key(text).startswith("p")
        is_line = pattern("line").search(plain(text)) and not is_only(text, "trip")
        if is_line and not pattern("trip").match(plain(text)) and (line := line_within(text)):
            said["line"] = line
        return said

    def _marked(self, trip: list[Call]) -> LineFacts:
        for call in trip:
            if mark := call.clock.mark:
                meaning = self.legend.get(mark, "")
                if found := days_within(meaning)[0] or (named_days(mark) if mark[1:] else None):
                    return {"days": found}
                self.reading.note("note", call.row, translatable("sheet_sign"), f"{mark} {meaning}")
        return {}
