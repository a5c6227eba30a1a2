"""The search's steps: change, board, ride, and the loop that takes the best label next.

docs/method.md explains why they are exact.
"""

from core.base.arrays import NONE, Records
from core.base.jit import hot_kernel, long_step, signed, step
from core.search import estimates
from core.search.estimates import PRUNED
from core.search.labels import add_to_bag, new_label, pop, push
from core.search.state import (
    ABOARD,
    ALIGHTED,
    NO_LIMIT,
    ONE_MS,
    ONE_RIDE,
    READY,
    SEATED,
    Search,
    Workspace,
)
from core.timetable.model import Timetable

# Lines whose estimate is more than this behind the best label's are boarded later, if at all.
DEFER_BEYOND_S = 900


@step
def ready_bag(node: int) -> int:
    return 2 * node


@step
def alighted_bag(node: int) -> int:
    return 2 * node + 1


@step
def rides_of(cost: int) -> int:
    return cost % ONE_MS // ONE_RIDE


@step
def earliest_run(table: Timetable, call: int, ready: int) -> tuple[int, int]:
    """The first run that a rider who is at a call by `ready` can catch, and its start time."""
    chain = table.chains[table.calls[call].chain]
    position = call - signed(chain.first_call)
    low, high = signed(chain.first_run), signed(chain.end_run)
    if chain.by_headway:
        wanted = ready - table.times[table.runs[low].times + position].depart
        best, best_start = NONE, NO_LIMIT
        for number in range(low, high):
            run = table.runs[number]
            if wanted <= run.last and max(wanted, run.first) + run.wait_s < best_start:
                best, best_start = number, max(wanted, run.first) + run.wait_s
        return best, best_start
    while low < high:
        middle = (low + high) >> 1
        run = table.runs[middle]
        is_gone = run.first + table.times[run.times + position].depart < ready
        low, high = (middle + 1, high) if is_gone else (low, middle)
    if low == chain.end_run:
        return NONE, NO_LIMIT
    return int(low), table.runs[low].first


@step
def catches_earlier_run(table: Timetable, chain: Records, call: int, run: int, ready: int) -> bool:
    """Whether a rider who is at a call by `ready` catches the timetabled run before `run`."""
    if run == chain.first_run:
        return False
    before = table.runs[run - 1]
    return bool(before.first + table.times[before.times + call - chain.first_call].depart >= ready)


@step
def fare_cost(query: Records, fare: float) -> int:
    return int(fare * query.ms_per_money + 0.5) * ONE_MS


@step
def seated_fare(query: Records, own: Records, onto: Records) -> int:
    """The cost of staying seated from one chain onto another."""
    return fare_cost(query, own.fare_off + onto.fare_on) if own.tickets != onto.tickets else 0


@step
def may_ride(search: Search, chain: Records) -> bool:
    return bool(search.allowed.lines[chain.line]) and not (
        chain.has_steps and search.work.query[0].step_free
    )


@step
def change_seconds(query: Records, edge: Records) -> tuple[int, int]:
    """How long a change takes, or NONE if it cannot be made, and how much of it is walked."""
    seconds, walk_s = signed(edge.seconds), signed(edge.walk_s)
    if query.step_free:
        seconds, walk_s = signed(edge.level_s), signed(edge.level_walk_s)
    if query.spare_s and seconds != NONE:
        seconds = max(seconds, walk_s + query.spare_s)
    return seconds, walk_s


@step
def mark_exits(work: Workspace, ends: Records, is_exit: bool) -> None:
    for end in ends:
        work.exit_walks[end.stop] = end.walk_s if is_exit else NONE


@step
def reach_node(
    search: Search, node: int, stop: int, time: int, rides: int, rank: int, parent: int, walk_s: int
) -> None:
    """Queue a label for a rider who is ready to board at a node, unless it is pruned."""
    if not search.allowed.stops[stop]:
        return
    key = estimates.at_node(search, ready_bag(node), stop, time, rides, rank)
    number = NONE if key == PRUNED else add_to_bag(search.work, ready_bag(node), time, rides, rank)
    if number != NONE:
        label = search.work.labels[number]
        label.kind, label.place, label.parent, label.walk_s = READY, node, parent, walk_s
        label.boarded_up_to = NONE
        push(search.work, key, number)


@step
def _change(search: Search, number: int) -> None:
    """From an ALIGHTED label, reach each node that the rider can change to."""
    table, label = search.table, search.work.labels[number]
    node, query = table.calls[label.place].node, search.work.query[0]
    for index in range(table.change_starts[node], table.change_starts[node + 1]):
        edge = table.changes[index]
        seconds, walk_s = change_seconds(query, edge)
        if seconds != NONE:
            time, rank = label.time + seconds, label.rank + walk_s * query.per_walk_second
            reach_node(search, edge.node, edge.stop, time, label.rides, rank, number, walk_s)


