"""What a message does to a conversation: it starts anew, changes the question, or asks about it."""

from collections.abc import Mapping
from datetime import time, timedelta
from typing import NamedTuple

from core.api import Journey, Place
from core.phrases.lexicon import lexicons, saved_key
from core.phrases.when import When
from core.questions.models import DialogueState, Fact, PlaceSlot, Question, adjacent_time
from core.understanding.acts import FACTS, Act
from core.understanding.mentions import CachedLookup
from core.understanding.segments import Segmentation
from core.understanding.wishes import MAX_AVOIDED

Ends = dict[PlaceSlot, str | Place | None]
# Beside these, a stop on the way is what is asked about, and not a new end.
FACTS_OF_A_STOP = {"arrival", "departure", "platform", "transfers"}
STEPS = {"later", "earlier", "missed", "late"}
REPEATS = {"options", "map", "again"}
SECONDS_IN = {"minutes": 60, "hours": 3600}
FRACTIONS_S = {"half_hour": 1800, "quarter_hour": 900}
MAX_WORDS_AROUND_AN_HOUR = 4
MIN_WORDS_ABOUT_A_PLACE = 3


class FollowUp(NamedTuple):
    """A message as it reads on its own."""

    question: Question
    acts: frozenset[Act]
    rest: Segmentation  # the message without its places
    # The message's one place has no cue, so only the conversation can tell which end it is.
    is_lone: bool
    has_unread_time: bool
    look_up: CachedLookup
    saved: Mapping[str, Place]

    @property
    def is_instead(self) -> bool:
        """Whether the message offers a replacement, as “no, …”, “what about …?” and “and …?” do."""
        opens_with_and = self.rest[0].means("and") and self.rest[0].first == 0
        says_so = self.acts & {"instead", "no"} or self.rest.has("instead") or opens_with_and
        return bool(self.rest.segments and says_so)

    @property
    def is_travelling(self) -> bool:
        return self.rest.has("journey", "wish", "leave", "arrive")

    def names(self, said: str | Place | None, known: str | Place | None) -> bool:
        """Whether a name in the message is of a place that the conversation already has."""
        if not (isinstance(said, str) and known):
            return False
        name = known if isinstance(known, str) else known.name or ""
        if said.casefold() == name.casefold():
            return True
        if not (place := self.saved.get(saved_key(said))):
            place = found.place if (found := self.look_up(said).location) else None
        return bool(place and isinstance(known, Place) and place.ref == known.ref)

    def is_nowhere(self, said: str | Place | None) -> bool:
        found = self.look_up(said) if isinstance(said, str) else None
        return bool(found and not (found.location or found.is_known))


class Continuation(NamedTuple):
    """The question as it now stands. With `facts`, the rider asks about the journey on show."""

    question: Question
    facts: tuple[Fact, ...] = ()
    stop: str | None = None  # the place in “does it stop at …?”
    is_aside: bool = False


def continuation(message: FollowUp, state: DialogueState) -> Continuation | None:
    """None if the message is unrelated to the conversation, or says nothing that bears on it."""
    known, question = state.known, message.question
    if "yes" in message.acts and state.wanted and len(state.offered) == 1 and not _place(question):
        return Continuation(known.model_copy(update={state.wanted: state.offered[0]}))
    if known.kind == "journey":
        return _continue_journey(message, state)
    changed = _other_with_place(message, state) if _place(question) else _other(message, state)
    return Continuation(changed) if changed else None


def _place(question: Question) -> str | Place | None:
    return question.origin or question.destination


def _continue_journey(message: FollowUp, state: DialogueState) -> Continuation | None:
    known, acts, journey = state.known, message.acts, state.journey
    facts = tuple(fact for fact in FACTS if fact in acts) if journey else ()
    if journey and (stop := _stop_asked_about(message, state, journey)):
        others = tuple(fact for fact in facts if fact in ("platform", "transfers"))
        return Continuation(known, ("stops_at", *others), stop, is_aside=True)
    if (ends := _changed_ends(message, state)) is None:
        return None
    if journey and "frequency" in acts and not ends:
        return _frequency_of_ride(message, known, journey)
    question = _without_fillers(message, state, facts)
    is_about_a_line = question.line or (question.kind == "line" and not acts & (STEPS | REPEATS))
    if is_about_a_line and not (ends or facts or acts & STEPS or _place(message.question)):
        return None
    merged = _merged(question, known, **ends)
    if ends.get("origin") is known.destination and message.rest.has("from_there") and state.back:
        merged.when = merged.when if question.when.model_fields_set else state.back
    if ends or not (known.origin or known.destination):
        return Continuation(merged) if merged != known or _place(question) else None
    if stepped := _stepped(message._replace(question=question), state, merged):
        return Continuation(stepped)
    is_changed = merged.model_dump(exclude={"vehicles"}) != known.model_dump(exclude={"vehicles"})
    if facts and not (is_changed or "options" in acts):
        return Continuation(known, facts, is_aside=True)
    if journey and question.vehicles and not (is_changed or "options" in acts):
        merged = _by_vehicle_asked_for(message, merged, journey)
    says_something = _place(message.question) or question.model_dump(exclude_defaults=True)
    asks_again = acts & (REPEATS | {*FACTS}) or message.has_unread_time
    return Continuation(merged) if says_something or asks_again else None


