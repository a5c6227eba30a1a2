"""A whole message: what kind of question it is, and how it goes on from the one before."""

from dataclasses import dataclass, field

from core.api import Options
from core.phrases.when import When
from core.places.choices import Lookup
from core.planner import Planner
from core.questions.reading import Context, Kind, Note, Reading, Remark
from core.text.languages import DEFAULT_LANGUAGE
from core.understanding.follow_ups import Said, going_on
from core.understanding.items import Parted
from core.understanding.mentions import Finder, Mention, find_mentions
from core.understanding.overheard import is_clear_request
from core.understanding.roles import Roles, assign_roles
from core.understanding.segments import parted
from core.understanding.timing import read_timing
from core.understanding.wishes import MAX_AVOIDED, Wishes, read_wishes

SMALL_TALK: tuple[Remark, ...] = "cancel", "help", "thanks", "greeting"


@dataclass
class Understood:
    reading: Reading = field(default_factory=Reading)
    remark: Remark | None = None
    quoted: str = ""
    notes: list[Note] = field(default_factory=list)
    wants_options: bool = False
    wants_map: bool = False
    # Whether it asks for a journey so plainly that it is answered even where it was not for us.
    is_clear_request: bool = False
    looked_up: dict[str, Lookup] = field(default_factory=dict)


def understand(
    planner: Planner,
    text: str,
    language: str = DEFAULT_LANGUAGE,
    context: Context | None = None,
    saved: tuple[str, ...] = (),
    insisted: Kind | None = None,
) -> Understood:
    """`saved` has the names of the rider's own places. A command `insisted` on its kind."""
    parts, find = parted(planner, text, language, saved), Finder(planner.places)
    roles = assign_roles(parts, mentions := find_mentions(parts, find))
    if not roles.used and (insisted or (context and context.wanted)):
        roles.lone = _offered_as_a_place(parts, mentions, bool(insisted))
    in_names = {n for mention in roles.used for n in range(mention.first, mention.last + 1)}
    timing, wishes = (
        read_timing(parts, planner.now().date(), in_names),
        read_wishes(parts, in_names),
    )
    reading = _reading(parts, roles, timing.when, wishes, insisted)
    strays = [mention.stray_number for mention in roles.used]
    unused = [
        timing.passed_over,
        *wishes.passed_over,
        *strays,
        *(m.name for m in roles.passed_over),
    ]
    understood = Understood(
        reading,
        notes=[Note(kind="passed_over", text=text) for text in dict.fromkeys(unused) if text],
        wants_options=parts.has("options"),
        wants_map=parts.has("map"),
        is_clear_request=is_clear_request(parts, roles) and not timing.unread,
        looked_up=find.found,
    )
    rest = [item for index, item in enumerate(parts) if index not in in_names]
    said = Said(reading, Parted(parts.sentence, rest, 0), roles.lone is not None)
    if context and not insisted and (merged := going_on(said, context, bool(timing.unread))):
        understood.reading = merged
    elif not (
        roles.origin or roles.destination or roles.lone or roles.towards or reading.line or insisted
    ):
        understood.remark = _remark(parts, reading)
    if wishes.unknown_line and (
        reading.kind != "journey" or understood.remark or parts.has("running")
    ):
        understood.remark, understood.quoted = "unknown_line", wishes.unknown_line
    elif wishes.unknown_line:
        understood.notes.append(Note(kind="passed_over", text=wishes.unknown_line))
    if timing.unread and not understood.remark:
        understood.remark, understood.quoted = "unread_time", timing.unread
    return understood


def _offered_as_a_place(
    parts: Parted, mentions: list[Mention], is_insisted: bool
) -> Mention | None:
    """After a command, or as the answer to our question, even a word that names nothing is one."""
    if len(mentions) != 1 or (mentions[0].is_ordinary and not is_insisted):
        return None
    mention = mentions[0]
    is_all = mention.last - mention.first + 1 == len(parts.items)
    return mention if is_insisted or (is_all and mention.is_one_name) else None


def _reading(
    parts: Parted, roles: Roles, when: When, wishes: Wishes, insisted: Kind | None
) -> Reading:
    def name(mention: Mention | None) -> str | None:
        return mention.name if mention and not mention.is_here else None

    options = dict(wishes.options)
    if avoided := [mention.name for mention in roles.avoided][:MAX_AVOIDED]:
        options["avoid_stops"] = tuple(avoided)
    reading = Reading(
        kind=insisted or _kind(parts, roles, when, wishes),
        origin=name(roles.origin),
        destination=name(roles.destination),
        via=name(roles.via),
        when=when,
        options=Options(**options),
        prefers=wishes.prefers,
        asks_fare=parts.has("fare"),
        line=wishes.line,
        vehicles=wishes.vehicles,
    )
    if reading.kind == "journey":
        is_origin = (
            roles.lone and roles.lone.cue == "at" and not when.arrive and not parts.has("visit")
        )
        reading.origin = reading.origin or (name(roles.lone) if is_origin else None)
        reading.destination = name(
            roles.destination or roles.towards or (None if is_origin else roles.lone)
        )
    else:
        reading.origin, reading.destination = reading.origin or name(roles.lone), None
        reading.towards, reading.compass = name(roles.towards or roles.destination), wishes.compass
    return reading


def _kind(parts: Parted, roles: Roles, when: When, wishes: Wishes) -> Kind:
    start, is_about_a_line = roles.origin or roles.lone, bool(wishes.line or wishes.unknown_line)
    if not start and not roles.destination and is_about_a_line:
        return "departures" if parts.has("next") else "line"
    if roles.destination or roles.via or when.arrive or parts.has("fare"):
        return "journey"
    if parts.has("board") or is_about_a_line or wishes.compass:
        return "departures"
    is_asked = parts.has("departures") or when.edge
    if not start:
        return "departures" if is_asked and wishes.vehicles and not roles.towards else "journey"
    if is_asked and not (parts.has("journey") and roles.lone and not roles.lone.cue):
        return "departures"
    is_travelling = parts.has("journey", "wish", "visit") or wishes.options or wishes.prefers
    return (
        "departures"
        if not is_travelling
        and (roles.lone or wishes.vehicles)
        and not (parts.has("am_at") and not wishes.vehicles)
        else "journey"
    )


def _remark(parts: Parted, reading: Reading) -> Remark | None:
    """For a message with no place. None if it is a question all the same, and lacks only that."""
    is_chatter = any(item.kind in ("unknown", "place") and not item.is_ordinary for item in parts)
    asks = parts.has("journey", "board") or reading.kind == "departures" or parts.has("here")
    asks = asks or (parts.has("wish") and bool(reading.vehicles))
    if asks and not is_chatter and not parts.has("thanks", "cancel"):
        return None
    return next((remark for remark in SMALL_TALK if parts.has(remark)), "not_understood")
