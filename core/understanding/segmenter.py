"""Finds the likeliest way to divide a message into places, lines, times and other words."""

from collections import defaultdict
from collections.abc import Iterable

from core.phrases.durations import with_durations
from core.phrases.lexicon import PLAIN, Lexicon, Word, lexicons
from core.phrases.times import time_phrases
from core.phrases.tokens import Sentence
from core.places.gazetteer import Gazetteer
from core.places.lines import LineFinder
from core.understanding.line_names import spot_lines
from core.understanding.place_names import NameSpotter, Vocabulary
from core.understanding.place_phrases import spot_places
from core.understanding.segments import CUES, Segment, Segmentation
from core.understanding.senses import settle_senses

# The score of a token in a time, in a word that bears on the question, and in any other word.
TIME_SCORE, KEYWORD_SCORE, PLAIN_WORD_SCORE = 0.9, 0.8, 0.6
# This scales the score of a mistyped word, or of a time that may be a stop's code.
DOUBTFUL_FACTOR = 0.8
CUE_BONUS = 0.5
WEAK_CUES = "at", "for", "leave", "arrive"
SET_PHRASE_BONUS = 0.15
ADJACENT_PLACES_PENALTY = -0.6
# In “12 Baker Street 20”, the house is 12 and the minutes are 20.
TWO_NUMBERS_PENALTY = -0.5
OWN_LANGUAGE_BONUS = 0.6
# The second likeliest language is tried too if its evidence is within this of the first's.
RIVAL_WITHIN = 1
PLAIN_OR_NUMERIC = PLAIN | {"number", "digits", "year", "month", "clock", "date"}


def segment_message(
    places: Gazetteer,
    lines: LineFinder,
    text: str,
    language: str,
    saved: Iterable[str],
    with_duration: bool = False,
) -> Segmentation:
    """Segment a message in the language that it is in, which need not be the rider's.

    If `with_duration` is set, a length of time such as “30 min” is looked for too.
    """
    sentence = Sentence(text)
    spotter = NameSpotter(places, sentence, saved)
    in_names = {
        n for first, end in spotter.exact_names if end - first > 1 for n in range(first, end)
    }
    keys = [token.key for n, token in enumerate(sentence.tokens) if n not in in_names]
    evidence = {
        lexicon: sum(map(lexicon.familiarity, keys))
        + OWN_LANGUAGE_BONUS * (lexicon.code == language)
        for lexicon in lexicons()
    }
    ranked = sorted(evidence, key=lambda lexicon: -evidence[lexicon])
    best, rival = ranked[0], ranked[:2][-1]
    found = _segment_in_language(best, sentence, spotter, lines, with_duration)
    has_only_whole_names = all(
        segment.is_whole_name or segment.kind not in ("place", "unknown") for segment in found
    )
    is_close = evidence[rival] > max(evidence[best] - RIVAL_WITHIN, OWN_LANGUAGE_BONUS)
    if is_close and not has_only_whole_names:
        other = _segment_in_language(rival, sentence, spotter, lines, with_duration)
        bias = OWN_LANGUAGE_BONUS * ((rival.code == language) - (best.code == language))
        found = other if other.score + bias > found.score else found
    settle_senses(found, lines)
    return found


def _segment_in_language(
    lexicon: Lexicon,
    sentence: Sentence,
    spotter: NameSpotter,
    lines: LineFinder,
    with_duration: bool,
) -> Segmentation:
    words_at = lexicon.words_at(sentence.tokens, spotter.is_in_a_name)
    words = lexicon.longest_words(words_at)
    vocabulary = Vocabulary(sentence.tokens, words_at)
    settled = vocabulary.settled = _settled(spotter, vocabulary, words)
    segments = [_word_segment(w) for here in words_at for w in here if w.first not in settled]
    segments += [_word_segment(word) for word in words if word not in words_at[word.first]]
    outside = [Word(w.first, w.end, {}) if w.meanings and w.first in settled else w for w in words]
    times = time_phrases(sentence, lexicon, outside)
    times = with_durations(sentence, words, times) if with_duration else times
    for time in times:
        size = time.end - time.first
        score = TIME_SCORE * size * (DOUBTFUL_FACTOR if time.is_doubtful else 1)
        segments.append(Segment(time.first, time.end, "time", score + 0.01 * size**2, time.meaning))
    # In “to 7 pm”, the 7 is no stop's code.
    hours = {(t.first, t.first + 1) for t in times if t.end > t.first + 1 and not t.is_doubtful}
    places = spot_places(spotter, vocabulary)
    segments += [p for p in places if not ((p.first, p.end) in hours and p.means("digits"))]
    segments += spot_lines(lines, sentence, words)
    for segment in segments if with_duration else ():
        segment.score += TWO_NUMBERS_PENALTY * _follows_and_ends_in_a_number(segment, sentence)
    return _best_segmentation(sentence, segments)


