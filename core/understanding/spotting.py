"""Every stretch of a message that may name a place or a line of the network."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from core.base.arrays import Array
from core.phrases.lexicon import Word
from core.phrases.tokens import Sentence, Token
from core.places.names import NameIndex
from core.planner import Planner
from core.text import spelling
from core.understanding.items import CUES, Item

MAX_NAME_WORDS = 14
MAX_LINE_WORDS = 4
MAX_DOUBTFUL_WORDS = 14
MIN_CUT_SHORT = 3
# What a token is worth as part of a whole name, of part of a name, and of a line's name.
WHOLE, PARTIAL, LINE = 1.0, 0.85, 0.95
WHOLE_COST, PARTIAL_COST = 0.1, 0.25


class Spotter:
    def __init__(self, planner: Planner, sentence: Sentence, saved: Iterable[str]) -> None:
        self._places, self._lines, self._sentence = planner.places, planner.lines, sentence
        self._tokens, self._indexes = sentence.tokens, [planner.places.names]
        self._saved = {spelling.fold(name).replace(" ", ""): name for name in saved}
        self._doubts: dict[tuple[int, int, bool], Array | None] = {}

    def is_in_a_name(self, token: Token) -> bool:
        words = spelling.words(token.key)
        return any(word in index.likeness.words for index in self._indexes for word in words)

    @cached_property
    def spelled_out(self) -> dict[tuple[int, int], str]:
        """The stretches that are a name, a code or a reference, letter for letter."""
        places, found = self._places, {}
        taught = {key.replace(" ", "") for key in places.aliases}
        for first, token in enumerate(self._tokens):
            unspaced = ""
            for end in range(first + 1, len(self._tokens) + 1):
                unspaced += self._tokens[end - 1].key
                completions = {index.completion(unspaced) for index in self._indexes} - {None}
                if self._tokens[end - 1].kind == "arrow" or not (completions or end - first < 6):
                    break
                folded = " ".join(token.key for token in self._tokens[first:end])
                is_code = unspaced in places.codes and " " not in self._sentence.quote(first, end)
                if unspaced in self._saved:
                    found[first, end] = self._saved[unspaced]
                elif (
                    unspaced in completions
                    or unspaced in taught
                    or is_code
                    or folded in places.unserved
                    or spelling.synonyms(folded)
                    or spelling.synonyms(unspaced)
                ):
                    found[first, end] = ""
            if token.kind == "ref":
                found[first, first + 1] = token.text
        return found

    def places(self, words_at: list[list[Word]]) -> list[Item]:
        known = {
            n
            for starting in words_at
            for w in starting
            if w.meanings and not w.is_mistyped
            for n in range(w.first, w.end)
        }
        meanings = {(w.first, w.end): w.meanings for starting in words_at for w in starting}
        spots: dict[tuple[int, int], Item] = {}
        for (first, end), name in self.spelled_out.items():
            spots[first, end] = Item(
                first, end, "place", WHOLE * (end - first) - WHOLE_COST, {}, name, True
            )
        strange = [n for n, token in enumerate(self._tokens) if n not in known]
        loose = set(strange[:MAX_DOUBTFUL_WORDS])
        for number in range(len(self._indexes)):
            for first in range(len(self._tokens)):
                for spot in self._fitting(number, first, known, loose, words_at):
                    if spot.worth > (spots[s].worth if (s := (first, spot.end)) in spots else 0):
                        spots[first, spot.end] = spot
        for (first, end), spot in spots.items():
            is_numeric = all(self._tokens[n].kind == "number" for n in range(first, end))
            is_one_word = bool(meanings.get((first, end))) and first in known
            is_worded = (
                all(n in known for n in range(first, end)) and self._tokens[first].kind == "word"
            )
            is_capitalised = end - first > 1 and self._tokens[end - 1].text[0].isupper()
            spot.is_ordinary = is_numeric or is_one_word or (is_worded and not is_capitalised)
            spot.meanings = meanings.get((first, end), {}) if spot.is_ordinary else {}
        return list(spots.values())

    def _fitting(
        self, number: int, first: int, known: set[int], loose: set[int], words_at: list[list[Word]]
    ) -> Iterator[Item]:
        """The stretches from a token whose words some one name holds, in any order."""
        index, tokens = self._indexes[number], self._tokens
        if tokens[first].kind == "ideograph":
            yield from self._within_a_name(index, first, known)
            return
        doubts: Array | None = None
        names: Array | None = None
        count = letters = 0
        is_corner = lacks_a_word = False
        begins_well = CUES.isdisjoint(words_at[first][-1].meanings)
        for last in range(first, min(first + MAX_NAME_WORDS, len(tokens))):
            token = tokens[last]
            if token.kind in ("arrow", "ref", "ideograph") or (last > first and token.gap == "?"):
                return
            own = self._doubts_of(number, last, last in loose)
            if own is not None and names is None:
                names = np.flatnonzero(own < np.inf)
                doubts = np.zeros(len(names), np.float32)
            more = None if own is None else doubts + own[names]
            is_corner |= last > first and token.gap == "&"
            if more is None or not len(more) or more.min() == np.inf:
                # "At 5" is a time, even near Fifth Avenue.
                is_time = last + 1 < len(tokens) and tokens[last + 1].kind in ("number", "clock")
                is_time &= "at_time" in words_at[last][-1].meanings
                if count and spelling.is_connector(token.key) and not is_time:
                    is_corner = True
                elif count and spelling.is_street_type(token.key):
                    lacks_a_word = True
                else:
                    return
                if not (spelling.is_street_type(token.key) and is_corner):
                    continue
            else:
                assert names is not None
                names, doubts = names[more < np.inf], more[more < np.inf]
                count, letters = count + len(spelling.words(token.key)), letters + len(token.key)
            assert names is not None and doubts is not None
            spare = index.likeness.word_counts[names] - count
            if spare.max() < 0:
                return
            is_whole = not lacks_a_word and bool(((spare == 0) & (doubts == 0)).any())
            size, ends_well = last + 1 - first, last not in known or token.kind != "word"
            has_substance = any(
                n not in known or tokens[n].kind == "nth" for n in range(first, last + 1)
            )
            if is_whole:
                yield Item(
                    first, last + 1, "place", 0.98 * WHOLE * size - WHOLE_COST, is_whole=True
                )
            elif begins_well and has_substance and (is_corner or not lacks_a_word):
                if ends_well or words_at[last][-1].meanings.keys() & {
                    "common",
                    "qualifier",
                    "ordinal",
                }:
                    sureness = 1 - float(doubts.min()) / letters - 0.05 * (spare.max() > 0)
                    yield Item(first, last + 1, "place", PARTIAL * size * sureness - PARTIAL_COST)

    def _doubts_of(self, number: int, position: int, loosely: bool) -> Array | None:
        """None if no name holds the token."""
        if (key := (number, position, loosely)) not in self._doubts:
            token, likeness = self._tokens[position], self._indexes[number].likeness
            folded = spelling.fold(token.text)
            words, stems = spelling.words(folded), spelling.stems(folded)
            stems = stems if len(stems) == len(words) else words
            loosely &= len(token.key) >= MIN_CUT_SHORT
            found = None
            if words and (loosely or any(w in likeness.words for w in (*words, *stems))):
                found = np.sum(
                    [likeness.doubts(*p, loosely) for p in zip(words, stems, strict=True)], 0
                )
            self._doubts[key] = found
        return self._doubts[key]

    def _within_a_name(self, index: NameIndex, first: int, known: set[int]) -> Iterator[Item]:
        text = ""
        for last in range(first, len(self._tokens)):
            text += self._tokens[last].key
            if not index.holds(text):
                return
            if last > first and not known.issuperset(range(first, last + 1)):
                yield Item(
                    first, last + 1, "place", 0.8 * PARTIAL * (last + 1 - first) - PARTIAL_COST
                )

    def lines(self, words: list[Word]) -> Iterator[Item]:
        """A line's name counts beside a word such as 'tram', or alone if it can be nothing else."""
        markers = [w for w in words if w.meanings.keys() & {"line", "mode"}]
        ending, starting = {w.end: w for w in words}, {w.first: w for w in words}
        is_asked_about = any(w.meanings.keys() & {"running", "departures"} for w in words)
        for first in range(len(self._tokens)):
            for end in range(first + 1, min(first + MAX_LINE_WORDS, len(self._tokens)) + 1):
                if not (lines := self._named(first, end, bool(markers) or is_asked_about)):
                    continue
                before, own = ending.get(first), starting.get(first)
                is_pointed_at = bool(
                    before
                    and before.meanings.keys()
                    & {"the", "next", "without", "avoid", "first", "last"}
                )
                text = self._sentence.quote(first, end)
                is_a_word = bool(
                    own and own.end == end and own.meanings and "digits" not in own.meanings
                )
                is_capital = text.isupper() and first > 0
                if is_a_word and not (is_pointed_at or is_capital or len(self._tokens) == 1):
                    if not (before and "line" in before.meanings):
                        continue
                for marker in markers:
                    if marker.end == first or marker.first == end:
                        span = min(first, marker.first), max(end, marker.end)
                        worth = LINE * (span[1] - span[0]) + 0.05 * (marker.end == first)
                        yield Item(*span, "line", worth, marker.meanings, lines)
                is_code = not text.isdigit() and any(map(str.isdigit, text))
                if (
                    is_code
                    or (is_pointed_at and is_asked_about)
                    or end - first == len(self._tokens)
                ):
                    yield Item(first, end, "line", (LINE - 0.1) * (end - first), {}, lines)
                elif is_pointed_at or (
                    is_asked_about and not text.isdigit() and (is_capital or not is_a_word)
                ):
                    yield Item(first, end, "line", 0.7 * (end - first), {}, lines)

    def _named(self, first: int, end: int, is_likely: bool) -> str:
        tokens = self._tokens[first:end]
        is_code = any(token.kind == "number" for token in tokens)
        if not (is_likely or is_code or len(self._tokens) <= 8) or any(
            t.gap in "?," and t.gap for t in tokens[1:]
        ):
            return ""
        return self._lines.name_for(" ".join(token.key for token in tokens))
