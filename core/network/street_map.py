"""From a map's file to the streets around a network's stops."""

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from zoneinfo import ZoneInfo

import numpy as np

from core.base.arrays import NONE, Array, Records, offsets_of, ranges, records, starts_of
from core.base.errors import Refusal
from core.base.geo import WALK_SPEED_M_S, distance_m
from core.feeds.osm.extract import Extract, LatLon, unpacked
from core.feeds.osm.read import read_map
from core.feeds.osm.surroundings import Surroundings
from core.feeds.report import MapReport
from core.feeds.source import Source
from core.model.street_map import (
    ACCESS,
    ADDRESS,
    FEATURE,
    FEATURE_KINDS,
    NAMING,
    ONE_WAY,
    OUTLINE,
    MapReading,
    Rule,
    StreetMap,
    as_points,
)
from core.network.stations import StationPathways
from core.settings import Settings
from core.streets.graph import Barriers, build_graph, components
from core.streets.squares import lines_across
from core.streets.walker import Walker
from core.text.translatable import concat, translatable

DEMO_MAP_FILE = "demo-map.osm"
JOINED_WITHIN_M = 250
# A stop that has a way within this distance counts as being on the map.
AMID_STREETS_M = 500
# Ways of one name in touching cells of this many grid cells are one street.
STREET_CELLS = 3
# Raise this when a file would be read differently, so that the next push reads its map again.
READING_REVISION = 1
# A map's dated closures end, so the streets that were read from it serve only this long.
REUSED_FOR_DAYS = 90


class MapMissesStops(Refusal):
    """The map is valid, but none of the stops are on it."""


def build_street_map(
    source: Source,
    stops: Records,
    names: list[str],
    stations: StationPathways,
    settings: Settings,
    progress: Callable[[str], None],
    known: StreetMap | None = None,
) -> tuple[StreetMap, MapReport]:
    """`known` is what an earlier import made of the same file. It is used again if it will do."""
    placed = np.flatnonzero(~np.isnan(stops["lat"]))
    lat, lon = stops["lat"][placed], stops["lon"][placed]
    if not len(placed):
        raise MapMissesStops(translatable("map_no_positions", file=source.file_name))
    today = settings.local_now(ZoneInfo("UTC")).date()
    if known and _will_do(known.reading, lat, lon, today):
        streets = replace(known)
    else:
        streets = _read_streets(source, lat, lon, today, settings, progress)
    walker = Walker(streets)
    accesses = _accesses(walker, stops, placed, stations)
    if not len(accesses):
        raise _no_stops_refusal(source, None, lat, lon)
    streets.accesses, streets.access_starts = accesses, offsets_of(accesses["owner"], len(stops))
    unjoined = _amid_streets(walker, stops, placed[~walker.is_on_map(placed)])
    is_a_way = streets.edges["rules"] & (Rule.CLOSED | Rule.ACROSS_A_SQUARE) == 0
    report = MapReport(
        file=source.file_name,
        kilometres=streets.edges["length"].sum(dtype=np.int64, where=is_a_way) // 10_000,
        addresses=len(streets.addresses),
        landmarks=np.count_nonzero(streets.features["kind"]),
        stops_on_it=np.count_nonzero(walker.is_on_map(placed)) + len(unjoined),
        unjoined=[names[stop] for stop in unjoined],
    )
    return streets, report


def _will_do(reading: MapReading | None, lat: Array, lon: Array, today: date) -> bool:
    return (
        reading is not None
        and reading.revision == READING_REVISION
        and 0 <= today.toordinal() - reading.day <= REUSED_FOR_DAYS
        and Surroundings(reading.lon_scale, reading.stop_cells).serves(lat, lon)
    )


def _read_streets(
    source: Source,
    lat: Array,
    lon: Array,
    today: date,
    settings: Settings,
    progress: Callable[[str], None],
) -> StreetMap:
    progress(translatable("step_reading", file=source.file_name))
    area = Surroundings.of(lat, lon)
    extract = read_map(source, area, today, settings, progress)
    if not (extract.ways.packed or extract.distant_point):
        raise MapMissesStops(translatable("map_no_streets", file=source.file_name))
    if not extract.ways.packed:
        raise _no_stops_refusal(source, extract.distant_point, lat, lon)
    progress(translatable("step_streets"))
    streets = _assemble_map(extract)
    streets.reading = MapReading(
        READING_REVISION, today.toordinal(), area.lon_scale, area.stop_cells
    )
    if source.file_name == DEMO_MAP_FILE:
        streets.credit = "An invented town"
    return streets


def _no_stops_refusal(source: Source, point: LatLon | None, lat: Array, lon: Array) -> Refusal:
    """`point` is somewhere on the map."""
    name = source.file_name
    away_km = distance_m(*point, lat, lon).min() / 1000 if point else 0
    where = [translatable("map_distance", km=away_km)] if away_km > 5 else []
    around = f"{np.median(lat):.3f},{np.median(lon):.3f}"
    return MapMissesStops(
        concat(
            translatable("map_elsewhere", file=name),
            *where,
            translatable("map_advice", position=around),
            by=" ",
        )
    )


