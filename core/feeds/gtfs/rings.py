"""Ring lines that run by headway, whose vehicles carry on past the terminus."""

import numpy as np

from core.feeds.feed import FEED_CALL, Trip
from core.model.network import TIME, Boarding


def unroll_rings(trips: list[Trip]) -> None:
    """A headway has no next trip to stay seated for, so the trip itself gets a second lap."""
    for trip in trips:
        if not (trip.block and trip.windows) or any(window.exact for window in trip.windows):
            continue
        calls, times = np.frombuffer(trip.calls, FEED_CALL), np.frombuffer(trip.times, TIME)
        if calls["stop"][0] == calls["stop"][-1]:
            later_calls, later_times = calls[1:].copy(), times[1:].copy()
            later_calls["pickup"] = Boarding.FORBIDDEN
            for column in "arrive", "depart":
                later_times[column] += times["depart"][-1]
            later_times["sequence"] += times["sequence"][-1]
            first_lap = calls.copy()
            first_lap["pickup"][-1] = Boarding.FORBIDDEN
            trip.calls = first_lap.tobytes() + later_calls.tobytes()
            trip.times += later_times.tobytes()
            trip.notes += np.frombuffer(trip.notes, np.int32)[1:].tobytes()
