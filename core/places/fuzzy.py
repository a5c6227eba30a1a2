"""Scores how similar many names are to a text, by their words and by their letters."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import OSA

from core.base.arrays import Array, starts_of
from core.text import spelling

MIN_FUZZY_SCORE = 0.5
# 43 St is one letter from 42 St but is another place, so a different number lowers the score.
OTHER_NUMBER_FACTOR = 0.75
# Milton Primary School resembles Somerton Primary School but is another place. With more typos than
# this, a name's score is capped so that it is only offered.
MAX_TYPOS, MANY_TYPOS_SCORE = 2.5, 0.77
MAX_RESCORED = 60
# Of more names than this, only those that share most pairs of letters with a text are compared.
MAX_COMPARED, MAX_SHORTLISTED = 1000, 150
# A word that is cut short costs this fraction of a typo.
PREFIX_COST = 0.3
# So does a word that the name cuts short, which is weaker evidence.
INITIAL_COST = 0.6
WHOLE_NAME_BONUS = 0.02
# The words that most names begin or end with are the city's street words, in whatever language.
MAX_STREET_WORDS, MIN_STREET_WORD_USES, MAX_ABBREVIATION_LENGTH = 30, 3, 5


class Postings:
    """An inverted index: for each key, the numbers of the names that contain it."""

    def __init__(self, names_by_key: dict[str, list[int]]) -> None:
        self.keys = sorted(names_by_key)
        self._positions = {key: position for position, key in enumerate(self.keys)}
        self._starts = starts_of(np.array([len(names_by_key[key]) for key in self.keys])).tolist()
        self._names = np.array([name for key in self.keys for name in names_by_key[key]], np.int32)

    def __contains__(self, key: str) -> bool:
        return key in self._positions

    def of(self, key: str) -> Array:
        position = self._positions.get(key)
        return self._between(0, 0) if position is None else self._between(position, position + 1)

    def with_prefix(self, prefix: str) -> Array:
        return self._between(*(bisect_left(self.keys, prefix + tail) for tail in ("", "~")))

    def _between(self, first: int, end: int) -> Array:
        return self._names[self._starts[first] : self._starts[end]]


class FuzzyIndex:
    def __init__(self, folded_names: list[str], cut_short: Iterable[list[str]]) -> None:
        """`cut_short` has, for each name, those of its words that are abbreviations."""
        self._folded, self.joined = folded_names, list[str]()
        counts, words, pairs = [], defaultdict(list), defaultdict(list)
        outer_words, abbreviated = Counter[str](), defaultdict(list)
        for number, shorts in enumerate(cut_short):
            for short in shorts:
                abbreviated[short].append(number)
        for number, folded in enumerate(folded_names):
            own = spelling.words(folded)
            self.joined.append("".join(own))
            counts.append(len(own))
            if len(own) > 1:
                outer_words[own[0]] += 1
                outer_words[own[-1]] += 1
            for word in {*own, *spelling.shortened(own), *spelling.stems(folded)}:
                words[word].append(number)
            for pair in _letter_pairs(self.joined[-1]) if len(folded_names) > MAX_COMPARED else ():
                pairs[pair].append(number)
        self.word_counts = np.array(counts, np.int16)
        self._lengths = np.array([len(joined) for joined in self.joined], np.float32)
        self.words, self._letter_pairs = Postings(words), Postings(pairs)
        self._abbreviated = Postings(abbreviated)
        common = outer_words.most_common(MAX_STREET_WORDS)
        self._street_words = [word for word, uses in common if uses >= MIN_STREET_WORD_USES]
        self._by_length = np.array(sorted(self.words.keys, key=len), object)
        self._word_lengths = [len(word) for word in self._by_length]
        self._letter_sets = np.array([_letter_set(word) for word in self._by_length], np.uint32)
        self._abbreviating = lru_cache(4096)(self._names_abbreviating)
        self.names_with = lru_cache(4096)(self._names_with)
        # These sets of names are bit masks, which intersect far faster than arrays.
        self.every_name = (1 << len(counts)) - 1
        self.by_word_count = {count: _mask(self.word_counts == count) for count in set(counts)}
        self.spelled_with = lru_cache(2048)(self._spelled_with)

    def _spelled_with(self, token: str) -> int:
        """The names that contain a token without a typo."""
        costs = self.token_costs(token, False)
        return 0 if costs is None else _mask(costs == 0)

    def token_costs(self, token: str, loosely: bool) -> Array | None:
        """Like `typo_costs`, for all the words of a token. None if no name has one of them."""
        pairs = spelling.words_and_stems(spelling.fold(token))
        if not pairs or not all(self.names_with(*pair, loosely) for pair in pairs):
            return None
        first, *others = (self.typo_costs(*pair, loosely) for pair in pairs)
        return sum(others, first)

    def typo_costs(self, word: str, stem: str, loosely: bool = True) -> Array:
        """For each name, the cost in typos of finding this word in it, or inf if it is absent."""
        costs = np.full(len(self._folded), np.inf, np.float32)
        for names, cost in self.names_with(word, stem, loosely):
            costs[names] = cost
        return costs

    def _names_with(self, word: str, stem: str, loosely: bool) -> list[tuple[Array, float]]:
        """The names that may contain a word, in groups by cost, the highest cost first."""
        found: list[tuple[Array, float]] = []
        if loosely and not word.isdigit():
            found += [
                (self.words.of(known), distance) for distance, known in self._similar_words(word)
            ]
            found.append((self.words.with_prefix(word), PREFIX_COST))
            found += [(self.words.of(long), PREFIX_COST) for long in self._street_words_for(word)]
        found += [(self.words.of(same), 0) for same in {word, stem, *spelling.shortened([word])}]
        return [(names, cost) for names, cost in found if len(names)]

    def _street_words_for(self, short: str) -> list[str]:
        if not 1 < len(short) <= MAX_ABBREVIATION_LENGTH or short in self.words:
            return []
        return [word for word in self._street_words if spelling.abbreviates(short, word)]

    def _names_abbreviating(self, word: str) -> list[Array]:
        """The names that may have cut this word short. None has cut a mistyped word."""
        if word not in self.words and self.names_with(word, word, True):
            return []
        starts = (word[:n] for n in range(1, min(len(word), MAX_ABBREVIATION_LENGTH + 1)))
        # “Av.” is known to be “Avenida”, so it is not “Aviación”.
        open_ = (s for s in starts if len(s) == 1 or not spelling.is_short_form(s))
        return [self._abbreviated.of(start) for start in open_ if start in self._abbreviated]

    def differs_by_a_word(self, text: str, folded: str, name: int) -> bool:
        """Whether a name has another word in place of one of the text's, and not just a typo."""
        pairs = spelling.words_and_stems(folded)
        own = spelling.words_and_stems(self._folded[name])
        if len(pairs) < 2 or spelling.has_ideographs(text):
            return False
        for word in _unmatched(pairs, own):
            is_real = word in self.words or spelling.is_real_word(word)
            # Whoever drops the P of “Parco” does not write “Arco” with a capital.
            is_capitalised = word.title() in text.split()
            if len(word) > 2 and (is_real or is_capitalised) and (theirs := _unmatched(own, pairs)):
                nearest = min(theirs, key=lambda other: OSA.distance(word, other))
                if is_real or word[0] != nearest[0]:
                    return True
        return False

    def by_words(self, folded: str) -> Iterator[tuple[int, float, float]]:
        """The names that contain every word, in any order, each with its score and its cost."""
        pairs = spelling.words_and_stems(folded)
        words, stem_of = [word for word, _ in pairs], dict(pairs)
        letters = sum(map(len, words))
        # The last word is the one that tells names apart, so an initial is not enough for it.
        cut = {word: self._abbreviating(word) for word in words[:-1] if self._abbreviated.keys}
        if not all(cut.get(word) or self.names_with(word, stem_of[word], True) for word in words):
            return

        def costs_of(word: str) -> Array:
            own = self.typo_costs(word, stem_of[word])
            for names in cut.get(word, ()):
                own[names] = np.minimum(own[names], INITIAL_COST)
            return own

        total = sum(costs_of(word) + (n - 1) for word, n in Counter(words).items())
        names = np.flatnonzero((total < np.inf) & (self.word_counts >= len(words)))
        costs = np.asarray(total)
        covered = np.minimum(letters / self._lengths[names], 1)
        # A letter or two pick out a name only by luck.
        scores = 0.97 - costs[names] / letters - 0.12 * (1 - covered) - 0.3 * (letters < 3)
        scores += WHOLE_NAME_BONUS * (self.word_counts[names] == len(words))
        best = np.argsort(-scores, kind="stable")[:MAX_RESCORED]
        found = names[best], scores[best], costs[names[best]]
        yield from zip(*(column.tolist() for column in found), strict=True)

    def by_letters(self, folded: str) -> Iterator[tuple[int, float]]:
        if spelling.has_ideographs(folded):
            # Characters that sound alike are not alike, so these are compared as they are written.
            for name, known in enumerate(self._folded):
                if folded in known:
                    yield name, 0.6 + 0.1 * min(len(folded), 2) + 0.15 * len(folded) / len(known)
            # A character stands for several letters and may be partly right, so a wrong one costs
            # less than its share of the name.
            edits = self._by_edits(folded, dict(enumerate(self._folded)), folded)
            yield from ((name, 0.45 + 0.55 * score) for name, score in edits)
        elif joined := "".join(spelling.words(folded)):
            known_names = {name: self.joined[name] for name in self._shortlist(joined)}
            yield from self._by_edits(joined, known_names, folded)

    def _shortlist(self, joined: str) -> list[int]:
        """A shortlist of the names that share most pairs of letters with the text."""
        if (count := len(self.joined)) <= MAX_COMPARED:
            return list(range(count))
        held = np.concatenate([self._letter_pairs.of(pair) for pair in _letter_pairs(joined)])
        shared = np.bincount(held, minlength=1)
        names = (shared > shared.max() // 2).nonzero()[0]
        shares = shared[names] / (self._lengths[names] + len(joined))
        if len(names) > MAX_SHORTLISTED:  # on a large map, too many to sort
            is_high = shares >= np.partition(shares, -MAX_SHORTLISTED)[-MAX_SHORTLISTED]
            names, shares = names[is_high], shares[is_high]
        best: list[int] = names[np.argsort(-shares, kind="stable")[:MAX_SHORTLISTED]].tolist()
        return best

    def _by_edits(
        self, text: str, known: dict[int, str], folded: str
    ) -> Iterator[tuple[int, float]]:
        numbers, scorer = spelling.numbers(folded), OSA.normalized_similarity
        for _, score, name in process.extract(
            text, known, scorer=scorer, score_cutoff=MIN_FUZZY_SCORE, limit=MAX_RESCORED
        ):
            same_numbers = not numbers or numbers <= spelling.numbers(self._folded[name])
            typos = (1 - score) * max(len(text), len(known[name]))
            score = min(score, MANY_TYPOS_SCORE) if typos > MAX_TYPOS else score
            yield name, score * (1 if same_numbers else OTHER_NUMBER_FACTOR)

    def _similar_words(self, word: str) -> list[tuple[int, str]]:
        """The known words within a typo or two of this one, the farthest first."""
        if not (typos := (len(word) > 3) + (len(word) > 8)):
            return []
        first, end = (bisect_left(self._word_lengths, len(word) + n) for n in (-typos, typos + 1))
        # A typo adds one letter and drops one at most, which rules out most words cheaply.
        differing = np.bitwise_count(self._letter_sets[first:end] ^ np.uint32(_letter_set(word)))
        near = self._by_length[first:end][differing <= 2 * typos].tolist()
        found = process.extract(word, near, scorer=OSA.distance, score_cutoff=typos, limit=None)
        return sorted(((int(distance), known) for known, distance, _ in found), reverse=True)


# Some tokens, each with whether it may be mistyped.
Typed = tuple[tuple[str, bool], ...]


class TypoSearch:
    """Finds runs of one message's tokens in names. Runs that end alike share their work."""

    def __init__(self, index: FuzzyIndex) -> None:
        self._index, self._found = index, dict[Typed, tuple[Array, Array] | None]()

    def least_cost(self, typed: Typed) -> float | None:
        """The fewest typos with which one name has all these tokens, if any has."""
        found = self._names_and_costs(typed)
        return float(found[1].min()) if found else None

    def _names_and_costs(self, typed: Typed) -> tuple[Array, Array] | None:
        if typed not in self._found:
            self._found[typed] = None
            rest = self._names_and_costs(typed[1:]) if typed[1:] else None
            if (rest or not typed[1:]) and (own := self._index.token_costs(*typed[0])) is not None:
                costs = rest[1] + own[rest[0]] if rest else own
                if len(left := (costs < np.inf).nonzero()[0]):
                    self._found[typed] = rest[0][left] if rest else left, costs[left]
        return self._found[typed]


def _mask(flags: Array) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def _unmatched(pairs: list[tuple[str, str]], others: list[tuple[str, str]]) -> list[str]:
    """Of words with their stems, those that the others lack in any form, even cut or joined."""
    if not (pairs := [pair for pair in pairs if pair not in others]):
        return []
    words = [word for word, _ in others]
    forms = {*words, *(stem for _, stem in others), *spelling.shortened(words)}
    return [
        word
        for word, stem in pairs
        if forms.isdisjoint([word, stem, *spelling.shortened([word])])
        and not any(other.startswith(word) for other in words)
        and not any(word == one + other for one, other in pairwise(words))
    ]


def _letter_set(word: str) -> int:
    """The letters that occur in a word, as a bit mask."""
    return sum({1 << ord(letter) % 32 for letter in word})


def _letter_pairs(joined: str) -> set[str]:
    return {first + second for first, second in pairwise(f"^{joined}$")}
