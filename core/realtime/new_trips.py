"""A trip that only its update describes: a new one, or a replacement."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from core.base.arrays import NONE, records
from core.base.units import DAY_S
from core.model.live_run import NOT_PREDICTED, LiveRun
from core.model.network import CALL, DIRECTION_IDS, TIME, Network, StepFree
from core.model.signs import trip_signs
from core.realtime.decoding import as_text
from core.realtime.descriptors import MAX_DAYS_AWAY
from core.realtime.ids import FeedIds, Unmatched
from core.realtime.nodes import NodeFinder
from core.realtime.predictions import Call, apply_call_properties, set_times
from core.text.translatable import translatable

MAX_CALLS = 1000
LONGEST_S = 7 * DAY_S


class FittingPattern(NamedTuple):
    pattern: int
    positions: list[int]  # of the trip's stops among the pattern's calls
    has_same_end: bool


def described_run(
    update: Any, line: int | None, now: int, ids: FeedIds, nodes: NodeFinder, counts: Counter[str]
) -> LiveRun:
    network, calls, stops = ids.network, [], []
    for call in update.stop_time_update:
        if call.schedule_relationship != Call.SKIPPED and _times(call):
            stop = ids.stop(call.stop_time_properties.assigned_stop_id or call.stop_id)
            served = [] if stop is None else _served_for(network, stop)
            if served:
                calls.append((call, stop))
                stops.append(served[0])
            else:
                counts[translatable("counted_unknown_stops")] += 1
    if not 2 <= len(stops) <= MAX_CALLS:
        raise Unmatched(translatable("counted_bad_length"))
    times = np.maximum.accumulate([time for call, _ in calls for time in _times(call)])
    if abs(int(times[0]) - now) > MAX_DAYS_AWAY * DAY_S or times[-1] - times[0] > LONGEST_S:
        raise Unmatched(translatable("counted_implausible"))
    line, match = _line_and_pattern(network, ids.own_lines if line is None else [line], stops)
    run = LiveRun(
        as_text(update.trip.trip_id),
        line,
        direction=DIRECTION_IDS,
        step_free=StepFree.UNKNOWN,
        calls=records(CALL, stop=stops, node=[nodes.of(line, stop) for stop in stops]),
        start=0,
        times=records(TIME, sequence=range(len(stops)), headsign=NONE),
        delays=np.array([_delay(call) for call, _ in calls]),
    )
    set_times(run, times)
    known_delays = np.where(run.delays == NOT_PREDICTED, 0, run.delays)
    run.scheduled = times.reshape(-1, 2) - known_delays[:, None]
    if match is not None:
        _copy_direction_and_headsigns(run, network, match)
    if update.trip.HasField("direction_id"):
        run.direction = min(update.trip.direction_id, DIRECTION_IDS)
    for position, (call, stop) in enumerate(calls):
        apply_call_properties(run, position, call)
        if stop not in (stops[position], network.station_of(stops[position]), None):
            run.moved_to[position] = stop or 0
    return run


def _served_for(network: Network, stop: int) -> list[int]:
    """The served stops that this stop means. An unused platform means its station's others."""
    served = network.served_stops_of(stop)
    return list(
        (served if len(served) else network.served_stops_of(network.station_of(stop))).tolist()
    )


def _times(call: Any) -> list[int]:
    """The arrival and the departure, if either is given."""
    given = [
        event.time or event.scheduled_time + event.delay
        for event in (call.arrival, call.departure)
        if event.time > 0 or event.scheduled_time > 0
    ]
    return [min(given[n], 2**62) for n in (0, -1)] if given else []


def _delay(call: Any) -> int:
    for event in call.departure, call.arrival:
        if event.scheduled_time and (event.time or event.HasField("delay")):
            delay_s: int = event.time - event.scheduled_time if event.time else event.delay
            return delay_s if abs(delay_s) < DAY_S else NOT_PREDICTED
    return NOT_PREDICTED


def _line_and_pattern(
    network: Network, lines: list[int], stops: list[int]
) -> tuple[int, FittingPattern | None]:
    """The one of these lines that calls at the stops in order, and its pattern that does."""
    through_first = np.unique(network.call_patterns[network.calls["stop"] == stops[0]])
    matches = []
    for pattern in through_first[np.isin(network.patterns["line"][through_first], lines)].tolist():
        ahead = enumerate(own := network.pattern_calls(pattern)["stop"].tolist())
        positions = [next((n for n, s in ahead if s == stop), NONE) for stop in stops]
        if NONE not in positions:
            matches.append(FittingPattern(pattern, positions, positions[-1] == len(own) - 1))
    matches = [match for match in matches if match.has_same_end] or matches
    fitting = [int(network.patterns["line"][match.pattern]) for match in matches] or lines
    if len({network.lines[line].name for line in fitting}) != 1:
        raise Unmatched(translatable("counted_no_line"))
    return fitting[0], matches[0] if matches else None


def _copy_direction_and_headsigns(run: LiveRun, network: Network, match: FittingPattern) -> None:
    pattern, positions = match.pattern, match.positions
    run.direction = int(network.patterns["direction"][pattern])
    if match.has_same_end:
        row = int(np.argmax(network.trips["pattern"] == pattern))
        run.headsign = trip_signs(network, row).headsign
        run.times["headsign"] = network.times["headsign"][network.trips["times"][row] + positions]
