"""calendar.txt and calendar_dates.txt. All times of a GTFS feed are in one time zone."""

from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np

from core.base.arrays import read_rows
from core.export.archive import Cells, FeedZip, some_of
from core.feeds.feed import Service
from core.feeds.gtfs.calendars import ADDED, REMOVED, WEEKDAYS
from core.model.network import Network
from core.text.translatable import translatable
from core.timetable.schedule import day_origin

# A service in another time zone is listed day by day, so it cannot go on for ever.
LONGEST_LISTED = timedelta(days=3660)
# A service's ids in the export, by the seconds to add to its trips' times on those days.
ServiceIds = dict[int, str]


def write_calendars(archive: FeedZip, network: Network, today: date) -> list[ServiceIds]:
    first_day, last_day = date(today.year, 1, 1), date(today.year + 1, 12, 31)
    services, feeds = _services(network), network.services["feed"].tolist()
    foreign = {
        number: _ZoneChange(network, number)
        for number, feed in enumerate(network.feeds)
        if feed.timezone != network.zone.key
    }
    written: dict[str, Service] = {}
    ids: list[ServiceIds] = []
    undated = []
    for service, feed in zip(services, feeds, strict=True):
        is_too_long = feed in foreign and service.last_day - service.first_day > LONGEST_LISTED
        if service.weekdays and (service.first_day == date.min or is_too_long):
            service = replace(service, first_day=first_day, last_day=last_day)
            undated.append(network.feeds[feed].name)
        ids.append({})
        for shift_s, part in (
            foreign[feed].split(service) if feed in foreign else {0: service}
        ).items():
            ids[-1][shift_s] = name = f"service-{len(written) + 1}"
            written[name] = part
    archive.write(
        "calendar",
        (
            _weekly(name, service if service.weekdays else Service(0, first_day, last_day))
            for name, service in written.items()
            if service.weekdays or not service.exceptions
        ),
    )
    archive.write(
        "calendar_dates",
        (
            {
                "service_id": name,
                "date": _spelled(day),
                "exception_type": ADDED if runs else REMOVED,
            }
            for name, service in written.items()
            for day, runs in service.exceptions.items()
        ),
    )
    if undated:
        archive.assumptions.append(
            translatable("export_dates", names=some_of(undated), first=first_day, last=last_day)
        )
    if foreign:
        names = some_of([network.feeds[feed].name for feed in foreign])
        archive.assumptions.append(translatable("export_zones", names=names, zone=network.zone.key))
    return ids


def _services(network: Network) -> list[Service]:
    services = [
        Service(
            row.weekdays if row.first_day <= row.last_day else 0,
            date.fromordinal(row.first_day),
            date.fromordinal(row.last_day),
        )
        for row in read_rows(network.services)
    ]
    for row in read_rows(network.exceptions):
        services[row.service].exceptions[date.fromordinal(row.day)] = bool(row.runs)
    return services


def _spelled(day: date) -> str:
    return day.isoformat().replace("-", "")


def _weekly(name: str, service: Service) -> Cells:
    return {
        "service_id": name,
        **{weekday: service.weekdays >> bit & 1 for bit, weekday in enumerate(WEEKDAYS)},
        "start_date": _spelled(service.first_day),
        "end_date": _spelled(service.last_day),
    }


class _ZoneChange:
    """Moves a feed's services into the network's time zone."""

    def __init__(self, network: Network, feed: int) -> None:
        self._from, self._to = ZoneInfo(network.feeds[feed].timezone), network.zone
        starts = network.trips["first"][network.services["feed"][network.trips["service"]] == feed]
        self._earliest_s = int(np.maximum(starts, 0).min())
        self._moved = cache(self._move)

    def split(self, service: Service) -> dict[int, Service]:
        """The service's days, by the difference between the zones, which summer time may change."""
        span = (service.last_day - service.first_day).days + 1 if service.weekdays else 0
        usual = (service.first_day + timedelta(offset) for offset in range(span))
        days = {day: True for day in usual if service.weekdays >> day.weekday() & 1}
        parts: dict[int, Service] = defaultdict(Service)
        for day, runs in sorted((days | service.exceptions).items()):
            if runs:
                moved, shift_s = self._moved(day)
                parts[shift_s].exceptions[moved] = True
        return parts or {0: Service()}

    def _move(self, day: date) -> tuple[date, int]:
        """No time may be negative. The whole feed moves to an earlier day, so blocks stay whole."""
        origin = day_origin(day, self._from)
        while (shift_s := origin - day_origin(day, self._to)) < -self._earliest_s:
            day -= timedelta(1)
        return day, shift_s
