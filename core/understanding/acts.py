"""Dialogue acts: what a message does, apart from the places and times that it names.

A logistic regression for each act scores each clause. benchmarks/train_acts.py fits the weights.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import groupby, pairwise
from math import sqrt
from pathlib import Path
from typing import Literal, NamedTuple, get_args
from unicodedata import category
from zlib import crc32

import numpy as np

from core.base.arrays import Array
from core.phrases.lexicon import PLAIN
from core.phrases.tokens import Token
from core.questions.models import Fact
from core.understanding.segments import CUES, Segment, Segmentation

Act = Literal[
    Fact,
    # These ask for another journey, or for this one again.
    "later",
    "earlier",
    "options",
    "missed",
    "late",
    "back",
    "map",
    "again",
    "instead",
    # These ask about something other than the journey.
    "frequency",
    "nearest",
    "operator",
    "booking",
    # Small talk.
    "yes",
    "no",
    "thanks",
    "greeting",
    "help",
    "cancel",
]
ACTS: tuple[Act, ...] = get_args(Act)
FACTS: tuple[Fact, ...] = get_args(Fact)
WEIGHTS_FILE = Path(__file__).with_name("acts.npz")
# The weights are stored as whole numbers of this step.
WEIGHT_STEP = 1 / 8
# The score that a clause needs. It is fixed, not learnt, so that strange text has no act.
THRESHOLD = 5.0
TYPICAL_FEATURES = 100
PLACE, LINE, TIME, NUMBER = "<place>", "<line>", "<time>", "<number>"
# Two words this far apart still make a pair, as in “wann … an”.
PAIR_REACH = 5
# A longer word is paired by its beginning, so that its ending does not matter.
STEM_LENGTH = 5


class Term(NamedTuple):
    """A word or a placeholder, with its concepts and the punctuation before it."""

    text: str
    concepts: tuple[str, ...] = ()
    gap: str = " "


def scale(feature_count: int) -> float:
    """Features count for less in a long clause, so that faint hints do not add up to an act."""
    return sqrt(TYPICAL_FEATURES / feature_count)


class Model(NamedTuple):
    keys: Array  # the features' hashes, in order
    weights: Array  # a row for each key, and a column for each act
    words: frozenset[str]  # every word of the examples

    def acts(self, terms: Sequence[Term]) -> frozenset[Act]:
        found = np.zeros(len(ACTS), bool)
        for features in clause_features(terms):
            keys = np.fromiter(features, np.uint32)
            rows = self.keys.searchsorted(keys) % len(self.keys)
            steps = self.weights[rows[self.keys[rows] == keys]].sum(axis=0)
            found |= WEIGHT_STEP * scale(len(keys)) * steps > THRESHOLD
        return frozenset(ACTS[n] for n in np.flatnonzero(found))


@cache
def model() -> Model:
    with np.load(WEIGHTS_FILE) as file:
        return Model(file["keys"], file["weights"].T.copy(), frozenset(str(file["words"]).split()))


def acts_of(message: Segmentation, in_names: set[int]) -> frozenset[Act]:
    """`in_names` has the indexes of the segments that name places."""
    return _acts_of_terms(tuple(terms_of(message, in_names, model().words.__contains__)))


@lru_cache(1024)  # without their names and times, most messages are like earlier ones
def _acts_of_terms(terms: tuple[Term, ...]) -> frozenset[Act]:
    acts = model().acts(terms)
    if any(act in FACTS for act in acts) and any("and" in term.concepts for term in terms):
        # One fact can drown another in the same clause, as in “how long is it and how much?”.
        parts = groupby(terms, lambda term: "and" in term.concepts)
        for part in (list(part) for is_and, part in parts if not is_and):
            acts |= model().acts(part).intersection(FACTS)
    return acts


def terms_of(
    message: Segmentation, in_names: set[int], is_known: Callable[[str], bool]
) -> list[Term]:
    """A message's words, with placeholders for all that differs from one network to another."""
    if not message.segments:  # an emoji is no token
        return [Term(sign) for sign in message.sentence.text if category(sign) == "So"]
    terms: list[Term] = []
    for index, segment in enumerate(message):
        tokens = message.sentence.tokens[segment.first : segment.end]
        # A café may be called Platform, so one known word is a name only after a cue.
        stands_as_a_name = index in in_names and (
            (len(tokens) > 1 and segment.is_certain_name) or message[index - 1].means(*CUES)
        )
        if segment.kind == "place" and (
            (stands_as_a_name and segment.is_whole_name)
            or not (segment.is_ordinary or all(is_known(token.key) for token in tokens))
        ):
            terms.append(Term(PLACE, (), tokens[0].gap))
        elif segment.kind == "line":
            terms.append(Term(LINE, (), tokens[0].gap))
        elif segment.kind == "time" and segment.meanings.keys() & {"clock", "weekday", "day"}:
            terms.append(Term(TIME, (), tokens[0].gap))
        else:
            terms += _words(segment, tokens)
    return terms


def _words(segment: Segment, tokens: list[Token]) -> Iterator[Term]:
    concepts = tuple(sorted(segment.meanings.keys() - PLAIN))
    for token in tokens:
        text = token.key if token.kind in ("word", "ideograph") else NUMBER
        yield Term(text, concepts, token.gap)
        concepts = ()


def clause_features(terms: Sequence[Term]) -> Iterator[set[int]]:
    """The hashed features of each clause."""
    starts = [n for n, term in enumerate(terms) if not n or term.gap in ("?", ",")]
    for first, end in pairwise([*starts, len(terms)]):
        clause = terms[first:end]
        stems = [term.text[:STEM_LENGTH] for term in clause]
        before = terms[first - 1].text if first else ""
        after = terms[end].text if end < len(terms) else ""
        # “No” alone refuses, but “no, from …” corrects.
        names = [f"{before}|{stems[0]}", f"{stems[-1]}|{after}", f"={' '.join(stems)}"]
        edged = ["^", *stems, "$"]
        names += map(" ".join, pairwise(edged))
        names += map(" ".join, zip(edged, edged[1:], edged[2:], strict=False))
        for n, term in enumerate(clause):
            names += [f"{stems[n]}~{other}" for other in stems[n + 1 : n + 1 + PAIR_REACH]]
            names += [f"#{concept}" for concept in term.concepts]
        features = {crc32(name.encode()) for name in names}
        yield features.union(*(_spelling_features(term.text) for term in clause))


@lru_cache(4096)
def _spelling_features(word: str) -> tuple[int, ...]:
    """The word and its runs of letters, most of which survive a typo or another ending."""
    edged = f"[{word}]"
    sizes = (3, 4, 5) if word.isalpha() else ()
    runs = [edged[n : n + size] for size in sizes for n in range(len(edged) - size + 1)]
    return tuple(crc32(f"'{run}".encode()) for run in (edged, *runs))
