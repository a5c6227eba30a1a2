"""Which mention is which end of the journey."""

from dataclasses import dataclass, field

from core.understanding.cues import Role
from core.understanding.mention import Mention, Sureness
from core.understanding.plausibility import (
    is_plausible_with_cue,
    is_plausible_without_cue,
    stands_before_a_cue,
)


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

    @property
    def in_names(self) -> set[int]:
        """The items that are part of a place."""
        return {n for mention in self.used for n in range(mention.first, mention.last + 1)}


def assign_roles(mentions: list[Mention]) -> Roles:
    def cued(role: Role) -> list[Mention]:
        found = [mention for mention in mentions if mention.cue.role == role]
        names = [mention for mention in found if mention.is_name and role != "avoid"]
        return names or list(filter(is_plausible_with_cue, found))

    targets = cued("to")
    roles = Roles(_surest(cued("from")), _surest(targets[::-1]), avoided=cued("avoid"))
    roles.via, roles.towards = _surest(cued("via")), _surest(cued("towards"))
    if len(targets) == 2 and not roles.via and _is_chain(*targets):
        roles.via, roles.destination = targets
    for mention in mentions:
        if mention.cue.role not in ("at", "for", "") or _is_a_region(mention, roles):
            continue
        if _says_where(mention, roles.destination):
            roles.destination = mention
        elif not (roles.origin and roles.destination):
            _consider(mention, roles, mentions)
    return roles


def _surest(mentions: list[Mention]) -> Mention | None:
    if len(mentions) < 2:
        return next(iter(mentions), None)
    return max(mentions, key=lambda m: (m.sureness, m.cue.is_firm, not m.is_ordinary))


def _is_chain(first: Mention, second: Mention) -> bool:
    """“From A to B to C”."""
    between = first.parts.items[first.last + 1 : second.first]
    return first.name != second.name and all(
        i.means("to", "and", "article", "then") for i in between
    )


def _is_a_region(mention: Mention, roles: Roles) -> bool:
    """As in “to Portland, Oregon”. But “from Zoo, Harbour” has nothing else to be the other end."""
    parts = mention.parts
    follows = any(used.last == mention.first - 1 and used.cue.role for used in roles.used)
    is_other_end = mention.is_name and len(parts.items) <= 3
    return follows and parts.gap_before(mention.first) == "," and not is_other_end


def _says_where(mention: Mention, destination: Mention | None) -> bool:
    """“To work in Leeds”, “to a wedding in Leeds”."""
    parts = mention.parts
    if not (destination and mention.cue.role == "at" and mention.is_name):
        return False
    follows = parts.before(parts.before(mention.first, "article")) == destination.last
    return follows and destination.sureness <= Sureness.PERSONAL


def _consider(mention: Mention, roles: Roles, mentions: list[Mention]) -> None:
    """Give a mention with a weak cue, or none, an end that is still open."""
    placed = roles.used
    others = [other for other in mentions if other is not mention and other not in placed]
    if not is_plausible_without_cue(mention, placed, others):
        if not mention.first and not mention.is_ordinary and stands_before_a_cue(mention, placed):
            roles.passed_over.append(mention)
    elif any(other.name.casefold() == mention.name.casefold() for other in placed):
        pass
    elif earlier := roles.lone:
        cues = earlier.cue.role, mention.cue.role
        is_reversed = cues[0] == "for" or cues == ("", "at")
        roles.origin, roles.destination = (mention, earlier) if is_reversed else (earlier, mention)
        roles.lone = None
    elif roles.origin:
        roles.destination = None if mention.is_here or roles.towards else mention
    elif not roles.destination and (mention.cue.role == "for" or mention.items[0].means("home")):
        roles.destination = mention
    elif roles.destination or roles.towards or mention.is_here:
        roles.origin = mention
    else:
        roles.lone = mention
