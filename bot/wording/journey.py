"""A journey, as a rider on a pavement needs it."""

import math
from datetime import datetime, timedelta

from bot.wording.heading import heading
from bot.wording.voice import Html, Voice, escaped, fitted, joined, tagged
from core.api import Answer, Journey, Leg, Notice
from core.questions.reading import Outcome

ICONS = {
    "bus": "🚌",
    "tram": "🚊",
    "metro": "🚇",
    "rail": "🚆",
    "ferry": "⛴",
    "cable": "🚡",
    "other": "🚏",
}
BLANK = Html("")
LONG_WAIT = timedelta(hours=2)


def journey_text(
    say: Voice, outcome: Outcome, answer: Answer, journey: Journey, all_stops: bool = False
) -> Html:
    lines = [*heading(say, outcome, answer.asked), BLANK]
    if journey.depart and journey.arrive:
        depart, arrive = clock_times(say, journey, outcome.now)
        lines.append(say("leave_arrive", depart=depart, arrive=arrive))
    lines.append(totals(say, journey))
    if journey.depart and journey.depart < outcome.now - timedelta(minutes=1):
        lines.append(say("already_left"))
    if journey.depart and answer.asked and journey.depart - answer.asked > LONG_WAIT:
        wait_s = (journey.depart - answer.asked).total_seconds()
        lines.append(say("long_wait", duration=say.duration(wait_s)))
    lines += notice_lines(say, answer.notices, outcome.now)
    goal = answer.destination.name if answer.destination and answer.destination.kind else None
    for leg in journey.legs:
        lines += [BLANK, *_leg(say, leg, journey.depart or outcome.now, all_stops, goal)]
    lines.append(BLANK)
    if journey.step_free == "unknown":
        lines.append(say("step_free_unknown"))
    if journey.fare is None:
        lines += [say("fare_unknown")] * outcome.has_fares
    elif any(leg.kind == "ride" for leg in journey.legs):
        amount = f"{journey.fare:.2f}".removesuffix(".00")
        lines.append(say("fare", amount=f"{amount} {journey.currency or ''}".strip()))
    return fitted([*lines, tagged("i", _impedance(say, journey))])


def clock_times(say: Voice, journey: Journey, now: datetime) -> tuple[Html, Html]:
    """Times that rest on a headway are never given as exact."""
    assert journey.depart and journey.arrive
    rides = [leg for leg in journey.legs if leg.kind == "ride"]
    rough = [ride.headway_s is not None for ride in rides] or [False]
    return say.time(journey.depart, now, rough[0]), say.time(_arrival(journey), now, rough[-1])


def _arrival(journey: Journey) -> datetime:
    """A last walk is shown in whole minutes, rounded up, and the arrival agrees with that."""
    last = journey.legs[-1]
    assert last.depart and last.arrive
    if last.kind == "ride":
        return last.arrive
    start = last.depart.timestamp() // 60 * 60
    return datetime.fromtimestamp(start + _whole_minutes(last.duration_s), last.depart.tzinfo)


def _whole_minutes(seconds: int) -> int:
    return 60 * math.ceil(seconds / 60)


def totals(say: Voice, journey: Journey) -> Html:
    seconds = (
        journey.duration_s
        if journey.walk_s < journey.duration_s
        else _whole_minutes(journey.walk_s)
    )
    if journey.depart and journey.arrive:  # agree with the two times as they are shown
        seconds = 60 * int(_arrival(journey).timestamp() // 60 - journey.depart.timestamp() // 60)
    if journey.transfers:
        changes = say("transfers", n=journey.transfers)
    else:
        changes = say("no_transfers" if any(leg.line for leg in journey.legs) else "on_foot")
    return joined(" · ", [say.duration(seconds), changes])


def ride_title(say: Voice, message: str, mode: str | None, line: object, headsign: object) -> Html:
    return say(message, icon=ICONS[mode or "other"], line=line, headsign=headsign)


def punctuality(say: Voice, delay_s: int | None) -> Html:
    if delay_s is None:
        return BLANK
    if abs(delay_s) < 60:
        return say("on_time")
    return say("late_by" if delay_s > 0 else "early_by", duration=say.duration(abs(delay_s)))


def _walk(say: Voice, leg: Leg, goal: str | None) -> list[Html]:
    duration = say.duration(_whole_minutes(leg.duration_s))
    duration = say("roughly", amount=duration) if leg.is_estimate else duration
    walk = say("walk", duration=duration, place=leg.to_name or goal or say("destination"))
    distance = leg.metres and say.distance(leg.metres)
    if distance and leg.is_estimate:
        distance = say("roughly", amount=distance)
    streets = [say("along", streets=", ".join(leg.streets))] * bool(leg.streets)
    return [joined(" · ", [walk, distance]), *streets]


def _leg(say: Voice, leg: Leg, day: datetime, all_stops: bool, goal: str | None) -> list[Html]:
    if leg.kind == "walk":
        return _walk(say, leg, goal)
    title = ride_title(
        say, "stay_seated" if leg.stay_seated else "ride", leg.mode, leg.line, leg.headsign
    )
    every = say("every", duration=say.duration(leg.headway_s)) if leg.headway_s else BLANK
    length = [say("stops", n=len(leg.stops) - 1)]
    if leg.depart and leg.arrive and leg.headway_s is None:
        # A wait overnight must not look like a short one.
        leaves = say.time(leg.depart, day) if leg.wait_s > 6 * 3600 else f"{leg.depart:%H:%M}"
        board = joined(" ", [leaves, leg.from_name])
        alight = joined(" ", [f"{leg.arrive:%H:%M}", leg.to_name])
    else:
        board, alight = say("board", stop=leg.from_name), say("alight", stop=leg.to_name)
        length.append(say.duration(leg.duration_s))
    platform = leg.platform and say("platform", platform=leg.platform)
    return [
        joined(" · ", [title, every, punctuality(say, leg.delay_s)]),
        joined(" · ", [board, platform]),
        *(escaped(f"   · {name}") for name in leg.via_names if all_stops),
        joined(" · ", [alight, joined(", ", length)]),
        *[say("on_request")] * leg.on_request,
    ]


def _impedance(say: Voice, journey: Journey) -> Html:
    # Running totals are rounded, so that the parts shown add up to the whole.
    parts, total, shown = [], 0.0, 0
    for name, minutes in vars(journey.parts).items():
        total += minutes
        if tenths := round(total * 10) - shown:
            parts.append(say(f"part_{name}", n=f"{tenths / 10:g}"))
            shown += tenths
    return say("impedance", total=f"{shown / 10:g}", parts=joined(" + ", parts) or "0")


def notice_lines(say: Voice, notices: list[Notice], now: datetime) -> list[Html]:
    lines = []
    for notice in notices:
        if notice.kind == "alert":
            lines += [escaped(f"⚠️ {notice.text}")] * bool(notice.text)
        elif notice.kind == "closure":
            closed = say("notice_closure", subject=notice.subject)
            if notice.until:
                closed = say("notice_until", closed=closed, time=say.time(notice.until, now))
            lines.append(joined(": ", [closed, notice.text]))
        else:
            lines.append(say(f"notice_{notice.kind}", subject=notice.subject, text=notice.text))
    return lines