def _assemble_map(extract: Extract) -> StreetMap:
    _add_lines_across_squares(extract)
    barriers = Barriers(
        as_points(*unpacked(b"".join(extract.barriers)).T),
        np.array([*extract.barriers.values()], np.uint8),
        np.array([point in extract.side_barriers for point in extract.barriers], bool),
    )
    graph = build_graph(barriers, *extract.ways.columns(4))
    addresses = np.frombuffer(extract.addresses, ADDRESS)
    course, counts, kinds = extract.outlines.columns(1)
    points, starts = as_points(*course.T), starts_of(counts)
    outlines = records(OUTLINE, first_point=starts, kind=np.append(kinds, NONE))
    if len(counts):
        for side, axis in ("south", "lat"), ("west", "lon"), ("north", "lat"), ("east", "lon"):
            extreme = np.minimum if side in ("south", "west") else np.maximum
            outlines[side][:-1] = extreme.reduceat(points[axis], starts[:-1])
    streets = StreetMap(
        texts=list(extract.texts),
        **graph,
        access_starts=np.zeros(0, np.uint32),
        accesses=np.zeros(0, ACCESS),
        features=np.frombuffer(extract.features, FEATURE),
        namings=np.frombuffer(extract.namings, NAMING),
        addresses=addresses[np.argsort(addresses["street"], kind="stable")],
        outlines=outlines,
        outline_points=points,
    )
    _add_streets_as_features(streets, extract.street_names)
    return streets


def _add_lines_across_squares(extract: Extract) -> None:
    course, counts = extract.walls.columns(0)
    firsts = ranges(starts_of(counts)[:-1], counts - 1)
    walls = np.stack([course[firsts], course[firsts + 1]], axis=1)
    (south, west), (north, east) = walls.min(1).T.copy(), walls.max(1).T.copy()
    for rings, (*attributes, rules) in extract.squares:
        low, high = rings[0].min(0), rings[0].max(0)
        near = np.flatnonzero((south <= high[0]) & (north >= low[0]))
        near = near[(west[near] <= high[1]) & (east[near] >= low[1])]
        for ends in lines_across(rings, walls[near]):
            packed = ends[:, ::-1].tobytes()
            extract.ways.add(packed, *attributes, rules & ~ONE_WAY | Rule.ACROSS_A_SQUARE)


def _add_streets_as_features(streets: StreetMap, other_names: set[tuple[int, int]]) -> None:
    """Place each street at the middle of its edges. Distant ways of one name are separate."""
    named = np.flatnonzero(streets.edges["name"] != NONE)
    names, firsts = streets.edges["name"][named], streets.edges["first_point"]
    ends = np.concatenate([firsts[named], firsts[named + 1] - 1])
    points, owners = streets.points[ends], np.tile(np.arange(len(named)), 2)
    pairs = []
    for shift in 0, 1:  # two grids, half a cell apart, so that neighbours share a cell in either
        cells = [
            (points[axis] // size + shift * STREET_CELLS) // (2 * STREET_CELLS)
            for axis, size in zip(("lat", "lon"), streets.cell_size, strict=True)
        ]
        order = np.lexsort((*cells, names[owners]))
        is_same = ~np.diff([cells[0][order], cells[1][order], names[owners][order]]).any(0)
        pairs.append([owners[order][:-1][is_same], owners[order][1:][is_same]])
    one, other = np.hstack(pairs)
    groups = np.unique(components(one, other, len(named)), return_inverse=True)[1][owners]
    sizes = np.bincount(groups)
    away = sum(
        (points[a] - (np.bincount(groups, points[a]) / sizes)[groups]) ** 2 for a in ("lat", "lon")
    )
    middles = np.lexsort((np.asarray(away), groups))[starts_of(sizes)[:-1]]
    own_names, kind = names[owners[middles]], FEATURE_KINDS.index("street")
    features = records(
        FEATURE, lat=points["lat"][middles], lon=points["lon"][middles], name=own_names, kind=kind
    )
    others: dict[int, list[int]] = {}
    for name, other in sorted(other_names):
        others.setdefault(name, []).extend([other] * (other != NONE))
    namings = [
        (feature, name)
        for feature, own in enumerate(own_names.tolist(), len(streets.features))
        for name in (own, *others.get(own, ()))
    ]
    streets.features = np.concatenate([streets.features, features])
    streets.namings = np.concatenate([streets.namings, np.array(namings, NAMING)])


def _accesses(walker: Walker, stops: Records, placed: Array, stations: StationPathways) -> Records:
    """A platform that pathways lead out of joins the streets at its station's entrances."""
    doors = [
        (stop, entrance.lat, entrance.lon, inside.seconds, inside.level_s)
        for stop, entrances in stations.entrances.items()
        for entrance, inside in entrances.items()
        if not math.isnan(entrance.lat)
    ]
    owners, lat, lon, seconds, level_s = np.array(doors).reshape(-1, 5).T
    inside = walker.snap(lat, lon, JOINED_WITHIN_M)
    door, per_second = inside["owner"].copy(), 10 * WALK_SPEED_M_S
    inside["level"] = np.where(
        level_s[door] == NONE, NONE, inside["off"] + level_s[door] * per_second
    )
    inside["off"], inside["owner"] = inside["off"] + seconds[door] * per_second, owners[door]
    placed = np.setdiff1d(placed, inside["owner"])
    outside = walker.snap(stops["lat"][placed], stops["lon"][placed], JOINED_WITHIN_M)
    outside["owner"] = placed[outside["owner"]]
    accesses = np.concatenate([inside, outside])
    return accesses[np.argsort(accesses["owner"], kind="stable")]


def _amid_streets(walker: Walker, stops: Records, unjoined: Array) -> list[int]:
    """The stops that have no way beside them although they lie within the mapped area."""
    points = as_points(stops["lat"][unjoined], stops["lon"][unjoined])
    is_within = np.ones(len(unjoined), bool)
    for axis in "lat", "lon":
        mapped = walker.streets.points[axis]
        is_within &= (mapped.min() <= points[axis]) & (points[axis] <= mapped.max())
    unjoined = unjoined[is_within]
    near = walker.snap(stops["lat"][unjoined], stops["lon"][unjoined], AMID_STREETS_M)
    amid: list[int] = unjoined[np.unique(near["owner"])].tolist()
    return amid
