"""Delimited text as people save it: any separator, a title above the header, stray quotes."""

import re
from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice
from typing import NamedTuple

SEPARATORS = ",;\t|"
HEADER_SEARCH_ROWS = 30
MAX_QUOTED_LENGTH = 32_767  # what a cell of Excel holds
# This limit bounds the work of matching quotes in a file that is all quotes.
MAX_QUOTES_IN_ROW = 1000


def column_name(cell: str) -> str:
    """'Stop ID ' and 'stop_id' are one column; so are 'Minutes (from previous)' and 'minutes'."""
    return re.sub(r"[\W_]+", "_", cell.partition("(")[0].casefold()).strip("_")


class HeaderRow(NamedTuple):
    line_index: int
    separator: str
    columns: list[str]


def find_header(lines: list[str], is_header: Callable[[list[str]], bool]) -> HeaderRow | None:
    for index, line in enumerate(lines[:HEADER_SEARCH_ROWS]):
        for separator in SEPARATORS:
            for _, cells in islice(split_rows(line, separator, 0), 1):
                columns = [column_name(cell) for cell in cells]
                if is_header(columns):
                    return HeaderRow(index, separator, columns)
    return None


def split_rows(text: str, separator: str, width: int) -> Iterator[tuple[int, list[str]]]:
    """Each row's line index and cells.

    The csv module lets one stray quote swallow the rows after it. Here a quoted cell runs past
    its line only if it closes properly and leaves a row of the expected width.
    """
    position = line_index = 0
    while position < len(text):
        end = text.find("\n", position)
        end = len(text) if end < 0 else end
        if not 0 < text.count('"', position, end) <= MAX_QUOTES_IN_ROW:
            cells = text[position:end].split(separator)
        else:
            cells, row_end = _split_quoted(text, position, len(text), separator)
            if row_end > end and (len(cells) != width or _swallows_rows(cells, separator, width)):
                cells, row_end = _split_quoted(text, position, end, separator)
            end = row_end
        yield line_index, cells
        line_index += text.count("\n", position, end) + 1
        position = end + 1


def _swallows_rows(cells: list[str], separator: str, width: int) -> bool:
    """Paragraphs may have as many commas as a row, but each has a space after it."""
    return any(
        cell.count(separator) - cell.count(f"{separator} ") >= width - 1
        or cell.count(separator) == cell.count("\n") * (width - 1)
        for cell in cells
        if "\n" in cell
    )


@cache
def _cell_pattern(separator: str) -> re.Pattern[str]:
    ends = f"(?=[{separator}\n]|$)"
    return re.compile(
        f' *+"((?:[^"]|""){{0,{MAX_QUOTED_LENGTH}}}+)" *+{ends}'
        f'| *+"([^\n{separator}]{{0,{MAX_QUOTED_LENGTH}}})" *+{ends}'
        f"|([^{separator}\n]*)"
    )


def _split_quoted(text: str, position: int, limit: int, separator: str) -> tuple[list[str], int]:
    pattern, cells = _cell_pattern(separator), []
    while cell := pattern.match(text, position, limit):
        quoted, loosely_quoted, bare = cell.groups()
        cells.append(quoted.replace('""', '"') if quoted is not None else loosely_quoted or bare)
        position = cell.end()
        if position >= limit or text[position] == "\n":
            break
        position += 1
    return [cell or "" for cell in cells], position
