"""What kind of question a message asks, and the reading that its parts add up to."""

from core.api import Options
from core.phrases.when import When
from core.questions.reading import Kind, Reading, Remark
from core.understanding.items import Parted
from core.understanding.mention import Mention
from core.understanding.roles import Roles
from core.understanding.wishes import MAX_AVOIDED, Wishes

SMALL_TALK: tuple[Remark, ...] = "cancel", "help", "thanks", "greeting"


def kind_of(parts: Parted, roles: Roles, when: When, wishes: Wishes) -> Kind:
    start, names_a_line = roles.origin or roles.lone, bool(wishes.line or wishes.unknown_line)
    is_about_vehicles = names_a_line or bool(wishes.vehicles)
    asks_when = parts.has("departures") or bool(when.edge)
    if not (start or roles.destination) and (
        names_a_line or (wishes.vehicles and parts.has("running"))
    ):
        return "departures" if parts.has("next") else "line"
    if _asks_what_calls_there(parts, roles) and is_about_vehicles and not when.has_time:
        return "departures"
    if roles.destination or roles.via or when.arrive or parts.has("fare"):
        return "journey"
    if roles.lone and parts.has("visit"):
        return "journey"
    if parts.has("board") or names_a_line or wishes.compass:
        return "departures"
    if not start:
        return "departures" if asks_when and is_about_vehicles and not roles.towards else "journey"
    is_bare = bool(roles.lone and not roles.lone.cue.role)
    if asks_when and not (is_bare and parts.has("journey")):
        return "departures"
    if parts.has("journey", "wish", "visit") or wishes.options or wishes.prefers:
        return "journey"
    is_about_here = start.is_here and not start.cue.is_firm
    return "departures" if roles.lone or is_about_vehicles or is_about_here else "journey"


def _asks_what_calls_there(parts: Parted, roles: Roles) -> bool:
    """“When does the bus arrive at X?”"""
    if roles.origin or not roles.destination or parts.has("journey", "wish"):
        return False
    cue = parts.before(roles.destination.first, "article", "qualifier")
    return parts.has("departures") and parts[parts.before(cue)].means("arrive")


def reading_of(kind: Kind, parts: Parted, roles: Roles, when: When, wishes: Wishes) -> Reading:
    def name(*mentions: Mention | None) -> str | None:
        found = next(filter(None, mentions), None)
        return found.name if found and not found.is_here else None

    avoided = tuple(mention.name for mention in roles.avoided[:MAX_AVOIDED])
    reading = Reading(
        kind=kind,
        via=name(roles.via),
        when=when,
        options=Options(**wishes.options, **({"avoid_stops": avoided} if avoided else {})),
        prefers=wishes.prefers,
        asks_fare=parts.has("fare"),
        line=wishes.line,
        vehicles=wishes.vehicles,
    )
    if kind != "journey":
        reading.origin, reading.compass = name(roles.origin, roles.lone), wishes.compass
        reading.towards = name(roles.towards, roles.destination if reading.origin else None)
        reading.origin = reading.origin or name(roles.destination)
    elif (
        roles.lone and roles.lone.cue.role == "at" and not (when.arrive or parts.has("to", "visit"))
    ):
        # "At Leeds" is where they are, but not in "to see a friend in Leeds".
        reading.origin, reading.destination = name(roles.lone), name(roles.towards)
    else:
        reading.origin = name(roles.origin)
        reading.destination = name(roles.destination, roles.towards, roles.lone)
    return reading


def remark_on(parts: Parted, reading: Reading) -> Remark | None:
    """For a message with no place. None if it is a question all the same, and lacks only that."""
    asks = reading.kind != "journey" or parts.has("journey", "fare", "here")
    asks |= parts.has("wish") and bool(reading.vehicles)
    if asks and not any(item.is_strange for item in parts) and not parts.has("thanks", "cancel"):
        return None
    return next((remark for remark in SMALL_TALK if parts.has(remark)), "not_understood")
