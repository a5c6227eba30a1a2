"""What a rider's message may mean. The bot lists the readings; the network tells which is right."""

from datetime import date, datetime, time, timedelta

from pydantic import BaseModel, Field

from core.api import Answer, Options, Place

# "At 8" said at 8:05 means this morning.
GRACE = timedelta(minutes=15)


class When(BaseModel):
    """A time as it was said. Only a worker knows the network's time zone."""

    arrive: bool = False
    clock: time | None = None
    may_be_pm: bool = False
    days_ahead: int | None = None
    weekday: int | None = None
    day: date | None = None
    in_s: int | None = None
    exactly: datetime | None = None

    def resolve(self, now: datetime) -> datetime:
        zone = now.tzinfo
        if self.exactly:
            return self.exactly.astimezone(zone)
        if self.in_s is not None:
            return datetime.fromtimestamp(now.timestamp() + self.in_s, zone)
        clock = now.time() if self.clock is None else self.clock
        moments = [datetime.combine(self.day or now.date(), clock, zone)]
        if self.weekday is not None:
            first = moments[0] + timedelta((self.weekday - now.weekday()) % 7)
            moments = [first, first + timedelta(7)]
        elif self.days_ahead or self.day:
            return moments[0] + timedelta(self.days_ahead or 0)
        else:
            step = timedelta(hours=12 if self.may_be_pm else 24)
            moments += [moments[0] + step, moments[0] + 2 * step]
            if self.may_be_pm and clock.hour == 12:
                moments.insert(0, moments[0] - step)
            if self.days_ahead == 0:
                moments = [moment for moment in moments if moment.date() == now.date()]
        earliest = now if self.arrive else now - GRACE
        return next((moment for moment in moments if moment >= earliest), moments[-1])


class Reading(BaseModel):
    origin: str | Place | None = None
    destination: str | Place | None = None
    when: When = Field(default_factory=When)
    options: Options = Field(default_factory=Options)
    # How many phrases were taken for times, options or courtesies rather than parts of names.
    phrases: int = 0
    # A far-fetched reading, which counts only if it spells its names right.
    exact_only: bool = False


class Outcome(BaseModel):
    """The reading that fits best, with its clear places resolved, and its answer if it has one."""

    reading: Reading
    answer: Answer | None
    now: datetime
    # The least likeness among the names, from 0 to 1.
    certainty: float
    # The time asked for had passed before the message was read.
    was_late: bool = False
