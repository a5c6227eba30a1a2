"""A departure board, and a line's description, as text."""

from datetime import datetime, timedelta

from bot.wording import vehicles
from bot.wording.heading import note_lines, place_name, understood
from bot.wording.journey import notice_lines
from bot.wording.translator import Html, Translator, escaped, fitted, joined, tagged
from bot.wording.vehicles import BLANK, ICONS
from core.api import Board, Departure, NearbyStop
from core.questions.descriptions import LineDirection, LineInfo, PartOfDay, Rate, ServiceAt
from core.questions.models import Outcome

MAX_LINES_SHOWN = 8
ALL_DAY = timedelta(hours=23, minutes=15)
# Longer gaps between vehicles are given in hours.
MAX_GAP_MINUTES = 120
MAX_WAIT_MINUTES = 59


def board_text(say: Translator, outcome: Outcome, board: Board) -> Html:
    question, now, place = outcome.question, outcome.now, board.place
    name = place_name(say, place) if place and place.name else say("location")
    filters = [
        question.line or joined(", ", map(say, question.vehicles)),
        question.towards and say("towards", place=place_name(say, question.towards)),
        question.compass and say(question.compass),
    ]
    asked = board.asked if outcome.edge or question.when.has_time else None
    lines = [say("nearby" if board.nearby else "departures", place=name)]
    lines += filter(None, [understood(say, outcome, asked, *filters)])
    lines += [_nearby(say, stop) for stop in board.nearby]
    lines += [*note_lines(say, outcome), *notice_lines(say, board.notices, now), BLANK]
    if board.reason or not board.departures:
        message = "no_departures" if board.reason in (None, "no_service") else board.reason
        lines.append(say(message or "no_departures", date=board.service_date))
    # Under a heading that names the day, the rows need not repeat it.
    day = asked or now
    names_stops = bool(board.nearby) or bool(place and "|" in place.ref)
    for found in board.departures:
        wait = question.line and _wait(say, found, now)
        lines.append(joined(" · ", [wait, _departure(say, found, day, names_stops)]))
    return fitted(lines)


def _wait(say: Translator, departure: Departure, now: datetime) -> Html:
    """Rounded down, so that a rider who trusts it is in time."""
    if not departure.time or departure.window or departure.headway_s is not None:
        return BLANK
    minutes = (int(departure.time.timestamp()) - int(now.timestamp())) // 60
    if not 0 <= minutes <= MAX_WAIT_MINUTES:
        return BLANK
    wait = say("wait_of", duration=say.duration(60 * minutes)) if minutes else say("wait_over")
    return tagged("b", wait)


def _nearby(say: Translator, stop: NearbyStop) -> Html:
    lines = ", ".join(stop.lines[:MAX_LINES_SHOWN]) + "…" * (len(stop.lines) > MAX_LINES_SHOWN)
    return joined(
        " · ", [say("nearby_stop", duration=say.duration(stop.walk_s), name=stop.name), lines]
    )


def _departure(say: Translator, departure: Departure, day: datetime, names_stop: bool) -> Html:
    time = say.time(departure.time, day) if departure.time else BLANK
    if departure.window:
        opens, closes = departure.window
        time = Html(f"{say.time(opens, day)}–{closes:%H:%M}")
    elif departure.is_estimate and departure.time:
        time = Html(time.replace(clock := f"{departure.time:%H:%M}", f"~{clock}"))
    is_exact = departure.headway_s is None
    name = tagged("b", vehicles.line_name(departure))
    line = joined(" ", [vehicles.icon(departure), name, "→", departure.headsign])
    headway = [
        departure.headway_s and say("every", duration=say.duration(departure.headway_s)),
        not is_exact and time and say("from_time", time=time),
        departure.until and say("until", time=say.time(departure.until, day)),
    ]
    details = [
        joined(" ", [is_exact and time, line]),
        joined(" ", headway),
        names_stop and departure.stop,
        vehicles.platform(say, departure),
        departure.must_book and say("must_book"),
        vehicles.remarks(say, departure),
    ]
    return joined(" · ", details)


def line_text(say: Translator, outcome: Outcome) -> Html:
    lines = [text for info in outcome.lines for text in (*_line(say, outcome, info), BLANK)]
    return fitted(lines[:-1])


def _line(say: Translator, outcome: Outcome, info: LineInfo) -> list[Html]:
    question, now = outcome.question, outcome.now
    long_name = info.long_name * (info.long_name != info.name)
    lines = [joined(" · ", [joined(" ", [ICONS[info.mode], tagged("b", info.name)]), long_name])]
    day = say.day(info.day or now.date(), now.date())
    if info.state == "later" and info.is_all_day:
        lines.append(say("line_all_day", day=day))
    elif info.state != "unknown":
        lines.append(say(f"line_{info.state}", day=day, time=f"{info.first or now:%H:%M}"))
    if info.misses_origin:
        lines.append(say("line_misses", place=place_name(say, question.origin), day=day))
    periods = [period for direction in info.directions for period in direction.periods]
    if question.asks_frequency and periods and not any(p.rate or p.times for p in periods):
        lines.append(say("line_unknown_headway"))
    lines += notice_lines(say, info.notices, now)
    listed: list[list[str]] = []
    for direction in info.directions:
        lines += [BLANK, tagged("b", f"{direction.stops[0]} ➜ {direction.stops[-1]}")]
        lines += _frequency(say, direction, now)
        if not question.asks_frequency and direction.stops[::-1] not in listed:
            # The stops go in rows, so that a line too long for one message loses only its middle.
            rows = (
                direction.stops[start : start + 15] for start in range(0, len(direction.stops), 15)
            )
            lines += [escaped(" · ".join(row)) for row in rows]
        listed.append(direction.stops)
    return lines


def _frequency(say: Translator, direction: LineDirection, now: datetime) -> list[Html]:
    lines = [_service_at(say, direction.at_time_asked, now)] if direction.at_time_asked else []
    lines += [tagged("i", text) for period in direction.periods if (text := _period(say, period))]
    if lines and direction.counted_at != direction.stops[0]:
        lines.insert(0, say("line_counted_at", place=direction.counted_at))
    if direction.other_ends:
        lines.append(say("line_other_ends", places=", ".join(direction.other_ends)))
    return lines


def _service_at(say: Translator, service: ServiceAt, now: datetime) -> Html:
    if service.rate:
        text = _rate(say, service.rate)
    elif service.next_departure:
        text = say("line_next", time=say.time(service.next_departure, now))
    else:
        text = say("line_none")
    return tagged("b", joined(" ", ["🕘", say.time(service.time, now), "—", text]))


def _period(say: Translator, period: PartOfDay) -> Html:
    hours = None
    if period.hours:
        first, last = period.hours
        hours = say("line_hours", first=f"{first:%H:%M}", last=f"{last:%H:%M}")
        hours = Html("24 h") if last - first > ALL_DAY else hours
    times = ", ".join(f"{time:%H:%M}" for time in period.times)
    return joined(" · ", [hours, times, period.rate and _rate(say, period.rate)])


def _rate(say: Translator, rate: Rate) -> Html:
    shortest, longest = (max(round(gap / 60), 1) for gap in (rate.shortest_s, rate.longest_s))
    if longest > MAX_GAP_MINUTES:
        gaps = joined("–", dict.fromkeys(say.duration(60 * n) for n in (shortest, longest)))
    else:
        gaps = say("minutes", n=joined("–", dict.fromkeys([shortest, longest])))
    return say("every", duration=gaps)
