"""The moments at which a journey can end: when some vehicle calls at or near the destination.

The time bounds leave out waiting. Rounding them up to the next such moment tells the search that
hurrying is no use when the last line is infrequent, or has stopped for the night.
"""

import numpy as np

from core.base.arrays import Records
from core.base.jit import signed, step
from core.search.state import SLOT_S, Search, Workspace
from core.timetable.model import Timetable

NEVER = 2**30
# The list ends once one line has filled this many slots at one stop. Where vehicles come so often,
# a longer list costs more than it saves.
MOST_SLOTS = 24


@step
def list_arrivals(search: Search, mirrored: Timetable, goals: Records, soonest_s: int) -> None:
    """Fill `work.arrivals`: for each time slot, the seconds to the first arrival in or after it.

    No journey ends within `soonest_s`.
    """
    table, work = search.table, search.work
    if soonest_s == NEVER:
        return
    for slot in range(len(work.arrivals)):
        work.arrivals[slot] = NEVER
    work.tally[0].last_slot = len(work.arrivals) - 1
    for goal in goals:
        # Where the mirror image boards, this timetable alights.
        first = mirrored.boarding_starts[table.node_starts[goal.stop]]
        for index in range(first, mirrored.boarding_starts[table.node_starts[goal.stop + 1]]):
            call = len(table.calls) - 1 - signed(mirrored.boardings[index].call)
            _list_runs(table, work, call, goal.walk_s, soonest_s)
    for slot in range(work.tally[0].last_slot - 1, -1, -1):
        work.arrivals[slot] = min(work.arrivals[slot], work.arrivals[slot + 1])


@step
def _list_runs(table: Timetable, work: Workspace, call: int, walk_s: int, soonest_s: int) -> None:
    query, tally, chain = work.query[0], work.tally[0], table.chains[table.calls[call].chain]
    position, offset = call - signed(chain.first_call), walk_s - query.start
    low, high = signed(chain.first_run), signed(chain.end_run)
    while low < high and not chain.by_headway:
        middle = (low + high) >> 1
        run = table.runs[middle]
        is_gone = run.first + table.times[run.times + position].arrive + offset < soonest_s
        low, high = (middle + 1, high) if is_gone else (low, middle)
    room = MOST_SLOTS
    for number in range(low, chain.end_run):
        run = table.runs[number]
        shift = table.times[run.times + position].arrive + run.wait_s + offset
        earliest = max(run.first + shift, soonest_s)
        latest = min(run.last + shift, query.deadline - query.start)
        first_slot = min(earliest // SLOT_S, tally.last_slot)
        if earliest <= latest:
            last_slot = min(latest // SLOT_S, tally.last_slot, first_slot + room)
            for slot in range(first_slot, last_slot + 1):
                work.arrivals[slot] = min(work.arrivals[slot], earliest)
            room -= last_slot - first_slot + 1
            if room < 0:
                tally.last_slot, room = last_slot, MOST_SLOTS
        if not chain.by_headway and (earliest > latest or first_slot == tally.last_slot):
            break


@step
def next_arrival(work: Workspace, elapsed_s: int) -> int:
    """The soonest that a journey can end if it takes at least `elapsed_s`."""
    slot = np.uint64(min(elapsed_s // SLOT_S, work.tally[0].last_slot))
    return max(elapsed_s, signed(work.arrivals[slot]))
