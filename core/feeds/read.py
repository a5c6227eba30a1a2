"""Tell what kind of file a source is, and read it."""

from collections.abc import Callable

from core.base.errors import Refusal
from core.feeds.feed import Feed
from core.feeds.gtfs.read import read_gtfs
from core.feeds.report import ImportReport
from core.feeds.source import Archive, Source, check_size
from core.feeds.spreadsheets.read import read_spreadsheet
from core.feeds.spreadsheets.sheets import sheets_of
from core.settings import Settings
from core.text.translatable import translatable


def read_feed(
    source: Source,
    settings: Settings,
    report: ImportReport,
    progress: Callable[[str], None],
    street_map: Source | None = None,
) -> Feed:
    """The map gives positions to the stops of a spreadsheet that lack them."""
    name = source.file_name
    check_size(name, len(source.data), settings)
    if not source.data.strip():
        raise Refusal(translatable("file_empty", file=name))
    if (sheets := sheets_of(source, settings, report)) is None:
        return read_gtfs(Archive(source, settings), source.feed_name, settings, report, progress)
    return read_spreadsheet(source, sheets, settings, report, street_map)
