"""Patterns over the concepts of words, so that one pattern serves every language.

A pattern is a regular expression whose letters are concepts: `on? day:number month`. `name:` keeps
what follows under that name, and `!concept` forbids the next word to be that.
"""

import re
from collections.abc import Iterator
from itertools import accumulate

from core.phrases.lexicon import Word


class PatternMatch:
    def __init__(self, words: list[Word], named: dict[str, Word]) -> None:
        """`named` has the first word of each named part."""
        self.words, self.named = words, named
        self.concepts = frozenset(concept for word in words for concept in word.meanings)

    def has(self, *concepts: str) -> bool:
        return not self.concepts.isdisjoint(concepts)

    def number(self, name: str, default: int = 0) -> int:
        meanings = self.named[name].meanings if name in self.named else {}
        return next((meanings[c] for c in (name, "number", "ordinal") if c in meanings), default)


class Concepts:
    """A message's words as a text that patterns can be matched on."""

    def __init__(self, words: list[Word], breaks: set[int]) -> None:
        """`breaks` has the tokens that begin a new sentence. No match spans two sentences."""
        parts = ["|" * (w.first in breaks) + f"<,{','.join(w.meanings)},>" for w in words]
        self.words, self.text = words, "".join(parts)
        ends = list(accumulate(map(len, parts)))
        # These map an offset in the text to the word that starts there, or that follows.
        self.starting = {
            end - len(part.lstrip("|")): n
            for n, (part, end) in enumerate(zip(parts, ends, strict=True))
        }
        self.ending = {end: n + 1 for n, end in enumerate(ends)}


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
        self._regex = re.compile(f"(?=<)(?=({source.replace(' ', '')}))")

    def may_match(self, concepts: frozenset[str]) -> bool:
        return not any(map(concepts.isdisjoint, self._needed))

    def find(self, concepts: Concepts) -> Iterator[PatternMatch]:
        """Yield the match that begins at each word. The matches may overlap."""
        words, starting = concepts.words, concepts.starting
        for match in self._regex.finditer(concepts.text):
            named = {n: words[starting[match.start(n)]] for n, t in match.groupdict().items() if t}
            yield PatternMatch(
                words[starting[match.start(1)] : concepts.ending[match.end(1)]], named
            )
