"""trips.txt, frequencies.txt and shapes.txt."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from core.base.arrays import NONE, Array, ranges, read_row, read_rows
from core.base.units import DAY_S
from core.export.archive import FeedZip, FreshIds, clock, some_of
from core.export.calendars import ServiceIds
from core.model.network import ALWAYS_S, DIRECTION_IDS, TIMETABLED, Boarding, Network
from core.model.signs import trip_signs
from core.model.street_map import PER_DEGREE
from core.text.translatable import concat, translatable

ASSUMED_HEADWAY_S = 20 * 60


class Window(NamedTuple):
    """A row of frequencies.txt."""

    start_s: int
    end_s: int
    headway_s: int  # 0 if it is not known
    exact: bool = False
    wait_s: int = 0


class WrittenTrip(NamedTuple):
    """A row of trips.txt. One of the network's trips may need several."""

    id: str
    row: int  # in Network.trips
    service_id: str
    shift_s: int  # for its feed's time zone; `start_s` includes it, and `windows` do not
    start_s: int
    windows: list[Window]
    call_count: int


def plan_trips(network: Network, service_ids: list[ServiceIds]) -> list[WrittenTrip]:
    rows, call_counts = read_rows(network.trips), network.patterns["call_count"].tolist()
    linked = {*network.seated["trip"].tolist(), *network.seated["next_trip"].tolist()}
    line_ids = [network.lines[line].id for line in network.patterns["line"]]
    ids, written = FreshIds(network.trip_ids), []
    for own_id, span in zip(network.trip_ids, pairwise(network.trip_starts.tolist()), strict=True):
        numbers, trip = range(*span), rows[span[0]]
        stem = own_id or line_ids[trip.pattern]
        is_one_trip = len(numbers) == 1 and trip.headway_s == TIMETABLED
        # transfers.txt cannot name one departure of a trip that repeats.
        if is_one_trip or not linked.isdisjoint(numbers):
            parts = [(number, rows[number].first, list[Window]()) for number in numbers]
        else:
            groups = _without_overlaps(_windows(rows[slice(*span)]))
            parts = [(numbers[0], windows[0].start_s, windows) for windows in groups]
        count = call_counts[trip.pattern]
        if trip.headway_s != TIMETABLED and _is_unrolled_ring(network, trip):
            count = count // 2 + 1
        for shift_s, service_id in service_ids[trip.service].items():
            for row, start_s, windows in parts:
                trip_id, own_id = own_id or ids.claim(stem), ""
                written.append(
                    WrittenTrip(
                        trip_id, row, service_id, shift_s, start_s + shift_s, windows, count
                    )
                )
    return written


def _windows(rows: list[Any]) -> list[Window]:
    """The windows that a trip's rows were built from."""
    windows: list[Window] = []
    exact: list[int] = []
    for row in rows:
        if row.headway_s == TIMETABLED:
            exact.append(row.first)
        elif row.wait_s or row.last > row.first:
            windows[-1] = windows[-1]._replace(end_s=row.last + 1, wait_s=row.wait_s)
        else:
            windows.append(Window(row.first, row.first + 1, row.headway_s))
    windows = [w._replace(start_s=0, end_s=DAY_S) if w.start_s == -ALWAYS_S else w for w in windows]
    return [*windows, *_evenly_spaced(sorted(set(exact)))]


def _evenly_spaced(starts: list[int]) -> Iterator[Window]:
    first = 0
    while first < len(starts):
        last = first
        gap_s = min(starts[first + 1] - starts[first], DAY_S) if first + 1 < len(starts) else DAY_S
        while last + 1 < len(starts) and starts[last + 1] - starts[last] == gap_s:
            last += 1
        yield Window(starts[first], starts[last] + 1, gap_s, exact=True)
        first = last + 1


def _without_overlaps(windows: list[Window]) -> list[list[Window]]:
    """The windows of one trip must not overlap, so those that do go to further trips."""
    groups: list[list[Window]] = []
    for window in sorted(windows):
        if group := next((one for one in groups if one[-1].end_s <= window.start_s), None):
            group.append(window)
        else:
            groups.append([window])
    return groups


def _is_unrolled_ring(network: Network, trip: Any) -> bool:
    """Whether the import gave the trip a second lap. Written with a block, it gets that again."""
    calls = network.pattern_calls(trip.pattern)
    times, lap = network.times[trip.times : trip.times + len(calls)], len(calls) // 2
    return bool(
        np.array_equal(calls["stop"][: lap + 1], calls["stop"][lap:])
        and (calls["pickup"][lap:] == Boarding.FORBIDDEN).all()
        and (
            times["arrive"][lap + 1 :] - times["arrive"][1 : lap + 1] == times["depart"][lap]
        ).all()
    )


