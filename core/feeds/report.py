"""What an import found, skipped and repaired."""

from collections.abc import Sequence
from datetime import date
from typing import Literal

from pydantic import BaseModel, PrivateAttr

Action = Literal["skipped", "repaired", "note"]
EXAMPLE_ROWS = 5
MAX_EXAMPLE_LENGTH = 120
MAX_UNJOINED_SHOWN = 8
SOME_DAYS_ONLY = "lines that run on some days only"


class Finding(BaseModel):
    """All the rows of one file that met the same fate for the same reason."""

    action: Action
    file: str
    reason: str
    count: int = 0
    rows: list[int] = []
    example: str = ""

    def __str__(self) -> str:
        text = f"{self.file}: {self.reason}"
        if self.example:
            text += f" ({self.example})"
        if self.rows:
            rows = ", ".join(map(str, self.rows)) + (", …" if self.count > len(self.rows) else "")
            text += f"; row {rows}" if self.count == 1 else f"; {self.count:,} rows: {rows}"
        return f"{self.action.capitalize()}: {text}"


class MapReport(BaseModel):
    file: str
    kilometres: int
    addresses: int
    landmarks: int
    stops_on_it: int
    # Stops among its streets that have no way beside them.
    unjoined: list[str]

    def __str__(self) -> str:
        names = ", ".join(list(dict.fromkeys(self.unjoined))[:MAX_UNJOINED_SHOWN])
        more = ", …" * (len(set(self.unjoined)) > MAX_UNJOINED_SHOWN)
        unjoined = f" Not joined to a street: {len(self.unjoined):,} ({names}{more})."
        return (
            f"Map {self.file}: {self.kilometres:,} km of ways, {self.addresses:,} addresses, "
            f"{self.landmarks:,} landmarks. Stops on it: {self.stops_on_it:,}."
        ) + unjoined * bool(self.unjoined)


class ImportReport(BaseModel):
    stops: int = 0
    lines: int = 0
    trips: int = 0
    first_day: date | None = None
    last_day: date | None = None
    map: MapReport | None = None
    findings: list[Finding] = []
    _groups: dict[tuple[str, str, str], Finding] = PrivateAttr(default_factory=dict)

    def add(
        self, action: Action, file: str, reason: str, rows: Sequence[int] = (), example: str = ""
    ) -> None:
        finding = self._groups.get((action, file, reason))
        if finding is None:
            example = " ".join(example.split())[:MAX_EXAMPLE_LENGTH]
            finding = Finding(action=action, file=file, reason=reason, example=example)
            self._groups[action, file, reason] = finding
            self.findings.append(finding)
        finding.count += len(rows)
        finding.rows += [int(row) for row in rows[: EXAMPLE_ROWS - len(finding.rows)]]

    def __str__(self) -> str:
        is_weekly = any(finding.reason.startswith(SOME_DAYS_ONLY) for finding in self.findings)
        endless = "every week" if is_weekly else "every day"
        dates = f"{self.first_day} to {self.last_day}" if self.last_day else endless
        counts = f"{self.stops:,} stops, {self.lines:,} lines, {self.trips:,} trips"
        details = [str(part) for part in (self.map, *self.findings) if part]
        return "\n".join([f"{counts}. Service: {dates}.", *details])
