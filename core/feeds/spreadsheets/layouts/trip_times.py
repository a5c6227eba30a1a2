"""From the times written at a trip's stops to the trip."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from core.base.units import DAY_S
from core.feeds.spreadsheets.cells import HOUR_S, Clock
from core.feeds.spreadsheets.reading import BadCell, LineVariant, Reading
from core.feeds.spreadsheets.sheets import SheetRow
from core.text.translatable import translatable

NOON_S = DAY_S // 2
# A time before the last one is on the next day, unless that would make a longer hop than this.
MAX_OVERNIGHT_HOP_S = 18 * HOUR_S
MAX_USUAL_HOP_S = 3 * HOUR_S


@dataclass(slots=True)
class Call:
    name: str
    clock: Clock
    row: SheetRow
    is_after_gap: bool = False  # an empty row or column comes before it
    seconds: int = 0


def trips_of(calls: list[Call]) -> Iterator[list[Call]]:
    """One row or column may hold a trip and the trip back, or one trip after another."""
    trip: list[Call] = []
    for call, following in zip(calls, [*calls[1:], None], strict=False):
        if len({earlier.name for earlier in trip[:3]}) > 1 and following:
            last = trip[-1]
            before = next(earlier for earlier in reversed(trip) if earlier.name != last.name)
            second = next(later for later in trip if later.name != trip[0].name)
            goes_back = 0 < last.clock.seconds - call.clock.seconds < NOON_S
            is_rising = trip[0].clock.seconds <= last.clock.seconds
            turns = call.name == last.name and following.name == before.name
            repeats = call.name == trip[0].name and following.name == second.name
            is_seen = call.is_after_gap and call.name in {c.name for c in trip} - {last.name}
            is_new = call.is_after_gap or call.name in (trip[0].name, last.name)
            if turns or repeats or is_seen or (is_new and goes_back and is_rising):
                yield trip
                trip = []
        trip.append(call)
    if trip:
        yield trip


def _too_early(calls: list[Call], longest_night_s: int = MAX_USUAL_HOP_S) -> int:
    """Set each call's seconds. Returns the place of the first call that is too early, or 0."""
    shift = previous = 0
    for index, call in enumerate(calls):
        call.seconds = call.clock.seconds + shift
        if call.seconds < previous:
            is_bare = not call.clock.has_am_pm and HOUR_S <= call.clock.seconds < NOON_S
            is_bare &= calls[index - 1].clock.seconds < NOON_S + HOUR_S
            if is_bare and 0 <= call.seconds + NOON_S - previous <= MAX_USUAL_HOP_S:
                step = NOON_S
            elif 0 <= call.seconds + DAY_S - previous <= longest_night_s:
                step = DAY_S
            else:
                return index
            shift += step
            call.seconds += step
        previous = call.seconds
    return 0


def _is_brisk(calls: list[Call]) -> bool:
    hops = () if _too_early(calls) else (b.seconds - a.seconds for a, b in pairwise(calls))
    return max(hops, default=DAY_S) <= MAX_USUAL_HOP_S


def _in_time_order(calls: list[Call], reading: Reading) -> list[Call]:
    """The calls as they are, or backwards, or without a mistyped one."""
    if not (early := _too_early(calls)):
        return calls
    clock = calls[early].clock.seconds // 60
    cause = translatable(
        "sheet_time_early", time=f"{clock // 60:02}:{clock % 60:02}", stop=calls[early].name
    )
    typos = [
        at for at in (early - 1, early) if calls[2:] and _is_brisk(calls[:at] + calls[at + 1 :])
    ]
    is_night = not (typos and calls[3:]) and not _too_early(calls, MAX_OVERNIGHT_HOP_S)
    if _is_brisk(calls[::-1]) or not (
        is_night or typos or _too_early(calls[::-1], MAX_OVERNIGHT_HOP_S)
    ):
        start = translatable("sheet_from", stop=calls[-1].name)
        reading.note("note", calls[0].row, translatable("sheet_times_fall"), start)
        ordered = calls[::-1]
    elif is_night:
        ordered = calls
    elif typos and len(calls) > len(typos) + 1:
        reading.bad_rows.append(BadCell(calls[typos[-1]].row, cause))
        ordered = [call for at, call in enumerate(calls) if at not in typos]
    else:
        raise BadCell(calls[early].row, cause)
    _too_early(ordered, MAX_OVERNIGHT_HOP_S)
    return ordered


def add_trips(trips: list[tuple[LineVariant, list[Call]]], reading: Reading) -> None:
    """Give stops and times to trips that follow one another in the day, and add them."""
    series: dict[object, list[list[Call]]] = {}
    timed = []
    for variant, calls in trips:
        with reading.skipping_bad_rows():
            if len({call.name for call in calls}) < 2:
                reading.note("skipped", calls[0].row, translatable("sheet_lone_trip"))
                continue
            if any(
                a.name == b.name == c.name
                for a, b, c in zip(calls, calls[1:], calls[2:], strict=False)
            ):
                raise BadCell(calls[0].row, translatable("fault_same_stops"))
            ordered = _in_time_order(calls, reading)
            series.setdefault((variant.line, variant.weekdays, ordered[0] is calls[-1]), []).append(
                ordered
            )
            timed.append((variant, ordered))
    for in_order in series.values():
        _place_in_day(in_order, reading)
    for variant, calls in timed:
        start = previous = calls[0].seconds
        for call in calls:
            stop = reading.stop(call.name, call.row)
            if variant.stops == [stop]:
                start = call.seconds
            elif variant.stops[-1:] == [stop]:
                variant.dwells_s[len(variant.stops) - 1] = call.seconds - previous
            else:
                variant.stops.append(stop)
                variant.hops_s.append(call.seconds - previous)
            previous = call.seconds
        variant.facts["departures"], variant.is_printed = (start,), True
        reading.variants.append(variant)


def _place_in_day(trips: list[list[Call]], reading: Reading) -> None:
    """Trips are printed in order, so 1:00 after 11:00 is pm, and 0:30 after 23:30 is that night."""
    clocks = [call.clock for trip in trips for call in trip]
    has_no_halves = all(not c.has_am_pm and HOUR_S <= c.seconds < NOON_S + HOUR_S for c in clocks)
    for before, trip in pairwise(trips):
        previous, start = before[0].seconds, trip[0].seconds
        if has_no_halves and HOUR_S <= previous - start <= NOON_S + HOUR_S:
            is_afternoon = start < 7 * HOUR_S or previous >= 11 * HOUR_S
            shift = NOON_S * (is_afternoon and start + NOON_S >= previous - HOUR_S)
            if shift:
                reason = translatable("sheet_read_as_pm")
                reading.note("note", trip[0].row, reason)
        else:
            shift = DAY_S * (start < 4 * HOUR_S and previous >= 18 * HOUR_S)
        for call in trip:
            call.seconds += shift
