"""The shortest walks from some accesses to others, by Dijkstra's method."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from core.base.arrays import NONE, Array, Records, record
from core.base.jit import long_step, signed, step
from core.model.street_map import ONE_WAY, PER_DEGREE, Rule
from core.streets.snapping import DECIMETRES_PER_UNIT

UNREACHED = 2**30
STEPS = int(Rule.STEPS)
# Nodes are queued by the length walked, with one queue for each QUEUE_WIDTH decimetres. The order
# within a queue does not matter, since a node that is reached again by a shorter way queues again.
QUEUE_WIDTH = 64
QUEUES = 2**16
# Even a target that must be reached is given up beyond this length.
MAX_LENGTH = 80_000
# The best way to a node. `edge` leads back towards the source, and is NONE at the ends of the
# source's own edge. `before` and `after` are the node's neighbours in its queue.
VISIT = record(search="i4", length="i4", edge="i4", source="i4", before="i4", after="i4")
NOT_QUEUED = -2
# The walk to one target: its length, the accesses at its ends, and its last node.
REACHED = record(length="i4", source="i4", target="i4", node="i4")


class StreetGraph(NamedTuple):
    edges: Records
    link_starts: Array
    links: Records
    points: Records
    node_points: Array
    visits: Records  # by node, and valid for one search
    queues: Array  # the first node of each
    searches: Array  # one element: the number of the current search


@cache
def barring_rules(step_free: bool, backward: bool = False) -> int:
    """The rules that bar a link. A `backward` search finds the walks that end at its sources."""
    direction = Rule.NO_BACKWARD if backward else Rule.NO_FORWARD
    return Rule.CLOSED | direction | (Rule.STEPS if step_free else 0)


@step
def length_along(edge: Records, start: int, end: int, barred: int) -> int:
    """The length between two points of an edge, or UNREACHED if its rules forbid that way."""
    if start != end and edge.rules & (barred if start < end else barred ^ ONE_WAY):
        return UNREACHED
    return abs(signed(end) - start)


@step
def _access_length(graph: StreetGraph, access: Records, barred: int) -> int:
    """The length from an access's owner to its edge, or UNREACHED if steps rule it out."""
    if not barred & STEPS:
        return signed(access.off)
    has_steps = access.level == NONE or graph.edges[access.edge].rules & STEPS != 0
    return UNREACHED if has_steps else signed(access.level)


