"""Requests and answers: the JSON of `qroute plan`, which the bot and the workers use too."""

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

Mode = Literal["bus", "tram", "metro", "rail", "ferry", "cable", "other"]
Penalty = Annotated[float, Field(ge=0, le=1440)]
MaxTransfers = Annotated[int, Field(ge=0, le=100)]
WalkFactor = Annotated[float, Field(ge=1, le=100)]
MinutesPerMoney = Annotated[float, Field(ge=0, le=10_000)]
MaxEndWalk = Annotated[float, Field(ge=0, le=10_000)]
Name = Annotated[str, Field(min_length=1, max_length=2000)]
Names = Annotated[tuple[Name, ...], Field(max_length=20)]
# Only a map's lines set these flags, so the JSON of a timetable's answers leaves them out.
OnlyIfTrue = Annotated[bool, Field(exclude_if=operator.not_)]

End = Literal["from", "to", "via"]
Status = Literal[
    "ok", "no_journey", "unknown_place", "ambiguous_place", "same_place", "bad_request"
]
Reason = Literal[
    "unreachable",
    "too_many_transfers",
    "no_service",
    "expired",
    "not_started",
    "closed",
    "options",
    "no_stops_nearby",
    "too_much_work",
    "unknown_avoid",
    "not_served",
]
_COMPACT_TIME = re.compile(r"(\d{8})(?:[T ]?(\d{4}(?:\d\d)?|\d\d:.*))?")


def explain(error: ValidationError, rename: Callable[[str], str] = str) -> str:
    """A validation error on one line, without the values: they may be secrets or locations."""
    problems = [
        f"{rename(str(problem['loc'][0]))}: {problem['msg']}" if problem["loc"] else problem["msg"]
        for problem in error.errors()
    ]
    return "; ".join(problems).replace("Value error, ", "")


class Options(BaseModel):
    """What a rider may ask of a journey. None stands for the operator's default."""

    model_config = ConfigDict(extra="forbid", populate_by_name=True, allow_inf_nan=False)

    transfer_penalty: Penalty | None = None
    max_transfers: MaxTransfers | None = None
    walk_factor: WalkFactor | None = None
    minutes_per_money: MinutesPerMoney | None = None
    max_end_walk: MaxEndWalk | None = None
    step_free: bool = False
    modes: tuple[Mode, ...] | None = None
    avoid_lines: Names = ()
    avoid_stops: Names = ()


class Request(Options):
    origin: Name = Field(alias="from")
    destination: Name = Field(alias="to")
    via: Name | None = None
    depart: datetime | None = None
    arrive: datetime | None = None
    alternatives: bool = False
    advice: bool = False

    @field_validator("depart", "arrive", mode="before")
    @classmethod
    def _without_dashes(cls, value: object) -> object:
        """`20260304` is a date as GTFS writes it, and not so many seconds since 1970."""
        if compact := _COMPACT_TIME.fullmatch(str(value).strip()):
            return datetime.fromisoformat(f"{compact[1]}T{compact[2] or '00'}")
        return value

    @model_validator(mode="after")
    def _one_sensible_time(self) -> Self:
        if self.depart and self.arrive:
            raise ValueError("give depart or arrive, not both")
        if (moment := self.depart or self.arrive) and not 1900 < moment.year < 9000:
            raise ValueError("the year must be between 1900 and 9000")
        return self


@dataclass(frozen=True)
class Booking:
    """How to book a ride, as far as the feed says."""

    phone: str = ""
    url: str = ""
    message: str = ""
    notice_minutes: int | None = None
    # The ride must be booked by `last_time`, `last_day` days before it.
    last_day: int | None = None
    last_time: str = ""


class Leg(BaseModel):
    kind: Literal["ride", "walk"]
    line: str | None = None
    trip_id: str | None = None
    stops: list[str]
    depart: datetime | None
    arrive: datetime | None
    stay_seated: bool = False
    # A walk from or to a coordinate has no stop, and so no name, at that end.
    from_name: str | None
    to_name: str | None
    via_names: list[str] = Field(default_factory=list)
    duration_s: int
    wait_s: int = 0
    line_id: str | None = None
    mode: Mode | None = None
    headsign: str | None = None
    platform: str | None = None
    headway_s: int | None = None
    delay_s: int | None = None
    on_request: bool = False
    booking: Booking | None = None
    trip_name: str | None = None
    is_replacement: bool = False
    is_extra: bool = False
    is_moved: bool = False  # to another platform than the timetable's
    has_guessed_minutes: bool = False
    # Nobody has said how often the line runs, so `wait_s` is assumed; or at what hours it runs.
    has_guessed_wait: OnlyIfTrue = False
    has_unknown_hours: OnlyIfTrue = False
    # That end is no marked stop: the rider waves the vehicle down, or asks the driver to halt.
    from_is_hailed: OnlyIfTrue = False
    to_is_hailed: OnlyIfTrue = False
    depart_is_estimate: bool = False
    arrive_is_estimate: bool = False
    # A booked vehicle comes at some time in its window. `depart` and `arrive` are then guesses.
    depart_window: tuple[datetime, datetime] | None = None
    arrive_window: tuple[datetime, datetime] | None = None
    # When a headway service that is about to end leaves this stop for the last time.
    runs_until: datetime | None = None
    # The rest describe a walk. It is an estimate if it is a straight line longer than `max_walk`.
    metres: int | None = None
    streets: list[str] = Field(default_factory=list)
    is_estimate: bool = False

    # Only with advice. docs/api.md defines each.
    other_lines: list[str] = Field(default_factory=list)
    next_depart: datetime | None = None
    is_last: bool = False
    spare_s: int | None = None
    if_missed: datetime | None = None
    is_in_station: bool = False

    @classmethod
    def unchecked(cls, **fields: Any) -> Self:
        """For the planner, whose values are right. `model_construct` is slower than validating."""
        leg = object.__new__(cls)
        values = {**_LEG_DEFAULTS, "via_names": [], "streets": [], "other_lines": [], **fields}
        leg.__setstate__({"__dict__": values, "__pydantic_fields_set__": {*fields}, **_NO_EXTRAS})
        return leg


