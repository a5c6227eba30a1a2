"""Finds things by name: exactly, then by looser spellings, then by similarity."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from core.places.fuzzy import MANY_TYPOS_SCORE, MIN_FUZZY_SCORE, FuzzyIndex
from core.text import spelling

# Scores run from 0 to 1. Another spelling of a name scores just under 1, and a fuzzy match less.
LOOSER_SPELLING_COST = 0.005
MAX_FUZZY_SCORE = 0.95
MIN_SCORE_TO_CHOOSE = 0.78
MIN_SCORE_TO_OFFER = 0.7
# A fuzzy match is chosen only if all others are this far behind, or lie near it.
CLEAR_LEAD = 0.07
# A match that is further behind the best than this is not offered.
OFFERED_WITHIN = 0.2
# The positions in `_spellings` of the name as written, without case, and without accents too.
EXACT, CASELESS, FOLDED = range(3)
SAME_LETTERS_SCORE = 1 - FOLDED * LOOSER_SPELLING_COST
CUT_SHORT = re.compile(r"\b([^\W\d_]{1,5})\.")


class Match(NamedTuple):
    """The keys that a text may mean, with their scores, the likeliest first."""

    scores: dict[int, float]
    # The keys whose names contain the text's words with no more typos than the likeliest does.
    peers: tuple[int, ...] = ()

    @property
    def score(self) -> float:
        return next(iter(self.scores.values()), 0)


@lru_cache(256)
def _spellings(name: str) -> list[str]:
    """A name's spellings, from the strictest to the loosest. Each has a tier in the index."""
    folded = spelling.fold(spelling.written_out(name))
    short = spelling.shortened(spelling.words(folded))
    # Numbers keep their borders: 1 23 is not 12 3.
    joined = "".join(f"{word}." if word.isdigit() else word for word in short)
    # The order of words is free, but not that of the characters within a Chinese word.
    in_any_order = [] if spelling.has_ideographs(folded) else [short, spelling.stems(folded)]
    return [name, name.casefold(), folded, joined, *(" ".join(sorted(w)) for w in in_any_order)]


@lru_cache(256)
def _wordings(text: str) -> list[str]:
    """The folded text, then the same without filler, connectors and street types in turn."""
    folded = spelling.fold(spelling.written_out(text))
    bare = spelling.without_filler(folded)
    corner = spelling.without_connectors(bare)
    is_corner = corner != bare or bool(re.search("[&/+]", text))
    streets = spelling.without_street_types(corner) if is_corner else ""
    return list(dict.fromkeys(filter(None, [folded, bare, corner, streets * (" " in streets)])))


def _cut_short(name: str) -> list[str]:
    """The words that a name marks as cut short, such as the “S.” of “S. Siro”."""
    found = CUT_SHORT.findall(spelling.written_out(name)) if "." in name else ()
    return [word for short in found for word in spelling.words(spelling.fold(short))]


class Spellings:
    """Folded names without their spaces, to be found letter for letter."""

    def __init__(self, folded_names: Iterable[str]) -> None:
        self._sorted = sorted({folded.replace(" ", "") for folded in folded_names})

    def find(self, keys: list[str]) -> Iterator[tuple[int, int, str]]:
        """Where each run of keys that spells a name starts and ends, and that name."""
        names = self._sorted
        for first in range(len(keys) if names else 0):
            unspaced, place = "", 0
            for end, key in enumerate(keys[first:], first + 1):
                place = bisect_left(names, unspaced := unspaced + key, place)
                if place == len(names) or not names[place].startswith(unspaced):
                    break
                if names[place] == unspaced:
                    yield first, end, unspaced