def _changed_ends(message: FollowUp, state: DialogueState) -> Ends | None:
    """The ends that differ from the known ones, or None if the message is a question of its own."""
    question, known, acts = message.question, state.known, message.acts
    origin, destination = question.origin, question.destination
    if question.kind != "journey" and origin:
        names_a_vehicle = question.vehicles and not (state.wanted or message.is_instead)
        is_own_board = message.rest.has("departures", "board") or question.line or names_a_vehicle
        is_about_ours = "options" in acts or (
            message.names(origin, known.origin) and acts & (STEPS | {*FACTS})
        )
        # A name with no other words asks for its board, as it does outside a conversation.
        is_bare = len(message.rest.segments) < MIN_WORDS_ABOUT_A_PLACE and not state.wanted
        if is_bare and not (message.is_instead or message.is_travelling):
            return None
        if is_own_board and not (is_about_ours or message.rest.has("wish")):
            return None
        destination = question.towards
    # In a message that does something else, words that name no place are only talk.
    if acts & (STEPS | REPEATS | {*FACTS, "booking", "thanks"}) and not (origin and destination):
        origin, destination = (None if message.is_nowhere(e) else e for e in (origin, destination))
    if message.is_lone and (place := origin or destination):
        if message.names(place, known.origin) or message.names(place, known.destination):
            return {}
        is_where_they_are = bool(origin) and message.rest.has("leave", "am_at", "here")
        if state.wanted and (known.origin or known.destination or not message.is_travelling):
            return {state.wanted: place}
        return {"origin" if is_where_they_are else "destination": place}
    if destination and not origin and message.rest.has("from_there") and known.destination:
        return {"origin": known.destination, "destination": destination}
    said: Ends = {"origin": origin, "destination": destination}
    ends: Ends = {
        slot: place
        for slot, place in said.items()
        if place and not message.names(place, getattr(known, slot))
    }
    if len(ends) == 2 and state.offered and (known.origin or known.destination):
        return None  # the rider has given up the question that had an unclear place
    if origin and destination and known.origin and known.destination:
        adds_to_it = question.model_dump(exclude_defaults=True, exclude={"origin", "destination"})
        is_related = message.is_instead or "options" in acts if ends else adds_to_it or acts
        if len(ends) == 2 or not is_related:
            return None
    # “To A”, after a journey from A, is the way back.
    if not origin and message.names(destination, known.origin):
        ends["origin"] = known.destination
    if not destination and message.names(origin, known.destination):
        ends["destination"] = None
    return ends


def _stop_asked_about(message: FollowUp, state: DialogueState, journey: Journey) -> str | None:
    question, known = message.question, state.known
    named = [p for p in (question.origin, question.destination, question.via) if isinstance(p, str)]
    if "stops_at" in message.acts and named:
        others = (place for place in named if not message.names(place, known.origin))
        return next(others, named[0])
    if len(named) != 1 or question.via or not message.acts & FACTS_OF_A_STOP:
        return None
    found, ids = message.look_up(named[0]).location, message.look_up.places.stops.network.stop_ids
    if not found or any(message.names(named[0], end) for end in (known.origin, known.destination)):
        return None
    called_at = {stop for leg in journey.legs if leg.line for stop in leg.stops}
    return named[0] if any(ids[stop] in called_at for stop in found.stops) else None


def _frequency_of_ride(message: FollowUp, known: Question, journey: Journey) -> Continuation | None:
    rides = [leg for leg in journey.legs if leg.line]
    ride = next((leg for leg in rides if message.question.line in (None, leg.line)), None)
    if not ride:
        return None
    when = message.question.when
    question = Question(
        kind="line",
        line=ride.line,
        origin=f"id:{ride.stops[0]}",
        when=when if when.model_fields_set else known.when,
        asks_frequency=True,
    )
    return Continuation(question, is_aside=True)


