"""Whether talk in a group, which was not addressed to the bot, asks for a journey."""

from core.understanding.items import CUES, Parted
from core.understanding.mentions import Mention
from core.understanding.roles import Roles

# Both names must be spelled right or nearly so: "from time to time" is not for Times Square.
CLEARLY_A_PLACE = 0.92
MIN_LETTERS = 3
# All that a bare request holds: "from Zoo to Harbour at 9, no bus, please".
BARE = (
    *CUES,
    "and",
    "article",
    "greeting",
    "thanks",
    "please",
    "direct",
    "step_free",
    "without",
    "by_mode",
    "at_most",
    "number",
    "transfers",
    "only",
    "leave",
    "arrive",
)


def is_clear_request(parts: Parted, roles: Roles) -> bool:
    origin, destination = roles.origin, roles.destination
    if not (origin and destination and (origin.is_firm or destination.is_firm)):
        return False
    if (
        origin.cue == "at"
        or destination.cue in ("at", "for")
        or _are_merely_adjacent(origin, destination)
    ):
        return False
    in_names = {n for mention in roles.used for n in range(mention.first, mention.last + 1)}
    if any(
        len(mention.items) > 1 and mention.name != parts.quote(mention.first, mention.last)
        for mention in roles.used
    ):
        return False
    rest = [(n, item) for n, item in enumerate(parts) if n not in in_names and item.kind != "time"]
    if any(
        (item.kind in ("unknown", "place") and not item.is_ordinary) or item.means("common")
        for _, item in rest
    ):
        return False
    is_bare = all(
        item.means(*BARE) or parts[n - 1].means("without", "by_mode", "avoid") for n, item in rest
    )
    is_question = parts.has("journey", "departures", "wish", "fare") or "?" in parts.sentence.text
    return (
        (is_bare or is_question)
        and not parts.has("am_at")
        and all(map(_is_clear, (origin, destination)))
    )


def _are_merely_adjacent(origin: Mention, destination: Mention) -> bool:
    return (
        destination.first == origin.last + 1 and origin.parts.gap_before(destination.first) != "-"
    )


def _is_clear(mention: Mention) -> bool:
    """In "from 9 to 5" or "A to Z" there are no stops, even where stops have such names."""
    letters = [char for char in mention.name if char.isalpha()]
    could_be_a_name = (
        len(letters) >= MIN_LETTERS
        or any(char >= "\u2e80" for char in letters)
        or (len(letters) == 2 and len(mention.name) > 3)
    )
    return could_be_a_name and mention.find(mention.name).score >= CLEARLY_A_PLACE
