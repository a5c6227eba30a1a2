"""The timetables in use, kept for as long as nothing disrupts them anew."""

from datetime import date, datetime

from core.base.arrays import Array
from core.model.network import Network
from core.timetable.day import Day, build_day
from core.timetable.disruptions import Disruptions

DAYS_KEPT = 4


class Days:
    def __init__(self, network: Network, flat_fares: Array) -> None:
        self._network, self._flat_fares = network, flat_fares
        self.disruptions = Disruptions()
        # By date and whether it is disrupted, the least recently used first.
        self._recent: dict[tuple[date, bool], Day] = {}
        self._stretch: tuple[tuple[date, int], Day] | None = None

    def disrupt(self, disruptions: Disruptions) -> None:
        self.disruptions, self._stretch = disruptions, None
        self._recent = {key: day for key, day in self._recent.items() if not key[1]}

    def after(self, unix_time: int, as_scheduled: bool = False) -> Day:
        """A timetable that holds the 24 hours from then on."""
        start = datetime.fromtimestamp(unix_time, self._network.zone).date()
        is_disrupted = not as_scheduled and self.disruptions.changes_service
        if (day := self._recent.pop((start, is_disrupted), None)) is None:
            if len(self._recent) == DAYS_KEPT:
                del self._recent[next(iter(self._recent))]
            disruptions = self.disruptions if is_disrupted else None
            day = build_day(self._network, start, self._flat_fares, disruptions)
        self._recent[start, is_disrupted] = day
        return day

    def stretch(self, start: date, more_days: int) -> Day:
        """A timetable that holds so many more days. Only the latest is kept, for it is large."""
        if self._stretch is None or self._stretch[0] != (start, more_days):
            self._stretch = None
            disruptions = self.disruptions if self.disruptions.changes_service else None
            day = build_day(self._network, start, self._flat_fares, disruptions, more_days)
            self._stretch = (start, more_days), day
        return self._stretch[1]