@step
def _is_dominated_aboard(search: Search, call: int, order: int, rides: int, rank: int) -> bool:
    """Whether a rider no worse than this one has already been carried to a call."""
    last_aboard = search.work.last_aboard[call]
    is_current = last_aboard.search == search.work.tally[0].search
    is_no_worse = (
        (last_aboard.order <= order) & (last_aboard.rides <= rides) & (last_aboard.rank <= rank)
    )
    return bool(is_current & is_no_worse)


@step
def _take_run(
    search: Search,
    kind: int,
    call: int,
    run: int,
    start: int,
    rides: int,
    rank: int,
    parent: int,
    parent_key: int,
) -> None:
    """Queue an ABOARD or SEATED label for a rider who leaves a call on a run."""
    table, work = search.table, search.work
    chain = table.chains[table.runs[run].chain]
    time = start + table.times[table.runs[run].times + call - chain.first_call].depart
    may_stay = table.runs[run].next_through != NONE
    key = estimates.on_run(search, call, may_stay, time, rides, rank, parent_key)
    if key == PRUNED:
        return
    if kind == ABOARD and not may_stay:
        if _is_dominated_aboard(search, call + 1, start if chain.by_headway else run, rides, rank):
            return
        number = new_label(work, 0, time, rides, rank)
    else:
        # Staying seated can reach one run in many ways, so these labels need bags to drop repeats.
        node_bags = 2 * (len(table.boarding_starts) - 1)
        number = add_to_bag(work, node_bags + 2 * run + (kind == SEATED), call, rides, rank)
    if number != NONE:
        label = work.labels[number]
        label.kind, label.place, label.parent, label.run = kind, call, parent, run
        label.start = start
        push(work, key, number)


@step
def _is_dominated_waiting(
    search: Search, boarding: Records, time: int, rides: int, rank: int
) -> bool:
    """Whether a rider no worse than this one catches this run, or an earlier one, up the line.

    Where many lines share a street, this saves looking up each line's run at stop after stop.
    """
    table, other = search.table, search.work.last_waiting[boarding.chain]
    is_no_worse = (other.call <= boarding.call) & (other.rides <= rides) & (other.rank <= rank)
    if not ((other.search == search.work.tally[0].search) & is_no_worse):
        return False
    chain = table.chains[boarding.chain]
    return not catches_earlier_run(table, chain, boarding.call, other.run, time)


@step
def _board(search: Search, number: int, key: int) -> None:
    """From a READY label, board each promising chain. Queue the label again for the others."""
    table, query, label = search.table, search.work.query[0], search.work.labels[number]
    boarded_up_to, worth_trying, deferred_key = (
        label.boarded_up_to,
        key + DEFER_BEYOND_S * query.per_second,
        PRUNED,
    )
    for index in range(table.boarding_starts[label.place], table.boarding_starts[label.place + 1]):
        boarding = table.boardings[index]
        call, chain = boarding.call, table.chains[boarding.chain]
        rides, rank = (
            label.rides + 1,
            label.rank + query.per_ride + fare_cost(query, chain.fare_on),
        )
        if not may_ride(search, chain) or _is_dominated_waiting(
            search, boarding, label.time, rides, rank
        ):
            continue
        # Finding a run is slow, so first estimate with no wait. Most lines cannot compete even so.
        least = estimates.on_run(search, call, chain.runs_through, label.time, rides, rank, key)
        if least > worth_trying:
            deferred_key = min(deferred_key, least)
        elif least > boarded_up_to:
            run, start = earliest_run(table, signed(call), label.time)
            if run != NONE:
                _take_run(search, ABOARD, signed(call), run, start, rides, rank, number, key)
            if not (chain.by_headway or chain.runs_through):
                last_waiting = search.work.last_waiting[boarding.chain]
                last_waiting.search, last_waiting.rides, last_waiting.rank = (
                    search.work.tally[0].search,
                    rides,
                    rank,
                )
                last_waiting.call, last_waiting.run = (
                    call,
                    signed(chain.end_run) if run == NONE else run,
                )
    if deferred_key != PRUNED:
        label.boarded_up_to = worth_trying
        push(search.work, deferred_key, number)


@step
def limit_by(work: Workspace, time: int, rides: int, rank: int) -> None:
    """A whole journey's cost limits every journey that has at least as many rides."""
    query = work.query[0]
    if time <= query.deadline:
        cost = estimates.cost_so_far(query, time, rank)
        for more in range(rides if query.frontier else 0, query.max_rides + 1):
            work.limits[more] = min(work.limits[more], cost)


