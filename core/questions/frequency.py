"""How often vehicles leave one stop: over a day's few periods, or at one time."""

from collections.abc import Iterable
from datetime import datetime, tzinfo
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from core.base.arrays import Array
from core.base.units import DAY_S
from core.model.network import TIMETABLED
from core.questions.descriptions import PartOfDay, Rate, ServiceAt

MAX_PERIODS = 4
# The times are listed if a day has no more trips than this, or a stretch between breaks has.
FEW_IN_A_DAY, FEW_BETWEEN_BREAKS = 12, 3
# A break in service is longer than both of these.
BREAK_S, BREAK_GAPS = 90 * 60, 3
# What one more period must save, in hours times the squared error of the gaps' logarithms.
# Three hours of every 20 min in a day of every 15 min are just too little.
PERIOD_COST = 0.25
MIN_TRIPS_IN_PERIOD, MIN_PERIOD_S = 2, 30 * 60
# A rate leaves out the shortest and the longest gaps, which fill this share of the time each.
RARE_SHARE = 0.15
EVEN_WITHIN = 1.25
LOOK_AHEAD_S = 30 * 60


class Leaving(NamedTuple):
    """A departure in Unix time or, if `last` is later, a headway's window."""

    first: int
    last: int
    headway_s: int


class _Gap(NamedTuple):
    """From `start` to `end`, vehicles are `seconds` apart. A headway spans many of them."""

    start: int
    end: int
    seconds: float


def within(leaving: Iterable[Leaving], start: int, end: int) -> list[Leaving]:
    return [
        Leaving(max(first, start), min(last, end), headway_s)
        for first, last, headway_s in leaving
        if first < end and (first >= start or last > start)
    ]


def periods(leaving: list[Leaving], zone: tzinfo) -> list[PartOfDay]:
    def clock(time: int) -> datetime:
        return datetime.fromtimestamp(time, zone)

    times, gaps = _times(leaving), _gaps(leaving)
    windows = [one for one in leaving if one.last > one.first]
    if any(window.headway_s == 0 for window in windows):  # a line list with hours but no headway
        return [PartOfDay(hours=(clock(times[0]), clock(times[-1])))]
    if not windows and len(times) <= FEW_IN_A_DAY:
        return [PartOfDay(times=[*map(clock, times)])] if times else []
    stretches = list(pairwise([0, *(index + 1 for index in _breaks(gaps)), len(times)]))
    regular = [
        (first, end)
        for first, end in stretches
        if end - first > FEW_BETWEEN_BREAKS
        or any(times[first] <= window.first <= times[end - 1] for window in windows)
    ]
    found = []
    for first, end in stretches:
        if (first, end) not in regular:
            found.append(PartOfDay(times=[*map(clock, times[first:end])]))
            continue
        for part in _split(gaps[first : end - 1], MAX_PERIODS // len(regular)):
            found.append(
                PartOfDay(hours=(clock(part[0].start), clock(part[-1].end)), rate=_rate(part))
            )
    return found


def service_at(leaving: list[Leaving], moment: datetime) -> ServiceAt:
    now = int(moment.timestamp())
    leaving = within(leaving, now - BREAK_S, now + DAY_S)
    ahead = [
        gap
        for gap in _gaps(leaving)
        if now < gap.end and gap.start < now + LOOK_AHEAD_S and not _is_long_wait(gap)
    ]
    if ahead and ahead[0].start <= now:
        return ServiceAt(time=moment, rate=_rate(ahead))
    due = [max(one.first, now) for one in within(leaving, now, now + DAY_S)]
    soonest = datetime.fromtimestamp(min(due), moment.tzinfo) if due else None
    return ServiceAt(time=moment, next_departure=soonest)


def _times(leaving: list[Leaving]) -> list[int]:
    """Vehicles that leave in the same minute are one chance to travel."""
    return sorted({time // 60 * 60 for one in leaving for time in (one.first, one.last)})


def _gaps(leaving: list[Leaving]) -> list[_Gap]:
    """One for each two neighbours of `_times`. The rates of headways that overlap add up."""
    timed = set(_times([one for one in leaving if one.headway_s == TIMETABLED]))
    windows = [one for one in leaving if one.last > one.first and one.headway_s]
    gaps = []
    for start, end in pairwise(_times(leaving)):
        rate = sum(1 / w.headway_s for w in windows if w.first < start + 60 and end <= w.last)
        if not rate or {start, end} <= timed:
            rate += 1 / (end - start)
        gaps.append(_Gap(start, end, 1 / rate))
    return gaps


def _is_long_wait(gap: _Gap) -> bool:
    return gap.end - gap.start == round(gap.seconds) > BREAK_S


def _breaks(gaps: list[_Gap]) -> list[int]:
    """The indexes of the longest few breaks, in order."""
    longest = BREAK_GAPS * np.median([gap.seconds for gap in gaps]) if gaps else 0
    found = [n for n, gap in enumerate(gaps) if _is_long_wait(gap) and gap.seconds > longest]
    return sorted(sorted(found, key=lambda n: -gaps[n].seconds)[: MAX_PERIODS - 1])


def _split(gaps: list[_Gap], most: int) -> list[list[_Gap]]:
    """Cut the gaps into the parts that fit them best, by least squares and dynamic programming."""
    if not gaps:
        return []
    starts, ends, seconds = np.array(gaps).T
    hours, logs = (ends - starts) / 3600, np.log(seconds)

    def sums(values: Array) -> Array:
        """Row i, column j has the sum of values[i:j]."""
        running = np.concatenate([[0], values.cumsum()])
        table: Array = running - running[:, None]
        return table

    errors = sums(hours * logs**2) - sums(hours * logs) ** 2 / np.maximum(sums(hours), 1e-9)
    is_long_enough = sums((ends - starts) / seconds) > MIN_TRIPS_IN_PERIOD - 0.01
    is_long_enough &= sums(ends - starts) >= MIN_PERIOD_S
    costs = np.where(is_long_enough, errors + PERIOD_COST, np.inf)
    np.fill_diagonal(costs, 0)  # a part may stay empty
    best, choices = costs[0], []
    for _ in range(most - 1):
        totals = best[:, None] + costs
        best = totals.min(axis=0)
        choices.append(totals.argmin(axis=0))
    cuts = [len(gaps)]
    for choice in reversed(choices):
        cuts.append(int(choice[cuts[-1]]))
    return [gaps[first:end] for first, end in pairwise(sorted({0, *cuts}))]


def _rate(gaps: list[_Gap]) -> Rate:
    """Gaps count by the time that they fill, as they do for a rider who just turns up."""
    starts, ends, seconds = np.array(gaps).T
    shortest, usual, longest = np.quantile(
        seconds, [RARE_SHARE, 0.5, 1 - RARE_SHARE], weights=ends - starts, method="inverted_cdf"
    ).round()
    if longest <= max(shortest * EVEN_WITHIN, shortest + 60):
        shortest = longest = usual
    return Rate(shortest_s=shortest, longest_s=longest)
