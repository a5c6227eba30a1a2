"""A map's route relations, with the ways and the stops that they list."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import osmium

from core.api import Mode
from core.base.arrays import Array
from core.base.geo import METRES_PER_DEGREE
from core.feeds.mapped_lines import tags as line_tags
from core.feeds.mapped_lines.tags import Tags
from core.feeds.osm.files import _Renumbering
from core.feeds.values import clean_name

# For a larger file, the positions of nodes are kept on disk rather than in memory.
LARGE_FILE_BYTES = 150_000_000
WAY_ROLE = re.compile(r"(|forward|backward|route|main|hail_and_ride|(north|south|east|west)\w*)")
MAX_NESTING = 3


class RelationMember(NamedTuple):
    ref: str  # such as n12 or w34
    role: str

    @property
    def is_stop(self) -> bool:
        """The old scheme gives stops all sorts of roles, or none."""
        if re.search("inactive|disused|alternat", self.role):
            return False
        return self.ref[0] == "n" or bool(re.search("platform|stop", self.role))

    @property
    def is_way(self) -> bool:
        return self.ref[0] == "w" and bool(WAY_ROLE.fullmatch(self.role))


@dataclass(eq=False)
class Relation:
    id: int
    tags: dict[str, str]
    members: list[RelationMember]
    master: "Relation | None" = None

    @property
    def mode(self) -> Mode:
        return line_tags.VEHICLES[self.tags["route"]][0]


@dataclass(eq=False)
class Way:
    tags: Tags
    nodes: list[int]  # only those that the extract has
    points: list[complex]
    is_cut: bool = False  # the extract lacks some of its nodes


@dataclass(eq=False)
class StopPoint:
    """A platform, a stop position or a corner."""

    ref: str
    at: complex
    tags: Tags
    name: str = ""
    is_hailed: bool = False


class Plane:
    """Positions as complex numbers: metres east of one meridian, and north of the equator."""

    def __init__(self) -> None:
        self._meridian: float | None = None

    def point(self, location: Any) -> complex:
        lat, lon = location.lat, location.lon
        if self._meridian is None:
            self._meridian = lon
        east = ((lon - self._meridian + 180) % 360 - 180) * math.cos(math.radians(lat))
        return complex(east, lat) * METRES_PER_DEGREE

    def degrees(self, points: Array) -> tuple[Array, Array]:
        lat = points.imag / METRES_PER_DEGREE
        lon = points.real / METRES_PER_DEGREE / np.cos(np.radians(lat)) + (self._meridian or 0)
        return lat.round(7), ((lon + 180) % 360 - 180).round(7)


@dataclass
class RouteMap:
    routes: list[Relation] = field(default_factory=list)
    ways: dict[str, Way] = field(default_factory=dict)
    # The stops that routes list, and all other nodes that are tagged as stops.
    spots: dict[str, StopPoint] = field(default_factory=dict)
    landmarks: list[tuple[complex, str]] = field(default_factory=list)
    # The named streets through each node of the routes' ways.
    streets_at: dict[int, set[str]] = field(default_factory=lambda: defaultdict(set))
    plane: Plane = field(default_factory=Plane)


def read_routes(file: Path) -> RouteMap:
    found = RouteMap()
    by_type: dict[str, dict[str, Relation]] = defaultdict(dict)
    for ref, relation in _relations(file):
        by_type[relation.tags.get("type", "")][ref] = relation
    found.routes = _routes(by_type["route"], by_type["route_master"])
    if not found.routes:
        return found
    members = [member for route in found.routes for member in route.members]
    stops = {member.ref for member in members if member.is_stop}
    areas = {ref: area for ref, area in by_type["multipolygon"].items() if ref in stops}
    outlines = [member for area in areas.values() for member in area.members]
    _read_members(file, found, {member.ref for member in (*members, *outlines)})
    for ref, way in [*found.ways.items()]:
        if ref in stops or line_tags.is_platform(way.tags):
            found.spots[ref] = _spot(ref, _middle(way.points), way.tags)
    for ref, area in areas.items():
        ways = [found.ways[member.ref] for member in area.members if member.ref in found.ways]
        if ways:
            found.spots[ref] = _spot(ref, _middle([p for w in ways for p in w.points]), area.tags)
    for area in by_type["public_transport"].values():
        if area.tags.get("public_transport") == "stop_area":
            for spot in filter(None, (found.spots.get(member.ref) for member in area.members)):
                # A railway platform is often named "Platform 2", and its station says more.
                if not spot.name or spot.tags.get("railway") == "platform":
                    spot.name = clean_name(area.tags.get("name", "")) or spot.name
    _read_streets(file, found)
    return found


def original_ref(ref: str) -> str:
    """An element's type and id, as mappers know them."""
    return f"{ref[0]}{_original(int(ref[1:]))}"


