"""Which mention is which end of the journey."""

from dataclasses import dataclass, field

from core.understanding.items import CUES, Parted
from core.understanding.mentions import Cue, Mention, Sureness

SHORT_MESSAGE = 6


@dataclass
class Roles:
    origin: Mention | None = None
    destination: Mention | None = None
    via: Mention | None = None
    towards: Mention | None = None
    avoided: list[Mention] = field(default_factory=list)
    # The only place, where nothing says which end it is.
    lone: Mention | None = None
    # What looks like one end but names nothing, and has no cue to make that an error.
    passed_over: list[Mention] = field(default_factory=list)

    @property
    def used(self) -> list[Mention]:
        ends = self.origin, self.destination, self.via, self.towards, self.lone
        return [mention for mention in ends if mention] + self.avoided


def assign_roles(parts: Parted, mentions: list[Mention]) -> Roles:
    mentions = _split_pairs(parts, mentions)

    def cued(cue: Cue) -> list[Mention]:
        found = [mention for mention in mentions if mention.cue == cue]
        whole = [m for m in found if _is_whole(m) and not m.is_ordinary]
        # What is spelled out spares looking up the guesses.
        if whole and cue != "avoid":
            return whole
        return [mention for mention in found if _is_believable(mention)]

    def surest(found: list[Mention]) -> Mention | None:
        return max(found, key=lambda m: (m.sureness, m.is_firm, not m.is_ordinary), default=None)

    targets = cued("to")
    roles = Roles(
        surest(cued("from")),
        surest(targets[::-1]),
        surest(cued("via")),
        surest(cued("towards")),
        cued("avoid"),
    )
    if (
        len(targets) == 2
        and not roles.via
        and _is_chain(*targets)
        and targets[0].name != targets[1].name
    ):
        roles.via, roles.destination = targets
    for mention in mentions:
        if mention.cue in ("at", "for", "") and not _qualifies(mention, roles):
            _place_loosely(roles, mention, mentions)
    return roles


def _is_whole(mention: Mention) -> bool:
    return mention.first == mention.last and mention.items[0].is_whole


def _is_chain(first: Mention, second: Mention) -> bool:
    """“From A to B to C”."""
    between = first.parts.items[first.last + 1 : second.first]
    return all(item.means("to", "and", "article", "then") for item in between)


def _is_believable(mention: Mention) -> bool:
    """Whether a mention with a cue is a place at all: “to book a train” has none."""
    parts, after = mention.parts, mention.parts[mention.last + 1]
    if mention.is_ordinary and not mention.items[0].means("here", "home", "work"):
        is_verb = after.means("article", "pronoun") and not after.means(*CUES, "at_time", "on")
        is_cue_sure = mention.is_firm or mention.is_capitalised
        return (
            is_cue_sure
            and not (is_verb and parts.gap_before(mention.last + 1) == " ")
            and not mention.is_prose
        )
    if mention.is_prose and not any(item.is_whole for item in mention.items):
        return (
            mention.has_place
            and mention.sureness >= Sureness.ALIKE
            and mention.last > mention.first
        )
    if mention.sureness >= Sureness.PERSONAL:
        return True
    is_verb = (
        mention.cue == "to" and after.means("article", "pronoun") and not after.means(*CUES, "on")
    )
    is_verb &= parts.gap_before(mention.last + 1) == " " and not mention.is_capitalised
    return (mention.is_firm and not is_verb) or (mention.is_capitalised and mention.sureness > 0)


def _split_pairs(parts: Parted, mentions: list[Mention]) -> list[Mention]:
    """“Zoo - Harbour” and “Zoo Harbour” are two places, where the message has no others."""
    solid = [
        m
        for m in mentions
        if m.is_firm or any(item.is_whole and not item.is_ordinary for item in m.items)
    ]
    for mention in mentions:
        if (
            mention.first == mention.last
            or any(m is not mention for m in solid)
            or mention.cue not in ("", "from")
        ):
            continue
        inner = range(mention.first + 1, mention.last + 1)
        dashes = [n for n in inner if parts.gap_before(n) == "-"]
        cuts = [n for n in inner if parts[n - 1].kind == parts[n].kind == "place"]
        cuts = [n for n in cuts if n in dashes or len(inner) == 1] or dashes
        if not cuts or mention.find(parts.quote(mention.first, mention.last)).score > 0.85:
            continue
        start = Mention(parts, mention.find, mention.first, cuts[0] - 1, "from", True)
        end = Mention(parts, mention.find, cuts[0], mention.last, "to", True)
        sureness = sorted([start.sureness, end.sureness])
        is_spaced = (
            " " in parts.sentence.text[parts.sentence.tokens[parts[cuts[0]].first - 1].end :][:1]
        )
        if sureness[cuts[0] in dashes and is_spaced] >= Sureness.ALIKE and not (
            end.is_ordinary and not dashes
        ):
            return [part for m in mentions for part in ([start, end] if m is mention else [m])]
    return mentions