@step
def _arrive(search: Search, number: int, walk_s: int) -> None:
    """Record a whole journey."""
    work = search.work
    query, tally, label = work.query[0], work.tally[0], work.labels[number]
    time, rank = label.time + walk_s, label.rank + walk_s * query.per_walk_second
    cost, best = estimates.cost_so_far(query, time, rank), work.limits[query.max_rides]
    if time <= query.deadline and (
        cost < best or (cost == best and (tally.best_label == NONE or time < tally.best_time))
    ):
        tally.best_label, tally.best_time = number, time
    limit_by(work, time, label.rides, rank)


@step
def _ride(search: Search, number: int) -> None:
    """Carry a rider down the line, and label each stop where getting off may pay."""
    table, work, label = search.table, search.work, search.work.labels[number]
    run = table.runs[label.run]
    chain = table.chains[run.chain]
    order = signed(label.start) if chain.by_headway else signed(label.run)
    rides, rank_aboard = signed(label.rides), label.rank
    rank = rank_aboard + fare_cost(work.query[0], chain.fare_off)
    for index in range(label.place + 1, chain.end_call):
        if _is_dominated_aboard(search, index, order, rides, rank_aboard):
            break
        last_aboard, call = work.last_aboard[index], table.calls[index]
        last_aboard.search, last_aboard.order = work.tally[0].search, order
        last_aboard.rides, last_aboard.rank = rides, rank_aboard
        if not (call.alights and search.allowed.stops[call.stop]):
            continue
        time = label.start + table.times[run.times + index - chain.first_call].arrive
        bag = alighted_bag(call.node)
        key = estimates.at_node(search, bag, call.stop, time, rides, rank)
        alighted = NONE if key == PRUNED else add_to_bag(work, bag, time, rides, rank)
        if alighted != NONE:
            off = work.labels[alighted]
            off.kind, off.place, off.parent = ALIGHTED, index, number
            push(work, key, alighted)
            if work.exit_walks[call.stop] != NONE:
                _arrive(search, alighted, work.exit_walks[call.stop])


@step
def _stay_seated(search: Search, number: int, key: int) -> None:
    """Continue onto each run that this label's vehicle becomes at the end of its trip."""
    table, label = search.table, search.work.labels[number]
    rides, rank, query = signed(label.rides), label.rank, search.work.query[0]
    own = table.chains[table.runs[label.run].chain]
    for link in range(table.link_starts[label.run], table.link_starts[label.run + 1]):
        run = signed(table.links[link])
        chain = table.chains[table.runs[run].chain]
        if may_ride(search, chain):
            call, start = signed(chain.first_call), table.runs[run].first
            fare = seated_fare(query, own, chain)
            _take_run(search, SEATED, call, run, start, rides, rank + fare, number, key)
    # A later run of the same line is usually worse, but it may be the one that runs through.
    if label.kind == ABOARD and label.run + 1 < own.end_run:
        run = table.runs[label.run + 1].next_through
        if run != NONE:
            call, start = signed(label.place), table.runs[run].first
            _take_run(search, ABOARD, call, run, start, rides, rank, label.parent, key)


@step
def _current_key(search: Search, number: int, key: int) -> int:
    """Estimate a label again, since its key rises when the frontier moves on to fewer rides."""
    table, label = search.table, search.work.labels[number]
    if label.kind == READY:
        boarding = table.boarding_starts[label.place]
        if boarding == table.boarding_starts[label.place + 1]:
            return PRUNED
        stop = table.calls[table.boardings[boarding].call].stop
        return estimates.by_bounds(search, stop, label.time, label.rides, label.rank, True)
    call = table.calls[label.place]
    if label.kind == ALIGHTED:
        return estimates.by_bounds(search, call.stop, label.time, label.rides, label.rank, False)
    position = label.place - table.chains[call.chain].first_call
    time = label.start + table.times[table.runs[label.run].times + position].depart
    may_stay = table.runs[label.run].next_through != NONE
    return estimates.on_run(search, label.place, may_stay, time, label.rides, label.rank, key)


@long_step
def settle_labels(search: Search) -> int:
    """Take labels best first until none can match the best journey. Returns its cost."""
    work = search.work
    query, tally = work.query[0], work.tally[0]
    while tally.queued and not tally.overflowed:
        key = work.queue[1].key
        if key > work.limits[query.max_rides]:
            break
        number = pop(work)
        label = work.labels[number]
        if label.dominated:
            continue
        if query.frontier and tally.found:
            current = _current_key(search, number, key)
            if current > key:
                if current != PRUNED:
                    push(work, current, number)
                continue
        tally.settled += 1
        if label.kind == ALIGHTED:
            _change(search, number)
        elif label.kind == READY:
            _board(search, number, key)
        else:
            _ride(search, number)
            if search.table.runs[label.run].next_through != NONE:
                _stay_seated(search, number, key)
    cost: int = work.limits[query.max_rides]
    return cost


@hot_kernel
def settle(search: Search) -> int:
    return settle_labels(search)
