"""What the bot is told of a line or an agency."""

from datetime import date, datetime
from typing import Literal

from pydantic import BaseModel, Field

from core.api import Mode, Notice


class Rate(BaseModel):
    """The usual gaps between vehicles. The two are equal if the service is even."""

    shortest_s: int
    longest_s: int


class PartOfDay(BaseModel):
    """A part of the day, with its hours and its rate as far as known, or with its few times."""

    hours: tuple[datetime, datetime] | None = None
    rate: Rate | None = None
    times: list[datetime] = Field(default_factory=list)


class ServiceAt(BaseModel):
    """The rate at a time of day or, where there is none, the next departure if any is due."""

    time: datetime
    rate: Rate | None = None
    next_departure: datetime | None = None


class LineDirection(BaseModel):
    """One way of a line, on one day."""

    stops: list[str]
    # Where a good share of the vehicles end instead, on a branch or short of the last stop.
    other_ends: list[str] = Field(default_factory=list)
    # The stop whose departures `periods` and `at_time_asked` describe.
    counted_at: str = ""
    periods: list[PartOfDay] = Field(default_factory=list)
    at_time_asked: ServiceAt | None = None


class LineInfo(BaseModel):
    name: str
    long_name: str
    mode: Mode
    day: date | None
    state: Literal["running", "closed", "later", "over", "idle", "unknown"]
    first: datetime | None = None  # when the day's first vehicle sets out
    is_all_day: bool = False
    # The line does not leave from the stop asked about on this day.
    misses_origin: bool = False
    directions: list[LineDirection]
    notices: list[Notice] = Field(default_factory=list)


class Contact(BaseModel):
    """How to reach an agency. What its feed does not give is empty."""

    name: str = ""
    phone: str = ""
    url: str = ""
    email: str = ""
