"""The cells of delimited text or of a workbook."""

import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from core.base.errors import Refusal
from core.feeds.decoding import to_utf8
from core.feeds.delimited import HEADER_SEARCH_ROWS, SEPARATORS, split_rows
from core.feeds.report import ImportReport
from core.feeds.source import Archive, Source
from core.feeds.spreadsheets.cells import marked_clock
from core.feeds.spreadsheets.headers import header_of
from core.feeds.values import MAX_NAME_LENGTH, clean_name
from core.settings import MEGABYTE, Settings
from core.text.translatable import translatable

MAX_ROWS = 200_000
MAX_CELLS = 20_000_000
MAX_UNPACKED_MB = 200
OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"
WORKBOOK_MEMBERS = "workbook.xml", "content.xml"  # of xlsx and of ods
EXCEL_EPOCH = datetime(1899, 12, 31)
WHOLE_NUMBER = re.compile(r"\d{1,9}\.0|\d(\.\d+)?E\+0\d")
# Excel's hint at the separator, and the fence round text copied from a chat.
WRAPPING = re.compile("sep=|```")
PROGRAMS_LIST = re.compile(r"^\[|\]$|['\"]")  # the marks round ['Alder', 'Birch']
FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')


@dataclass(eq=False, slots=True)
class SheetRow:
    file: str
    number: int
    cells: dict[int, str]  # by column, those that are not blank
    raw: list[str]  # with their line breaks

    @property
    def text(self) -> str:
        return " ".join(self.cells.values())

    @property
    def of_sheet(self) -> "SheetRow":
        """Row 0 stands for the whole sheet."""
        return SheetRow(self.file, 0, {}, [])


class Sheet(NamedTuple):
    name: str
    tab: str | None  # a workbook's name for the sheet
    rows: list[SheetRow]  # those that are not blank
    is_hidden: bool = False


def sheets_of(source: Source, settings: Settings, report: ImportReport) -> list[Sheet] | None:
    """None for a zip that is no workbook."""
    name = source.file_name
    if source.data.startswith(OLD_EXCEL_SIGNATURE):
        return _workbook_sheets(source, translatable("file_old_excel", file=name))
    if source.data.startswith(b"PK"):
        archive = Archive(source, settings)
        if not any(path.name in WORKBOOK_MEMBERS for path in archive.members):
            return None
        _check_workbook_size(archive)
        return _workbook_sheets(source, translatable("sheet_damaged", file=name))
    if name.lower().endswith((".zip", ".xlsx", ".ods")):
        raise Refusal(translatable("file_misnamed", file=name))
    return [_text_sheet(source, settings, report)]


def _text_sheet(source: Source, settings: Settings, report: ImportReport) -> Sheet:
    name = source.file_name
    if len(source.data) > MAX_UNPACKED_MB * MEGABYTE or source.data.count(b"\n") > MAX_ROWS:
        raise _too_long(name)
    text = to_utf8(source.data, name, report, settings.encoding).decode()
    head = "\n".join(text.split("\n", 2 * HEADER_SEARCH_ROWS)[:-1] or [text])
    fits = {separator: _fit(head, separator) for separator in SEPARATORS}
    separator = max(fits, key=lambda separator: fits[separator])
    rows = split_rows(text, separator, fits[separator][-1])
    return Sheet(name, None, _rows(name, ((index + 1, cells) for index, cells in rows)))


def _fit(head: str, separator: str) -> tuple[int, int, int, int]:
    """A score for how well a separator splits these lines. Its last item is the width of a row."""
    rows = [cells for _, cells in split_rows(head, separator, 0) if len(cells) > 1]
    texts = [[clean_name(cell) for cell in cells[:200]] for cells in rows]
    known = [sum(header_of(cell) is not None for cell in cells) for cells in texts]
    times = sum(":" in cell and bool(marked_clock(cell)) for cells in texts for cell in cells)
    if max(known, default=0) > 1:
        return max(known), times, len(rows), len(rows[known.index(max(known))])
    widths = Counter(map(len, rows))
    return 0, times, len(rows), max(widths, key=lambda width: widths[width], default=1)


def _check_workbook_size(archive: Archive) -> None:
    """A sheet is loaded as one rectangle, so two cells far apart could take all the memory."""
    if sum(member.file_size for member in archive.members.values()) > MAX_UNPACKED_MB * MEGABYTE:
        raise _too_long(archive.name)
    for path in archive.members:
        width = height = 0
        for cell in FILLED_CELL.finditer(archive.read(path)):
            column = sum((letter - 64) * 26**at for at, letter in enumerate(cell[1][:-5:-1]))
            width, height = max(width, column), max(height, int(cell[2][:12]))
        if width * height > MAX_CELLS:
            raise _too_long(archive.name)


def _workbook_sheets(source: Source, if_damaged: str) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    sheets = []
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        for tab in book.sheets_metadata:
            name = f"{source.file_name} [{tab.name}]"
            values = book.get_sheet_by_name(tab.name).to_python(skip_empty_area=False)
            rows = _rows(name, enumerate(([*map(_text, row)] for row in values), 1))
            is_hidden = tab.visible != SheetVisibleEnum.Visible
            sheets.append(Sheet(name, clean_name(tab.name), rows, is_hidden))
    except (Refusal, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in calamine is no Exception
        raise Refusal(if_damaged) from None
    return [sheet for sheet in sheets if sheet.rows]


def _rows(name: str, numbered: Iterable[tuple[int, list[str]]]) -> list[SheetRow]:
    rows, cell_count = [], 0
    for number, raw in numbered:
        cell_count += len(raw) + 1
        raw = [PROGRAMS_LIST.sub("", cell) if cell[:2] in ("['", '["') else cell for cell in raw]
        cells = {at: text for at, cell in enumerate(raw) if cell and (text := cleaned(cell))}
        if cell_count > MAX_CELLS or (cells and number > MAX_ROWS):
            raise _too_long(name)
        if cells and not WRAPPING.match(cells.get(0, "")):
            rows.append(SheetRow(name, number, cells, raw))
    return rows


@lru_cache(maxsize=4096)
def cleaned(cell: str) -> str:
    """Line 7 is one line, whether it was saved as 7, 7.0 or ７."""
    text = " ".join(map(clean_name, cell.split())) if cell[MAX_NAME_LENGTH:] else clean_name(cell)
    if WHOLE_NUMBER.fullmatch(text) and float(text).is_integer():
        return str(int(float(text)))
    return unicodedata.normalize("NFKC", text) if text.isdecimal() else text


def _text(value: object) -> str:
    if isinstance(value, date) and value.year <= 1900:  # a time past 24:00
        value = max(datetime.fromisoformat(str(value)) - EXCEL_EPOCH, timedelta())
    if isinstance(value, time):
        value = datetime.combine(EXCEL_EPOCH, value) - EXCEL_EPOCH
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, float):
        value = float(f"{value:.15g}")  # as it is shown: a formula may leave 8.549999999999999
        # A trailing zero keeps a true decimal such as 1.125 from reading as thousands.
        has_three_decimals = len(repr(value).partition(".")[2]) == 3
        return str(int(value)) if value.is_integer() else repr(value) + "0" * has_three_decimals
    return str(value)


def _too_long(name: str) -> Refusal:
    return Refusal(
        translatable("sheet_too_big", file=name, rows=MAX_ROWS, cells=MAX_CELLS, mb=MAX_UNPACKED_MB)
    )
