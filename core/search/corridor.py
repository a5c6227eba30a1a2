"""The latest useful time at each stop, which sees the waits that the bounds cannot.

Two passes find it, each in rounds of one ride as in RAPTOR. They keep only the soonest time at each
node, so they are much quicker than the search. The first goes forwards. It finds some journeys,
whose costs limit when a better one can arrive. The second goes back from those times, through what
the first reached in time. The search then drops every label that is later than the second pass.
"""

from core.base.arrays import NONE, Records
from core.base.jit import hot_kernel, long_step, signed, step
from core.search import dijkstra, estimates
from core.search.arrivals import NEVER, list_arrivals
from core.search.dijkstra import alighted_bag, earliest_run, fare_cost, ready_bag
from core.search.state import NO_LIMIT, Search, Workspace
from core.timetable.model import Timetable


@hot_kernel
def find_corridor(search: Search, mirrored: Timetable, starts: Records, goals: Records) -> None:
    """Fill the other workspace's `soonest` for the search's query, and lower its limits."""
    work, retrace_work, query = search.work, search.other, search.work.query[0]
    query.corridor_rides = query.max_rides
    list_arrivals(search, mirrored, goals, estimates.soonest_end_s(search, starts))
    dijkstra.mark_exits(work, goals, True)
    _pass(search, starts)
    dijkstra.mark_exits(work, goals, False)
    retrace_work.query[0] = query
    retrace_work.query[0].retracing = True
    _pass(Search(mirrored, retrace_work, search.allowed, search.bounds, work), goals)


@long_step
def _pass(search: Search, ends: Records) -> None:
    table, work, query = search.table, search.work, search.work.query[0]
    work.tally[0].improved = 0
    for chain in range(len(table.chains)):
        ridden = work.ridden[chain]
        ridden.boarded = ridden.seated = table.chains[chain].end_run
    for run in range(len(table.runs) if len(table.links) else 0):
        work.is_seated[run] = False
    for bag in range(2 * (len(table.boarding_starts) - 1)):
        work.soonest[0, bag] = work.tried[bag] = NEVER
    for rides in range(query.max_rides + 1):
        for bag in range(2 * (len(table.boarding_starts) - 1)):
            work.soonest[rides + 1, bag] = work.soonest[rides, bag]
        _ride_all(search, rides)
        _change_all(search, rides)
        if query.retracing or rides == 0:
            time = query.start
            if query.retracing:
                time = -_latest_arrival(search.other, query.max_rides - rides)
            for end in ends:
                rank = end.walk_s * query.per_walk_second
                for node in range(table.node_starts[end.stop], table.node_starts[end.stop + 1]):
                    _improve(search, rides, ready_bag(node), end.stop, time + end.walk_s, rank)


