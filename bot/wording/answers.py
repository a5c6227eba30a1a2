"""Every other answer: no journey, an unclear place, a departure board, and buttons' labels."""

from datetime import datetime

from bot.wording.journey import (
    BLANK,
    ICONS,
    clock_times,
    heading,
    journey_text,
    notice_lines,
    place_name,
    punctuality,
    totals,
)
from bot.wording.voice import Html, Voice, fitted, joined, plain, tagged
from core.api import Answer, Board, Departure, Journey, Place
from core.questions.reading import Outcome

MAX_LABEL_LENGTH = 60


def answer_text(say: Voice, outcome: Outcome, shown: int = 0, all_stops: bool = False) -> Html:
    reading, answer = outcome.reading, outcome.answer
    if answer is None:
        message = "ask_destination" if reading.origin else "ask_origin"
        return say(message, place=place_name(say, reading.origin or reading.destination))
    match answer.status:
        case "ok":
            return journey_text(say, outcome, answer, answer.journeys[shown], all_stops)
        case "unknown_place" | "ambiguous_place":
            asked = reading.origin if answer.end == "from" else reading.destination
            return unclear_text(say, answer, asked)
        case "same_place":
            return say("same_place")
        case "bad_request" if answer.reason:
            return say(answer.reason, name=answer.message)
        case "bad_request":
            return say("bad_request", cause=answer.message)
    why = say(answer.reason or "no_service", n=answer.transfers_needed, date=answer.service_date)
    lines = [*heading(say, outcome, answer), BLANK, why]
    if answer.fewest_transfers_lines:
        lines.append(say("by_lines", lines=" → ".join(answer.fewest_transfers_lines)))
    return fitted(lines + notice_lines(say, answer.notices, outcome.now))


def unclear_text(say: Voice, answer: Answer | Board, asked: Place | str | None) -> Html:
    if answer.status == "ambiguous_place":
        return say("which_place", name=place_name(say, asked))
    return say(
        "did_you_mean" if answer.candidates else "unknown_place", name=place_name(say, asked)
    )


def candidate_label(say: Voice, place: Place) -> str:
    """The name is cut before what tells the place from its namesakes is."""
    near = place.near and say("near", name=place.near)
    detail = cut(plain(joined(" · ", [", ".join(place.lines), near])), 40)
    name = cut(place.name or "", MAX_LABEL_LENGTH - len(detail))
    return f"{name} ({detail})" if detail else name


def cut(text: str, length: int = MAX_LABEL_LENGTH) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def option_label(say: Voice, journey: Journey, best: Journey, now: datetime) -> str:
    """An alternative, by why a rider might prefer it."""

    def minutes(of: Journey) -> float:
        return of.impedance - of.parts.transfers - of.parts.fare - of.parts.walking + of.walk_s / 60

    if journey is best:
        why = "option_best"
    elif journey.transfers < best.transfers:
        why = "option_fewer"
    else:
        why = "option_faster" if minutes(journey) < minutes(best) else "option_other"
    times = joined("–", clock_times(say, journey, now)) if journey.depart else BLANK
    return plain(joined(": ", [say(why), joined(" · ", [times, totals(say, journey)])]))


def board_text(say: Voice, board: Board, now: datetime) -> Html:
    lines = [say("departures", place=place_name(say, board.place))]
    lines += [*notice_lines(say, board.notices, now), BLANK]
    if not board.departures:
        message = "no_departures" if board.reason in (None, "no_service") else board.reason
        lines.append(say(message or "no_departures", date=board.service_date))
    names_stops = not (board.place and board.place.name)
    return fitted(lines + [_departure(say, found, now, names_stops) for found in board.departures])


def _departure(say: Voice, departure: Departure, now: datetime, names_stop: bool) -> Html:
    time = say.time(departure.time, now) if departure.time else BLANK
    is_exact = departure.headway_s is None
    line = joined(
        " ", [ICONS[departure.mode], tagged("b", departure.line), "→", departure.headsign]
    )
    headway = [
        departure.headway_s and say("every", duration=say.duration(departure.headway_s)),
        not is_exact and time and say("from_time", time=time),
        departure.until and say("until", time=say.time(departure.until, now)),
    ]
    details = [
        joined(" ", [is_exact and time, line]),
        joined(" ", headway),
        names_stop and departure.stop,
        departure.platform and say("platform", platform=departure.platform),
        punctuality(say, departure.delay_s),
    ]
    return joined(" · ", details)