@step
def _leave_queue(graph: StreetGraph, visit: Records) -> None:
    if visit.before == NONE:
        graph.queues[np.uint32(visit.length // QUEUE_WIDTH)] = visit.after
    else:
        graph.visits[np.uint32(visit.before)].after = visit.after
    if visit.after != NONE:
        graph.visits[np.uint32(visit.after)].before = visit.before
    visit.before = NOT_QUEUED


@step
def _visit(
    graph: StreetGraph, node: int, length: int, edge: int, source: int, farthest: int
) -> None:
    visit = graph.visits[np.uint32(node)]  # unsigned needs no wrap-around check
    is_known = visit.search == graph.searches[0]
    if length > farthest or (is_known and visit.length <= length):
        return
    if is_known and visit.before != NOT_QUEUED:
        _leave_queue(graph, visit)
    visit.search, visit.length, visit.edge, visit.source = graph.searches[0], length, edge, source
    queue = np.uint32(length // QUEUE_WIDTH)
    visit.before, visit.after = NONE, graph.queues[queue]
    if visit.after != NONE:
        graph.visits[np.uint32(visit.after)].before = node
    graph.queues[queue] = node


@step
def _least_length_to(graph: StreetGraph, node: int, goal: Records, lon_scale: float) -> float:
    """A lower bound: a little under the straight distance, since a flat projection distorts."""
    at = graph.points[graph.node_points[node]]
    north, east = float(at.lat) - goal.lat, (float(at.lon) - goal.lon) * lon_scale
    return 0.98 * DECIMETRES_PER_UNIT * math.sqrt(north**2 + east**2)


@step
def _start_search(graph: StreetGraph, sources: Records, farthest: int, barred: int) -> None:
    """Begin a search with the nodes beside the sources."""
    graph.searches[0] = graph.searches[0] % (2**31 - 1) + 1
    for queue in range(farthest // QUEUE_WIDTH + 1):
        graph.queues[queue] = NONE
    for number in range(len(sources)):
        access = sources[number]
        edge, off = graph.edges[access.edge], _access_length(graph, access, barred)
        for node, along in (edge.start, signed(0)), (edge.end, signed(edge.length)):
            length = off + length_along(edge, access.along, along, barred)
            _visit(graph, node, length, NONE, number, farthest)


@step
def _settle_queues(
    graph: StreetGraph, queues: range, farthest: int, barred: int, goals: Records
) -> None:
    lon_scale = 1.0
    for goal in goals:
        lon_scale = math.cos(math.radians(goal.lat / PER_DEGREE))
    for queue in queues:
        while graph.queues[queue] != NONE:
            node = np.uint32(graph.queues[queue])
            visit = graph.visits[node]
            _leave_queue(graph, visit)
            length, source, least = signed(visit.length), signed(visit.source), float(visit.length)
            for goal in goals:
                least += _least_length_to(graph, signed(node), goal, lon_scale)
            if least > farthest:
                continue
            for index in range(graph.link_starts[node], graph.link_starts[node + 1]):
                link = graph.links[index]
                if not link.rules & barred:
                    _visit(graph, link.node, length + link.length, link.edge, source, farthest)


@long_step
def walk(
    graph: StreetGraph,
    sources: Records,
    targets: Records,
    limit: int,
    needed: int,
    barred: int,
    goals: Records,
    reached: Records,
) -> None:
    """Fill `reached` for each owner of targets. With one goal, only ways towards it are tried.

    The first `needed` owners are looked for beyond the limit too, within a growing radius.
    """
    radius = min(limit, QUEUES * QUEUE_WIDTH - 1)
    farthest = max(radius, MAX_LENGTH) if needed else radius
    _start_search(graph, sources, farthest, barred)
    for best in reached:
        best.length = UNREACHED
    first_queue, wanted = signed(0), len(reached)
    while True:
        end_queue = radius // QUEUE_WIDTH + 1
        _settle_queues(graph, range(first_queue, end_queue), farthest, barred, goals)
        for number in range(len(targets)):
            owner = targets[number].owner
            if owner < wanted:
                _arrive(graph, sources, targets, number, radius, barred, reached[owner])
        is_missing = False
        for target in targets:
            is_missing |= target.owner < needed and reached[target.owner].length == UNREACHED
        if not is_missing or radius == farthest:
            return
        first_queue, wanted, radius = end_queue, needed, min(radius + radius // 4 + 1000, farthest)


@step
def _arrive(
    graph: StreetGraph,
    sources: Records,
    targets: Records,
    target: int,
    limit: int,
    barred: int,
    best: Records,
) -> None:
    """Improve `best` with a walk to the target: by an end of its edge, or along that edge alone."""
    access = targets[target]
    edge, off = graph.edges[access.edge], _access_length(graph, access, barred)
    for node, along in (edge.start, signed(0)), (edge.end, signed(edge.length)):
        rest = length_along(edge, along, access.along, barred)
        visit = graph.visits[node]
        if visit.search == graph.searches[0] and visit.length + rest + off <= min(
            limit, best.length - 1
        ):
            best.length, best.source = visit.length + rest + off, visit.source
            best.target, best.node = target, node
    for source in range(len(sources)):
        if sources[source].edge == access.edge:
            length = (
                _access_length(graph, sources[source], barred)
                + length_along(edge, sources[source].along, access.along, barred)
                + off
            )
            if length <= min(limit, best.length - 1):
                best.length, best.source, best.target, best.node = length, source, target, NONE
