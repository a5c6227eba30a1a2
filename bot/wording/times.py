"""A journey's times as they are shown: with their days and zones, and marked if inexact."""

import math
from datetime import datetime, timedelta

from bot.wording.translator import Html, Translator, joined
from core.api import Journey
from core.questions.models import Outcome

NEW_DAY_AFTER = timedelta(hours=6)
BookingWindow = tuple[datetime, datetime]


class JourneyTimes:
    """The times of one journey's rides, each with its day and its zone where those change."""

    def __init__(self, say: Translator, outcome: Outcome, journey: Journey) -> None:
        self._say, self._now, self._last = say, outcome.now, journey.depart or outcome.now
        moments = (m for leg in journey.legs for m in (leg.depart, leg.arrive) if m)
        has_several_zones = outcome.zone_names and len({m.utcoffset() for m in moments}) > 1
        self._zone_names = outcome.zone_names if has_several_zones else {}

    def zone(self, moment: datetime) -> str:
        return self._zone_names.get(f"{moment:%z}", "") if self._zone_names else ""

    def at_stop(self, moment: datetime, is_estimate: bool, window: BookingWindow | None) -> Html:
        # A wait or a ride through the night must not look like a short one.
        is_another_day = moment.date() != self._last.date() and moment - self._last > NEW_DAY_AFTER
        shown, window_end = window or (moment, None)
        clock = self._say.time(shown, self._now if is_another_day else shown)
        self._last = moment
        if window_end:
            clock = Html(f"{clock}–{window_end:%H:%M}")
        elif is_estimate:
            clock = (
                Html(f"~{clock}") if not is_another_day else self._say.time(shown, self._now, True)
            )
        return joined(" ", [clock, self.zone(moment)])


def clock_times(say: Translator, journey: Journey, now: datetime) -> tuple[Html, Html]:
    """Times that rest on a headway or on an estimate are never given as exact."""
    rides = [leg for leg in journey.legs if leg.kind == "ride"]
    (depart, arrive), first, last = shown_ends(journey), rides[:1], rides[-1:]
    leaves_roughly = any(ride.headway_s is not None or ride.depart_is_estimate for ride in first)
    arrives_roughly = any(ride.headway_s is not None or ride.arrive_is_estimate for ride in last)
    return say.time(depart, now, leaves_roughly), say.time(arrive, now, arrives_roughly)


def shown_ends(journey: Journey) -> tuple[datetime, datetime]:
    """The departure and arrival to show, widened to the whole of any booking window."""
    assert journey.depart
    depart, arrive = journey.depart, _arrival(journey)
    if rides := [leg for leg in journey.legs if leg.kind == "ride"]:
        first, last = rides[0], rides[-1]
        if first.depart_window and first.depart:
            depart -= first.depart - first.depart_window[0]
        if last.arrive_window and last.arrive:
            arrive += last.arrive_window[1] - last.arrive
    return depart, arrive


def _arrival(journey: Journey) -> datetime:
    """A last walk is shown in whole minutes, rounded up, and the arrival agrees with that."""
    last = journey.legs[-1]
    assert last.depart and last.arrive
    if last.kind == "ride":
        return last.arrive
    start = last.depart.timestamp() // 60 * 60
    return datetime.fromtimestamp(start + whole_minutes(last.duration_s), last.arrive.tzinfo)


def whole_minutes(seconds: int) -> int:
    """Seconds, rounded up to a whole minute."""
    return 60 * math.ceil(seconds / 60)
