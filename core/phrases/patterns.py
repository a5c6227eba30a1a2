"""Patterns over the concepts of words, so that one pattern serves every language.

A pattern is a regular expression whose letters are concepts: `on? day:number month`. `name:` keeps
what follows under that name, and `!concept` forbids the next word to be that.
"""

import re
from collections.abc import Iterator

from core.phrases.lexicon import Word


class PatternMatch:
    def __init__(self, words: list[Word], named: dict[str, Word]) -> None:
        """`named` has the first word of each named part."""
        self.words, self.named = words, named
        self.concepts = frozenset([concept for word in words for concept in word.meanings])

    def has(self, *concepts: str) -> bool:
        return not self.concepts.isdisjoint(concepts)

    def number(self, name: str, default: int = 0) -> int:
        meanings = self.named[name].meanings if name in self.named else {}
        return next((meanings[c] for c in (name, "number", "ordinal") if c in meanings), default)


class Concepts:
    """A message's words as a text that patterns can be matched on."""

    def __init__(self, words: list[Word], breaks: set[int]) -> None:
        """`breaks` has the tokens that begin a new sentence. No match spans two sentences."""
        self.words, self.text = words, ""
        # These map an offset in the text to the word that starts there, or that follows.
        self.starting, self.ending = dict[int, int](), dict[int, int]()
        for number, word in enumerate(words):
            self.text += "|" * (word.first in breaks)
            self.starting[len(self.text)] = number
            self.text += f"<,{','.join(word.meanings)},>"
            self.ending[len(self.text)] = number + 1


class Pattern:
    def __init__(self, text: str) -> None:
        def translated(part: re.Match[str]) -> str:
            opening = f"(?P<{part['name']}>" if part["name"] else "(?!" if part["not"] else "(?:"
            return (
                opening if part["concept"] == "(" else f"{opening}<[^>]*,{part['concept']},[^>]*>)"
            )

        source = re.sub(r"(?:(?P<name>\w+):|(?P<not>!))?(?P<concept>\w+|\()", translated, text)
        # Of each part that is neither optional nor forbidden, a match needs at least one concept.
        flat = re.sub(r"\w+:", "", text)
        while "(" in flat:
            flat = re.sub(r"\([^()]*\)", lambda group: "/".join(re.findall(r"\w+", group[0])), flat)
        self._needed = [part.split("/") for part in flat.split() if re.fullmatch(r"[\w/]+", part)]
        self._regex = re.compile(source.replace(" ", ""))

    def may_match(self, concepts: frozenset[str]) -> bool:
        return not any(map(concepts.isdisjoint, self._needed))

    def find(self, concepts: Concepts) -> Iterator[PatternMatch]:
        """Yield the match that begins at each word. The matches may overlap."""
        words, starting = concepts.words, concepts.starting
        for offset, first in starting.items():
            if words[first].meanings and (match := self._regex.match(concepts.text, offset)):
                parts = match.groupdict().items()
                named = {name: words[starting[match.start(name)]] for name, text in parts if text}
                yield PatternMatch(words[first : concepts.ending[match.end()]], named)
