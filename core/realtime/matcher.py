"""From a whole message to the disruptions that it tells of."""

from collections import Counter
from typing import Any

from core.model.network import Network
from core.realtime.alerts import announcements
from core.realtime.ids import Unmatched
from core.realtime.trips import TripUpdates
from core.timetable.disruptions import Disruptions


class Matcher:
    def __init__(self, network: Network) -> None:
        self._network, self._trips = network, TripUpdates(network)

    def apply(self, message: Any, feed: str, now: int, into: Disruptions) -> Counter[str]:
        """Add a message's news to `into`. Returns counts of what was used and what was not."""
        counts: Counter[str] = Counter()
        for entity in message.entity:
            try:
                if entity.HasField("trip_update") and not entity.is_deleted:
                    self._trips.apply(entity.trip_update, feed, now, into, counts)
                    counts["trips matched"] += 1
                if entity.HasField("alert") and not entity.is_deleted:
                    into.announcements += announcements(self._network, entity.alert, feed, now)
                    counts["alerts"] += 1
            except Unmatched as reason:
                counts[str(reason)] += 1
        into.time_gained_s = self._trips.time_gained(into)
        return counts