@step
def _latest_arrival(work: Workspace, rides: int) -> int:
    """When a journey of so many rides must end, to be as good as those found."""
    query = work.query[0]
    latest: int = query.deadline
    if query.per_second:
        for_time = work.limits[rides] - rides * query.per_ride
        latest = min(latest, query.start + for_time // query.per_second)
    return latest


@step
def _improve(search: Search, rides: int, bag: int, stop: int, time: int, rank: int) -> bool:
    """Note a sooner time for a bag, unless it leads to no good journey."""
    work, query, tally = search.work, search.work.query[0], search.work.tally[0]
    if time >= work.tried[bag] or not search.allowed.stops[stop]:
        return False
    work.tried[bag] = time
    if query.retracing:
        if estimates.is_too_late(search, bag, time, rides):
            return False
    # This time stands for every rider who is here later, and one of those may have walked less.
    elif estimates.is_hopeless(search, stop, time, rides, bag % 2 == 0):
        return False
    if work.soonest[rides + 1, bag] == work.soonest[rides, bag]:
        work.improved[tally.improved] = bag // 2
        tally.improved += 1
    work.soonest[rides + 1, bag], work.ranks[bag] = time, rank
    return True


@step
def _ride_all(search: Search, rides: int) -> None:
    """Ride each chain from the first of its calls whose node was improved."""
    table, work, query = search.table, search.work, search.work.query[0]
    for number in range(len(table.chains)):
        work.ridden[number].first_call = NEVER
    for node in work.improved[: work.tally[0].improved]:
        for index in range(table.boarding_starts[node], table.boarding_starts[node + 1]):
            ridden = work.ridden[table.boardings[index].chain]
            ridden.first_call = min(ridden.first_call, table.boardings[index].call)
    work.tally[0].improved = 0
    for number in range(len(table.chains)):
        chain, ridden = table.chains[number], work.ridden[number]
        if ridden.first_call != NEVER and dijkstra.may_ride(search, chain):
            run, rank = _ride(search, rides, chain, ridden.first_call, chain.end_run, 0)
            if chain.runs_through:
                horizon = -query.start if query.retracing else _latest_arrival(work, rides)
                # Any later run may be the one that runs through.
                for later in range(run, ridden.boarded):
                    if _sets_out(table, later) > horizon and not chain.by_headway:
                        break
                    _stay_seated(search, rides, later, rank, horizon)
                ridden.boarded = min(ridden.boarded, run)


@step
def _sets_out(table: Timetable, run: int) -> int:
    return signed(table.runs[run].first + table.times[table.runs[run].times].depart)


@step
def _stay_seated(search: Search, rides: int, run: int, rank: int, horizon: int) -> None:
    """Ride on from the end of a run, through the trips that its vehicle starts by `horizon`."""
    table, work, query = search.table, search.work, search.work.query[0]
    work.seated[0].run, work.seated[0].rank, count = run, rank, 1
    while count:
        count -= 1
        run, rank = work.seated[count].run, work.seated[count].rank
        own = table.chains[table.runs[run].chain]
        for onto in table.links[table.link_starts[run] : table.link_starts[run + 1]]:
            number = table.runs[onto].chain
            chain, ridden = table.chains[number], work.ridden[number]
            is_useless = work.is_seated[onto] or _sets_out(table, onto) > horizon
            if is_useless or not dijkstra.may_ride(search, chain):
                continue
            paid = rank + dijkstra.seated_fare(query, own, chain)
            work.is_seated[onto], work.seated[count].run, work.seated[count].rank = True, onto, paid
            count += 1
            if onto < ridden.seated or chain.by_headway:
                ridden.seated = onto
                _ride(search, rides, chain, chain.first_call, onto, paid)


@step
def _ride(
    search: Search, rides: int, chain: Records, first: int, run: int, rank: int
) -> tuple[int, int]:
    """Go down a chain from the call `first`, and take an earlier run wherever one can be caught.

    A `run` of the chain's `end_run` stands for none. Returns the last run and its rider's rank.
    """
    table, work, query = search.table, search.work, search.work.query[0]
    price, start, row = query.per_ride + fare_cost(query, chain.fare_on), NO_LIMIT, 0
    if run != chain.end_run:
        start, row = table.runs[run].first, signed(table.runs[run].times) - first
    to_pay = fare_cost(query, chain.fare_off)
    for index in range(first, chain.end_call):
        call = table.calls[index]
        if start != NO_LIMIT and call.alights:
            time = start + table.times[row + index].arrive
            off = rank + to_pay
            is_sooner = _improve(search, rides, alighted_bag(call.node), call.stop, time, off)
            walk_s = work.exit_walks[call.stop]
            if is_sooner and walk_s != NONE:
                dijkstra.limit_by(work, time + walk_s, rides, off + walk_s * query.per_walk_second)
        ready = work.soonest[rides, ready_bag(call.node)]
        if ready == NEVER or not call.boards:
            continue
        if chain.by_headway or dijkstra.catches_earlier_run(table, chain, index, run, ready):
            earlier, its_start = earliest_run(table, index, ready)
            if its_start < start or not chain.by_headway:
                run, start, rank = earlier, its_start, work.ranks[ready_bag(call.node)] + price
                row = signed(table.runs[run].times) - signed(chain.first_call)
    return run, rank


@step
def _change_all(search: Search, rides: int) -> None:
    """Change from each improved node. The nodes that this improves replace those in the list."""
    table, work, query = search.table, search.work, search.work.query[0]
    count = work.tally[0].improved
    for node in work.improved[:count]:
        time, rank = work.soonest[rides + 1, alighted_bag(node)], work.ranks[alighted_bag(node)]
        for index in range(table.change_starts[node], table.change_starts[node + 1]):
            edge = table.changes[index]
            seconds, walk_s = dijkstra.change_seconds(query, edge)
            if seconds != NONE:
                walked = rank + walk_s * query.per_walk_second
                _improve(search, rides, ready_bag(edge.node), edge.stop, time + seconds, walked)
    work.tally[0].improved -= count
    for index in range(work.tally[0].improved):
        work.improved[index] = work.improved[count + index]