def write_trips(archive: FeedZip, network: Network, trips: list[WrittenTrip]) -> None:
    rows, patterns = read_rows(network.trips), read_rows(network.patterns)
    directions, shape_ids = _direction_ids(network), _write_shapes(archive, network)

    def cells(trip: WrittenTrip) -> dict[str, object]:
        row, signs = rows[trip.row], trip_signs(network, trip.row)
        pattern = patterns[row.pattern]
        block = "" if row.block == NONE else f"block-{row.block + 1}"
        return {
            "route_id": network.lines[pattern.line].id,
            "service_id": trip.service_id,
            "trip_id": trip.id,
            "trip_headsign": signs.headsign,
            "trip_short_name": signs.name,
            "direction_id": directions[row.pattern],
            "block_id": f"ring-{trip.id}" if trip.call_count < pattern.call_count else block,
            "shape_id": shape_ids[row.pattern],
            "wheelchair_accessible": pattern.step_free,
        }

    archive.write("trips", map(cells, trips))
    archive.write(
        "frequencies",
        (
            {
                "trip_id": trip.id,
                "start_time": clock(window.start_s + trip.shift_s),
                "end_time": clock(window.end_s + trip.shift_s),
                "headway_secs": _written_headway_s(window),
                "exact_times": window.exact,
                "assumed_wait_secs": None if window.headway_s else window.wait_s,
                "never_stops": rows[trip.row].first == -ALWAYS_S,
            }
            for trip in trips
            for window in trip.windows
        ),
    )
    _note_assumed_service(archive, network, trips)


def _written_headway_s(window: Window) -> int:
    return window.headway_s or 2 * window.wait_s or ASSUMED_HEADWAY_S


def _note_assumed_service(archive: FeedZip, network: Network, trips: list[WrittenTrip]) -> None:
    minutes, without_headway, without_wait, without_hours = set(), [], [], []
    for trip in (trip for trip in trips if trip.windows):
        row = read_row(network.trips, trip.row)
        name = network.lines[network.patterns["line"][row.pattern]].name
        without_hours += [name] * (row.first == -ALWAYS_S)
        for window in trip.windows:
            if not window.headway_s and window.end_s - window.start_s > 1:
                minutes.add(round(_written_headway_s(window) / 60))
                without_headway.append(name)
                without_wait += [name] * (not window.wait_s)
    if minutes:
        span = concat(*sorted({min(minutes), max(minutes)}), by="–")
        names = some_of(without_headway)
        archive.assumptions.append(translatable("export_headway", names=names, minutes=span))
    if without_wait:
        archive.assumptions.append(translatable("export_no_wait", names=some_of(without_wait)))
    if without_hours:
        archive.assumptions.append(translatable("export_hours", names=some_of(without_hours)))


def _direction_ids(network: Network) -> list[int | None]:
    """Each pattern's direction_id. A line that is not from GTFS gets them if it has two ways."""
    patterns = read_rows(network.patterns)
    has_ids = np.array([bool(trip_id) for trip_id in network.trip_ids])[network.trips["name"]]
    from_gtfs = set(network.trips["pattern"][has_ids].tolist())
    of_lines: dict[int, dict[int, int]] = defaultdict(dict)
    for pattern in patterns:
        of_lines[pattern.line].setdefault(pattern.direction, len(of_lines[pattern.line]))

    def direction_id(number: int, pattern: Any) -> int | None:
        if number in from_gtfs:
            return pattern.direction if pattern.direction < DIRECTION_IDS else None
        ranks = of_lines[pattern.line]
        return ranks[pattern.direction] if len(ranks) <= DIRECTION_IDS else None

    return [direction_id(*pair) for pair in enumerate(patterns)]


def _write_shapes(archive: FeedZip, network: Network) -> list[str]:
    """Returns each pattern's shape_id."""
    lengths: Array = np.diff(network.shape_starts.astype(np.int64))
    lengths[lengths < 2] = 0
    ids = [f"shape-{number + 1}" if length else "" for number, length in enumerate(lengths)]
    if lengths.any():
        points = network.shape_points[ranges(network.shape_starts[:-1], lengths)]
        columns = {
            "shape_id": pl.Series(ids).gather(np.repeat(np.arange(len(ids)), lengths)),
            "shape_pt_lat": points["lat"] / PER_DEGREE,
            "shape_pt_lon": points["lon"] / PER_DEGREE,
            "shape_pt_sequence": ranges(np.ones_like(lengths), lengths),
        }
        archive.write_frames("shapes", [pl.DataFrame(columns)])
    return ["" if shape == NONE else ids[shape] for shape in network.pattern_shapes]