def _without_fillers(message: FollowUp, state: DialogueState, facts: tuple[Fact, ...]) -> Question:
    """The message's question, less the words that only look like a time or a wish."""
    question = message.question.model_copy(deep=True)
    question.kind, question.origin, question.destination = "journey", None, None
    question.towards = question.compass = None
    question.when = _time_meant(message, state, bool(facts))
    if facts:
        # “Is it direct?” asks, and does not wish.
        wishes = question.options.model_dump(exclude_unset=True)
        for fact, wish in ("transfers", "max_transfers"), ("step_free", "step_free"):
            if fact in facts:
                wishes.pop(wish, None)
        if "walking" in facts or "vehicle" in facts:
            wishes.pop("modes", None)
        question.options = type(question.options)(**wishes)
        question.line, question.asks_fare = None, state.known.asks_fare
    return question


def _time_meant(message: FollowUp, state: DialogueState, asks_facts: bool) -> When:
    when, earlier, rest = message.question.when, state.known.when, message.rest
    is_farewell = "thanks" in message.acts and not (message.is_travelling or message.is_instead)
    # “The last stop” is no time, but “the last tram” is.
    is_no_edge = asks_facts and when.edge and not (message.question.vehicles or rest.has("service"))
    if is_no_edge or (is_farewell and not (when.clock or rest.has("please"))):
        return When()
    if when.clock is None and earlier.clock and (hour := _bare_hour(message)) is not None:
        when = When(clock=time(hour % 24), may_be_pm=0 < hour <= 12)
    if when.clock is None:
        return when
    # “The 9:05” is the journey on show.
    shown = state.journey.legs if state.journey and message.acts & (STEPS | {*FACTS}) else []
    if any(leg.depart and leg.depart.time().replace(second=0) == when.clock for leg in shown):
        return When()
    if earlier.clock and when.may_be_pm:
        # After “at 6 pm”, “what about 7?” is in the evening too.
        hours = when.clock.hour % 12, when.clock.hour % 12 + 12
        earlier_hour = earlier.clock.hour
        hour = min(hours, key=lambda hour: abs(hour - earlier_hour))
        if abs(hour - earlier_hour) <= 3:
            when = when.model_copy(
                update={"clock": when.clock.replace(hour=hour), "may_be_pm": False}
            )
    says_leave = rest.has("leave") or any(s.meanings.get("lead") == "after" for s in rest)
    corrects_the_hour = rest.has("instead") or not message.question.when.clock
    if earlier.clock and earlier.arrive and corrects_the_hour and not says_leave:
        when = when.model_copy(update={"arrive": True})
    return when


def _bare_hour(message: FollowUp) -> int | None:
    """The 10 of “make it 10”."""
    *before, last = message.rest.segments or [message.rest[0]]
    if len(before) > MAX_WORDS_AROUND_AN_HOUR or (before and not message.is_instead):
        return None
    is_hour = last.means("number") and last.meanings["number"] <= 24 and not last.means("service")
    return last.meanings["number"] if is_hour else None


def _stepped(message: FollowUp, state: DialogueState, merged: Question) -> Question | None:
    """The question for “later”, “earlier”, “I missed it”, “I'm late” or “and back?”."""
    acts, journey, when = message.acts, state.journey, message.question.when
    if "back" in acts and state.known.origin and state.known.destination:
        merged.origin, merged.destination = state.known.destination, state.known.origin
        merged.when = merged.when if when.model_fields_set else state.back or When()
        return merged
    if not (acts & STEPS and journey and journey.depart):
        return None
    # “Later” in “20 minutes later” counts from the journey, and “in 20 minutes” from now.
    if (seconds := _amount_s(message.rest)) and not message.rest.has("in"):
        shift = timedelta(seconds=-seconds if "earlier" in acts else seconds)
        merged.when = When(exactly=journey.depart + shift)
        return merged
    if when.model_fields_set:
        return None
    changes = [leg for leg in journey.legs if leg.line and not leg.stay_seated][1:]
    if "missed" in acts and changes and message.rest.has("transfers", "connection"):
        ride = min(changes, key=lambda leg: leg.wait_s)
        merged.origin = f"id:{ride.stops[0]}"
        merged.when = adjacent_time(journey.model_copy(update={"depart": ride.depart}), True)
    else:
        merged.when = (state.earlier if "earlier" in acts else state.later) or merged.when
    return merged


