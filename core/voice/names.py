"""Puts the network's names in place of those that were spelt by ear, with the model as judge."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from core.questions.models import Doubt
from core.voice.guesses import Guess, Guesser
from core.voice.stretches import Position
from core.voice.transcript import Transcript

# The model's score for each of some texts: the natural logarithm of its probability.
Judge = Callable[[Sequence[str]], list[float]]

# The model judges this many guesses at most: for a text, for one name, and with one phrase.
MAX_JUDGED, MAX_JUDGED_FOR_A_NAME, MAX_JUDGED_FOR_A_PHRASE = 24, 12, 3
# A guess whose fit is this far behind the best one's is not judged.
FIT_WITHIN = 8
# The model expects common words, but riders say the network's names. So a guess gains this much
# over the words that the model wrote, and more for each unit of its fit.
NAME_BONUS: dict[Position, float] = {"expected": 11, "strange": 4, "everyday": -2}
FIT_WEIGHT = 1.1
# The model likes to keep its own words, so a guess that explains only some of them is marked down.
FRAGMENT_COST, LEFTOVER_COST = 2, 3
# A name is taken if it leads every other reading by this much. Otherwise the rider is asked.
CLEAR_LEAD = 2
# A guess that fits worse than this hardly sounds like what was heard, so it needs twice the lead.
FAIR_FIT = 2
LEAD_FOR_FIT = 2.5
MIN_SCORE_TO_ASK = -4
MAX_OFFERED = 4


class Verdict(NamedTuple):
    guess: Guess | None  # None if the words stand as they were heard
    doubt: Doubt | None = None


class Hearing(NamedTuple):
    transcript: Transcript
    # How many names are certain, and how many stretches that should be names are not.
    found: int
    missed: int


def with_names(guesser: Guesser, judge: Judge) -> Hearing:
    """Judge one name at a time, in the sentence as it stands by then."""
    names = guesser.names()
    verdicts = [Verdict(best if best.is_as_heard else None) for best, *_ in names]
    unsettled = [n for n, verdict in enumerate(verdicts) if not verdict.guess]
    for n in unsettled:
        settled = [verdict.guess for verdict in verdicts if verdict.guess]
        limit = min(MAX_JUDGED // len(unsettled), MAX_JUDGED_FOR_A_NAME)
        scored = _scored(guesser, judge, names[n], settled, limit)
        verdicts[n] = _verdict(guesser, scored)
    transcript = Transcript(
        text=guesser.rewritten([verdict.guess for verdict in verdicts if verdict.guess]),
        doubts={guess.name: doubt for guess, doubt in verdicts if guess and doubt},
    )
    is_found = [bool(verdict.guess and not verdict.doubt) for verdict in verdicts]
    missed = sum(
        not found and any(guess.position == "expected" for guess in guesses)
        for found, guesses in zip(is_found, names, strict=True)
    )
    return Hearing(transcript, sum(is_found), missed)


def _scored(
    guesser: Guesser, judge: Judge, guesses: list[Guess], settled: list[Guess], limit: int
) -> list[tuple[float, Guess]]:
    """The closest guesses, the best first, each with its lead over the words as they were heard."""
    texts: dict[str, Guess] = {}
    for guess in guesses:
        is_free = not any(guess.stretch.overlaps(other.stretch) for other in settled)
        repeats = sum(other.phrase is guess.phrase for other in texts.values())
        if len(texts) == limit or guess.fit < guesses[0].fit - FIT_WITHIN:
            break
        if is_free and repeats < MAX_JUDGED_FOR_A_PHRASE:
            texts.setdefault(guesser.rewritten([guess, *settled]), guess)
    as_heard, *scores = judge([guesser.rewritten(settled), *texts])
    pairs = zip(scores, texts.values(), strict=True)
    scored = [(score - as_heard + _bonus(guess), guess) for score, guess in pairs]
    return sorted(scored, key=lambda pair: -pair[0])


def _bonus(guess: Guess) -> float:
    costs = FRAGMENT_COST * guess.phrase.is_fragment + LEFTOVER_COST * guess.leftovers
    return NAME_BONUS[guess.position] + FIT_WEIGHT * guess.fit - costs


def _verdict(guesser: Guesser, scored: list[tuple[float, Guess]]) -> Verdict:
    if not scored:
        return Verdict(None)
    top, best = scored[0]
    # Each guess at another place, with how far it is from being clearly beaten.
    rivals = [
        (_lead_needed(best, guess) - (top - score), guess)
        for score, guess in scored
        if guess.phrase.places.isdisjoint(best.phrase.places)
    ]
    if top >= CLEAR_LEAD and all(shortfall <= 0 for shortfall, _ in rivals):
        return Verdict(best)
    if top < (MIN_SCORE_TO_ASK if best.position == "expected" else CLEAR_LEAD):
        return Verdict(None)
    rivals.sort(key=lambda pair: -pair[0])
    offered = [best, *(guess for shortfall, guess in rivals if shortfall > -CLEAR_LEAD)]
    names = [*dict.fromkeys(guess.phrase.text for guess in offered)][:MAX_OFFERED]
    return Verdict(best, Doubt(heard=guesser.heard(best.stretch), names=names))


def _lead_needed(best: Guess, rival: Guess) -> float:
    """The model underrates a rare spelling, so a rival that sounds as close is hard to beat."""
    usual = CLEAR_LEAD if best.fit >= FAIR_FIT else 2 * CLEAR_LEAD
    return max(usual, CLEAR_LEAD + LEAD_FOR_FIT * (rival.fit - best.fit + 1))
