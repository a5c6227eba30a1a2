"""From a query to rides: search, then retrace each result from its far end to break ties."""

import numpy as np

from core.base.arrays import NONE, Records
from core.base.jit import hot_kernel, signed, step
from core.search import dijkstra
from core.search.arrivals import list_arrivals
from core.search.estimates import cost_so_far, soonest_end_s
from core.search.labels import clear
from core.search.state import (
    ALIGHTED,
    NO_LIMIT,
    SEATED,
    Search,
)
from core.timetable.model import Timetable


@hot_kernel
def find_rides(
    search: Search,
    mirrored: Timetable,
    starts: Records,
    goals: Records,
    is_backward: bool,
    max_labels: int,
    rides: Records,
) -> int:
    """Answer the search's query. Fills `rides`, in real time, and returns their count.

    Returns NONE if it runs out of room. Its limits are then still those of real journeys.
    """
    table, work, retrace_work = search.table, search.work, search.other
    retrace = Search(mirrored, retrace_work, search.allowed, search.bounds, work)
    query, count = work.query[0], 0
    clear(work)
    work.tally[0].room = max_labels
    list_arrivals(search, mirrored, goals, soonest_end_s(search, starts))
    dijkstra.mark_exits(work, goals, True)
    dijkstra.mark_exits(retrace_work, starts, True)
    for end in starts:
        time, rank = query.start + end.walk_s, end.walk_s * query.per_walk_second
        for node in range(table.node_starts[end.stop], table.node_starts[end.stop + 1]):
            dijkstra.reach_node(search, node, end.stop, time, 0, rank, NONE, end.walk_s)
    while query.max_rides > 0:
        cost = dijkstra.settle_labels(search)
        if cost == query.max_cost or work.tally[0].overflowed:
            break
        _retrace(retrace, goals, cost)
        first, count = count, _trace(retrace, rides, count, not is_backward)
        if count == NONE:
            work.tally[0].overflowed = True
            break
        _take_earliest_runs(mirrored if is_backward else table, rides[first:count])
        work.tally[0].found += 1
        query.max_rides = dijkstra.rides_of(cost) - 1 if query.frontier else 0
    dijkstra.mark_exits(work, goals, False)
    dijkstra.mark_exits(retrace_work, starts, False)
    return NONE if work.tally[0].overflowed else count


@step
def _retrace(retrace: Search, goals: Records, cost: int) -> None:
    """Search back from the goals for the journey of this cost that walks least and leaves last."""
    first_search, work = retrace.other, retrace.work
    first_query = first_search.query[0]
    clear(work)
    work.query[0] = first_query
    query = work.query[0]
    query.retracing, query.frontier, query.per_second = True, False, 0
    query.deadline, query.max_rides = -first_query.start, dijkstra.rides_of(cost)
    if first_query.frontier:
        query.per_walk_second = 1
    work.limits[query.max_rides] = NO_LIMIT if first_query.frontier else cost
    node_starts = retrace.table.node_starts
    for end in goals:
        for node in range(node_starts[end.stop], node_starts[end.stop + 1]):
            current = first_search.bags[dijkstra.alighted_bag(node)]
            while current != NONE:
                label = first_search.labels[current]
                arrival = label.time + end.walk_s
                rank = label.rank + end.walk_s * first_query.per_walk_second
                if (
                    cost_so_far(first_query, arrival, rank) == cost
                    and arrival <= first_query.deadline
                ):
                    rank = cost_so_far(first_query, arrival, end.walk_s * query.per_walk_second)
                    dijkstra.reach_node(retrace, node, end.stop, -label.time, 0, rank, NONE, 0)
                current = label.next_in_bag
    dijkstra.settle_labels(retrace)


@step
def _trace(retrace: Search, rides: Records, first: int, is_mirrored: bool) -> int:
    """Write the best label's rides in order, from row `first` on.

    Returns the row after the last one written, or NONE if the search or `rides` ran out of room.
    """
    table, labels = retrace.table, retrace.work.labels
    count, current = 0, retrace.work.tally[0].best_label
    if current == NONE or retrace.work.tally[0].overflowed:
        return NONE
    last = labels[current]
    while current != NONE:
        count += labels[current].kind == SEATED
        count += labels[current].kind == ALIGHTED
        current = labels[current].parent
    if first + count > len(rides):
        return NONE
    alight, aboard = np.int64(last.place), labels[last.parent]
    for back in range(count):
        index = first + back if is_mirrored else first + count - 1 - back
        ride, parent = rides[index], labels[aboard.parent]
        ride.journey = first
        if is_mirrored:
            ride.run = len(table.runs) - 1 - aboard.run
            ride.board = len(table.calls) - 1 - alight
            ride.alight = len(table.calls) - 1 - aboard.place
        else:
            ride.run, ride.board, ride.alight = aboard.run, aboard.place, alight
        if back == count - 1:
            rides[first].ready = -last.time if is_mirrored else parent.time
            rides[first].seated = rides[first].change_s = rides[first].walk_s = 0
            break
        later = rides[index + 1 if is_mirrored else index]
        later.seated, later.change_s, later.walk_s = aboard.kind == SEATED, 0, 0
        if later.seated:
            aboard = parent
            alight = table.chains[table.runs[aboard.run].chain].end_call - 1
        else:
            off = labels[parent.parent]
            later.change_s, later.walk_s = parent.time - off.time, parent.walk_s
            alight, aboard = np.int64(off.place), labels[off.parent]
    return first + count


@step
def _take_earliest_runs(table: Timetable, rides: Records) -> None:
    """Move each ride to the first run that the rider can catch.

    Retracing takes each ride as late as it can, but riders would rather keep their spare time.
    """
    arrival = 0
    for index in range(len(rides)):
        ride = rides[index]
        if index:
            ride.ready = arrival + ride.change_s
        if ride.seated or (index + 1 < len(rides) and rides[index + 1].seated):
            ride.start = table.runs[ride.run].first
        else:
            ride.run, ride.start = dijkstra.earliest_run(table, ride.board, ride.ready)
        run = table.runs[ride.run]
        chain = table.chains[run.chain]
        row = signed(run.times) - signed(chain.first_call)
        ride.depart = ride.start + table.times[row + ride.board].depart
        ride.arrive = arrival = ride.start + table.times[row + ride.alight].arrive
        ride.line, ride.by_headway = chain.line, chain.by_headway
