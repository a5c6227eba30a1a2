"""The Python interface to the compiled street search."""

import math
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from core.base.arrays import NONE, Array, Records
from core.base.geo import WALK_SPEED_M_S
from core.base.jit import kernel
from core.model.street_map import (
    ACCESS,
    PER_DEGREE,
    POINT,
    Rule,
    StreetMap,
    WayKind,
    as_point,
    as_points,
    in_degrees,
)
from core.streets.dijkstra import (
    QUEUES,
    REACHED,
    UNREACHED,
    VISIT,
    StreetGraph,
    barring_rules,
    walk,
)
from core.streets.snapping import EdgeGrid, snap
from core.streets.tracing import main_streets, trace_back

# A position with no way within this is off the map.
REACH_M = 400
# How many times its length a way counts for a bus. Paths stay open, since the map's paths include
# service roads, such as those of a bus station.
ROAD_WEIGHTS = {WayKind.PATH: 4, WayKind.STREET: 1.4, WayKind.ROAD: 1.05}


class Route(NamedTuple):
    metres: float
    streets: list[str]
    # A row for each edge walked: the edge, and how far along it the walk enters and leaves.
    stretches: Array


def seconds_for(lengths: Array) -> Array:
    """The time to walk lengths that are in decimetres."""
    seconds: Array = np.ceil(lengths / (10 * WALK_SPEED_M_S)).astype(np.int32)
    return seconds


@kernel
def _accesses_of(starts: Array, accesses: Records, stops: Array) -> Records:
    count = 0
    for stop in stops:
        count += starts[stop + 1] - starts[stop]
    found, count = np.empty(count, ACCESS), 0
    for owner in range(len(stops)):
        for index in range(starts[stops[owner]], starts[stops[owner] + 1]):
            found[count] = accesses[index]
            found[count].owner, count = owner, count + 1
    return found


@kernel
def _time_walks(
    graph: StreetGraph,
    sources: Records,
    targets: Records,
    limit: int,
    needed: int,
    barred: int,
    seconds: Array,
) -> None:
    reached = np.empty(len(seconds), REACHED)
    walk(graph, sources, targets, limit, needed, barred, np.empty(0, POINT), reached)
    for target in targets:
        length = reached[target.owner].length
        seconds[target.owner] = (
            math.ceil(length / (10 * WALK_SPEED_M_S)) if length < UNREACHED else NONE
        )


@kernel
def _route(
    graph: StreetGraph,
    sources: Records,
    targets: Records,
    limit: int,
    barred: int,
    lat: float,
    lon: float,
) -> tuple[int, Array, Array]:
    """A walk's length, its stretches from last to first, and its main streets."""
    reached, goal = np.empty(1, REACHED), np.empty(1, POINT)
    goal[0].lat, goal[0].lon = round(lat * PER_DEGREE), round(lon * PER_DEGREE)
    walk(graph, sources, targets, limit, 0, barred, goal, reached)
    length = reached[0].length
    if length == UNREACHED:
        return length, np.empty((0, 3), np.int64), np.empty(0, np.int64)
    last_first = trace_back(graph, sources, targets, reached)
    return length, last_first, main_streets(graph.edges, last_first, length)


