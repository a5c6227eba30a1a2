"""The Python interface to the compiled search."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from core.base.arrays import NONE, Records, read_row
from core.base.jit import for_one_signature
from core.base.units import DAY_S
from core.bounds.columns import Bounds
from core.search.corridor import find_corridor
from core.search.journeys import find_rides
from core.search.state import (
    MAX_CORRIDOR_RIDES,
    MAX_COST_MS,
    MAX_LABELS,
    NO_LIMIT,
    ONE_MS,
    ONE_RIDE,
    RIDE,
    Allowed,
    Search,
    Workspace,
    fits,
    new_workspace,
)
from core.timetable.day import DayTimetable
from core.timetable.model import Timetable
from core.timetable.via import LayeredTimetable

MAX_RIDES_FOUND = 10_000
PER_SECOND = 1000 * ONE_MS
# An impedance has four decimals, so a limit that is taken from one may be this much too low.
ROUNDING_MS = 4
# A search turns to its corridor once it has made this many labels, and this many for each node.
# Finding the corridor takes about as long as making those labels did.
MIN_LABELS, LABELS_A_NODE = 2500, 0.4
# On a timetable with fewer calls every search is short, and the corridor is not worth compiling.
MIN_CORRIDOR_CALLS = 2000


class TooMuchWork(Exception):
    """The search ran out of labels before it could be sure of its answer."""


class Weights(NamedTuple):
    transfer_penalty: float
    walk_factor: float
    minutes_per_money: float


class Query(NamedTuple):
    """`time` is Unix time. A journey must end, or if `backward` start, within `horizon_s` of it."""

    origins: Records  # END
    destinations: Records
    time: int
    horizon_s: int
    backward: bool
    max_rides: int
    weights: Weights
    step_free: bool
    allowed: Allowed
    bounds: Bounds
    via: tuple[int, ...] = ()
    # If `bounds` are only those of the destination's region, this computes exact ones, slowly.
    own_bounds: Callable[[], Bounds] | None = None
    # Advice looks only for journeys within these limits.
    max_impedance: float = math.inf  # for `best`
    max_walk_s: int = DAY_S  # for `least_walking`
    spare_s: int = 0  # the least time at each change, beyond its walk

    @property
    def starts(self) -> Records:
        """The ends that the search sets out from."""
        return self.destinations if self.backward else self.origins

    @property
    def goals(self) -> Records:
        return self.origins if self.backward else self.destinations

    def between(self, starts: Records, goals: Records) -> "Query":
        origins, destinations = (goals, starts) if self.backward else (starts, goals)
        return self._replace(origins=origins, destinations=destinations)

    def with_own_bounds(self) -> "Query":
        return self._replace(bounds=self.own_bounds(), own_bounds=None) if self.own_bounds else self


class Ride(NamedTuple):
    """A row of RIDE."""

    journey: int
    run: int
    board: int
    alight: int
    seated: int
    change_s: int
    walk_s: int
    ready: int
    start: int
    depart: int
    arrive: int
    line: int
    by_headway: int


class Searcher:
    def __init__(self, max_labels: int = MAX_LABELS) -> None:
        self._max_labels = max_labels
        self._rides = np.zeros(MAX_RIDES_FOUND, RIDE)
        self._find_rides = for_one_signature(find_rides)
        self.workspaces: tuple[Workspace, ...] = ()

    def best(self, day: DayTimetable | LayeredTimetable, query: Query) -> list[list[Ride]]:
        """The journey of least impedance, if there is one."""
        weights = query.weights
        # The search charges the penalty for the first ride too.
        most_ms = (query.max_impedance + weights.transfer_penalty) * 60_000 + ROUNDING_MS
        return self._run(
            day,
            query,
            per_ride=round(weights.transfer_penalty * 60_000) * ONE_MS + ONE_RIDE,
            per_walk_second=round((weights.walk_factor - 1) * 1000) * ONE_MS + 1,
            ms_per_money=weights.minutes_per_money * 60_000,
            max_cost=math.ceil(most_ms) * ONE_MS - 1 if most_ms < MAX_COST_MS else NO_LIMIT,
        )

    def least_walking(self, day: DayTimetable | LayeredTimetable, query: Query) -> list[list[Ride]]:
        """Of the journeys within the horizon, the one with the least walking."""
        return self._run(
            day,
            query,
            per_second=0,
            per_ride=ONE_RIDE,
            per_walk_second=ONE_MS,
            max_cost=(query.max_walk_s + 1) * ONE_MS - 1,
        )

    def best_and_frontier(
        self, day: DayTimetable | LayeredTimetable, query: Query
    ) -> list[list[Ride]]:
        """The best journey, then the quickest, then the quickest with fewer rides, and so on."""
        if not (best := self.best(day, query)):
            return []
        work = self.workspaces[0]
        tally = read_row(work.tally, 0)
        to_beat = sum(not ride.seated for ride in best[0]), tally.best_time
        # The frontier seldom takes less than twice the labels of the best journey.
        is_long = read_row(work.query, 0).corridor_rides or 2 * tally.labels > tally.room
        frontier = self._run(day, query, per_ride=ONE_RIDE, to_beat=to_beat, is_long=bool(is_long))
        return best + [rides for rides in frontier if rides != best[0]]

    def warm_up(self, day: DayTimetable, query: Query) -> None:
        """Compile the kernels that this timetable may need."""
        self._run(day, query._replace(horizon_s=0), per_ride=ONE_RIDE, is_long=True)

    def _run(
        self,
        day: DayTimetable | LayeredTimetable,
        query: Query,
        per_ride: int,
        per_second: int = PER_SECOND,
        per_walk_second: int = 0,
        ms_per_money: float = 0,
        max_cost: int = NO_LIMIT,
        to_beat: tuple[int, int] | None = None,
        is_long: bool = False,
    ) -> list[list[Ride]]:
        """With `to_beat`, which is some journey's rides and arrival, find the whole frontier.

        A search that `is_long` finds its corridor at once.
        """
        if not self.workspaces or not fits(self.workspaces[0], day.forward):
            self.workspaces = tuple(new_workspace(day.forward, self._max_labels) for _ in range(2))
        work, retrace_work = self.workspaces
        start, table, mirrored = query.time - day.epoch, day.forward, day.backward
        if query.backward:
            start, table, mirrored = -start, mirrored, table
        # These are in the order of QUERY's fields.
        limits = start, start + query.horizon_s, query.max_rides, max_cost, query.spare_s
        costs = per_second, per_ride, per_walk_second, ms_per_money
        row = *limits, *costs, query.step_free, to_beat is not None, False, 0
        work.limits.fill(max_cost)
        if to_beat:
            rides, arrival = to_beat
            work.limits[rides:] = (arrival - start) * per_second + rides * per_ride
        search = Search(table, work, query.allowed, query.bounds, retrace_work)
        given = search, mirrored, query.starts, query.goals
        room = min(_labels_before_corridor(table, query), self._max_labels)
        may_narrow, count = room < self._max_labels, NONE
        if not (is_long and may_narrow):
            work.query[0] = row
            count = self._find_rides(*given, query.backward, room, self._rides)
        if count == NONE and may_narrow:
            work.query[0] = row
            find_corridor(*given)
            count = self._find_rides(*given, query.backward, self._max_labels, self._rides)
        if count == NONE:
            raise TooMuchWork
        if not count:
            return []
        journeys: dict[int, list[Ride]] = {}
        for ride in map(Ride._make, self._rides[:count].tolist()):
            journeys.setdefault(ride.journey, []).append(ride)
        return list(journeys.values())


def _labels_before_corridor(table: Timetable, query: Query) -> int:
    """After how many labels a search should find its corridor and start again."""
    if len(table.calls) < MIN_CORRIDOR_CALLS or query.max_rides > MAX_CORRIDOR_RIDES:
        return NO_LIMIT
    return max(MIN_LABELS, int(LABELS_A_NODE * len(table.boarding_starts)))
