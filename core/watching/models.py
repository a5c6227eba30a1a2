"""A watch and its notifications, as they are stored in Redis. Times are Unix times."""

import hashlib
import zlib
from datetime import date, datetime
from typing import Annotated, Literal, NamedTuple
from zoneinfo import ZoneInfo

from pydantic import BaseModel, Field

from core.api import Journey, Leg, Notice, Place
from core.base.units import DAY_S
from core.questions.models import RELEASED_NAMES, Outcome, Question


def unix(moment: datetime | None) -> int:
    assert moment
    return int(moment.timestamp())


def rides_of(legs: list[Leg]) -> list[Leg]:
    return [leg for leg in legs if leg.kind == "ride"]


def is_watchable(journey: Journey) -> bool:
    """A walk cannot be late, and a line list without a clock has no time to leave."""
    return bool(journey.depart and rides_of(journey.legs))


class JourneyEnds(NamedTuple):
    depart: int
    arrive: int

    @classmethod
    def of(cls, journey: Journey) -> "JourneyEnds":
        return cls(unix(journey.depart), unix(journey.arrive))


class Occurrence(BaseModel):
    """One day's journey of a watch."""

    asked: int  # to leave at or, if the question says so, to arrive by
    last_of: date | None = None  # the service day whose last journey was asked for
    # When the journey was first expected to arrive.
    hoped: int
    # A commute is left alone until a while before it is due.
    sleeps_until: int = 0

    # As its vehicles were last known to run. None while there is no journey worth following.
    journey: Journey | None = None
    # Where its rides begin and end, so that they are found again if their ids change.
    stops: dict[str, Place] = Field(default_factory=dict)
    timetable: int = 0  # a checksum of the network that those ids are from
    # For each ride, its stops after boarding, with the seconds from each to getting off.
    calls: list[list[tuple[str, int]]] = Field(default_factory=list)
    # The stop that the journey was planned from, if the rider had set out, and when they are there.
    resumes: tuple[Place, int] | None = None
    has_passed_via: bool = False

    told: list[JourneyEnds] = Field(default_factory=list)  # each time that the rider was told
    # Checksums of the service alerts that the rider has read, and how many messages brought some.
    alerts_read: set[int] = Field(default_factory=set)
    alert_messages: int = 0
    reminds_before_s: int = 0  # 0 once the rider needs no reminder
    # How often the journey has gone back to times told earlier, and since when it has now.
    reversals: int = 0
    reversed_since: int | None = None

    def unread(self, notices: list[Notice]) -> list[Notice]:
        return [notice for notice in notices if _checksum(notice) not in self.alerts_read]

    def mark_read(self, notices: list[Notice]) -> None:
        self.alerts_read |= {_checksum(notice) for notice in notices}


def _checksum(notice: Notice) -> int:
    return zlib.crc32(notice.text.encode(errors="replace"))


class Watch(BaseModel):
    model_config = RELEASED_NAMES

    question: Annotated[Question, Field(alias="reading")]  # with its places resolved
    zone: str  # of the clock that it was asked by
    occurrence: Annotated[Occurrence, Field(alias="outing")]

    def moment(self, unix_time: int) -> datetime:
        return datetime.fromtimestamp(unix_time, ZoneInfo(self.zone))

    def name(self) -> str:
        """The same for the same question, so that asking twice makes one watch."""
        question, journey = self.question, self.occurrence.journey
        identity: object = question.model_dump_json(
            include={"weekdays", "when", "options", "prefers"}, exclude_defaults=True
        )
        if journey and not question.weekdays:
            rides = rides_of(journey.legs)
            runs = [ride.trip_id if ride.headway_s is None else unix(ride.depart) for ride in rides]
            identity = self.occurrence.hoped // DAY_S, runs
        ends = [
            end.ref
            for end in (question.origin, question.destination, question.via)
            if isinstance(end, Place)
        ]
        return hashlib.sha256(repr((ends, identity)).encode()).hexdigest()[:12]


Event = Literal["leave", "moved", "gone", "missed", "no_service", "restored", "announced"]


class Aboard(BaseModel):
    """The vehicle that the rider is on, and where to leave it."""

    line: str
    stop: str
    arrive: datetime
    # The journey shown goes on with this vehicle. Otherwise it begins at `stop`.
    is_shown: bool = False


class Notification(BaseModel):
    model_config = RELEASED_NAMES

    event: Annotated[Event, Field(alias="news")]
    line: str | None = None  # that is gone, or would be missed
    is_stranded: bool = False
    # It has no answer if the rider's vehicle takes them all the way.
    outcome: Outcome
    aboard: Aboard | None = None
    notices: list[Notice] = Field(default_factory=list)  # with "announced", which has no answer
    missed_deadline: datetime | None = None
    # After this long, it would mislead.
    fresh_for_s: int
