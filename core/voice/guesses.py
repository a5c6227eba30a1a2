"""Which stretches of a transcript sound like which of the network's names."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.phrases.tokens import Sentence
from core.places.sounds import SoundIndex, SpokenName
from core.text import sounds, spelling
from core.text.languages import language_files, listed, table_of
from core.voice.stretches import Position, Stretch, Stretches

MAX_NAMES = 4
GUESSES_A_STRETCH = 12
# A guess's fit is the length of the shorter key, less this much for each edit between the two.
EDIT_COST = 1.5
FRAGMENT_COST = 3
# The cost of assuming that a word such as “to” was misheard along with the name.
CUE_COST = 1.5
# A stretch is left alone unless some guess fits it this well.
MIN_FIT: dict[Position, float] = {"expected": -4, "strange": 0, "everyday": 3}
HOPELESS_FIT = -7


@dataclass
class Guess:
    """That a stretch was really this phrase, perhaps with a word before or after it."""

    stretch: Stretch
    phrase: SpokenName
    fit: float
    name: str  # the phrase as it stands in the sentence
    position: Position
    # How many words that may be part of the name it leaves right beside it.
    leftovers: int
    before: str = ""
    after: str = ""
    # The stretch is this phrase already, though perhaps with other capitals or spaces.
    is_as_heard: bool = False


class Guesser:
    def __init__(self, text: str, language: str, indexes: Sequence[SoundIndex]) -> None:
        self._sentence, self._indexes = Sentence(text), indexes
        self._tokens, self._rules = self._sentence.tokens, indexes[0].rules
        self._space = " " * language_files()[language].get("has_spaces", True)
        self._cues = listed(table_of(language, "sounds")["cues"])
        self._keys = [self._rules.key(self._rules.said(token.text)) for token in self._tokens]
        self._stretches = Stretches(self._sentence, language)

    def heard(self, stretch: Stretch) -> str:
        return self._sentence.quote(*stretch)

    def names(self) -> list[list[Guess]]:
        """For each name that the text may have, the guesses at it, the closest in sound first."""
        guesses = sorted(self._guesses(), key=lambda guess: -guess.fit)
        leading: list[Guess] = []
        for guess in guesses:
            if len(leading) < MAX_NAMES and self._is_worth_judging(guess, leading):
                leading.append(guess)
        rivals: list[list[Guess]] = [[] for _ in leading]
        for guess in guesses:
            touched = [n for n, lead in enumerate(leading) if lead.stretch.overlaps(guess.stretch)]
            if len(touched) == 1:
                rivals[touched[0]].append(guess)
        return rivals

    def _is_worth_judging(self, guess: Guess, leading: list[Guess]) -> bool:
        if any(guess.stretch.overlaps(other.stretch) for other in leading):
            return False
        return guess.fit >= MIN_FIT[guess.position]

    def rewritten(self, guesses: Sequence[Guess]) -> str:
        """The text with these guesses put in. They must not overlap."""
        text = self._sentence.text
        for guess in sorted(guesses, key=lambda guess: -guess.stretch.first):
            first, end = guess.stretch
            words = self._space.join(filter(None, [guess.before, guess.name, guess.after]))
            text = text[: self._tokens[first].start] + words + text[self._tokens[end - 1].end :]
        return text

    def _guesses(self) -> Iterator[Guess]:
        stretches = self._stretches.likeliest()
        keys = [sounds.joined(self._keys[first:end]) for first, end in stretches]
        for index in filter(lambda index: index.phrases and stretches, self._indexes):
            fragments = FRAGMENT_COST * np.array([p.is_fragment for p in index.phrases], np.float32)
            for stretch, key, edits in zip(stretches, keys, index.edits(keys), strict=True):
                fits = np.minimum(index.key_lengths, len(key)) - np.float32(EDIT_COST) * edits
                fits -= fragments
                count = min(GUESSES_A_STRETCH, len(fits))
                for n in np.argpartition(-fits, count - 1)[:count].tolist():
                    yield from self._guesses_at(stretch, key, index.phrases[n])

    def _guesses_at(self, stretch: Stretch, key: str, phrase: SpokenName) -> Iterator[Guess]:
        """The plain guess, and any with a cue that fit better: “Lorinto” may be “Loring to”."""
        cost = self._stretches.cost(stretch) + FRAGMENT_COST * phrase.is_fragment
        if (plain := _fit(key, phrase.key) - cost) < HOPELESS_FIT:
            return
        heard = self.heard(stretch)
        name = _with_endings_of(heard, phrase.text)
        is_as_heard = spelling.fold(heard).replace(" ", "") == spelling.fold(name).replace(" ", "")
        # 14th Street is not a likely mishearing of 4th Street, but another place.
        numbers = spelling.numbers(heard), spelling.numbers(name)
        is_renumbered = all(numbers) and numbers[0].isdisjoint(numbers[1])
        position = "everyday" if is_renumbered else self._stretches.position(stretch)
        guess = Guess(stretch, phrase, plain, name, position, self._stretches.leftovers(stretch))
        yield replace(guess, is_as_heard=is_as_heard)
        (first, end), is_link = stretch, self._stretches.is_link
        # A cue that was heard rightly is left where it stands.
        may_lead = not (is_link(first) or is_link(first - 1))
        may_follow = end < len(self._tokens) and not (is_link(end - 1) or is_link(end))
        for cue in self._cues:
            for before, after in [(cue, "")] * may_lead + [("", cue)] * may_follow:
                with_cue = sounds.joined(
                    [self._rules.key(before), phrase.key, self._rules.key(after)]
                )
                if (fit := _fit(key, with_cue) - cost - CUE_COST) > plain:
                    yield replace(guess, fit=fit, before=before, after=after)


def _fit(one: str, other: str) -> float:
    return min(len(one), len(other)) - EDIT_COST * sounds.edits(one, other)


def _with_endings_of(heard: str, name: str) -> str:
    """A name in the grammatical case of the words that were heard, if their language has cases."""
    if heard.isascii() or len(heard.split()) != len(name.split()):
        return name

    def stem_length(word: str) -> int:
        folded = spelling.fold(word)
        return len(word) - len(folded) + len(spelling.without_ending(folded))

    pairs = zip(name.split(), heard.split(), strict=True)
    return " ".join(
        own if own.isascii() else own[: stem_length(own)] + other[stem_length(other) :]
        for own, other in pairs
    )
