"""Tables whose rows each lead from one stop to another: hops, departures, or a line's two ends."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, pairwise

from core.feeds.spreadsheets import cells
from core.feeds.spreadsheets.columns import Column
from core.feeds.spreadsheets.layouts.line_rows import Paths, between_ends, read_rows
from core.feeds.spreadsheets.reading import LineVariant, Reading, stop_key
from core.feeds.spreadsheets.sheets import SheetRow
from core.feeds.spreadsheets.tables import Table
from core.feeds.spreadsheets.titles import Titles
from core.text.spelling import has_ideographs
from core.text.translatable import translatable

ENDS = "stop", "from", "to", "neighbours", ""  # the kinds of column that may name a hop's end


def read_ends(table: Table, titles: Titles, reading: Reading) -> None:
    if any(c.is_sure and not c.header.is_numbered for c in table.of_kind("stop", "stops")):
        return
    if not {"from", "to"} <= table.chosen.keys():
        named = [c for c in table.columns if c.content in ("name", "code") and c.kind in ENDS]
        pairs = [pair for pair in combinations(named[:20], 2) if _are_ends(table, *pair)]
        for pair in sorted(pairs, key=lambda p: (p[0].content != "name", -len(p[0].names)))[:1]:
            table.chosen |= zip(
                ("from", "to"), pair[:: -1 if pair[1].kind == "from" else 1], strict=True
            )
            table.chosen["from"].kind, table.chosen["to"].kind = "from", "to"
    via = max(table.of_kind("via"), key=lambda c: sum(map(len, c.texts)), default=None)
    if not (via or {"from", "to"} <= table.chosen.keys()):
        return

    def paths(row: SheetRow) -> list[list[str]]:
        if not (via and via.at in row.cells):
            return [between_ends(table, row, [])]
        table.used.add(via.at)
        # One stop on the way may well be “Stratford-upon-Avon”.
        is_one = via.separator == cells.HYPHEN and not has_ideographs(row.text)
        middle = cells.split_stops(row.raw[via.at], None if is_one else via.separator)
        return [between_ends(table, row, middle)]

    if not (via or table.of_kind("departures") or table.free("clock")):
        lines = [
            column for column in table.free("name", "code", "number") if _is_line(table, column)
        ]
        table.guess("line", sorted(lines, key=lambda column: len(column.names)))
        # With no header, small numbers beside hops are their minutes.
        small = [column for column in table.free("number") if column.may_be_minutes]
        table.guess("minutes", small * (len(small) == 1 and not table.header.number))
        if len(small) == 1 and "minutes" not in table.chosen:
            reading.doubt = translatable("doubt_unused", column=small[0].title)
    _read_hops(table, titles, reading, paths)


def _are_ends(table: Table, a: Column, b: Column) -> bool:
    """Whether two columns name the same stops, though not in the same rows."""
    fewest = min(len(a.names), len(b.names))
    is_shared = len(a.names & b.names) * 2 >= fewest > 1 and fewest * 2 > len(a.names | b.names)
    is_pair = a.kind == b.kind == "stop" and a.header.is_numbered
    same = sum(row.cells.get(a.at) == row.cells.get(b.at) for row in table.rows)
    return (is_shared or is_pair) and same * 10 < len(table.rows)


def _is_line(table: Table, column: Column) -> bool:
    """Whether the hops that share a cell of this column lie end to end."""
    near = defaultdict(set)
    for row in table.rows:
        start, end, line = table.cell(row, "from"), table.cell(row, "to"), row.cells.get(column.at)
        for here, there in ((start, end), (end, start)) if start and end else ():
            near[line, here].add(there)
    return len(column.names) > 1 and sum(len(n) == 2 for n in near.values()) > 0.7 * len(near)


def read_neighbours(table: Table, titles: Titles, reading: Reading) -> None:
    """Each row has a stop, and the stops next to it in one cell or in several."""
    if table.is_plain or "order" in table.chosen or not (stop := table.guess_stops()):
        return

    def named(column: Column, text: str) -> list[str]:
        names = (
            [text] if stop_key(text) in stop.names else cells.split_stops(text, column.separator)
        )
        return [name for name in names if stop_key(name) in stop.names]

    if {"from", "to"} <= table.chosen.keys():
        return
    others = [c for c in table.columns if c.content == stop.content and c.texts != stop.texts]
    found = {c: [named(c, text) for text in c.sample] for c in others if c.kind in (*ENDS, "stops")}
    near = [c for c, lists in found.items() if sum(map(bool, lists)) * 2 > len(lists)]
    # A column of the lines' ends names stops too, but few of them.
    variety = max((len({*map(tuple, found[column])}) for column in near), default=0)
    if variety * 2 <= max(min(len(stop.names), len(stop.sample)), 4):
        return
    table.used.update(column.at for column in near)
    if near[1:] or any(names[1:] for names in found[near[0]]):
        table.chosen.pop("minutes", None)  # there is no telling which neighbour they lead to

    def paths(row: SheetRow) -> list[list[str]]:
        names = [name for column in near for name in named(column, row.cells.get(column.at, ""))]
        return [[table.cell(row, "stop"), name] for name in names]

    hops = {(a, b) for row in table.rows for a, b in paths(row)}
    is_mutual = sum((b, a) in hops for a, b in hops) * 2 > len(hops)
    if not (is_mutual or any(column.kind in ("neighbours", "from", "to") for column in near)):
        reading.doubt = translatable("doubt_stop_list")
    _read_hops(table, titles, reading, paths)


def _read_hops(table: Table, titles: Titles, reading: Reading, paths: Paths) -> None:
    variants = read_rows(table, titles, reading, paths, titles.line)
    if not table.of_kind("via"):
        in_turn = sum(a.stops[1] == b.stops[0] for a, b in pairwise(variants))
        variants = list(_chained(variants))
        if not table.chosen.keys() & {"line", "departures"} and len(variants) > 2:
            reading.note("note", table.header.of_sheet, translatable("sheet_no_lines"))
            is_cut_up = min(in_turn, len(variants)) > max(len(table.rows) / 2, 10)
            if is_cut_up and "fare" in table.chosen:
                reading.doubt = translatable("doubt_hops", column=table.chosen["fare"].title)
    reading.add(variants, titles.facts, translatable("layout_hops"))


def _chained(hops: list[LineVariant]) -> Iterator[LineVariant]:
    """Join each hop to the next row's or, in any row, to the only one that goes on from it."""
    leaving, near = defaultdict(list), defaultdict(set)
    for hop in hops:
        leaving[hop.line, hop.stops[0]].append(hop)
        for here, there in hop.stops, hop.stops[::-1]:
            near[hop.line, here].add(there)
    following, joined, done = dict[LineVariant, LineVariant](), set(), set()
    timed = {hop for hop in hops if "departures" in hop.facts}
    for hop, below in zip(hops, [*hops[1:], None], strict=False):
        end = hop.line, hop.stops[1]
        next_row = [below] if below and (below.line, below.stops[0]) == end else []
        for other in next_row + leaving[end][:20] * (len(near[end]) == 2):
            # Hours or a fare of its own make a row a line, not a hop.
            agrees = other.facts.items() <= hop.facts.items() and other.direction in (
                "",
                hop.direction,
            )
            agrees &= other.facts_by_days.items() <= hop.facts_by_days.items()
            agrees &= other not in timed
            if agrees and other not in joined and other.stops[1] != hop.stops[0]:
                joined.add(following.setdefault(hop, other))
                other.facts, other.facts_by_days, other.direction = (
                    hop.facts,
                    hop.facts_by_days,
                    hop.direction,
                )
                break
    for hop in sorted(hops, key=lambda hop: hop in joined):  # what is left then are circles
        chain, link = replace(hop, stops=hop.stops[:1], hops_s=[0], total_s=None), hop
        while link not in done:
            done.add(link)
            chain.stops.append(link.stops[1])
            chain.hops_s.append(link.hops_s[1])
            link = following.get(link, link)
        yield from [chain] * len(chain.stops[1:2])
