"""The stretches of a message that are meant as places, each with the cue that stands before it."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Literal

from core.phrases.lexicon import saved_key
from core.places.choices import Lookup
from core.places.gazetteer import Gazetteer
from core.places.names import CHOSEN_FROM
from core.text import spelling
from core.understanding.items import Item, Parted

Cue = Literal["from", "to", "via", "towards", "avoid", "at", "for", ""]
PASSED_OVER = "article", "qualifier", "mode"
MAX_GUESSES = 4
# In a message this long, a word in lower case beside capitalised names is prose, not a name.
PROSE_FROM = 10


class Sureness(IntEnum):
    UNKNOWN, SUGGESTED, PERSONAL, ALIKE, WHOLE = range(5)


class Finder:
    """Looks each name up once, and only so many by likeness."""

    def __init__(self, places: Gazetteer) -> None:
        self.places, self.found = places, dict[str, Lookup]()
        self._guesses = 0

    def __call__(self, name: str) -> Lookup:
        if name not in self.found:
            found = self.places.look_up(name, by_likeness=False)
            if not found.score:
                self._guesses += 1
                if self._guesses > MAX_GUESSES:
                    return found
                found = self.places.look_up(name)
            self.found[name] = found
        return self.found[name]


@dataclass(eq=False)
class Mention:
    """The items from `first` to `last`."""

    parts: Parted
    find: Finder
    first: int
    last: int
    cue: Cue = ""
    # A preposition, which must have a place after it; not a verb such as "leaving".
    is_firm: bool = False

    @property
    def items(self) -> list[Item]:
        return self.parts.items[self.first : self.last + 1]

    @property
    def is_ordinary(self) -> bool:
        return all(item.is_ordinary or item.kind == "word" for item in self.items)

    @property
    def is_here(self) -> bool:
        return self.parts[self.first].means("here")

    @property
    def has_place(self) -> bool:
        return any(item.kind == "place" for item in self.items)

    @property
    def is_capitalised(self) -> bool:
        position = self.parts[self.first].first
        token = self.parts.sentence.tokens[position]
        return token.text[0].isupper() and (
            token.text.isupper() or self.parts.gap_before(self.first) != "?"
        )

    @property
    def is_one_name(self) -> bool:
        """Written as a name is, and not as talk: one word, or each with a capital."""
        text = self.parts.quote(self.first, self.last)
        return len(text.split()) == 1 or text.istitle()

    @property
    def is_prose(self) -> bool:
        tokens = self.parts.sentence.tokens
        names = (
            tokens[i.first].text for i in self.parts if i.is_whole and i.first and not i.is_ordinary
        )
        is_lower = self.parts.quote(self.first, self.last).islower()
        return len(tokens) >= PROSE_FROM and is_lower and any(name[0].isupper() for name in names)

    @property
    def name(self) -> str:
        return self._settled[0]

    @property
    def sureness(self) -> Sureness:
        return self._settled[1]

    @property
    def stray_number(self) -> str:
        """A number beside the name that is no part of it, and might have been meant as a time."""
        text = self.parts.quote(self.last)
        is_stray = self.parts[self.last].means("digits") and not self.name.endswith(text)
        return text * is_stray

    @cached_property
    def _settled(self) -> tuple[str, Sureness]:
        parts, item = self.parts, self.parts[self.first]
        text = parts.quote(self.first, self.last)
        if self.first == self.last and item.name:
            return item.name, Sureness.WHOLE
        if item.means("here") or (
            self.first == self.last and item.kind == "word" and saved_key(text) in ("home", "work")
        ):
            return text, Sureness.PERSONAL
        if self.first == self.last and item.is_whole:
            return text, Sureness.WHOLE
        found = self.find(text)
        if not (found.score >= CHOSEN_FROM and (found.spot or found.is_known or found.unserved)):
            if (core := self._core()) is not None:
                inner = Mention(parts, self.find, core, core)
                return inner.name, min(inner.sureness, Sureness.ALIKE)
        if found.spot or found.is_known or found.unserved:
            return text, Sureness.ALIKE if found.score >= CHOSEN_FROM else Sureness.SUGGESTED
        return text, Sureness.SUGGESTED if found.candidates else Sureness.UNKNOWN

    def _core(self) -> int | None:
        """The one name here, if the words beside it cannot be meant to make it another."""
        parts, tokens = self.parts, self.parts.sentence.tokens
        places = [n for n in range(self.first, self.last + 1) if parts[n].kind == "place"]
        if not places or self.first == self.last:
            return None
        core = max(
            places, key=lambda n: (not parts[n].is_ordinary, parts[n].is_whole, parts[n].worth)
        )
        if not parts[core].is_whole and parts[core].end - parts[core].first < 2:
            return None
        is_capitalised = tokens[parts[core].first].text[0].isupper()
        for number in range(self.first, self.last + 1):
            item, text = parts[number], parts.quote(number)
            if number == core or item.kind == "word" or item.is_ordinary:
                continue
            is_region = number > core and len(text) == 2 and text.isascii()
            words = spelling.words(spelling.fold(text))
            is_namelike = item.kind == "place" and (
                item.is_whole or words[0] in self.find.places.names.likeness.words
            )
            is_prose = text.islower() and (is_capitalised or number > core) and not is_namelike
            # Without spaces there is no telling where a name ends, but a whole one is evidence.
            is_unspaced = (
                spelling.has_ideographs(text) and parts[core].is_whole and item.kind != "place"
            )
            if not (is_region or is_prose or is_unspaced):
                return None
        return core


def find_mentions(parts: Parted, find: Finder) -> list[Mention]:
    mentions: list[Mention] = []
    for index, item in enumerate(parts):
        cue, is_firm = _cue(parts, index)
        previous = mentions[-1] if mentions else None
        is_adjacent = previous and previous.last == index - 1 and _may_go_on(parts, index)
        is_number = item.means("digits", "nth") and not parts[index + 1].means(
            "counted", "transfers"
        )
        if item.means("here", "home", "work") and item.kind == "word":
            mentions.append(Mention(parts, find, index, index, cue, is_firm))
        elif item.kind in ("place", "unknown") or (is_number and (is_adjacent or is_firm)):
            if previous and not previous.is_here and (is_adjacent or _is_glued(previous, index)):
                if (
                    previous.is_ordinary
                    and not item.is_ordinary
                    and parts[previous.last].means("qualifier", "asking", "common")
                    and not previous.is_firm
                ):
                    previous.first = index
                previous.last = index
            else:
                mentions.append(Mention(parts, find, index, index, cue, is_firm))
    _join_over_second_from(mentions)
    for mention in mentions:
        after = parts[mention.last + 1]
        if not mention.is_firm and after.means("from_after", "to_after"):
            mention.cue = "from" if after.means("from_after") else "to"
    return mentions


def _may_go_on(parts: Parted, index: int) -> bool:
    return (parts.gap_before(index) not in ("?", ",") and parts[index - 1].kind != "word") or (
        parts.gap_before(index) in ("", " ") and parts[index - 1].means("digits", "nth")
    )


def _is_glued(previous: Mention, index: int) -> bool:
    """Whether only 'and', 'of' or 'the' parts an item from a name that is not whole without it."""
    parts = previous.parts
    between = range(previous.last + 1, index)
    if not 0 < len(between) <= 2 or any(
        parts.gap_before(n) in ("?", ",") for n in (*between, index)
    ):
        return False
    if parts[parts.before(previous.first, *PASSED_OVER)].means("between"):
        return False
    is_glue = all(
        parts[n].means("and", "of", "article") and not parts[n].means("from", "to") for n in between
    )
    return is_glue and not (parts[previous.last].is_whole and parts[index].is_whole)


def _join_over_second_from(mentions: list[Mention]) -> None:
    """In “de Sol a Plaza de Toros”, the second “de” is part of a name."""
    for earlier, later in reversed(list(zip(mentions, mentions[1:], strict=False))):
        parts, cue = later.parts, later.parts.before(later.first, "article")
        has_origin = any(m.cue == "from" and m.is_firm and m is not later for m in mentions)
        if has_origin and parts[cue].means("of") and cue == earlier.last + 1 and earlier.is_firm:
            earlier.last = later.last
            mentions.remove(later)


def _cue(parts: Parted, index: int) -> tuple[Cue, bool]:
    position = parts.before(index, *PASSED_OVER)
    word = parts[position]
    if word.kind != "word":
        return "", False
    verb = parts[parts.before(position, "asking")]
    if word.means("avoid", "without") or (word.means("via") and verb.means("without")):
        return "avoid", word.means("avoid", "via")
    if word.means("from", "between", "am_at"):
        return "from", True
    # A word for both "to" and "at" is "at" when departures are asked for.
    if word.means("to") and not (
        word.means("at") and parts.has("departures") and not parts.has("from")
    ):
        return "to", True
    if word.means("via"):
        return "via", not word.means("for", "at", "by_mode")
    if word.means("towards"):
        return "towards", True
    if word.means("and") and any(item.means("between") for item in parts.items[:position]):
        return "to", True
    if word.means("leave") or (word.means("at") and verb.means("leave", "am_at")):
        return "from", False
    if word.means("arrive") or (word.means("at", "for") and verb.means("arrive", "leave")):
        return "to", False
    return "at" if word.means("at") else "for" if word.means("for") else "", False
