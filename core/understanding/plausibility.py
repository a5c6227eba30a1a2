"""Whether a mention is meant as a place at all. Most strange words in a sentence are not."""

from core.understanding.items import CUES
from core.understanding.mention import Mention, Sureness

SHORT_MESSAGE = 6
# A stop may go by a word that means only these, such as March or Hope.
MERE_WORDS = frozenset(
    ["common", "qualifier", "number", "digits", "year", "month", "ordinal", "nth"]
)
OPENINGS = "greeting", "article", "asking", "journey", "wish"


def is_plausible_with_cue(mention: Mention) -> bool:
    """“To book a train” has no place in it."""
    parts, after = mention.parts, mention.parts[mention.last + 1]
    has_object = after.means("article", "pronoun") and not after.means(*CUES, "at_time", "on")
    is_verb = has_object and parts.gap_before(mention.last + 1) == " "
    if mention.is_ordinary and not mention.is_personal:
        return (mention.cue.is_firm or mention.is_capitalised) and not (is_verb or mention.is_prose)
    if mention.is_prose and not any(item.is_whole for item in mention.items):
        is_long = mention.items[-1].end - mention.items[0].first > 1
        return mention.is_personal or (
            mention.has_place and is_long and mention.sureness >= Sureness.ALIKE
        )
    if mention.cue.is_firm and (mention.is_capitalised or not is_verb or mention.cue.role != "to"):
        return True
    return mention.sureness >= (Sureness.SUGGESTED if mention.is_capitalised else Sureness.PERSONAL)


def stands_before_a_cue(mention: Mention, placed: list[Mention]) -> bool:
    """As X does in “X to Y”."""
    parts, cue = mention.parts, mention.last + 1
    has_cue = parts[cue].means(*CUES) and parts.gap_before(cue) != "?"
    return has_cue and any(parts.before(m.first, "article", "qualifier") == cue for m in placed)


def is_plausible_without_cue(
    mention: Mention, placed: list[Mention], others: list[Mention]
) -> bool:
    """`placed` are the mentions that have a role so far, and `others` those that have none."""
    parts, first, role = mention.parts, mention.items[0], mention.cue.role
    before, after = parts.items[: mention.first], parts.items[mention.last + 1 :]
    is_alone = not any(i.kind in ("place", "unknown") or i.means("common") for i in before + after)
    is_all_there_is = is_alone and not placed
    leads = stands_before_a_cue(mention, placed)
    opens = leads and all(i.kind in ("time", "line") or i.means(*OPENINGS) for i in before)
    if mention.is_here:
        return leads or role == "at" or is_all_there_is
    if mention.is_personal:
        return leads or is_alone or first.means("home")
    if mention.is_ordinary:
        is_a_count = (
            first.means("number") and first.meanings.get("digits", 0) <= 2 and before + after
        )
        may_be_a_name = (
            mention.has_place or first.means("qualifier")
        ) and first.meanings.keys() <= MERE_WORDS
        return may_be_a_name and (opens or (is_all_there_is and not is_a_count))
    is_short, is_long = len(parts.items) <= SHORT_MESSAGE, first.end - first.first > 1
    if mention.holds_name:
        stands_out = leads or role or is_alone or is_short or is_long or mention.is_capitalised
        return bool(stands_out) and mention.sureness > Sureness.UNKNOWN
    if mention.is_prose or any(other.is_name for other in others):
        return False
    is_a_boards_place = parts.has("departures") and role == "at" and not placed
    if is_a_boards_place or (opens and mention.is_capitalised and before):
        return True
    if opens or is_all_there_is:
        return mention.sureness >= Sureness.SUGGESTED
    is_part_of_a_name = mention.has_place and (is_long or not placed)
    stands_out = mention.is_capitalised or leads or (role and is_short) or is_part_of_a_name
    return bool(stands_out) and mention.sureness >= Sureness.ALIKE
