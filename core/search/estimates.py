"""Lower bounds on the cost of a journey through a label. They order the queue and prune it."""

import numpy as np

from core.base.arrays import NONE, Records
from core.base.jit import signed, step
from core.bounds.q import UNREACHABLE
from core.bounds.time_to_go import RIDE_COST_S, STEP_S
from core.search.arrivals import NEVER, next_arrival
from core.search.state import NO_LIMIT, Search

PRUNED = NO_LIMIT


@step
def cost_so_far(query: Records, time: int, rank: int) -> int:
    cost: int = rank + (time - query.start) * query.per_second
    return cost


@step
def _least_cost(
    search: Search,
    time: int,
    rides: int,
    rank: int,
    fewest_rides: int,
    time_s: int,
    with_rides_s: int,
) -> int:
    """A label's key, or PRUNED if it cannot lead to a good enough journey.

    `fewest_rides` is the label's Q. Pruning when that exceeds the rides left is the paper's step.
    """
    work, query = search.work, search.work.query[0]
    rides_left, elapsed_s = query.max_rides - rides, time - query.start
    if fewest_rides > rides_left:
        return PRUNED
    soonest_s = next_arrival(work, elapsed_s + time_s)
    # Each further ride costs a penalty, but may save time until the journey is as short as can be.
    needs_s, more_rides = elapsed_s + with_rides_s - fewest_rides * RIDE_COST_S, fewest_rides
    cost = max(needs_s, soonest_s) * query.per_second + fewest_rides * query.per_ride
    if query.per_ride < RIDE_COST_S * query.per_second:
        while needs_s > soonest_s and more_rides < rides_left:
            needs_s, more_rides = needs_s - RIDE_COST_S, more_rides + 1
            cost = min(
                cost, max(needs_s, soonest_s) * query.per_second + more_rides * query.per_ride
            )
    is_in_time = soonest_s <= query.deadline - query.start
    return (
        rank + cost if is_in_time and rank + cost <= work.limits[rides + fewest_rides] else PRUNED
    )


@step
def by_bounds(search: Search, stop: int, time: int, rides: int, rank: int, boards: bool) -> int:
    """A label's key from its stop's bounds. `boards` says that at least one more ride follows."""
    bounds = search.bounds
    fewest_rides = max(signed(bounds.rides[stop]), signed(boards))
    time_s, with_rides_s = bounds.time[stop] * STEP_S, bounds.time_with_rides[stop] * STEP_S
    return _least_cost(search, time, rides, rank, fewest_rides, time_s, with_rides_s)


@step
def is_hopeless(search: Search, stop: int, time: int, rides: int, boards: bool) -> bool:
    """Whether even a rider who has neither walked nor paid would be pruned."""
    rank = rides * search.work.query[0].per_ride
    return by_bounds(search, stop, time, rides, rank, boards) == PRUNED


@step
def soonest_end_s(search: Search, starts: Records) -> int:
    """The least time that a good enough journey can take, or NEVER. It clears the arrivals."""
    query, soonest_s = search.work.query[0], NEVER
    search.work.tally[0].last_slot = search.work.arrivals[0] = 0
    for end in starts:
        time, rank = query.start + end.walk_s, end.walk_s * query.per_walk_second
        if by_bounds(search, end.stop, time, 0, rank, True) != PRUNED:
            soonest_s = min(soonest_s, end.walk_s + search.bounds.time[end.stop] * STEP_S)
    return soonest_s


@step
def is_too_late(search: Search, bag: int, time: int, rides: int) -> bool:
    """Whether the pass from the other end (corridor.py) cannot meet a rider in time."""
    rides_left = search.work.query[0].corridor_rides - rides
    return bool(search.other.soonest[rides_left + 1, bag ^ 1] > -time)


@step
def _look_ahead(search: Search, chain: Records, boarding: int) -> None:
    """Fill `work.ahead` from a chain's end back to the call `boarding`.

    A rider on board is bounded by the later stops only, so a line that goes the wrong way gets a
    high estimate.
    """
    table, bounds, number = search.table, search.bounds, search.work.tally[0].search
    rides, time_s, with_rides_s = UNREACHABLE, NEVER, NEVER
    for index in range(signed(chain.end_call) - 1, boarding, -1):
        here, before = np.uint64(index), np.uint64(index - 1)  # unsigned needs no wrap-around check
        call, hop = table.calls[here], table.hops[here]
        time_s, with_rides_s = time_s + hop.dwell_s, with_rides_s + hop.dwell_s
        if call.alights:
            rides = min(rides, signed(bounds.rides[call.stop]))
            time_s = min(time_s, bounds.time[call.stop] * STEP_S)
            with_rides_s = min(with_rides_s, bounds.time_with_rides[call.stop] * STEP_S)
        ride_s, ahead = table.hops[before].ride_s, search.work.ahead[before]
        time_s, with_rides_s = time_s + ride_s, with_rides_s + ride_s
        ahead.search, ahead.rides = number, rides
        ahead.time_s, ahead.with_rides_s = time_s, with_rides_s


@step
def by_first_search(search: Search, bag: int, time: int, rides: int, rank: int) -> int:
    """A label's key when retracing. It is PRUNED unless the first search got there in time."""
    query, first_search = search.work.query[0], search.other
    key, current = PRUNED, first_search.bags[bag ^ 1]  # READY and ALIGHTED swap in the mirror
    while current != NONE:
        other = first_search.labels[current]
        if other.time <= -time and other.rides + rides <= query.max_rides:
            key = min(key, rank + other.rank)
        current = other.next_in_bag
    return key if key <= search.work.limits[query.max_rides] else PRUNED


@step
def at_node(search: Search, bag: int, stop: int, time: int, rides: int, rank: int) -> int:
    """The key of a READY or ALIGHTED label."""
    if search.work.query[0].retracing:
        return by_first_search(search, bag, time, rides, rank)
    if search.work.query[0].corridor_rides and is_too_late(search, bag, time, rides):
        return PRUNED
    return by_bounds(search, stop, time, rides, rank, bag % 2 == 0)


@step
def on_run(
    search: Search, call: int, may_stay: bool, time: int, rides: int, rank: int, key: int
) -> int:
    """The key of a label on a run.

    `key` is the parent label's key. `may_stay` says that the rider might stay seated at the end.
    """
    table, work, query = search.table, search.work, search.work.query[0]
    if query.retracing:
        return key if time <= query.deadline and rides <= query.max_rides else PRUNED
    if may_stay:
        # Only the stop's own bounds allow for staying seated, so treat the rider as about to board.
        stop = table.calls[call].stop
        return by_bounds(search, stop, time, rides - 1, rank - query.per_ride, True)
    ahead = work.ahead[call]
    if ahead.search != work.tally[0].search:
        _look_ahead(search, table.chains[table.calls[call].chain], signed(call))
    return _least_cost(search, time, rides, rank, ahead.rides, ahead.time_s, ahead.with_rides_s)
