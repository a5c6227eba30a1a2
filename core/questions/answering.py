"""Look up a question's places and time, then pass it to the module for its kind."""

from datetime import datetime

from core.api import End, Place
from core.phrases.lexicon import is_personal
from core.phrases.when import Edge, When
from core.places.choices import Lookup
from core.places.gazetteer import Gazetteer
from core.places.names import MIN_SCORE_TO_CHOOSE
from core.places.sounds import with_sound_alikes
from core.planner import Planner
from core.questions.commutes import reduce_to_time_of_day
from core.questions.departures import answer_departures
from core.questions.journeys import JourneyFinder, answer_journey
from core.questions.lines import answer_line
from core.questions.models import Breadth, Note, Outcome, PlaceSlot, Question
from core.questions.options import lines_meant, options_of
from core.questions.reach import answer_reach
from core.questions.time_zones import set_local_clocks, zone_of
from core.reach.search import Reach, reach
from core.text.place_kinds import kind_asked

LATE_AFTER_S = 120
ENDS: dict[End, PlaceSlot] = {"from": "origin", "to": "destination", "via": "via"}


def answer_question(
    planner: Planner,
    question: Question,
    age_s: float = 0,
    breadth: Breadth = "best",
    looked_up: dict[str, Lookup] | None = None,
    here: Place | None = None,
) -> Outcome:
    """`age_s` is how long ago the message was sent. `looked_up` spares finding a name twice.

    `here` is where the rider is, if that is known.
    """
    question = question.model_copy()  # its places are resolved below
    has_fares, has_map = bool(planner.fares.prices), planner.network.streets is not None
    outcome = Outcome(question=question, now=planner.now(), has_fares=has_fares, has_map=has_map)
    ends: dict[End, Lookup | None] = dict.fromkeys(ENDS)
    lines = set(lines_meant(question, planner.lines)) if question.line else None
    for end, slot in ENDS.items():
        if said := getattr(question, slot):
            ends[end] = _look_up(planner.places, said, looked_up or {})
    for end, slot in ENDS.items():
        if first := ends[end]:
            said = getattr(question, slot)
            found = _nearest(planner.places, said, first, _point_of_view(end, ends, here))
            found = ends[end] = found if lines is None else _on_lines(planner.places, found, lines)
            setattr(question, slot, found.location.place if found.location else said)
    origin, destination, via = ends.values()
    timed = destination if question.when.arrive and destination else origin
    outcome.now = outcome.now.astimezone(zone_of(planner.network, timed))
    if question.weekdays:
        reduce_to_time_of_day(question)
    asked = _moment(planner, outcome, age_s)
    numbers = [
        found.location.place.missing_number for found in ends.values() if found and found.location
    ]
    outcome.notes = [Note(kind="no_number", text=number) for number in numbers if number]
    if unclear := planner.unclear(ends):
        outcome.answer, outcome.unclear = unclear, ENDS[unclear.end or "from"]
        unclear.origin, unclear.destination = (
            end.location.place if end and end.location else None for end in (origin, destination)
        )
    elif question.kind == "line":
        answer_line(planner, outcome, asked)
    elif question.kind == "departures" and origin and origin.location:
        answer_departures(planner, outcome, origin.location, asked)
    elif question.kind == "reach" and origin and origin.location:
        answer_reach(planner, outcome, origin.location, asked, options_of(question, planner))
    elif question.kind == "journey" and origin and destination:
        finder = JourneyFinder(planner, origin, destination, via, options_of(question, planner))
        answer_journey(finder, outcome, asked, breadth)
        for journey in outcome.answer.journeys if outcome.answer else ():
            journey.drop_unfounded_times()
        if outcome.by_any_vehicle and outcome.by_any_vehicle.has_unknown_hours:
            outcome.by_any_vehicle = None
    if planner.network.stop_timezones:
        set_local_clocks(planner.network, outcome)
    return outcome


def reach_again(planner: Planner, question: Question, asked: datetime) -> Reach | None:
    """Repeat an answered reach, to draw it. None if its place is no longer in the network."""
    origin = planner.places.look_up(question.origin).location if question.origin else None
    within_s, options = 60 * question.reach_minutes, options_of(question, planner)
    return reach(planner, origin, asked, within_s, options) if origin else None


def _look_up(places: Gazetteer, said: str | Place, looked_up: dict[str, Lookup]) -> Lookup:
    if isinstance(said, Place):
        return places.look_up(said)
    found = looked_up.get(said) or places.look_up(said, fuzzy=False)
    # A home that has not been saved is not the stop called "Nursing Home".
    if found.location or is_personal(said):
        return found
    found = found if said in looked_up else places.look_up(said)
    return with_sound_alikes(found, said, places.sounds, places.stops)


def _point_of_view(end: End, ends: dict[End, Lookup | None], here: Place | None) -> Place | None:
    """Riders start near where they are, and go to the place nearest to where they start."""
    known = {e: found.location.place for e, found in ends.items() if found and found.location}
    if end == "from":
        return here or known.get("to")
    return known.get("from") or here or (known.get("to") if end == "via" else None)


def _nearest(places: Gazetteer, said: str | Place, found: Lookup, near: Place | None) -> Lookup:
    """Look again for a kind of place, or for one of the map's namesakes, from a point."""
    if near is None or isinstance(said, Place):
        return found
    asked = kind_asked(said)
    is_open = found.is_known and (found.on_map or (asked and not asked.name))
    return places.look_up(said, near=near) if is_open or (asked and asked.wants_nearest) else found


def _on_lines(places: Gazetteer, found: Lookup, lines: set[int]) -> Lookup:
    """Of several places with one name, keep those that the lines serve."""
    if not found.is_known:
        return found
    served = tuple(
        group
        for group in found.candidates
        if not lines.isdisjoint(places.stops.lines_at(places.location(*group).stops))
    )
    if len(served) == 1 and found.score >= MIN_SCORE_TO_CHOOSE:
        return Lookup(places.location(*served[0]), found.score)
    return found._replace(candidates=served or found.candidates)


def _moment(planner: Planner, outcome: Outcome, age_s: float) -> datetime:
    """The time asked for. For a day's first or last service, it notes the day on the outcome."""
    now, when, days = outcome.now, outcome.question.when, planner.service_days
    is_old = age_s > LATE_AFTER_S and planner.settings.now is None
    said_at = datetime.fromtimestamp(now.timestamp() - int(age_s) * is_old, now.tzinfo)
    day = when.day_said(said_at.date())
    edge: Edge | None = "first" if day and day != now.date() and not when.has_time else when.edge
    if edge and planner.network.has_clock and outcome.question.kind != "reach":
        is_today = day is None or (when.days_ahead == 0 and edge == "last")
        outcome.edge, outcome.service_day = edge, days.of(now) if is_today or not day else day
        return days.start(outcome.service_day)
    asked = when.resolve(said_at)
    if is_old and asked.timestamp() < now.timestamp() and not outcome.question.weekdays:
        outcome.was_late, outcome.question.when = True, When()
        return now
    return asked
