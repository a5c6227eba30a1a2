"""Starting a watch and each day's occurrence of it, and recording the journey to follow."""

from core.api import Answer, Journey, Place
from core.places.gazetteer import Gazetteer
from core.planner import Planner
from core.questions.commutes import SAME_OCCURRENCE_S
from core.questions.journeys import finder_for, next_commute
from core.questions.models import Outcome
from core.questions.time_zones import zone_of
from core.watching.models import JourneyEnds, Occurrence, Watch, rides_of, unix
from core.watching.new_timetable import timetable_checksum
from core.watching.vehicles import exits_ahead

WAKES_BEFORE_S = 2 * 3600
REMINDER_S, SHORT_REMINDER_S = 600, 120


def begin_watch(planner: Planner, outcome: Outcome, shown: int) -> Watch | None:
    """Watch a journey that the rider has been shown. None if that journey is over."""
    question, answer, now = outcome.question, outcome.answer, unix(planner.now())
    assert answer
    journey, finder = answer.journeys[shown], finder_for(planner, question)
    times = JourneyEnds.of(journey)
    if unix(rides_of(journey.legs)[-1].arrive) <= now and not question.weekdays:
        return None
    zone = zone_of(planner.network, finder.destination if question.when.arrive else finder.origin)
    if question.weekdays:
        occurrence = _commute_occurrence(planner, answer)
    else:
        occurrence = Occurrence(asked=unix(answer.asked), hoped=times.arrive)
        occurrence.last_of = outcome.service_day if outcome.edge == "last" else None
        follow(planner, occurrence, journey)
    occurrence.mark_read(answer.notices)
    if occurrence.journey:
        occurrence.sleeps_until, wait_s = 0, times.depart - now
        # A reminder that came at once would only repeat the answer.
        leads = (lead for lead in (REMINDER_S, SHORT_REMINDER_S) if wait_s > 1.5 * lead)
        occurrence.reminds_before_s = next(leads, 0)
    return Watch(question=question, zone=zone.key, occurrence=occurrence)


def next_occurrence(planner: Planner, watch: Watch, now: int) -> Occurrence:
    after = watch.moment(max(now, watch.occurrence.asked))
    return _commute_occurrence(
        planner, next_commute(finder_for(planner, watch.question), watch.question, after)
    )


def _commute_occurrence(planner: Planner, answer: Answer) -> Occurrence:
    asked = unix(answer.asked)
    occurrence = Occurrence(asked=asked, hoped=asked, sleeps_until=asked - WAKES_BEFORE_S)
    if journey := worth_following(answer, asked):
        follow(planner, occurrence, journey)
        occurrence.hoped, occurrence.reminds_before_s = unix(journey.arrive), REMINDER_S
        occurrence.sleeps_until = min(asked, unix(journey.depart)) - WAKES_BEFORE_S
    return occurrence


def worth_following(answer: Answer, around: int) -> Journey | None:
    if not (answer.journeys and (journey := answer.journeys[0]).depart):
        return None
    is_near = min(abs(end - around) for end in JourneyEnds.of(journey)) <= SAME_OCCURRENCE_S
    return journey if is_near else None


def follow(planner: Planner, occurrence: Occurrence, journey: Journey) -> None:
    """Record that the rider has been told of this journey, and follow it from now on."""
    is_same = occurrence.journey and _vehicles(occurrence.journey) == _vehicles(journey)
    occurrence.told = [*(occurrence.told if is_same else []), JourneyEnds.of(journey)]
    legs = [leg.model_copy(update={"via_names": []}) for leg in journey.legs]  # never shown
    occurrence.journey, occurrence.reversed_since = journey.model_copy(update={"legs": legs}), None
    note_stops(planner, occurrence)


def _vehicles(journey: Journey) -> list[str | None]:
    return [ride.trip_id for ride in rides_of(journey.legs)]


def note_stops(planner: Planner, occurrence: Occurrence) -> None:
    """Record the rides' stops now, since a cancelled or renamed trip cannot be looked up."""
    now = unix(planner.now())
    assert occurrence.journey
    occurrence.stops, occurrence.calls = {}, []
    occurrence.timetable = timetable_checksum(planner.network)
    for ride in rides_of(occurrence.journey.legs):
        for stop_id, name in (ride.stops[0], ride.from_name), (ride.stops[-1], ride.to_name):
            occurrence.stops[stop_id] = stop_place(planner.places, stop_id) or Place(
                ref=f"id:{stop_id}", name=name
            )
        arrives = unix(ride.arrive)
        ahead = [(stop, arrives - due) for stop, due in exits_ahead(planner.days, ride, now)]
        occurrence.calls.append([call for call in ahead if call[1] > 0] + [(ride.stops[-1], 0)])


def stop_place(places: Gazetteer, stop_id: str) -> Place | None:
    location = places.look_up(f"id:{stop_id}").location
    return location.place if location else None
