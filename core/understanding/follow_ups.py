"""A message that answers our question, or changes the rider's last one."""

from typing import NamedTuple

from core.api import Place
from core.phrases.when import When
from core.questions.reading import Context, Reading
from core.understanding.items import Parted


class Said(NamedTuple):
    reading: Reading
    rest: Parted  # the message without its places
    # Its one place has no cue, and so is whichever end was asked for.
    is_lone: bool


def going_on(said: Said, context: Context, has_unread_time: bool) -> Reading | None:
    """The whole question now. None if the message has nothing to do with what came before."""
    reading, rest, known = said.reading, said.rest, context.known
    start, end = reading.origin, reading.destination
    if start and end:
        return None
    if not (start or end):
        return _changed(said, context, has_unread_time)
    is_instead = rest.has("instead") or (rest[0].means("and") and rest[0].first == 0)
    is_own_question = reading.kind != "journey" and bool(
        rest.has("departures", "board") or reading.line or reading.vehicles
    )
    if is_own_question and not (known.kind == "departures" and context.wanted):
        return None
    if context.wanted and (
        said.is_lone or context.wanted == ("origin" if start else "destination")
    ):
        is_travelling = rest.has("journey", "wish") and (
            known.kind != "journey" or (said.is_lone and context.wanted == "origin" and bool(end))
        )
        return None if is_travelling else _merged(reading, known, **{context.wanted: start or end})
    if known.kind == "departures" and known.origin:
        is_at_a_spot = isinstance(known.origin, Place) and known.origin.ref[0] not in "ip"
        if (end and not said.is_lone) or (said.is_lone and is_at_a_spot and not is_instead):
            return reading.model_copy(
                update={"kind": "journey", "origin": known.origin, "destination": end or start}
            )
        return _merged(reading, known, origin=start) if is_instead and start else None
    if is_instead and known.kind == "journey":
        slot = "destination" if end or said.is_lone else "origin"
        return _merged(reading, known, **{slot: start or end})
    return None


def _changed(said: Said, context: Context, has_unread_time: bool) -> Reading | None:
    """By a message with no end in it: a time, a wish, “later”, “and back?”."""
    reading, rest, known = said.reading, said.rest, context.known
    is_chatter = any(item.kind == "unknown" or item.means("common", "cancel") for item in rest)
    if is_chatter or known.kind == "place" or not (known.origin or known.destination or known.line):
        return None
    is_narrowing = known.kind == "departures" and (
        rest.has("instead", "next", "only") or rest[0].means("and")
    )
    if reading.line and not is_narrowing:
        return None
    merged = _merged(reading, known)
    if rest.has("back") and known.kind == "journey":
        merged.origin, merged.destination = known.destination, known.origin
        if not reading.when.model_fields_set:
            merged.when = context.back or When()
        return merged
    wants_next = rest.has("later") or (rest.has("next") and not reading.line)
    step = context.later if wants_next else context.earlier if rest.has("earlier") else None
    if step and not reading.when.model_fields_set:
        merged.when = step
        return merged
    says_more = (
        reading.model_dump(exclude_defaults=True, exclude={"kind"}) or reading.when.model_fields_set
    )
    return merged if says_more or has_unread_time or rest.has("options", "map", "again") else None


def _merged(reading: Reading, known: Reading, **ends: str | Place | None) -> Reading:
    options = reading.options.model_dump(exclude_unset=True)
    for name in options.keys() & {"avoid_lines", "avoid_stops"}:
        options[name] = tuple(dict.fromkeys([*getattr(known.options, name), *options[name]]))[-20:]
    changes = {
        name: getattr(reading, name) or getattr(known, name)
        for name in ("via", "prefers", "line", "vehicles", "towards", "compass")
    }
    when, options_now = reading.when.after(known.when), known.options.model_copy(update=options)
    changes |= {"when": when, "options": options_now, "asks_fare": reading.asks_fare}
    return known.model_copy(update=changes | ends)