class Walker:
    def __init__(self, streets: StreetMap) -> None:
        self.streets, edges, node_count = streets, streets.edges, len(streets.node_points)
        cells = streets.cells, streets.cell_starts, streets.cell_points
        first_points, (cell_lat, cell_lon) = edges["first_point"].copy(), streets.cell_size
        self._grid = EdgeGrid(
            streets.points, streets.along, edges, first_points, cell_lat, cell_lon, *cells
        )
        self._graph = StreetGraph(
            edges,
            streets.link_starts,
            streets.links,
            streets.points,
            streets.node_points,
            np.zeros(node_count, VISIT),
            np.zeros(QUEUES, np.int32),
            np.zeros(1, np.int32),
        )
        # A journey asks about each of its ends several times. Callers must not change the result.
        self.at = lru_cache(16)(self._at)

    @cached_property
    def on_roads(self) -> "Walker":
        """A walker that snaps to roads and keeps to them if it can. Its lengths are weighted."""
        edges, links = self.streets.edges.copy(), self.streets.links.copy()
        # The rules for walkers do not bind a bus, but it neither climbs steps nor crosses squares.
        is_across = edges["rules"] & Rule.ACROSS_A_SQUARE != 0
        edges["rules"] = Rule.STEPS * (edges["kind"] == WayKind.STEPS) | Rule.CLOSED * is_across
        links["rules"] = edges["rules"][links["edge"]]
        edges["is_aside"] |= edges["kind"] < WayKind.STREET
        weights = np.array([ROAD_WEIGHTS.get(kind, 1) for kind in WayKind])
        links["length"] = links["length"] * weights[edges["kind"][links["edge"]]]
        return Walker(replace(self.streets, edges=edges, links=links))

    def warm_up(self) -> None:
        nowhere = self.of_stops(np.zeros(0))
        self.time_walks(nowhere, nowhere, np.zeros(0, np.int32), step_free=False)
        self.route(nowhere, nowhere, (0.0, 0.0), 0, step_free=False)

    def snap(self, lat: Array, lon: Array, reach_m: float = REACH_M) -> Records:
        return snap(self._grid, as_points(lat, lon), round(10 * reach_m))

    def _at(self, lat: float, lon: float) -> Records:
        return snap(self._grid, as_point(lat, lon), 10 * REACH_M)

    def is_on_map(self, stops: Array) -> Array:
        starts = self.streets.access_starts
        is_on: Array = starts[stops + 1] > starts[stops]
        return is_on

    def of_stops(self, stops: Array) -> Records:
        """The stops' accesses. The owner of each is its stop's index in `stops`."""
        streets = self.streets
        return _accesses_of(streets.access_starts, streets.accesses, np.asarray(stops, np.int64))

    def of_stop(self, stop: int) -> Records:
        return _accesses_of(self.streets.access_starts, self.streets.accesses, np.array([stop]))

    def time_walks(
        self,
        sources: Records,
        targets: Records,
        seconds: Array,
        step_free: bool,
        limit_m: float = 0,
        needed: int = 0,
        backward: bool = False,
    ) -> None:
        """Set `seconds` for each owner of targets, or NONE if it is not within the limit.

        The first `needed` owners are exempt from the limit, since they may need a long detour.
        If `backward`, the walks lead from the targets to the sources.
        """
        barred = barring_rules(step_free, backward)
        _time_walks(self._graph, sources, targets, int(10 * limit_m), needed, barred, seconds)

    def route(
        self,
        sources: Records,
        targets: Records,
        goal: tuple[float, float],
        limit_m: float,
        step_free: bool,
    ) -> Route | None:
        """The shortest walk within the limit. `targets` have one owner, which is at `goal`."""
        limit, barred = math.ceil(10 * limit_m), barring_rules(step_free)
        length, last_first, found = _route(
            self._graph, sources, targets, limit, barred, *map(float, goal)
        )
        if length == UNREACHED:
            return None
        names = found.tolist()
        return Route(length / 10, [self.streets.texts[name] for name in names], last_first[::-1])

    def course(self, route: Route) -> Array:
        """A route's coordinates, from where it joins the streets to where it leaves them."""
        streets, parts = self.streets, []
        for edge, start, end in route.stretches.tolist():
            span = slice(*streets.edges["first_point"][edge : edge + 2])
            along, points = streets.along[span], in_degrees(streets.points[span])
            between = along[(along > min(start, end)) & (along < max(start, end))]
            marks = [start, *(between if start < end else between[::-1]), end]
            parts.append(np.column_stack([np.interp(marks, along, axis) for axis in points.T]))
        return np.concatenate(parts)