def _amount_s(rest: Segmentation) -> int | None:
    for index, segment in enumerate(rest):
        if segment.kind == "time" and segment.meanings.get("in_s"):
            words = rest.sentence.tokens[segment.first : segment.end]
            is_from_journey = any(lexicon.has_any(words, "later") for lexicon in lexicons())
            return segment.meanings["in_s"] if is_from_journey else None
        if fraction := next(filter(segment.means, FRACTIONS_S), None):
            return FRACTIONS_S[fraction]
        unit = next(filter(rest[index + 1].means, SECONDS_IN), None)
        if unit and segment.means("number", "one"):
            return int(segment.meanings.get("number", 1) * SECONDS_IN[unit])
    return None


def _by_vehicle_asked_for(message: FollowUp, merged: Question, journey: Journey) -> Question:
    """“I'd rather take the bus” rules the rest out, unless the journey is by bus already."""
    modes = {leg.mode for leg in journey.legs if leg.line}
    if modes.isdisjoint([*merged.vehicles, "other"]) and not message.acts & {"booking", "thanks"}:
        merged.options = merged.options.model_copy(update={"modes": merged.vehicles})
        merged.vehicles = ()
    return merged


def _other_with_place(message: FollowUp, state: DialogueState) -> Question | None:
    """A message that names a place, after a board, a reach, a line or /save."""
    question, known = message.question, state.known
    place, rest = _place(question), message.rest
    narrows = rest.has("departures", "board") or question.line or question.vehicles
    is_own_board = question.kind != "journey" and narrows
    wants_a_board = known.kind == "departures" and state.wanted
    if (question.origin and question.destination) or (is_own_board and not wants_a_board):
        return None
    is_right_end = state.wanted == ("origin" if question.origin else "destination")
    if state.wanted and (is_right_end or message.is_lone) and not rest.has("journey", "wish"):
        return _merged(question, known, **{state.wanted: place})
    if known.kind == "reach" and message.is_instead and (question.origin or message.is_lone):
        return _merged(question, known, origin=place)
    if known.kind != "departures" or not known.origin:
        return None
    if message.is_instead and question.origin:
        return _merged(question, known, origin=question.origin)
    # “To X” sets out from the board's place, and so does a bare X after a shared location.
    is_location = isinstance(known.origin, Place) and known.origin.is_coordinate
    if not (is_location if message.is_lone else question.destination):
        return None
    ends = {"origin": known.origin, "destination": question.destination or question.origin}
    return question.model_copy(update={"kind": "journey", **ends})


def _other(message: FollowUp, state: DialogueState) -> Question | None:
    """A message that names no place, after a board, a reach or a line."""
    known, acts, rest = state.known, message.acts, message.rest
    question = message.question.model_copy(update={"when": _time_meant(message, state, False)})
    narrows_board = known.kind == "departures" and (message.is_instead or rest.has("next", "only"))
    has_subject = known.kind == "reach" or (known.kind != "place" and (known.origin or known.line))
    is_vague_edge = question.when.edge and any(s.is_out_of_vocabulary for s in rest)
    if not has_subject or is_vague_edge or (question.line and not narrows_board):
        return None
    if question.kind == "line" and not (narrows_board or known.kind == "line"):
        return None
    merged, says_when = _merged(question, known), bool(question.when.model_fields_set)
    merged.asks_frequency |= "frequency" in acts
    wants_next = acts & {"later", "missed"} and not question.line
    step = state.later if wants_next else state.earlier if "earlier" in acts else None
    if step and not says_when:
        merged.when = step
    says_more = says_when or question.model_dump(exclude_defaults=True, exclude={"kind"})
    asks_again = step or message.has_unread_time or acts & (REPEATS | {"frequency"})
    return merged if says_more or asks_again else None


def _merged(question: Question, known: Question, **ends: str | Place | None) -> Question:
    """The known question, with the new one's details and with `ends` in place of its own."""
    options = question.options.model_dump(exclude_unset=True)
    for name in options.keys() & {"avoid_lines", "avoid_stops"}:
        both = dict.fromkeys([*getattr(known.options, name), *options[name]])
        options[name] = tuple(both)[-MAX_AVOIDED:]
    changes = {
        name: getattr(question, name) or getattr(known, name)
        for name in ("via", "prefers", "line", "vehicles", "towards", "compass", "minutes")
    }
    when, options_now = question.when.after(known.when), known.options.model_copy(update=options)
    changes |= {"when": when, "options": options_now}
    changes["asks_fare"] = question.asks_fare
    return known.model_copy(update=changes | ends)
