"""Answers a rider's message: it is parsed, completed from the rider's settings, and answered."""

from datetime import datetime
from typing import Literal

from core.api import Answer, Journey
from core.phrases.lexicon import lexicons, saved_key
from core.phrases.when import When
from core.planner import Planner
from core.questions.agencies import contacts
from core.questions.answering import answer_question
from core.questions.commutes import in_the_evening
from core.questions.journeys import finder_for
from core.questions.models import (
    SLOTS,
    DialogueState,
    Note,
    Outcome,
    Question,
    RiderMessage,
    StopOnTheWay,
    signature,
    with_defaults,
)
from core.questions.reach import limit_for_a_rider
from core.reach import search
from core.understanding.message import ParsedMessage, understand
from core.understanding.times import CommuteDays, read_commute_days
from core.voice.doubts import ask_about
from core.watching.models import rides_of, unix
from core.watching.vehicles import exits_ahead

# A ramp or a lift takes a little longer than the steps.
LONGER_WAY_ROUND_S = 300


def warm_up(planner: Planner) -> None:
    lexicons()
    planner.places.sounds.alike("warm up")
    search.warm_up(planner)
    understand(planner.places, planner.lines, planner.now().date(), "from warm up to xyz at 9")


def answer_message(planner: Planner, message: RiderMessage) -> Outcome:
    places, lines, saved = planner.places, planner.lines, message.saved
    now, context = planner.now(), message.context
    if context and context.time_expires and context.time_expires < now:
        known = context.known.model_copy(update={"when": When()})
        context = context.model_copy(update={"known": known})
    days = CommuteDays(0, message.text)
    if message.is_to_watch:
        days = read_commute_days(places, lines, message.text, message.language, tuple(saved))
    parsed = understand(
        places, lines, now.date(), days.rest, message.language, context, saved, message.kind
    )
    question = parsed.question
    if message.is_to_watch:
        question.is_to_watch, question.weekdays = True, days.weekdays
        parsed.notes += [Note(kind="no_holidays")] * days.names_holidays
    if message.is_overheard and not parsed.is_clear_request():
        return Outcome(question=Question(), now=now, remark="not_understood")
    may_be_aside = parsed.acts or parsed.continuation or parsed.remark
    if may_be_aside and (aside := _aside(planner, parsed, context)):
        return aside
    if parsed.remark:
        is_follow_up = parsed.continuation is not None
        return Outcome(
            question=question,
            now=now,
            remark=parsed.remark,
            quoted=parsed.quoted,
            is_follow_up=is_follow_up,
        )
    for slot in SLOTS:
        if isinstance(name := getattr(question, slot), str) and message.saved:
            setattr(question, slot, message.saved.get(saved_key(name), name))
    ask_about(message.doubts, parsed, places)
    sets_out = question.wants_nearest or (question.kind == "journey" and question.destination)
    if sets_out and not question.origin:
        question.origin = message.here
    if (
        question.weekdays
        and question.destination
        and question.destination == message.saved.get("home")
    ):
        question.when = in_the_evening(question.when)
    if question.kind == "reach":
        parsed.notes += limit_for_a_rider(question)
    question.options = with_defaults(question.options, message.defaults)
    breadth = "varied" if "options" in parsed.acts else message.breadth
    outcome = answer_question(
        planner, question, message.age_s, breadth, parsed.looked_up, message.here
    )
    # “Is there a faster way?” wants the fastest, even if it is the one on show.
    is_same_wish = context and question.prefers == context.known.prefers
    if context and is_same_wish and breadth == "varied" and parsed.continuation:
        outcome = _with_an_unseen_journey(planner, outcome, context)
    outcome.notes, outcome.wants_map = parsed.notes + outcome.notes, "map" in parsed.acts
    if parsed.continuation:
        outcome.is_follow_up, outcome.is_aside = True, parsed.continuation.is_aside
    return outcome


def _aside(
    planner: Planner, parsed: ParsedMessage, context: DialogueState | None
) -> Outcome | None:
    """The reply to a message that leaves the conversation as it is."""
    known, journey = (context.known, context.journey) if context else (Question(), None)
    outcome = Outcome(question=known, now=planner.now(), is_aside=True)
    if journey:
        outcome.answer = Answer(status="ok", journeys=[journey])
        outcome.has_fares = bool(planner.fares.prices)
    if "operator" in parsed.acts:
        ridden = [ride.line for ride in rides_of(journey.legs if journey else [])]
        named = [parsed.question.line] if parsed.question.line else ridden or [known.line]
        outcome.contacts = contacts(planner, [*filter(None, named)])
    elif journey and parsed.continuation and parsed.continuation.facts:
        outcome.facts = list(parsed.continuation.facts)
        if "step_free" in outcome.facts and not journey.step_free:
            journey.step_free = _step_free(planner, known, journey)
        if stop := parsed.continuation.stop:
            outcome.stop_on_the_way = _stop_on_the_way(planner, journey, stop)
    elif parsed.remark and parsed.remark not in ("cancel", "unread_time"):
        outcome.remark, outcome.quoted = parsed.remark, parsed.quoted
    else:
        return None
    if journey and journey.depart:
        outcome.now = outcome.now.astimezone(journey.depart.tzinfo)
    return outcome


def _step_free(
    planner: Planner, question: Question, journey: Journey
) -> Literal["yes", "unknown"] | None:
    """A journey is step-free if a step-free search finds the same rides. None if it does not."""
    finder = finder_for(planner, question)
    lines = [ride.line for ride in rides_of(journey.legs)]
    for found in finder.plan(journey.depart or planner.now(), step_free=True).journeys[:1]:
        is_same = [ride.line for ride in rides_of(found.legs)] == lines
        if is_same and found.duration_s <= journey.duration_s + LONGER_WAY_ROUND_S:
            return found.step_free or "yes"
    return None


def _stop_on_the_way(planner: Planner, journey: Journey, name: str) -> StopOnTheWay:
    network, found = planner.network, planner.places.look_up(name)
    namesakes = [planner.places.location(*group) for group in found.candidates if found.is_known]
    for location in [found.location] if found.location else namesakes:
        ids, name = {network.stop_ids[stop] for stop in location.stops}, location.place.name or name
        for ride in rides_of(journey.legs):
            if not (stop := next((stop for stop in ride.stops if stop in ids), None)):
                continue
            time = ride.depart if stop == ride.stops[0] else ride.arrive
            if ride.depart and stop not in (ride.stops[0], ride.stops[-1]):
                due = dict(exits_ahead(planner.days, ride, unix(ride.depart))).get(stop)
                time = datetime.fromtimestamp(due, ride.depart.tzinfo) if due else None
            return StopOnTheWay(name=name, line=ride.line, time=None if ride.headway_s else time)
    return StopOnTheWay(name=name)


def _with_an_unseen_journey(planner: Planner, outcome: Outcome, context: DialogueState) -> Outcome:
    """“Is there another?” leads with a journey that has not been shown yet."""
    step = context.earlier if outcome.question.when.arrive else context.later
    journeys = outcome.answer.journeys if outcome.answer else []
    unseen = [n for n, journey in enumerate(journeys) if signature(journey) not in context.seen]
    if unseen:
        outcome.shown = unseen[0]
    elif journeys and step:
        later = outcome.question.model_copy(update={"when": step})
        return answer_question(planner, later, breadth="varied")
    return outcome
