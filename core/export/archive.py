"""The zip that is being written, and the assumptions that are made on the way."""

import io
import zipfile
from collections.abc import Iterable, Mapping, Sequence

import polars as pl

from core.text.translatable import concat

# What a spreadsheet would run as a formula. A plain number is harmless.
FORMULA, NUMBER = r"^[=+\-@]", r"^-\d+(\.\d+)?$"
MAX_NAMED = 5
Cells = Mapping[str, object]


class FeedZip:
    def __init__(self) -> None:
        self.assumptions: list[str] = []
        self._buffer = io.BytesIO()
        self._zip = zipfile.ZipFile(self._buffer, "w")

    def write(self, table: str, rows: Iterable[Cells]) -> None:
        """Write a table unless it is empty. All rows have the same columns, and None is blank."""
        if listed := list(rows):
            columns = {name: [_as_text(row[name]) for row in listed] for name in listed[0]}
            self.write_frames(table, [pl.DataFrame(columns)])

    def write_frames(self, table: str, frames: Iterable[pl.DataFrame]) -> None:
        """Write a large table piece by piece."""
        # ZipInfo's date is fixed, so one network always gives the same bytes.
        member = zipfile.ZipInfo(f"{table}.txt")
        member.compress_type, member.external_attr = zipfile.ZIP_DEFLATED, 0o644 << 16
        with self._zip.open(member, "w", force_zip64=table == "stop_times") as file:
            for number, frame in enumerate(frames):
                text = frame.with_columns(map(_kept_as_text, frame.select(pl.col(str)).columns))
                file.write(
                    text.write_csv(include_header=not number, float_scientific=False).encode()
                )

    def close(self) -> bytes:
        self._zip.close()
        return self._buffer.getvalue()


def _as_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.10f}".rstrip("0").rstrip(".")
    return "" if value is None else str(int(value) if isinstance(value, bool) else value)


def _kept_as_text(name: str) -> pl.Expr:
    """A space disarms a formula. Readers of GTFS trim it, whereas an apostrophe would stay."""
    cell = pl.col(name)
    is_formula = cell.str.contains(FORMULA) & ~cell.str.contains(NUMBER)
    return pl.when(is_formula).then(" " + cell).when(cell != "").then(cell).alias(name)


def clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def some_of(names: Sequence[str]) -> str:
    distinct = list(dict.fromkeys(names))
    rest = [f"… (+{len(distinct) - MAX_NAMED})"] * (len(distinct) > MAX_NAMED)
    return concat(*distinct[:MAX_NAMED], *rest, by=", ")


class FreshIds:
    """Makes ids that are not taken: the wanted one, or else that with a number."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._counts = dict.fromkeys(taken, 1)

    def claim(self, wanted: str) -> str:
        found = wanted
        while found in self._counts:
            self._counts[wanted] += 1
            found = f"{wanted}-{self._counts[wanted]}"
        self._counts[found] = 1
        return found
