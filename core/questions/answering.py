"""Choose among the readings of a message by trying them against the network, and answer."""

from datetime import datetime

from core.api import Answer, Options, Place, Request
from core.places.gazetteer import Lookup
from core.places.names import OFFERED_FROM
from core.planner import Planner
from core.questions.reading import Outcome, Reading

MAX_READINGS_BY_LIKENESS = 12
PHRASE_BONUS = 0.02
ONE_END_PENALTY = 0.1
LATE_AFTER_S = 120


def answer_readings(
    planner: Planner, readings: list[Reading], age_s: float = 0, alternatives: bool = False
) -> Outcome:
    """`age_s` is how long ago the message was sent."""
    reading, origin, destination = choose_reading(planner, readings)
    now = planner.now()
    is_old = age_s > LATE_AFTER_S and planner.settings.now is None
    said_at = datetime.fromtimestamp(now.timestamp() - int(age_s) * is_old, now.tzinfo)
    asked = reading.when.resolve(said_at)
    was_late = is_old and asked.timestamp() < now.timestamp()
    if was_late:
        asked, reading.when = now, type(reading.when)()
    _sort_avoided(planner, reading.options)
    answer: Answer | None = None
    if origin and destination:
        when = {"arrive" if reading.when.arrive else "depart": asked, "alternatives": alternatives}
        request = Request.model_validate({"from": "-", "to": "-", **vars(reading.options), **when})
        answer = planner.plan_between(origin, destination, request)
    elif (only := origin or destination) and not only.spot:
        answer = planner.unclear(only, "from" if origin else "to")
    if origin and origin.spot:
        reading.origin = origin.spot.place
    if destination and destination.spot:
        reading.destination = destination.spot.place
    certainty = min((end.score for end in (origin, destination) if end), default=0)
    return Outcome(reading=reading, answer=answer, now=now, certainty=certainty, was_late=was_late)


def _sort_avoided(planner: Planner, options: Options) -> None:
    """“Avoid 5” may mean a line or a stop."""
    lines = tuple(
        name
        for name in options.avoid_stops
        if planner.lines.find(name) and not planner.places.look_up(name, by_likeness=False).score
    )
    options.avoid_lines += lines
    options.avoid_stops = tuple(name for name in options.avoid_stops if name not in lines)


def choose_reading(
    planner: Planner, readings: list[Reading]
) -> tuple[Reading, Lookup | None, Lookup | None]:
    seen: dict[tuple[str, bool], Lookup] = {}

    def look_up(end: str | Place | None, by_likeness: bool) -> Lookup | None:
        if not isinstance(end, str):
            return planner.places.look_up(end) if end else None
        if (end, by_likeness) not in seen:
            seen[end, by_likeness] = planner.places.look_up(end, by_likeness)
        return seen[end, by_likeness]

    def ends(reading: Reading, by_likeness: bool) -> tuple[Lookup | None, Lookup | None]:
        return look_up(reading.origin, by_likeness), look_up(reading.destination, by_likeness)

    def scores(reading: Reading, by_likeness: bool) -> list[float]:
        return [end.score for end in ends(reading, by_likeness) if end] or [0]

    def is_spelled_out(reading: Reading) -> bool:
        names = [end for end in (reading.origin, reading.destination) if isinstance(end, str)]
        return bool(names) and all(name in planner.places.names for name in names)

    def fit(reading: Reading) -> float:
        found = [score * (score >= OFFERED_FROM) for score in scores(reading, True)]
        lone = ONE_END_PENALTY * (len(found) == 1)
        return sum(found) / len(found) + PHRASE_BONUS * reading.phrases - lone

    # An exact name always wins, even if part of it could be a time or a separator.
    fewest_phrases = min(reading.phrases for reading in readings)
    for reading in readings:
        if reading.phrases == fewest_phrases and is_spelled_out(reading):
            return reading, *ends(reading, False)
    if exact := [reading for reading in readings if min(scores(reading, False)) > 0]:
        best = max(exact, key=lambda reading: (-reading.phrases, min(scores(reading, False))))
        return best, *ends(best, False)
    likely = [reading for reading in readings if not reading.exact_only] or readings
    best = max(likely[:MAX_READINGS_BY_LIKENESS], key=fit)
    return best, *ends(best, True)
