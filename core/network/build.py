"""From operators' files to one network."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import tzlocal

from core.base.arrays import NONE, Records
from core.base.errors import Refusal
from core.feeds.feed import Feed, Stop
from core.feeds.read import read_feed
from core.feeds.report import ImportReport
from core.feeds.source import Source
from core.model.network import EXCEPTION, FARE_RULE, SERVICE, STOP, TICKET, FeedInfo, Network
from core.network.changes import build_changes
from core.network.grouping import group_cells, group_places
from core.network.numbering import Numbering
from core.network.seated import seated_links
from core.network.trips import TripTables
from core.network.walks import build_walks
from core.settings import Settings


def import_network(
    sources: Sequence[Source],
    settings: Settings,
    progress: Callable[[str], None] = lambda step: None,
) -> tuple[Network, ImportReport]:
    names = [source.feed_name for source in sources]
    if len(set(names)) < len(names):
        raise Refusal("Two feeds have the same file name. Rename one.")
    report, feeds = ImportReport(), []
    for source in sources:
        progress(f"Reading {source.file_name}")
        feed_report = ImportReport()
        feeds.append(read_feed(source, settings, feed_report, progress))
        for finding in feed_report.findings:
            if len(sources) > 1 and not finding.file.startswith(source.file_name):
                finding.file = f"{source.file_name}: {finding.file}"
            report.findings.append(finding)
    progress("Linking stops and lines")
    network = _build(feeds, settings, report)
    report.stops, report.lines = network.served_count, len(network.lines)
    report.trips = sum(len(feed.trips) for feed in feeds)
    report.first_day, report.last_day = network.first_day, network.last_day
    return network, report


def _build(feeds: list[Feed], settings: Settings, report: ImportReport) -> Network:
    number = Numbering(feeds, report)
    tables = TripTables(feeds, number)
    served_count = number.served_count
    stops = np.array([_stop_record(stop, feed, number) for stop, feed in number.stop_feeds], STOP)
    names = [stop.name for stop in number.stops]
    walk_starts, walks = build_walks(stops[:served_count], settings.max_walk)
    min_change_s = np.array(
        [
            feed.min_change_s if settings.min_change is None else settings.min_change
            for _, feed in number.stop_feeds[:served_count]
        ]
    )
    node_starts, changes = build_changes(
        feeds, number, tables, stops, walk_starts, walks, min_change_s
    )
    tickets, fare_rules = _fares(feeds, number)
    exceptions = [
        (day.toordinal(), index, runs)
        for service, index in number.services.items()
        for day, runs in service.exceptions.items()
    ]
    timezone = next((f.timezone for f in feeds if f.timezone), None) or _local_timezone()
    for feed in feeds:
        if feed.has_clock and not feed.timezone:
            report.add("note", feed.name, f"times are read as {timezone} time (QROUTE_TIMEZONE)")
    return Network(
        feeds=[_feed_info(feed, timezone) for feed in feeds],
        has_clock=any(feed.has_clock for feed in feeds),
        max_walk_m=settings.max_walk,
        served_count=served_count,
        stop_ids=[number.stop_ids[stop] for stop in number.stops],
        stop_names=names,
        platforms=[stop.platform for stop in number.stops],
        other_names=[(i, name) for stop, i in number.stops.items() for name in stop.other_names],
        stops=stops,
        stop_places=group_places(stops, names, served_count),
        stop_cells=group_cells(walk_starts, walks),
        lines=[replace(line, id=number.line_ids[line]) for line in number.lines],
        line_feeds=np.array([feeds.index(feed) for feed in number.line_feeds], np.int32),
        line_agencies=np.array([number.agencies[line.agency] for line in number.lines], np.int32),
        patterns=tables.patterns,
        calls=tables.calls,
        times=tables.times,
        trips=tables.trips,
        trip_ids=tables.trip_ids,
        texts=list(number.texts),
        services=np.array(
            [
                (s.weekdays, s.first_day.toordinal(), s.last_day.toordinal(), feeds.index(feed))
                for s, feed in zip(number.services, number.service_feeds, strict=True)
            ],
            SERVICE,
        ),
        exceptions=np.array(sorted(exceptions), EXCEPTION),
        walk_starts=walk_starts,
        walks=walks,
        node_starts=node_starts,
        changes=changes,
        seated=seated_links(feeds, tables),
        tickets=tickets,
        fare_rules=fare_rules,
        stop_codes=[(index, stop.code) for stop, index in number.stops.items() if stop.code],
    )


def _stop_record(stop: Stop, feed: Feed, number: Numbering) -> tuple[float, float, int, int, int]:
    parent = number.stops[stop.parent] if stop.parent else NONE
    return stop.lat, stop.lon, parent, number.zone(feed, stop.zone), stop.step_free


def _local_timezone() -> str:
    try:
        return tzlocal.get_localzone_name() or "UTC"
    except (KeyError, ValueError):
        return "UTC"


def _feed_info(feed: Feed, timezone: str) -> FeedInfo:
    if not feed.has_trip_ids:
        return FeedInfo(feed.name, feed.timezone or timezone, None, None)
    days = [day for service in {trip.service for trip in feed.trips} for day in service.ends()]
    is_endless = max(days) == date.max
    span = (None, None) if is_endless and min(days).year < 1970 else (min(days), max(days))
    return FeedInfo(feed.name, feed.timezone or timezone, *span)


def _fares(feeds: list[Feed], number: Numbering) -> tuple[Records, Records]:
    tickets: list[tuple[float, ...]] = []
    rules = []
    for feed_index, feed in enumerate(feeds):
        for ticket in feed.tickets:
            for rule in ticket.rules:
                if rule.line is None or rule.line in number.lines:
                    zones = (number.zone(feed, zone) for zone in rule[1:])
                    line = number.lines[rule.line] if rule.line else NONE
                    rules.append((len(tickets), line, *zones))
            tickets.append(
                (
                    ticket.price,
                    number.texts[ticket.currency],
                    NONE if ticket.transfers is None else ticket.transfers,
                    NONE if ticket.valid_s is None else ticket.valid_s,
                    feed_index,
                    number.agencies[ticket.agency] if ticket.agency else NONE,
                )
            )
    return np.array(tickets, TICKET), np.array(rules, FARE_RULE)