def _original(number: int) -> int:
    return number % _Renumbering.EXISTING_ID_OFFSET


def _relations(file: Path) -> Iterator[tuple[str, Relation]]:
    keys = osmium.filter.KeyFilter("route", "route_master", "public_transport", "railway")
    relation: Any
    for relation in osmium.FileProcessor(file, osmium.osm.RELATION).with_filter(keys):
        members = [
            RelationMember(f"{m.type}{m.ref}", m.role.strip().lower()) for m in relation.members
        ]
        tags = {tag.k: tag.v.strip() for tag in relation.tags if tag.v.strip()}
        tags.setdefault("type", "route_master" if "route_master" in tags else "route")
        yield f"r{relation.id}", Relation(_original(relation.id), tags, members)


def _routes(routes: dict[str, Relation], masters: dict[str, Relation]) -> list[Relation]:
    """The routes of public transport, each with its master's tags and its segments' members."""
    for master in masters.values():
        shared = {k: v for k, v in master.tags.items() if k not in line_tags.NOT_INHERITED}
        for route in filter(None, (routes.get(member.ref) for member in master.members)):
            route.master, route.tags = master, shared | route.tags
    routes = {ref: r for ref, r in routes.items() if r.tags.get("route") in line_tags.VEHICLES}
    segments = set()

    def flattened(route: Relation, depth: int) -> Iterator[RelationMember]:
        for member in dict.fromkeys(route.members) if depth else route.members:
            if member.ref not in routes:
                yield member
            elif depth < MAX_NESTING and routes[member.ref] is not route:
                segments.add(member.ref)
                yield from flattened(routes[member.ref], depth + 1)

    # A route that lists only routes of its own number is their master, under an older name.
    for ref, route in [*routes.items()]:
        own = [routes[member.ref] for member in route.members if member.ref in routes]
        if own and len(own) == len(route.members) and all("from" in r.tags for r in own):
            for direction in own:
                direction.master = direction.master or route
            del routes[ref]
    members = {ref: list(flattened(route, 0)) for ref, route in routes.items()}
    for ref, route in routes.items():
        route.members = members[ref]
    return [route for ref, route in routes.items() if ref not in segments or route.master]


def _read_members(file: Path, found: RouteMap, wanted: set[str]) -> None:
    is_large = file.stat().st_size > LARGE_FILE_BYTES
    index = f"sparse_file_array,{file.with_name('route_nodes')}" if is_large else "flex_mem"
    processor = osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY).with_locations(index)
    has_tags = osmium.filter.EmptyTagFilter()
    has_tags.enable_for(osmium.osm.NODE)
    processor.with_filter(has_tags)
    point = found.plane.point
    element: Any
    for element in processor:
        ref = f"{element.type_str()}{element.id}"
        if ref[0] == "n" and element.location.valid():
            tags = dict(element.tags)
            if ref in wanted or line_tags.stop_mode(tags):
                found.spots[ref] = _spot(ref, point(element.location), tags)
            if name := clean_name(tags.get("name", "")):
                found.landmarks.append((point(element.location), name))
        elif ref[0] == "w" and ref in wanted:
            nodes = [(n.ref, point(at)) for n in element.nodes if (at := n.location).valid()]
            if len(nodes) > 1:
                ids, points = map(list, zip(*nodes, strict=True))
                is_cut = len(nodes) < len(element.nodes)
                found.ways[ref] = Way(dict(element.tags), ids, points, is_cut)
    locations: Any = processor.node_location_storage
    for ref in sorted(ref for ref in wanted - found.spots.keys() if ref[0] == "n"):
        try:
            found.spots[ref] = _spot(ref, point(locations.get(int(ref[1:]))), {})
        except (KeyError, TypeError, osmium.InvalidLocationError):
            continue  # it lies outside the extract


def _read_streets(file: Path, found: RouteMap) -> None:
    on_routes = {node for way in found.ways.values() for node in way.nodes}
    processor = osmium.FileProcessor(file, osmium.osm.WAY)
    for key in "highway", "name":
        processor.with_filter(osmium.filter.KeyFilter(key))
    way: Any
    for way in processor:
        if shared := on_routes.intersection([node.ref for node in way.nodes]):
            name = clean_name(way.tags["name"])
            for node in shared if name and way.tags["highway"] != "platform" else ():
                found.streets_at[node].add(name)


def _spot(ref: str, at: complex, tags: Tags) -> StopPoint:
    return StopPoint(original_ref(ref), at, tags, clean_name(tags.get("name", "")))


def _middle(points: list[complex]) -> complex:
    return complex(np.mean([*dict.fromkeys(points)]))
