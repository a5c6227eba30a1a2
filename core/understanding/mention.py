"""A stretch of a message that may be meant as one place, and what it names."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

from core.places.choices import Lookup
from core.places.gazetteer import Gazetteer
from core.places.names import CHOSEN_FROM
from core.text import spelling
from core.understanding.cues import Cue
from core.understanding.items import Item, Parted

MAX_GUESSES = 3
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
    cue: Cue

    @property
    def items(self) -> list[Item]:
        return self.parts.items[self.first : self.last + 1]

    @property
    def text(self) -> str:
        return self.parts.quote(self.first, self.last)

    @property
    def is_name(self) -> bool:
        return self.first == self.last and self.items[0].is_name

    @property
    def holds_name(self) -> bool:
        return any(item.is_name for item in self.items)

    @property
    def has_place(self) -> bool:
        return any(item.kind == "place" for item in self.items)

    @property
    def is_ordinary(self) -> bool:
        return not any(item.is_strange for item in self.items)

    @property
    def is_here(self) -> bool:
        return self.items[0].means("here")

    @property
    def is_personal(self) -> bool:
        return self.first == self.last and self.items[0].means("here", "home", "work")

    @property
    def is_capitalised(self) -> bool:
        text = self.text
        return text[0].isupper() and (text.isupper() or self.parts.gap_before(self.first) != "?")

    @property
    def is_prose(self) -> bool:
        tokens = self.parts.sentence.tokens
        others = (tokens[item.first] for item in self.parts if item.is_strange and item.first)
        has_capitals = any(token.text[0].isupper() and token.gap != "?" for token in others)
        return len(tokens) >= PROSE_FROM and self.text.islower() and has_capitals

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
        return text if self.items[-1].means("digits") and not self.name.endswith(text) else ""

    @cached_property
    def _settled(self) -> tuple[str, Sureness]:
        if self.first == self.last and self.items[0].is_whole:
            return self.items[0].name or self.text, Sureness.WHOLE
        if self.is_personal:
            return self.text, Sureness.PERSONAL
        found = self.find(self.text)
        if found.score >= CHOSEN_FROM:
            return self.text, Sureness.ALIKE
        if (core := self._core()) is not None:
            inner = Mention(self.parts, self.find, core, core, self.cue)
            return inner.name, min(inner.sureness, Sureness.ALIKE)
        return (
            self.text,
            Sureness.SUGGESTED if found.candidates or found.on_map else Sureness.UNKNOWN,
        )

    def _core(self) -> int | None:
        """The one name here, if the words beside it cannot be meant to make it another."""
        parts, numbers = self.parts, range(self.first, self.last + 1)
        places = [n for n in numbers if parts[n].kind == "place"]
        if not places or len(numbers) == 1:
            return None
        core = max(places, key=lambda n: (parts[n].is_strange, parts[n].is_whole, parts[n].worth))
        is_solid = parts[core].is_whole or parts[core].end - parts[core].first > 1
        others = (
            n for n in numbers if n != core and (parts[n].is_strange or parts[n].means("common"))
        )
        return core if is_solid and all(self._is_harmless(n, core) for n in others) else None

    def _is_harmless(self, number: int, core: int) -> bool:
        """“Salem, OR” and “sunny Salem” are Salem. “Salem Road” and “Little Salem” are not."""
        item, text, follows = self.parts[number], self.parts.quote(number), number > core
        if spelling.has_ideographs(text):  # with no spaces, a whole name is the only evidence
            return self.parts[core].is_whole and item.kind != "place"
        if follows and len(text) == 2:
            return True
        is_namelike = item.is_strange and (
            item.is_whole or self.find.places.is_in_a_name(spelling.fold(text))
        )
        stands_out = follows or self.parts.quote(core)[0].isupper()
        return text.islower() and stands_out and not is_namelike
