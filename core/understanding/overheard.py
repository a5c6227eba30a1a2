"""Whether talk in a group, which was not addressed to the bot, asks for a journey."""

from core.understanding.items import CUES, Parted
from core.understanding.mention import Mention
from core.understanding.roles import Roles

# Both names must be spelled right or nearly so: "from time to time" is not for Times Square.
CLEARLY_A_PLACE = 0.92
MIN_LETTERS = 3
# All that a bare request holds: "from Zoo to Harbour at 9, no bus, please".
COURTESIES = "greeting", "thanks", "please", "and", "article"
WISHES = "direct", "step_free", "without", "by_mode", "only", "at_most", "number", "transfers"
BARE = *CUES, *COURTESIES, *WISHES, "leave", "arrive"


def is_clear_request(parts: Parted, roles: Roles) -> bool:
    origin, destination, in_names = roles.origin, roles.destination, roles.in_names
    if not (origin and destination and _are_linked(origin, destination)) or parts.has("am_at"):
        return False
    rest = [n for n, item in enumerate(parts) if n not in in_names and item.kind != "time"]
    if any(parts[n].is_strange or parts[n].means("common") for n in rest):
        return False
    is_bare = all(
        parts[n].means(*BARE) or parts[n - 1].means("without", "by_mode", "avoid") for n in rest
    )
    is_question = parts.has("journey", "departures", "wish", "fare") or "?" in parts.sentence.text
    return (is_bare or is_question) and _is_clear(origin) and _is_clear(destination)


def _are_linked(origin: Mention, destination: Mention) -> bool:
    """By 'from', 'to' or a dash, and not just side by side."""
    is_adjacent = destination.first == origin.last + 1 and origin.parts.runs_into(destination.first)
    is_hinted = {origin.cue.role, destination.cue.role} & {"at", "for"}
    return (origin.cue.is_firm or destination.cue.is_firm) and not (is_adjacent or is_hinted)


def _is_clear(mention: Mention) -> bool:
    """In "from 9 to 5" or "A to Z" there are no stops, even where stops have such names."""
    letters = [char for char in mention.name if char.isalpha()]
    could_be_a_name = (
        len(letters) >= MIN_LETTERS
        or any(char >= "\u2e80" for char in letters)
        or (len(letters) == 2 and len(mention.name) > 3)
    )
    return could_be_a_name and mention.find(mention.text).score >= CLEARLY_A_PLACE