_NO_EXTRAS = {"__pydantic_extra__": None, "__pydantic_private__": None}
_LEG_DEFAULTS = {name: field.default for name, field in Leg.model_fields.items()}


class Parts(BaseModel):
    """The terms of an impedance, in minutes."""

    riding: float
    walking: float
    waiting: float
    transfers: float
    fare: float


class Journey(BaseModel):
    impedance: float
    transfers: int
    depart: datetime | None
    arrive: datetime | None
    fare: float | None
    currency: str | None
    duration_s: int
    walk_s: int
    parts: Parts
    step_free: Literal["yes", "unknown"] | None = None
    legs: list[Leg]

    @property
    def has_unknown_hours(self) -> bool:
        rides = [leg for leg in self.legs if leg.kind == "ride"]
        return bool(rides) and all(ride.has_unknown_hours for ride in rides)

    def drop_unfounded_times(self) -> None:
        """If no ride's hours are known, the journey has no clock times that riders may be told."""
        if self.has_unknown_hours:
            self.depart = self.arrive = None
            for leg in self.legs:
                leg.depart = leg.arrive = None


class Place(BaseModel):
    """`ref` names exactly this place in a request; `lines` and `near` tell it from namesakes."""

    ref: str
    name: str | None
    lines: list[str] = Field(default_factory=list)
    near: str | None = None
    lat: float | None = None
    lon: float | None = None
    near_m: int | None = None
    # If this place means "any of a town's stations", how many of them there are.
    any_of: int | None = None
    # What a place from the map is: an address, a corner, a street, a district, a school…
    kind: str | None = None
    # The house number that was asked for, if the map lacks it and the street is used instead.
    missing_number: str | None = None

    @property
    def is_coordinate(self) -> bool:
        return not self.ref.startswith(("id:", "place:"))

    @classmethod
    def at(cls, lat: float, lon: float, name: str | None = None, near: str | None = None) -> Self:
        return cls(ref=f"{lat:.6f},{lon:.6f}", name=name, near=near, lat=lat, lon=lon)


class Notice(BaseModel):
    kind: Literal["closure", "alert", "cancelled", "skipped", "early"]
    subject: str = ""
    text: str = ""
    until: datetime | None = None
    translations: dict[str, str] = Field(default_factory=dict)  # of `text`, by language


class Answer(BaseModel):
    status: Status
    search_ms: float = 0
    journeys: list[Journey] = Field(default_factory=list)
    origin: Place | None = None
    destination: Place | None = None
    via: Place | None = None
    asked: datetime | None = None
    reason: Reason | None = None
    message: str | None = None
    # With unknown_place and ambiguous_place: the end in question, and the places that may fit.
    end: End | None = None
    candidates: list[Place] = Field(default_factory=list)
    next_journey: Journey | None = None
    transfers_needed: int | None = None
    fewest_transfers_lines: list[str] = Field(default_factory=list)
    service_date: date | None = None
    notices: list[Notice] = Field(default_factory=list)
    on_foot: Journey | None = None  # only with advice


_LEG_ADVICE = {"other_lines", "next_depart", "is_last", "spare_s", "if_missed", "is_in_station"}
_JOURNEY_ADVICE = {"legs": {"__all__": _LEG_ADVICE}}
# What the JSON of an answer leaves out when no advice was asked for.
ADVICE_FIELDS: dict[str, Any] = {
    "on_foot": True,
    "journeys": {"__all__": _JOURNEY_ADVICE},
    "next_journey": _JOURNEY_ADVICE,
}


class Departure(BaseModel):
    line: str
    mode: Mode
    headsign: str
    stop: str
    platform: str | None
    time: datetime | None
    headway_s: int | None
    until: datetime | None
    delay_s: int | None
    trip_name: str | None = None
    is_replacement: bool = False
    is_extra: bool = False
    is_moved: bool = False
    is_estimate: bool = False
    window: tuple[datetime, datetime] | None = None
    must_book: bool = False


class NearbyStop(BaseModel):
    name: str
    walk_s: int
    lines: list[str]


class Board(BaseModel):
    """The next departures at a place."""

    status: Status
    place: Place | None = None
    asked: datetime | None = None
    departures: list[Departure] = Field(default_factory=list)
    nearby: list[NearbyStop] = Field(default_factory=list)
    reason: Reason | None = None
    service_date: date | None = None
    candidates: list[Place] = Field(default_factory=list)
    notices: list[Notice] = Field(default_factory=list)
