"""Find things by name: exactly, then by looser spellings, then by likeness."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import OSA

from core.text import spelling

# Scores run from 0 to 1. A name spelled another way scores just under 1, and a likeness less.
LOOSER_STEP = 0.005
BEST_LIKENESS = 0.95
CHOSEN_FROM = 0.78
OFFERED_FROM = 0.7
SUGGESTED_FROM = 0.5
# A likeness is chosen only if all others are this far behind, or would do as well.
CLEAR_LEAD = 0.07
OFFERED_WITHIN = 0.2
# 43 St is one letter from 42 St, and somewhere else.
OTHER_NUMBER_FACTOR = 0.75
MAX_CANDIDATES = 8
MAX_RESCORED = 60


class Match(NamedTuple):
    """One key if the name is clear, several to choose from, or only suggestions."""

    keys: list[int]
    score: float
    is_clear: bool

    @property
    def is_known(self) -> bool:
        return self.score >= OFFERED_FROM


def _spellings(name: str) -> list[str]:
    folded = spelling.fold(name)
    short = spelling.shortened(spelling.words(folded))
    # Numbers keep their borders: 1 23 is not 12 3.
    joined = "".join(f"{word}." if word.isdigit() else word for word in short)
    # The order of words is free, but not that of the characters within a Chinese word.
    in_any_order = [] if spelling.has_ideographs(folded) else [short, spelling.stems(folded)]
    return [name, name.casefold(), folded, joined, *(" ".join(sorted(w)) for w in in_any_order)]


class NameIndex:
    def __init__(
        self,
        named: Iterable[tuple[int, str]],
        would_do: Callable[[int, int], bool] = lambda best, rival: False,
    ) -> None:
        """`would_do` says whether one key may stand in for another, should it be the wrong one."""
        by_name: dict[str, list[int]] = defaultdict(list)
        for key, name in dict.fromkeys(named):
            by_name[name].append(key)
        self._keys, self._would_do = list(by_name.values()), would_do
        self._tiers: list[dict[str, tuple[int, ...]]] = [{} for _ in _spellings("")]
        self._folded: list[str] = []
        self._joined: list[str] = []
        self._word_counts: list[int] = []
        postings: dict[str, list[int]] = defaultdict(list)
        for number, name in enumerate(by_name):
            spellings, alone = _spellings(name), (number,)
            for tier, spelled in zip(self._tiers, spellings, strict=False):
                tier[spelled] = tier[spelled] + alone if spelled in tier else alone
            folded = spellings[2]
            words = spelling.words(folded)
            self._folded.append(folded)
            self._joined.append("".join(words))
            self._word_counts.append(len(words))
            for word in {*words, *spelling.shortened(words), *spelling.stems(folded)}:
                postings[word].append(number)
        self._vocabulary = sorted(postings)
        self._postings = dict(postings)

    def __contains__(self, name: str) -> bool:
        return name in self._tiers[0]

    def find(self, text: str, by_likeness: bool = True) -> Match:
        text = " ".join(text.split())
        if len(names := self._tiers[0].get(text, ())) == 1 and len(self._keys[names[0]]) == 1:
            return Match(self._keys[names[0]], 1, True)
        folded = spelling.fold(text)
        wordings = list(dict.fromkeys(filter(None, [folded, spelling.without_filler(folded)])))
        for looseness, wording in enumerate([text, *wordings[1:]]):
            for level, spelled in enumerate(_spellings(wording)):
                if spelled and (names := self._tiers[level].get(spelled, ())):
                    keys = list(dict.fromkeys(key for name in names for key in self._keys[name]))
                    return Match(keys, 1 - LOOSER_STEP * (level + looseness), len(keys) == 1)
        scores: dict[int, float] = {}
        for wording in wordings if by_likeness else ():
            for name, score in self._alike(wording):
                for key in self._keys[name]:
                    scores[key] = max(scores.get(key, 0), score)
        return self._decide(scores)

    def _decide(self, scores: dict[int, float]) -> Match:
        if not scores:
            return Match([], 0, False)
        best, *others = ranked = sorted(scores, key=lambda key: (-scores[key], key))
        top = scores[best]
        rivals = (key for key in others if scores[key] > top - CLEAR_LEAD)
        if top >= CHOSEN_FROM and all(scores[k] < top and self._would_do(best, k) for k in rivals):
            return Match([best], min(top, BEST_LIKENESS), True)
        near = [key for key in ranked if scores[key] >= max(top - OFFERED_WITHIN, SUGGESTED_FROM)]
        return Match(near[:MAX_CANDIDATES], min(top, BEST_LIKENESS), False)

    def _alike(self, folded: str) -> Iterator[tuple[int, float]]:
        if spelling.has_ideographs(folded):
            # Characters that sound alike are not alike, so these are compared as they are written.
            yield from self._by_characters(folded)
            # One character holds several letters' worth, so a wrong one says less than its share.
            yield from (
                (n, 0.45 + 0.55 * s) for n, s in self._by_edits(folded, self._folded, folded)
            )
        elif words := spelling.words(folded):
            yield from self._by_words(words, spelling.stems(folded))
            yield from self._by_edits("".join(words), self._joined, folded)

    def _by_edits(self, text: str, known: list[str], folded: str) -> Iterator[tuple[int, float]]:
        likeness = process.cdist(
            [text], known, scorer=OSA.normalized_similarity, score_cutoff=SUGGESTED_FROM
        )[0]
        close, numbers = np.flatnonzero(likeness), spelling.numbers(folded)
        for name in close[np.argsort(-likeness[close], kind="stable")[:MAX_RESCORED]].tolist():
            same_numbers = numbers <= spelling.numbers(self._folded[name])
            yield name, float(likeness[name]) * (1 if same_numbers else OTHER_NUMBER_FACTOR)

    def _by_characters(self, folded: str) -> Iterator[tuple[int, float]]:
        for name, known in enumerate(self._folded):
            if folded in known:
                yield name, 0.6 + 0.1 * min(len(folded), 2) + 0.15 * len(folded) / len(known)

    def _by_words(self, words: list[str], stems: list[str]) -> Iterator[tuple[int, float]]:
        """Names that hold every word, in any order, perhaps cut short or mistyped."""
        letters = sum(map(len, words))
        stem_of = dict(zip(words, stems if len(stems) == len(words) else words, strict=True))
        errors: dict[int, float] | None = None
        for word, repeats in Counter(words).items():
            found: dict[int, float] = {}
            like = self._like_word(word, stem_of[word])
            for known in sorted(like, key=like.__getitem__, reverse=True):
                found.update(dict.fromkeys(self._postings[known], like[known] + repeats - 1))
            if errors is not None:
                found = {name: errors[name] + found[name] for name in errors.keys() & found.keys()}
            if not (errors := found):
                return
        for name, cost in (errors or {}).items():
            if self._word_counts[name] >= len(words):
                covered = min(letters / len(self._joined[name]), 1)
                # A letter or two pick out a name only by luck.
                yield name, 0.97 - cost / letters - 0.12 * (1 - covered) - 0.3 * (letters < 3)

    def _like_word(self, word: str, stem: str) -> dict[str, float]:
        """Known words that this may stand for, each with the letters' worth of doubt."""
        like: dict[str, float] = {}
        if not word.isdigit():
            if typos := (len(word) > 3) + (len(word) > 8):
                distances = process.cdist(
                    [word], self._vocabulary, scorer=OSA.distance, score_cutoff=typos
                )[0]
                for index in np.flatnonzero(distances <= typos).tolist():
                    like[self._vocabulary[index]] = float(distances[index])
            start, end = (bisect_left(self._vocabulary, word + tail) for tail in ("", "~"))
            like |= dict.fromkeys(self._vocabulary[start:end], 0.3)
        for same in (word, stem, *spelling.shortened([word])):
            if same in self._postings:
                like[same] = 0
        return like