def _qualifies(mention: Mention, roles: Roles) -> bool:
    """As a town or a region after a place: “Portland, Oregon”."""
    follows = any(used.last == mention.first - 1 and used.cue for used in roles.used)
    is_open = not (roles.origin and roles.destination) and len(mention.parts.items) <= 3
    return (
        follows
        and mention.parts.gap_before(mention.first) == ","
        and not (is_open and _is_whole(mention))
    )


def _place_loosely(roles: Roles, mention: Mention, mentions: list[Mention]) -> None:
    """Give a mention with a weak cue, or none, an end that is still open."""
    parts, target = mention.parts, roles.destination or roles.towards
    if mention.cue == "at" and target and target is roles.destination and _is_whole(mention):
        # "To work in Leeds", "to a wedding in Leeds".
        is_next = parts.before(parts.before(mention.first, "article")) == target.last
        if is_next and target.sureness <= Sureness.PERSONAL and not mention.is_ordinary:
            roles.destination = mention
            return
    if roles.origin and roles.destination:
        return
    cue_after = parts[mention.last + 1].means(*CUES) and parts.gap_before(mention.last + 1) != "?"
    leads = cue_after and any(
        parts.before(m.first, "article", "qualifier") == mention.last + 1 for m in roles.used
    )
    if not _is_likely(mention, leads, mentions, roles):
        if leads and not mention.first and not mention.is_ordinary:
            roles.passed_over.append(mention)
        return
    if any(used.name.casefold() == mention.name.casefold() for used in roles.used):
        return
    if roles.lone:
        earlier, roles.lone = roles.lone, None
        is_reversed = earlier.cue == "for" or (mention.cue == "at" and earlier.cue != "at")
        roles.origin, roles.destination = (mention, earlier) if is_reversed else (earlier, mention)
    elif roles.origin:
        if not (mention.is_here or roles.towards):
            roles.destination = mention
    elif mention.cue == "for" and not roles.destination:
        roles.destination = mention
    elif target or mention.is_here:
        roles.origin = mention
    else:
        roles.lone = mention


def _is_likely(mention: Mention, leads: bool, mentions: list[Mention], roles: Roles) -> bool:
    """`leads` says that it stands straight before another place's cue, as X in “X to Y”."""
    parts, first = mention.parts, mention.items[0]
    others = [item for n, item in enumerate(parts) if not mention.first <= n <= mention.last]
    is_alone = not any(item.kind in ("place", "unknown") or item.means("common") for item in others)
    opens = all(
        item.kind in ("time", "line")
        or item.means("greeting", "article", "asking", "journey", "wish")
        for item in parts.items[: mention.first]
    )
    if mention.is_here:
        return leads or mention.cue == "at" or (is_alone and not roles.used)
    if first.means("home", "work") and mention.first == mention.last:
        return leads or is_alone or (first.means("home") and not roles.destination)
    if mention.is_ordinary:
        is_plain = first.meanings.keys() <= {
            "common",
            "qualifier",
            "number",
            "digits",
            "year",
            "month",
            "ordinal",
            "nth",
        }
        is_code = first.meanings.get("digits", 0) > 2 or first.means("nth", "qualifier")
        is_called_for = is_alone and (not others or not first.means("number") or is_code)
        return (
            is_plain
            and mention.has_place
            and ((leads and opens) or (is_called_for and not roles.used))
        )
    is_short = len(parts.items) <= SHORT_MESSAGE
    if any(item.is_whole and not item.is_ordinary for item in mention.items):
        is_plain = leads or mention.cue or is_alone or is_short or mention.is_capitalised
        return bool(is_plain or first.end - first.first > 1) and mention.sureness > Sureness.UNKNOWN
    is_board = parts.has("departures") and mention.cue == "at" and not roles.used
    has_rival = any(
        m is not mention and _is_whole(m) and not m.is_ordinary and m not in roles.used
        for m in mentions
    )
    if has_rival or mention.is_prose:
        return False
    if is_board or (leads and opens and mention.is_capitalised and mention.first):
        return True
    if (leads and opens) or (is_alone and not roles.used):
        return mention.sureness >= Sureness.SUGGESTED
    is_marked = mention.is_capitalised or leads or (mention.cue and is_short)
    is_marked = is_marked or (mention.has_place and (first.end - first.first > 1 or not roles.used))
    return bool(is_marked) and mention.sureness >= Sureness.ALIKE
