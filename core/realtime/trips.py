"""Trip updates: which run each one means, and its times."""

from collections import Counter
from datetime import date, datetime
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from google.transit import gtfs_realtime_pb2 as pb

from core.base.arrays import Array, offsets_of
from core.bounds.graph import fastest_calls
from core.feeds import values
from core.model.network import TIMETABLED, Network
from core.realtime.ids import LATEST_TIME, Unmatched, by_id
from core.timetable.disruptions import Disruptions, LiveRun
from core.timetable.schedule import SPAN_BEFORE_S, running_services, scheduled_times

Trip, Call = pb.TripDescriptor, pb.TripUpdate.StopTimeUpdate


class TripUpdates:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._running = cache(partial(running_services, network))

    @cached_property
    def _trip_rows(self) -> Array:
        return offsets_of(self._network.trips["name"], 0)

    @cached_property
    def _fastest(self) -> Array:
        calls = fastest_calls(self._network)
        return np.column_stack([calls["dwell_s"], calls["hop_s"]])

    def apply(
        self, update: Any, feed: str, now: int, into: Disruptions, counts: Counter[str]
    ) -> None:
        relation = update.trip.schedule_relationship
        if relation not in (Trip.SCHEDULED, Trip.CANCELED, Trip.DELETED):
            raise Unmatched("added trips, not used")
        trip, day = self._find_run(update.trip, feed, now)
        if relation != Trip.SCHEDULED:
            into.cancelled.add((trip, day))
            return
        due = np.column_stack(scheduled_times(self._network, trip, day))
        delays, skipped = np.full_like(due, update.delay), np.zeros(len(due), bool)
        position, first_known = -1, None
        for call in update.stop_time_update:
            if (found := self._find_call(trip, call, feed, position + 1)) is None:
                counts["unknown stops"] += 1
                continue
            position = found
            skipped[position] = call.schedule_relationship == Call.SKIPPED
            if call.schedule_relationship == Call.NO_DATA:
                delays[position:] = 0
            elif not skipped[position] and (given := _delays(call, due[position])):
                # A delay holds down the line until another is given.
                delays[position:], delays[position, 0] = given[-1], given[0]
                first_known = position if first_known is None else first_known
        if np.abs(delays).max() > SPAN_BEFORE_S:
            raise Unmatched("implausible times")
        times, known = (due + delays).ravel(), 2 * (first_known or 0)
        times[:known] = np.minimum(times[:known], times[known])
        arrive, depart = np.maximum.accumulate(times).reshape(-1, 2).T
        into.live[trip, day] = LiveRun(arrive, depart, skipped)

    def _find_run(self, descriptor: Any, feed: str, now: int) -> tuple[int, int]:
        network = self._network
        name = by_id(network.trip_index, feed, descriptor.trip_id)
        if name is None:
            raise Unmatched("unknown trips")
        rows = list(range(*self._trip_rows[name : name + 2]))
        today = datetime.fromtimestamp(now, network.zone).toordinal()
        days = [today, today - 1, today + 1]
        try:
            if len(rows) > 1:
                start = values.clock_seconds(str(descriptor.start_time))
                rows = [row for row in rows if network.trips["first"][row] == start]
            if descriptor.start_date:
                days = [values.day(str(descriptor.start_date)).toordinal()]
        except ValueError:
            raise Unmatched("trips with no usable start") from None
        if not rows or network.trips["headway_s"][rows[0]] != TIMETABLED:
            raise Unmatched("trips with no timetable")
        service = network.trips["service"][rows[0]]
        days = [
            d for d in days if abs(d - today) < 9 and self._running(date.fromordinal(d))[service]
        ]
        if not days:
            raise Unmatched("trips that do not run that day")

        def away_s(day: int) -> int:
            arrive, depart = scheduled_times(network, rows[0], day)
            return int(max(depart[0] - now, now - arrive[-1]))

        return rows[0], min(days, key=away_s)

    def _find_call(self, trip: int, call: Any, feed: str, start: int) -> int | None:
        """Feeds get stop_sequence wrong more often than stop_id, so the id decides."""
        network = self._network
        pattern, _, first_time = network.trips[trip].item()[:3]
        stops = network.pattern_calls(pattern)["stop"].tolist()
        sequences = network.times["sequence"][first_time : first_time + len(stops)].tolist()
        positions = range(start, len(stops))
        by_sequence = [
            p
            for p in positions
            if call.HasField("stop_sequence") and sequences[p] == call.stop_sequence
        ]
        stop = by_id(network.stop_index, feed, call.stop_id)
        by_stop = [p for p in positions if stops[p] == stop]
        return next(iter([p for p in by_sequence if p in by_stop] or by_stop or by_sequence), None)

    def time_gained(self, disruptions: Disruptions) -> int:
        """A late vehicle may catch up faster than any in the schedule ever runs."""
        if not disruptions.live:
            return 0
        fastest = self._fastest.copy()
        for (trip, _), run in disruptions.live.items():
            first = self._network.patterns["first_call"][self._network.trips["pattern"][trip]]
            own = fastest[first : first + len(run.arrive)]
            own[1:-1, 0] = np.minimum(own[1:-1, 0], (run.depart - run.arrive)[1:-1])
            own[:-1, 1] = np.minimum(own[:-1, 1], run.arrive[1:] - run.depart[:-1])
        return int((self._fastest - fastest).sum())


def _delays(call: Any, due: Array) -> list[int]:
    """The delays of the arrival and the departure, as far as they are given."""
    return [
        max(min(event.time, LATEST_TIME), 0) - int(time) if event.time else event.delay
        for event, time in zip((call.arrival, call.departure), due, strict=True)
        if event.time or event.HasField("delay")
    ]
