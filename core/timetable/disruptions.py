"""Closures and realtime updates, applied to a schedule."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from core.base.arrays import Array, Records
from core.model.network import ALWAYS_S, Boarding
from core.timetable.schedule import Schedule

FOREVER = 2**62


class Scope(NamedTuple):
    """Lines or stops or, with both, those lines at those stops, during [start, end) Unix time."""

    lines: frozenset[int] = frozenset()
    stops: frozenset[int] = frozenset()
    start: int = -FOREVER
    end: int = FOREVER


class LiveRun(NamedTuple):
    """What realtime data says of each call of one run. Times are Unix times."""

    arrive: Array
    depart: Array
    skipped: Array


class Announcement(NamedTuple):
    """Something to tell the riders whom its scope touches. An empty scope touches them all."""

    scope: Scope
    text: str
    subject: str = ""
    closes: bool = False
    trips: frozenset[str] = frozenset()


@dataclass(eq=False)
class Disruptions:
    """Runs are keyed by their row of Network.trips and the ordinal of their service day."""

    announcements: list[Announcement] = field(default_factory=list)
    cancelled: set[tuple[int, int]] = field(default_factory=set)
    live: dict[tuple[int, int], LiveRun] = field(default_factory=dict)
    # How much faster than the schedule a journey could be: the time bounds give up this much.
    time_gained_s: int = 0

    @property
    def closures(self) -> list[Scope]:
        return [announcement.scope for announcement in self.announcements if announcement.closes]

    @property
    def changes_service(self) -> bool:
        return bool(self.cancelled or self.live or self.closures)


def disrupt(schedule: Schedule, disruptions: Disruptions) -> None:
    keys = run_keys(schedule.runs["trip"], schedule.runs["day"])
    _apply_live_times(schedule, keys, disruptions.live)
    cancelled = [run_keys(np.int64(trip), day) for trip, day in disruptions.cancelled]
    schedule.runs = schedule.runs[~np.isin(keys, cancelled)]
    for scope in disruptions.closures:
        start, end = (min(max(t - schedule.epoch, -2 * ALWAYS_S), 2 * ALWAYS_S) for t in scope[2:])
        if scope.stops:
            _close_stops(schedule, scope, start, end)
        else:
            _close_lines(schedule, scope, start, end)


def run_keys(trips: Records, days: Records) -> Records:
    return trips.astype(np.int64) << 32 | days


def _apply_live_times(
    schedule: Schedule, keys: Array, live: dict[tuple[int, int], LiveRun]
) -> None:
    runs, times, time_count = schedule.runs, [schedule.times], len(schedule.times)
    for run in np.flatnonzero(np.isin(keys, [run_keys(np.int64(t), day) for t, day in live])):
        update = live[runs["trip"][run], runs["day"][run]]
        own = schedule.times[runs["times"][run] :][: len(update.arrive)].copy()
        start = update.depart[0]
        own["arrive"], own["depart"] = update.arrive - start, update.depart - start
        runs["first"][run] = runs["last"][run] = start - schedule.epoch
        runs["times"][run], runs["live"][run] = time_count, True
        times.append(own)
        time_count += len(own)
        if update.skipped.any():
            runs["pattern"][run] = _variant(schedule, runs["pattern"][run], update.skipped)
    schedule.times = np.concatenate(times)


def _variant(schedule: Schedule, pattern: int, not_served: Array | int) -> int:
    """Add a copy of a pattern that passes some of its stops."""
    variant = schedule.patterns[pattern : pattern + 1].copy()
    calls = schedule.calls[variant["first_call"][0] :][: variant["call_count"][0]].copy()
    calls["pickup"][not_served] = calls["drop_off"][not_served] = Boarding.FORBIDDEN
    variant["first_call"] = len(schedule.calls)
    schedule.calls = np.concatenate([schedule.calls, calls])
    schedule.patterns = np.concatenate([schedule.patterns, variant])
    return len(schedule.patterns) - 1


def _split(runs: Records, lowest: Array, highest: Array) -> tuple[Records, Records]:
    """Cut runs by their starts: those within [lowest, highest], and the rest."""
    before, inside, after = runs.copy(), runs.copy(), runs.copy()
    before["last"] = np.minimum(runs["last"], lowest - 1)
    inside["first"] = np.maximum(runs["first"], lowest)
    inside["last"] = np.minimum(runs["last"], highest)
    after["first"] = np.maximum(runs["first"], np.maximum(highest + 1, lowest))
    rest = np.concatenate([before, after])
    return inside[inside["first"] <= inside["last"]], rest[rest["first"] <= rest["last"]]


def _close_lines(schedule: Schedule, scope: Scope, start: int, end: int) -> None:
    """Withdraw every run that would be under way during the closure."""
    hit = np.isin(schedule.patterns["line"], list(scope.lines))[schedule.runs["pattern"]]
    runs = schedule.runs[hit]
    under_way_s = schedule.end_times(runs) - runs["last"]
    _, rest = _split(runs, start - under_way_s, end - 1 - runs["wait_s"])
    schedule.runs = np.concatenate([schedule.runs[~hit], rest])


def _close_stops(schedule: Schedule, scope: Scope, start: int, end: int) -> None:
    """Make vehicles pass the stops without letting anyone on or off."""
    hit_calls = np.flatnonzero(np.isin(schedule.calls["stop"], list(scope.stops)))
    hit_patterns = np.searchsorted(schedule.patterns["first_call"], hit_calls, "right") - 1
    if scope.lines:
        on_line = np.isin(schedule.patterns["line"][hit_patterns], list(scope.lines))
        hit_calls, hit_patterns = hit_calls[on_line], hit_patterns[on_line]
    hit = np.isin(schedule.runs["pattern"], hit_patterns)
    pieces, affected = [schedule.runs[~hit]], schedule.runs[hit]
    for pattern in np.unique(affected["pattern"]):
        runs = affected[affected["pattern"] == pattern]
        for call in hit_calls[hit_patterns == pattern]:
            position = call - schedule.patterns["first_call"][pattern]
            times = schedule.times[runs["times"] + position]
            lowest = start - times["depart"] - runs["wait_s"]
            passing, rest = _split(runs, lowest, end - 1 - times["arrive"] - runs["wait_s"])
            for original in np.unique(passing["pattern"]):
                variant = _variant(schedule, original, position)
                passing["pattern"][passing["pattern"] == original] = variant
            runs = np.concatenate([passing, rest])
        pieces.append(runs)
    schedule.runs = np.concatenate(pieces)