class NameIndex:
    """Finds keys, such as the numbers of places, by name. A key may have several names."""

    def __init__(self, named: Iterable[tuple[int, str]]) -> None:
        by_name: dict[str, list[int]] = defaultdict(list)
        for key, name in dict.fromkeys(named):
            by_name[name].append(key)
        self._keys = list(by_name.values())
        self._tiers: list[dict[str, tuple[int, ...]]] = [{} for _ in _spellings("")]
        self._initials: dict[str, list[int]] = defaultdict(list)
        self.folded: list[str] = []
        for number, name in enumerate(by_name):
            spellings, alone = _spellings(name), (number,)
            for tier, spelled in zip(self._tiers, spellings, strict=False):
                tier[spelled] = tier[spelled] + alone if spelled in tier else alone
            self.folded.append(spellings[FOLDED])
            if 2 <= len(words := spellings[FOLDED].split()) <= 5:
                self._initials["".join(word[0] for word in words)].append(number)
        self.fuzzy = FuzzyIndex(self.folded, map(_cut_short, by_name))
        ideographic = filter(spelling.has_ideographs, self.folded)
        self._ideographic = "\n".join(ideographic).replace(" ", "")

    def has_substring(self, ideographs: str) -> bool:
        """Whether these Chinese characters occur within some name."""
        return ideographs in self._ideographic

    def has_exactly(self, text: str) -> bool:
        """Whether a name has these very letters, whatever their case and accents."""
        return spelling.fold(text) in self._tiers[FOLDED]

    def has_word(self, typed: str, or_cut_short: bool) -> bool:
        return all(
            any(cost < 1 for _, cost in self.fuzzy.names_with(*pair, or_cut_short))
            for pair in spelling.words_and_stems(spelling.fold(typed))
        )

    def spelled(self, text: str) -> Match:
        """The keys whose names match the text under the strictest spelling that matches any."""
        text = " ".join(text.split())
        if names := self._tiers[EXACT].get(text):
            return Match(dict.fromkeys(self._keys_of(names), 1))
        for looseness, wording in enumerate([text, *_wordings(text)[1:]]):
            for level, spelled in enumerate(_spellings(wording)):
                if spelled and (names := self._tiers[level].get(spelled)):
                    score = 1 - LOOSER_SPELLING_COST * (level + looseness)
                    return Match(dict.fromkeys(self._keys_of(names), score))
        return Match({})

    def variants(self, text: str) -> Match:
        """Like `spelled`, but with looser spellings too: a map spells a street in many ways."""
        match = self.spelled(text)
        tiers = zip(self._tiers, _spellings(" ".join(text.split())), strict=False)
        others = self._keys_of(name for tier, spelled in tiers for name in tier.get(spelled, ()))
        return (
            Match(dict.fromkeys([*match.scores, *others], match.score)) if match.scores else match
        )

    def twins(self, text: str) -> list[int]:
        """The keys whose names differ from a text only by accents that it lacks, or by filler."""
        folded, plain = spelling.fold(text), text.casefold()
        similar = self._tiers[FOLDED].get(folded, ()) if text.isascii() else ()
        names = [name for name in similar if name not in self._tiers[CASELESS].get(plain, ())]
        if (bare := spelling.without_filler(folded)) != folded:
            names += self._tiers[FOLDED].get(bare, ())
        return self._keys_of(names)

    def with_initials(self, letters: str) -> list[int]:
        return self._keys_of(self._initials.get(letters, ()))

    def containing_words(self, folded: str) -> list[int]:
        """The keys whose names contain all these words, with no typo."""
        if spelling.has_ideographs(folded):
            found = self.fuzzy.by_letters(folded) if self.has_substring(folded) else ()
            return self._keys_of(name for name, score in found if score > 0.8)
        if not all(word in self.fuzzy.words for word in spelling.stems(folded)):
            return []
        return self._keys_of(n for n, _, cost in self.fuzzy.by_words(folded) if not cost)

    def with_all_words(self, folded: str) -> list[int]:
        """Like `containing_words`, but quick, since the words must be spelled as in the names."""
        words = spelling.words(folded)
        if not words or not all(word in self.fuzzy.words for word in words):
            return []
        rarest, *others = sorted(map(self.fuzzy.words.of, words), key=len)
        return self._keys_of(
            sorted(set(rarest.tolist()).intersection(*(o.tolist() for o in others)))
        )

    def similar(self, text: str) -> Match:
        """The keys whose names resemble the text, by their letters or by their words."""
        scores: dict[int, float] = {}
        costs: dict[int, float] = {}
        best_fits: dict[int, tuple[str, int]] = {}
        for number, wording in enumerate(_wordings(text)):
            # The words of a corner come in either order, so its letters say little.
            found = list(self.fuzzy.by_letters(wording)) if number < 2 else []
            if spelling.words(wording) and not spelling.has_ideographs(wording):
                for name, score, cost in self.fuzzy.by_words(wording):
                    found.append((name, score))
                    for key in self._keys[name]:
                        costs[key] = min(costs.get(key, cost), cost)
            for name, score in found:
                for key in self._keys[name]:
                    if score > scores.get(key, 0):
                        scores[key], best_fits[key] = score, (wording, name)
        if scores and costs.get(max(scores, key=scores.__getitem__)) == 0:
            # "Union Sq" is not a typo for "Union St" if some name has those very words.
            scores = {k: score - CLEAR_LEAD * (costs.get(k, 1) >= 1) for k, score in scores.items()}
        least = max(max(scores.values(), default=0) - OFFERED_WITHIN, MIN_FUZZY_SCORE)
        ranked = sorted((k for k in scores if scores[k] >= least), key=lambda k: (-scores[k], k))
        best_cost = costs.get(ranked[0], -1) if ranked else -1
        peers = tuple(key for key in ranked if costs.get(key, best_cost + 1) <= best_cost)
        excess = scores[ranked[0]] - MANY_TYPOS_SCORE if ranked else 0
        is_another = (
            excess > 0
            and best_cost != 0
            and self.fuzzy.differs_by_a_word(text, *best_fits[ranked[0]])
        )
        return Match({key: scores[key] - excess * is_another for key in ranked}, peers)

    def partly(self, text: str) -> Match:
        """The keys whose names have all of the text's words, perhaps cut short but not mistyped."""
        folded = spelling.fold(spelling.written_out(text))
        found = self.fuzzy.by_words(folded) if spelling.words(folded) else ()
        return Match({k: score for n, score, cost in found if cost < 1 for k in self._keys[n]})

    def _keys_of(self, names: Iterable[int]) -> list[int]:
        return list(dict.fromkeys(key for name in names for key in self._keys[name]))
