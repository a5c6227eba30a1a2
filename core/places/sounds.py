"""Finds places by the sound of their names, for words that were spelt by ear."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from core.base.arrays import NONE, Array
from core.model.network import Network
from core.places.choices import MAX_SUGGESTED, Lookup
from core.places.names import MIN_SCORE_TO_CHOOSE
from core.places.stops import StopPlaces
from core.text import spelling
from core.text.sounds import Pronunciation, pronunciation_of

# Riders say "Foggy Bottom" for "Foggy Bottom-GWU", and never the number in "Town Hall (4418)".
BETWEEN_PARTS = re.compile(r"[-–—/,()（）&+|:;]")
STOP_NUMBER = re.compile(r"\(\d+\)")
# A shorter key sounds like too many things.
MIN_KEY_LENGTH, MIN_FRAGMENT_KEY_LENGTH = 3, 6
MIN_LIKENESS_TO_OFFER, OFFERED_WITHIN = 0.72, 0.08
# A typed name is taken for another only if it has the same key, and one as long as this.
MIN_KEY_LENGTH_TO_CHOOSE = 12


@dataclass(slots=True)
class SpokenName:
    """What a rider may say for some places."""

    text: str
    key: str
    # It is only some words of a name, such as “Falls Church” of “East Falls Church”.
    is_fragment: bool
    places: set[int] = field(default_factory=set)


class SoundIndex:
    def __init__(
        self, named: Iterable[tuple[int, str]], rules: Pronunciation, with_fragments: bool = False
    ) -> None:
        self.rules, phrases = rules, dict[str, SpokenName]()
        for place, name in dict.fromkeys(named):
            for text, is_fragment in _phrases(name, rules, with_fragments):
                if not (phrase := phrases.get(text)):
                    phrase = phrases[text] = SpokenName(text, rules.key(text), is_fragment)
                phrase.is_fragment &= is_fragment
                phrase.places.add(place)
        self.phrases = [phrase for phrase in phrases.values() if len(phrase.key) >= MIN_KEY_LENGTH]
        self._keys = [phrase.key for phrase in self.phrases]
        self.key_lengths = np.array([len(key) for key in self._keys], np.int16)

    def edits(self, keys: Sequence[str]) -> Array:
        """For each of these keys, the number of edits that turn it into each phrase's."""
        return process.cdist(keys, self._keys, scorer=Levenshtein.distance, dtype=np.int16)

    def alike(self, text: str) -> list[tuple[SpokenName, float]]:
        """The phrases that sound most like a text, with a likeness of up to 1, the best first."""
        found = process.extract(
            self.rules.key(self.rules.said(text)),
            self._keys,
            scorer=Levenshtein.normalized_similarity,
            score_cutoff=MIN_LIKENESS_TO_OFFER,
            limit=MAX_SUGGESTED,
        )
        least = found[0][1] - OFFERED_WITHIN if found else 0
        return [(self.phrases[n], likeness) for _, likeness, n in found if likeness >= least]


def stop_sounds(network: Network, with_fragments: bool = False) -> SoundIndex:
    places = network.stop_places.tolist()
    named = [*enumerate(network.stop_names), *network.other_names]
    served = ((places[stop], name) for stop, name in named if places[stop] != NONE)
    return SoundIndex(served, pronunciation_of(network.stop_names), with_fragments)


def _phrases(name: str, rules: Pronunciation, with_fragments: bool) -> Iterator[tuple[str, bool]]:
    """A name as it is said, each of its parts, and perhaps the starts and ends of those."""
    parts = [rules.said(part).split() for part in BETWEEN_PARTS.split(STOP_NUMBER.sub("", name))]
    yield " ".join(word for part in parts for word in part), False

    def is_between(word: str) -> bool:
        return (folded := spelling.fold(word)) in rules.between or spelling.is_connector(folded)

    runs = [[*run] for part in parts for between, run in groupby(part, is_between) if not between]
    for run in runs:
        if not "".join(run).isdigit():
            yield " ".join(run), False
        for cut in range(1, len(run)) if with_fragments else ():
            for words in run[:cut], run[cut:]:
                is_long = len(rules.key(text := " ".join(words))) >= MIN_FRAGMENT_KEY_LENGTH
                if is_long and not all(map(_is_generic, words)):
                    yield text, True


def _is_generic(word: str) -> bool:
    return len(word) < MIN_KEY_LENGTH or word[0].isdigit() or spelling.is_real_word(word.lower())


def with_sound_alikes(found: Lookup, text: str, index: SoundIndex, stops: StopPlaces) -> Lookup:
    """Improve the look-up of a name that its letters did not find, as when it was dictated."""
    if found.location or found.score >= MIN_SCORE_TO_CHOOSE:
        return found
    numbers = spelling.numbers(text)
    alike = [pair for pair in index.alike(text) if spelling.numbers(pair[0].text) >= numbers]
    alike = [
        (phrase, likeness) for phrase, likeness in alike if len(phrase.places) <= MAX_SUGGESTED
    ]
    if not alike:
        return found
    groups = stops.grouped(
        [*dict.fromkeys(p for phrase, _ in alike for p in sorted(phrase.places))]
    )
    best, likeness = alike[0]
    # Many Chinese names differ only in their tones, which a key lacks.
    is_same = likeness == 1 and not spelling.has_ideographs(text)
    if is_same and len(groups) == 1 and len(best.key) >= MIN_KEY_LENGTH_TO_CHOOSE:
        return Lookup(stops.location(*groups[0]), MIN_SCORE_TO_CHOOSE)
    # What looked alike stays first if it looked very alike.
    offered = [*found.candidates, *groups] if found.is_known else [*groups, *found.candidates]
    return found._replace(candidates=tuple(dict.fromkeys(offered))[:MAX_SUGGESTED])
