"""The records that a search reads and writes, and the memory that it works in."""

from typing import NamedTuple

import numpy as np

from core.base.arrays import NONE, Array, Records, record, records
from core.base.units import DAY_S
from core.bounds.columns import Bounds
from core.timetable.model import Timetable

# A cost packs three sums into one integer, so that comparing costs also breaks ties: the impedance
# in milliseconds, then the rides, then the seconds walked. A label's `rank` is its cost without the
# elapsed time. Its `key` in the queue is the least that a whole journey through it can cost.
ONE_RIDE = 1 << 17
ONE_MS = 1 << 25
MAX_COST_MS = 1 << 36
MAX_RIDES = 127
NO_LIMIT = 2**63 - 1
# A job's timeout cannot interrupt compiled code, so the search bounds its own work.
MAX_LABELS = 2_000_000
# The destination's arrivals are listed in time slots of this length.
SLOT_S = 64
# A corridor (corridor.py) has room for journeys of this many rides.
MAX_CORRIDOR_RIDES = 12

# A label's kind: the rider is ready to board at a node, has boarded a run, has stayed seated onto a
# run, or has just got off.
READY, ABOARD, SEATED, ALIGHTED = range(4)

# `place` is a node when READY, and otherwise a call.
# On a run, `start` is when the run leaves its first stop, and `time` only orders the run's bag.
# When READY, the lines with estimates up to `boarded_up_to` have been boarded.
LABEL = record(
    rank="i8",
    boarded_up_to="i8",
    time="i4",
    parent="i4",
    next_in_bag="i4",
    bag="i4",
    place="u4",
    run="u4",
    start="i4",
    walk_s="i4",
    rides="u1",
    kind="u1",
    dominated="?",
)
QUEUED = record(key="i8", label="i8")
# In the next three records, `search` is the number of the search that wrote the row. Rows from
# earlier searches are ignored, so they never need clearing.
#
# The last rider who was carried to a call. `order` is lower for an earlier run of the chain.
LAST_ABOARD = record(rank="i8", order="i4", search="i4", rides="i4")
# The last rider who waited for a chain. `run` is the run they caught, or else the chain's end_run.
LAST_WAITING = record(rank="i8", run="u4", call="u4", search="i4", rides="i4")
# The bounds of a rider who is on board leaving a call. They are the least over the later stops.
AHEAD = record(search="i4", rides="i4", time_s="i4", with_rides_s="i4")
# For a chain, in a pass of corridor.py: the call to ride it from in this round, and the earliest of
# its runs that a rider has boarded, and has stayed seated onto.
RIDDEN = record(first_call="i4", boarded="i4", seated="i4")
SEATED_RUN = record(run="i8", rank="i8")
# A stop where the first ride may start or the last may end, and the walk to it from the stop `via`.
END = record(stop="i8", walk_s="i8", via="i8")
# The `per_` fields are costs. `frontier` asks for the quickest journey for each number of rides,
# and `retracing` marks the second search, which breaks ties (see journeys.py).
# `corridor_rides` is the cap on rides that the corridor was found for, or 0 if there is none.
QUERY = record(
    start="i8",
    deadline="i8",
    max_rides="i8",
    max_cost="i8",
    spare_s="i8",
    per_second="i8",
    per_ride="i8",
    per_walk_second="i8",
    ms_per_money="f8",
    step_free="?",
    frontier="?",
    retracing="?",
    corridor_rides="i8",
)
# The counters of one search, and the last label and arrival time of its best journey so far.
# It may make `room` labels. `last_slot` of the arrivals stands for all later ones too.
TALLY = record(
    labels="i8",
    room="i8",
    queued="i8",
    settled="i8",
    found="i8",
    improved="i8",
    last_slot="i8",
    search="i8",
    best_label="i8",
    best_time="i8",
    overflowed="?",
)
# One ride of a journey found. `start` is when its run leaves the first stop, and `ready` when the
# rider is there to board, after a change of `change_s` that includes `walk_s` on foot.
RIDE = record(
    journey="i8",
    run="i8",
    board="i8",
    alight="i8",
    seated="i8",
    change_s="i8",
    walk_s="i8",
    ready="i8",
    start="i8",
    depart="i8",
    arrive="i8",
    line="i8",
    by_headway="i8",
)


class Workspace(NamedTuple):
    """A search's memory, allocated once and reused. Pages that are never touched cost nothing."""

    query: Records
    tally: Records
    labels: Records
    queue: Records
    bags: Array  # the first label of each bag: two for each node, then two for each run
    last_aboard: Records
    last_waiting: Records
    ahead: Records
    exit_walks: Array  # for each stop, the walk to the destination, or NONE
    arrivals: Array  # see arrivals.py
    limits: Array  # for each number of rides, the least cost so far of a journey with no more
    # The rest serve a pass of corridor.py.
    soonest: Array  # a blank row, and then for each number of rides the soonest time of each bag
    tried: Array  # for each bag, the soonest time so far, even if it was too late to be of use
    ranks: Array  # for each bag, the rank of the rider who got there soonest
    improved: Array  # the nodes whose times have just fallen
    ridden: Records
    seated: Records  # the runs to ride on from
    is_seated: Array  # for each run, whether a rider has stayed seated onto it


class Allowed(NamedTuple):
    """For each line and each stop, whether the rider may use it."""

    lines: Array
    stops: Array


class Search(NamedTuple):
    table: Timetable
    work: Workspace
    allowed: Allowed
    bounds: Bounds
    other: Workspace  # of the search or the pass in the other direction


def new_workspace(table: Timetable, max_labels: int = MAX_LABELS) -> Workspace:
    node_count = len(table.boarding_starts) - 1
    return Workspace(
        query=np.zeros(1, QUERY),
        tally=records(TALLY, room=[max_labels]),
        # These two are written before they are read. Zeroing them can take a tenth of a second.
        labels=np.empty(max_labels, LABEL),
        queue=np.empty(max_labels + 1, QUEUED),
        bags=np.full(2 * (node_count + len(table.runs)), NONE, np.int32),
        last_aboard=np.zeros(len(table.calls), LAST_ABOARD),
        last_waiting=np.zeros(len(table.calls), LAST_WAITING),  # chains are fewer than calls
        ahead=np.zeros(len(table.calls), AHEAD),
        exit_walks=np.full(len(table.node_starts) - 1, NONE, np.int32),
        arrivals=np.zeros(DAY_S // SLOT_S + 2, np.int32),
        limits=np.full(MAX_RIDES + 1, NO_LIMIT),
        soonest=np.empty((MAX_CORRIDOR_RIDES + 2, 2 * node_count), np.int32),
        tried=np.empty(2 * node_count, np.int32),
        ranks=np.empty(2 * node_count, np.int64),
        improved=np.empty(2 * node_count, np.uint32),
        ridden=np.empty(len(table.calls), RIDDEN),
        seated=np.empty(len(table.runs) + 1, SEATED_RUN),
        is_seated=np.empty(len(table.runs), bool),
    )


def fits(work: Workspace, table: Timetable) -> bool:
    """Whether a workspace is large enough for a timetable."""
    return (
        len(work.tried) >= 2 * (len(table.boarding_starts) - 1)
        and len(work.is_seated) >= len(table.runs)
        and len(work.last_aboard) >= len(table.calls)
        and len(work.exit_walks) >= len(table.node_starts) - 1
    )