def _settled(spotter: NameSpotter, vocabulary: Vocabulary, words: list[Word]) -> set[int]:
    """The tokens of each exact name that runs from a cue to the end, or to another name's cue.

    Only a bonus can outscore an exact name. No stretch inside these has one, and any that reaches
    into them gives up a cue's.
    """
    count, starts = len(spotter.sentence.tokens), {first for first, _ in spotter.exact_names}
    cues = [word for word in words if not CUES.isdisjoint(word.meanings)]
    firsts, ends = {0, *(c.end for c in cues)}, {count, *(c.first for c in cues if c.end in starts)}
    with_bonus = [
        (first, first + 1)
        for (first, end), meanings in vocabulary.meanings.items()
        if meanings.keys() & {*CUES, *WEAK_CUES} or ("common" in meanings and end > first + 1)
    ]
    # On a map, a shorter name may have one as a town or as a street of a corner.
    with_bonus += spotter.exact_names if spotter.places.geocoder else ()
    return {
        position
        for first, end in spotter.exact_names
        if first in firsts and end in ends and not vocabulary.is_ordinary(first, end)
        if not any(first <= a < end and b - a < end - first for a, b in with_bonus)
        for position in range(first, end)
    }


def _follows_and_ends_in_a_number(segment: Segment, sentence: Sentence) -> bool:
    before, last = sentence.tokens[segment.first - 1], sentence.tokens[segment.end - 1]
    is_inner_name = segment.kind == "place" and 0 < segment.first < segment.end - 1
    return is_inner_name and before.kind == last.kind == "number"


def _word_segment(word: Word) -> Segment:
    size = word.end - word.first
    if not word.meanings:
        return Segment(word.first, word.end, "unknown", 0)
    is_plain = word.meanings.keys() <= PLAIN_OR_NUMERIC
    per_token = PLAIN_WORD_SCORE if is_plain and size == 1 else KEYWORD_SCORE
    per_token *= DOUBTFUL_FACTOR if word.is_mistyped else 1
    # A set phrase outscores its words: "good morning" is no time, and "next to" is no cue.
    phrase_bonus = CUE_BONUS + SET_PHRASE_BONUS if "common" in word.meanings else SET_PHRASE_BONUS
    score = per_token * size + phrase_bonus * (size - 1)
    return Segment(word.first, word.end, "word", score, word.meanings)


def _best_segmentation(sentence: Sentence, segments: list[Segment]) -> Segmentation:
    """Pick the segments that cover the message with the best score, by Viterbi's algorithm.

    A segment's bonus depends only on the state that the previous one leaves: “place”, “cue”, “weak
    cue” or “”.
    """
    starting = defaultdict(list)
    for segment in segments:
        starting[segment.first].append(segment)
    tokens = sentence.tokens
    best: list[dict[str, tuple[float, tuple[Segment, ...]]]] = [{} for _ in range(len(tokens) + 1)]
    best[0][""] = 0, ()
    for position, token in enumerate(tokens):
        for state, (score, path) in best[position].items():
            for segment in starting[position]:
                total = score + segment.score + _bonus(state, segment, token.gap)
                after = _state_after(state, segment)
                if after not in best[segment.end] or total > best[segment.end][after][0]:
                    best[segment.end][after] = total, (*path, segment)
    score, path = max(best[-1].values(), key=lambda found: found[0])
    return Segmentation(sentence, list(path), score)


def _state_after(state: str, segment: Segment) -> str:
    if segment.kind == "place":
        return "" if segment.is_ordinary and state != "cue" else "place"
    if segment.kind != "word":
        return ""
    if not CUES.isdisjoint(segment.meanings):
        # "В 8" and "bis 9" are times, even where a stop is called 8.
        return "weak cue" if segment.means("at_time", "by", "after") else "cue"
    if segment.means(*WEAK_CUES):
        return "weak cue"
    passes_on = segment.means("qualifier") or (segment.means("article") and state != "place")
    return state if passes_on else ""


def _bonus(state: str, segment: Segment, gap: str) -> float:
    if segment.kind != "place" or gap == "?":
        return 0
    if state == "place":
        return ADJACENT_PLACES_PENALTY * (gap in ("", " ", "&", "."))
    if segment.is_ordinary and segment.meanings.keys() & {"article", "qualifier", "asking"}:
        return 0
    return CUE_BONUS * (state == "cue" or (state == "weak cue" and not segment.is_ordinary))
