"""Alerts: what each one says, and whom it touches."""

from collections.abc import Iterator
from typing import Any

from google.transit import gtfs_realtime_pb2 as pb

from core.feeds.modes import mode_of_route_type
from core.model.network import Network
from core.realtime.ids import LATEST_TIME, Unmatched, by_id
from core.text.languages import DEFAULT_LANGUAGE
from core.timetable.disruptions import FOREVER, Announcement, Scope

MAX_ALERT_LENGTH = 300
MAX_PERIODS = 20


def announcements(network: Network, alert: Any, feed: str, now: int) -> list[Announcement]:
    parts = (_translation(alert.header_text), _translation(alert.description_text))
    text = " ".join(": ".join(dict.fromkeys(filter(None, parts))).split())
    text = text if len(text) <= MAX_ALERT_LENGTH else text[: MAX_ALERT_LENGTH - 1] + "…"
    periods = [
        (min(p.start, LATEST_TIME), p.end if 0 < p.end < LATEST_TIME else FOREVER)
        for p in alert.active_period
    ]
    periods = [p for p in sorted(periods) or [(0, FOREVER)] if p[1] > now][:MAX_PERIODS]
    subjects = list(_subjects(network, alert, feed))
    if not subjects:
        raise Unmatched("alerts for unknown lines or stops")
    return [
        Announcement(Scope(lines, stops, *period), text, closes=closes, trips=trips)
        for lines, stops, trips, closes in subjects
        for period in periods
    ]


def _subjects(
    network: Network, alert: Any, feed: str
) -> Iterator[tuple[frozenset[int], frozenset[int], frozenset[str], bool]]:
    for entity in alert.informed_entity:
        lines: list[int | None] = []
        stops: list[int | None] = []
        if route_id := entity.route_id or entity.trip.route_id:
            lines = [by_id(network.line_index, feed, route_id)]
        elif entity.HasField("route_type") or entity.agency_id:
            mode = mode_of_route_type(entity.route_type)
            lines = [
                index
                for index, line in enumerate(network.lines)
                if (line.mode == mode or not entity.HasField("route_type"))
                and (not entity.agency_id or line.agency in (entity.agency_id, ""))
            ] or [None]
        if entity.stop_id:
            stop = by_id(network.stop_index, feed, entity.stop_id)
            stops = [*([] if stop is None else network.served_stops_of(stop).tolist())] or [None]
        trip = by_id(network.trip_index, feed, entity.trip.trip_id)
        if None in lines or None in stops or (entity.trip.trip_id and trip is None):
            continue
        trips = frozenset(() if trip is None else [network.trip_ids[trip]])
        # Only an alert that names whole lines or stops is precise enough to reroute by.
        is_precise = bool(route_id or stops) and not trips and not entity.HasField("direction_id")
        closes = is_precise and alert.effect == pb.Alert.NO_SERVICE
        known = [frozenset(n for n in found if n is not None) for found in (lines, stops)]
        yield known[0], known[1], trips, closes


def _translation(text: Any) -> str:
    ranked = sorted(
        text.translation, key=lambda t: str(t.language)[:2] not in ("", DEFAULT_LANGUAGE)
    )
    return str(ranked[0].text) if ranked else ""
