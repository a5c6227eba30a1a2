"""NETWORK and each configured URL. A URL is shown by its feed's name and its host alone."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from tzlocal import get_localzone

from cli.common import configured_networks, split_networks
from cli.doctor.dates import judge_dates
from cli.doctor.findings import Finding, fail, ok, warn
from cli.sources import resolve
from core.base.errors import Refusal
from core.base.urls import Address
from core.feeds.gtfs.calendars import read_services
from core.feeds.gtfs.tables import Tables
from core.feeds.mapped_lines.line_sheet import as_line_sheet
from core.feeds.questions import Unsure
from core.feeds.read import read_feed
from core.feeds.report import ImportReport
from core.feeds.source import Archive, Source, read_source
from core.realtime.decoding import decode_message
from core.settings import MEGABYTE, Settings
from worker.importing.download import Busy, TooLarge, TooSlow, anywhere, download
from worker.importing.file_names import file_name_of
from worker.importing.sources.realtime import MAX_CLOCK_LEAD_S, MAX_MESSAGE_BYTES

SEED_DATES = "Dates of NETWORK"
PROBE_BYTES = 100_000


def seed_sources(settings: Settings) -> list[Address | str]:
    names = [address.feed for address in settings.feed_urls if address.feed]
    networks = configured_networks()
    return resolve(split_networks(networks, names), [], settings) if networks else []


def checks(settings: Settings, timeout_s: float) -> Iterator[tuple[str, Iterator[Finding]]]:
    timetables = [(a, "QROUTE_FEED_URLS", n) for n, a in enumerate(settings.feed_urls, 1)]
    try:
        seeds = [
            (path_or_url, "NETWORK", n) for n, path_or_url in enumerate(seed_sources(settings), 1)
        ]
    except Refusal as refusal:
        seeds = []
        yield "NETWORK", iter([fail("NETWORK", str(refusal), "Give paths or URLs, with spaces.")])
    for path_or_url, setting, number in (*seeds, *timetables):
        subject = _subject(path_or_url, setting, number)
        yield subject, _timetable(subject, path_or_url, settings, timeout_s)
    for number, address in enumerate(settings.realtime_urls, 1):
        subject = _subject(address, "QROUTE_REALTIME_URLS", number)
        yield subject, _realtime(subject, address, settings, timeout_s)


def _subject(path_or_url: Address | str, setting: str, number: int) -> str:
    if isinstance(path_or_url, str):
        return f"{setting} {number} ({Path(path_or_url).name})"
    feed = f"{path_or_url.feed} at " if path_or_url.feed else ""
    return f"{setting} {number} ({feed}{path_or_url.host})"


def _now(settings: Settings) -> datetime:
    return settings.local_now(ZoneInfo(settings.timezone) if settings.timezone else get_localzone())


def _timetable(
    subject: str, path_or_url: Address | str, settings: Settings, timeout_s: float
) -> Iterator[Finding]:
    if isinstance(path_or_url, str):
        try:
            yield _contents(subject, read_source(path_or_url, settings), settings)
        except Refusal as refusal:
            yield fail(subject, str(refusal), "Correct the path or the file.")
    else:
        try:
            yield _remote_contents(subject, path_or_url, settings, timeout_s)
        except Refusal as refusal:
            yield fail(subject, path_or_url.hide_in(str(refusal)), _advice(path_or_url, refusal))


def _advice(address: Address, refusal: Refusal) -> str:
    if isinstance(refusal, Busy):
        return f"It asks for a pause. Try again in {refusal.wait_s:,.0f} s."
    return f"Check the URL and its key, and that this machine can reach {address.host}."


def _remote_contents(
    subject: str, address: Address, settings: Settings, timeout_s: float
) -> Finding:
    name = file_name_of(address)
    try:
        # A small limit first, to tell a host that is silent from a file that is long.
        data = download(address, PROBE_BYTES, timeout_s, anywhere).data
    except TooLarge:
        if Source(name, b"").is_map:
            return ok(subject, "it answers. A map is not downloaded.")
        try:
            data = download(address, settings.max_upload_mb * MEGABYTE, timeout_s, anywhere).data
        except TooSlow:
            fact = f"it answers, but takes over {timeout_s:g} s, so its dates are unchecked."
            return warn(subject, fact, "Allow more with --timeout.")
    return _contents(subject, Source(name, data or b""), settings)


def _contents(subject: str, source: Source, settings: Settings) -> Finding:
    """Of a GTFS feed only the calendars are read: the rest may take minutes."""
    if source.is_map:
        return ok(subject, "a map.")
    if as_line_sheet(source, settings):
        return ok(subject, "a sheet for a map's lines.")
    report = ImportReport()
    if source.data.startswith(b"PK"):
        tables = Tables(Archive(source, settings), settings, report)
        if "stop_times" in tables and (
            days := [day for service in read_services(tables).values() for day in service.ends()]
        ):
            today, advice = _now(settings).date(), "Get a current one from its publisher."
            return judge_dates(f"Dates of {subject}", min(days), max(days), today, advice)
    try:
        read_feed(source, settings, report, lambda _: None)
    except Unsure as unsure:
        if not unsure.question.choices:
            raise
        advice = "Answer once with `qroute push`. If you already have, that answer still holds."
        return warn(subject, str(unsure.question.text).partition("\n")[0], advice)
    return ok(subject, "it can be read.")


def _realtime(
    subject: str, address: Address, settings: Settings, timeout_s: float
) -> Iterator[Finding]:
    try:
        data = download(address, MAX_MESSAGE_BYTES, timeout_s, anywhere).data
    except Refusal as refusal:
        yield fail(subject, str(refusal), _advice(address, refusal))
    else:
        yield _judge_message(subject, data or b"", settings)


def _judge_message(subject: str, data: bytes, settings: Settings) -> Finding:
    try:
        message = decode_message(data)
    except Refusal:
        advice = "Use the URL of the binary (protobuf) form, and check its key."
        return fail(subject, "the answer is not GTFS-Realtime.", advice)
    if message.header.incrementality == message.header.DIFFERENTIAL:
        return fail(subject, "the message is DIFFERENTIAL.", "Use a FULL_DATASET source.")
    trips, alerts = (sum(e.HasField(f) for e in message.entity) for f in ("trip_update", "alert"))
    fact = f"trip updates: {trips:,}; alerts: {alerts:,}"
    if message.entity and not (trips or alerts):
        advice = "Vehicle positions are not read. Use the URL of trip updates or of alerts."
        return warn(subject, f"{fact}.", advice)
    # Alerts are often stamped only when one changes, so their age says nothing.
    if not (trips and message.header.timestamp):
        return ok(subject, f"{fact}.")
    age_s = _now(settings).timestamp() - message.header.timestamp
    if age_s >= settings.realtime_stale_seconds:
        advice = "Check this machine's clock, tell the publisher, or raise "
        fact = f"{fact}; made {age_s:,.0f} s ago, too stale to be used."
        return fail(subject, fact, f"{advice}QROUTE_REALTIME_STALE_SECONDS.")
    if age_s < -MAX_CLOCK_LEAD_S:
        fact = f"{fact}; stamped {-age_s:,.0f} s in the future."
        return warn(subject, fact, "Check this machine's clock, or tell the publisher.")
    return ok(subject, f"{fact}; made {max(age_s, 0):.0f} s ago.")
