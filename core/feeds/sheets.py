"""The rows of a line list, from delimited text or an Excel workbook."""

import io
import warnings
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from itertools import islice
from typing import Any, NamedTuple

import openpyxl

from core.base.errors import Refusal
from core.feeds.decoding import to_utf8
from core.feeds.delimited import HEADER_SEARCH_ROWS, column_name, find_header, split_rows
from core.feeds.report import ImportReport
from core.feeds.source import Archive, Source
from core.feeds.values import clean_name
from core.settings import MEGABYTE, Settings

REQUIRED = ("line", "stop", "minutes")
OPTIONAL = ("direction", "both_ways", "headway", "first", "last", "fare", "lat", "lon", "mode")
SYNONYMS = {
    "route": "line",
    "line_name": "line",
    "stop_name": "stop",
    "station": "stop",
    "min": "minutes",
    "mins": "minutes",
    "bothways": "both_ways",
    "latitude": "lat",
    "longitude": "lon",
    "lng": "lon",
    "price": "fare",
}
MAX_ROWS = 200_000
MAX_COLUMNS = 100
MAX_UNPACKED_MB = 200
EXCEL_EPOCH = datetime(1899, 12, 31)
WHAT_IS_NEEDED = (
    "A line list needs a header row with the columns line, stop and minutes; "
    "a GTFS feed must be a zip or a folder."
)


class Sheet(NamedTuple):
    name: str
    rows: list[tuple[int, dict[str, str]]]  # row number, and the cells that are not blank


def text_sheet(source: Source, settings: Settings, report: ImportReport) -> Sheet:
    name = source.file_name
    if len(source.data) > MAX_UNPACKED_MB * MEGABYTE or source.data.count(b"\n") > MAX_ROWS:
        raise _too_long(name)
    text = to_utf8(source.data, name, report, settings.encoding).decode()
    lines = text.split("\n", HEADER_SEARCH_ROWS)
    header = find_header(lines, _is_header)
    if header is None:
        partial = find_header(lines, lambda names: len({*_canonical(names)} & {*REQUIRED}) == 2)
        missing = {*REQUIRED} - {*_canonical(partial[2])} if partial else None
        cause = f"has no column “{missing.pop()}”" if missing else "has no header that we know"
        raise Refusal(f"{name} {cause}. {WHAT_IS_NEEDED}")
    index, separator, columns = header
    rows = split_rows("\n".join(lines[index + 1 :]), separator, len(columns))
    return _sheet(name, columns, ((index + 2 + i, cells) for i, cells in rows), report, True)


def workbook_sheets(source: Source, archive: Archive, report: ImportReport) -> list[Sheet]:
    if sum(member.file_size for member in archive.members.values()) > MAX_UNPACKED_MB * MEGABYTE:
        raise _too_long(source.file_name)
    sheets = []
    for title, rows in _cells_by_sheet(source).items():
        name = f"{source.file_name} [{title}]"
        for index, cells in enumerate(rows[:HEADER_SEARCH_ROWS]):
            if _is_header(columns := [column_name(cell) for cell in cells]):
                body = enumerate(rows[index + 1 :], index + 2)
                sheets.append(_sheet(name, columns, body, report, False))
                break
        else:
            if any(map(any, rows)):
                report.add("skipped", name, "the sheet has no line, stop and minutes header")
    if not sheets:
        raise Refusal(f"No sheet of {source.file_name} holds a line list. {WHAT_IS_NEEDED}")
    return sheets


def _cells_by_sheet(source: Source) -> dict[str, list[list[str]]]:
    cells = {}
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                rows = sheet.iter_rows(max_row=MAX_ROWS + 1, max_col=MAX_COLUMNS, values_only=True)
                cells[sheet.title] = [[_text(value) for value in row] for row in rows]
    except Exception:  # openpyxl lets any error of its parsers through
        raise Refusal(f"{source.file_name} is a damaged workbook. Save it again.") from None
    return cells


def _text(value: Any) -> str:
    if isinstance(value, datetime) and value.year == 1900:
        value -= EXCEL_EPOCH  # a time past 24:00
    if isinstance(value, time):
        return value.isoformat("seconds")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, float):
        # A trailing zero keeps a true decimal such as 1.125 from reading as thousands.
        has_three_decimals = len(repr(value).partition(".")[2]) == 3
        return str(int(value)) if value.is_integer() else repr(value) + "0" * has_three_decimals
    return "" if value is None else str(value)


def _canonical(columns: list[str]) -> list[str]:
    return [name if SYNONYMS.get(name) in columns else SYNONYMS.get(name, name) for name in columns]


def _is_header(columns: list[str]) -> bool:
    return {*REQUIRED} <= {*_canonical(columns)}


def _too_long(name: str) -> Refusal:
    limits = f"{MAX_ROWS:,} rows and {MAX_UNPACKED_MB} MB"
    return Refusal(f"{name} is past a line list's limit of {limits}. Use GTFS for this network.")


def _sheet(
    name: str,
    header: list[str],
    rows: Iterable[tuple[int, list[str]]],
    report: ImportReport,
    is_delimited: bool,
) -> Sheet:
    columns = _canonical(header)
    known = REQUIRED + OPTIONAL
    for column in known:
        if columns.count(column) > 1:
            raise Refusal(f"{name} has two columns for “{column}”. Remove one.")
    if unknown := [column for column in columns if column and column not in known]:
        report.add("note", name, "columns that are not used", example=", ".join(unknown))
    sheet = Sheet(name, [])
    for number, cells in islice(rows, MAX_ROWS + 1):
        if is_delimited and any(cell.strip() for cell in cells[len(columns) :]):
            raise Refusal(
                f"{name}, row {number} has more cells than the header. "
                "Put quotes around a name or number that holds the separator."
            )
        row = {c: clean_name(cell) for c, cell in zip(columns, cells, strict=False) if c in known}
        row = {column: cell for column, cell in row.items() if cell}
        if row and number > MAX_ROWS:
            raise _too_long(name)
        if row and not _is_header([column_name(cell) for cell in row.values()]):
            sheet.rows.append((number, row))
    return sheet
