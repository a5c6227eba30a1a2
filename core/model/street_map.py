"""A map of the streets around the stops, in flat arrays."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from core.base.arrays import Array, Records, record, records

# Positions are whole ten-millionths of a degree, as OpenStreetMap has them. Lengths are decimetres.
PER_DEGREE = 10_000_000
POINT = record(lat="i4", lon="i4")
# An edge is a way between two junctions. Its points run from `first_point` to the next edge's.
# `is_aside` marks one that is underground, one-way or cut off from most others, which
# snapping avoids.
EDGE = record(
    start="i4",
    end="i4",
    first_point="i4",
    length="i4",
    name="i4",
    kind="u1",
    is_aside="?",
    rules="u1",
)
# A link is an edge as seen from one of its ends, so its forward direction leads away from there.
# `has_steps` repeats one of the rules, for the releases that know no others.
LINK = record(node="i4", edge="i4", length="i4", has_steps="?", rules="u1")
# An access joins a stop or a point, its `owner`, to an edge. `along` is the distance from the
# edge's start, `off` the walk to the edge, and `level` that walk without steps, or NONE.
ACCESS = record(owner="i4", edge="i4", along="i4", off="i4", level="i4")
# A feature is a street or a landmark. `kind` indexes FEATURE_KINDS, and `name` indexes the texts.
FEATURE = record(lat="i4", lon="i4", name="i4", kind="i4")
# A feature has one naming for each of its names.
NAMING = record(feature="i4", name="i4")
ADDRESS = record(street="i4", number="i4", lat="i4", lon="i4")
# An outline is scenery that is only drawn. Its points run from `first_point` to the next outline's.
OUTLINE = record(first_point="i4", kind="i4", south="i4", west="i4", north="i4", east="i4")

FEATURE_KINDS = (
    *("street", "district", "school", "health", "shop", "food", "hotel", "worship", "park"),
    *("sport", "sight", "office", "transport", "building"),
    # Stored maps hold positions in this list, so new kinds go at its end.
    *("airport", "station", "metro_station", "bus_station", "ferry_terminal", "hospital"),
    *("pharmacy", "university", "nursery", "library", "museum", "theatre", "cinema", "stadium"),
    *("swimming_pool", "zoo", "castle", "cathedral", "church", "mosque", "synagogue", "town_hall"),
    *("police", "post_office", "bank", "market", "supermarket", "mall", "fuel", "cafe"),
    *("restaurant", "bar", "beach", "cemetery", "nature"),
)


class WayKind(IntEnum):
    PATH, STEPS, STREET, ROAD, MAIN_ROAD = range(5)


class Rule(IntEnum):
    """The bits of an edge's `rules`."""

    STEPS = 1  # or anything else that stops a wheelchair
    NO_FORWARD = 2
    NO_BACKWARD = 4
    CLOSED = 8  # it keeps its name and is drawn, but is never walked
    ACROSS_A_SQUARE = 16  # it is walked, but is not drawn


ONE_WAY = Rule.NO_FORWARD | Rule.NO_BACKWARD


class Scenery(IntEnum):
    """The kinds of outline, in drawing order. Land is a hole in water or in a park."""

    PARK, WATER, LAND, COAST, RIVER, RAILWAY, MOTORWAY = range(7)


@dataclass
class MapReading:
    """How a map's file was read, which tells whether the result will do for another timetable."""

    revision: int
    day: int  # an ordinal
    # The two arguments of `Surroundings`.
    lon_scale: float
    stop_cells: list[list[int]]


@dataclass(eq=False)
class StreetMap:
    texts: list[str]  # names and house numbers

    points: Records
    along: Array  # how far each point is from the start of its edge
    edges: Records  # an extra row at the end marks where the last edge's points stop
    link_starts: Array
    links: Records
    node_points: Array
    # A grid over the streets. Each cell in use lists the first point of every segment through it.
    cell_size: list[int]
    cells: Array
    cell_starts: Array
    cell_points: Array
    # Accesses are sorted by stop. A stop that has none is off the map.
    access_starts: Array
    accesses: Records

    features: Records
    namings: Records
    addresses: Records  # sorted by street

    outlines: Records  # with an extra row at the end, as `edges` has
    outline_points: Records
    credit: str = "© OpenStreetMap contributors"
    reading: MapReading | None = None

    def __post_init__(self) -> None:
        # Steps were the only rule in the maps that earlier releases stored.
        if "rules" not in self.edges.dtype.names:
            self.edges = _with_rules(self.edges, EDGE, self.edges["kind"] == WayKind.STEPS)
            self.links = _with_rules(self.links, LINK, self.links["has_steps"])

    @cached_property
    def has_one_way_edges(self) -> bool:
        return bool((self.edges["rules"] & ONE_WAY).any())


def _with_rules(old: Records, dtype: np.dtype[np.void], has_steps: Array) -> Records:
    columns = {name: old[name] for name in old.dtype.names}
    return records(dtype, **columns, rules=has_steps * Rule.STEPS)


def as_points(lat: Array, lon: Array) -> Records:
    return records(POINT, lat=np.round(lat * PER_DEGREE), lon=np.round(lon * PER_DEGREE))


def as_point(lat: float, lon: float) -> Records:
    return np.array([(round(lat * PER_DEGREE), round(lon * PER_DEGREE))], POINT)


def in_degrees(points: Records) -> Array:
    """A row of latitude and longitude for each point."""
    degrees: Array = np.column_stack([points["lat"], points["lon"]]) / PER_DEGREE
    return degrees
