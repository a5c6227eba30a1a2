"""Every stretch of a message that may name a line."""

from collections.abc import Iterator
from itertools import pairwise

from core.phrases.lexicon import Word
from core.phrases.tokens import Sentence
from core.places.lines import LineFinder
from core.text import spelling
from core.understanding.segments import Segment

MAX_LINE_WORDS = 4
# The score of a token beside a marker such as "tram", in a name like U6, and in any other name.
MARKED_SCORE, DISTINCTIVE_SCORE, POSSIBLE_SCORE = 0.95, 0.85, 0.7
# "Bus 5 train" is bus 5.
MARKER_FIRST_BONUS = 0.05
# After a word of these concepts, as in "the 5" or "next A", a short name may be a line's.
LINE_LEAD_INS = frozenset(
    ["the", "next", "first", "last", "without", "avoid", "line", "north", "south", "east", "west"]
)
ASKS_ABOUT_A_LINE = frozenset(["running", "departures", "wait"])


def spot_lines(lines: LineFinder, sentence: Sentence, words: list[Word]) -> Iterator[Segment]:
    """Lines have short names such as 5 and A, so each needs some sign that it is one."""
    yield from _spelled_numbers(lines, sentence, words)
    if not (names := list(_names(lines, sentence))):
        return
    markers = [word for word in words if word.meanings.keys() & {"line", "mode"}]
    after_lead_in = {word.end for word in words if not LINE_LEAD_INS.isdisjoint(word.meanings)}
    everyday = {(w.first, w.end) for w in words if w.meanings and "digits" not in w.meanings}
    is_asked_about = any(word.meanings.keys() & ASKS_ABOUT_A_LINE for word in words)
    for first, end, name in names:
        text, is_whole_message = sentence.quote(first, end), end - first == len(sentence.tokens)
        is_capital = text.isupper() and first > 0
        if (first, end) in everyday and not (
            first in after_lead_in or is_capital or is_whole_message
        ):
            continue  # "a train"
        for marker in markers:
            if marker.end == first or marker.first == end:
                start, stop = min(first, marker.first), max(end, marker.end)
                score = MARKED_SCORE * (stop - start) + MARKER_FIRST_BONUS * (marker.end == first)
                yield Segment(start, stop, "line", score, marker.meanings, name)
            elif first < marker.first and marker.end == end and "line" in marker.meanings:
                yield Segment(first, end, "line", MARKED_SCORE * (end - first), {}, name)  # 机场线
        is_like_u6 = not text.isdigit() and any(map(str.isdigit, text))
        if (
            is_like_u6
            or is_whole_message
            or (first in after_lead_in and (is_asked_about or is_capital))
        ):
            yield Segment(first, end, "line", DISTINCTIVE_SCORE * (end - first), {}, name)
        elif first in after_lead_in or (is_asked_about and not text.isdigit()):
            yield Segment(first, end, "line", POSSIBLE_SCORE * (end - first), {}, name)


def _spelled_numbers(lines: LineFinder, sentence: Sentence, words: list[Word]) -> Iterator[Segment]:
    """二号线 is the line called 2号线, or line 2."""
    for word, marker in pairwise(words):
        number = word.meanings.get("number") or word.meanings.get("ordinal")
        is_a_line = number and "line" in marker.meanings
        if is_a_line and word.meanings.keys().isdisjoint(["digits", "nth", "first"]):
            rest = " ".join(token.key for token in sentence.tokens[marker.first : marker.end])
            if name := lines.name_for(f"{number} {rest}") or lines.name_for(str(number)):
                score = MARKED_SCORE * (marker.end - word.first)
                yield Segment(word.first, marker.end, "line", score, marker.meanings, name)


def _names(lines: LineFinder, sentence: Sentence) -> Iterator[tuple[int, int, str]]:
    tokens = sentence.tokens
    for first, token in enumerate(tokens):
        said: list[str] = []
        for end, last in enumerate(tokens[first : first + MAX_LINE_WORDS], first + 1):
            is_apart = last.gap in ("?", ",") if said else token.kind == "nth"
            said += spelling.words(last.key)
            if is_apart or " ".join(said) not in lines.beginnings:
                break
            if name := lines.name_for(" ".join(token.key for token in tokens[first:end])):
                yield first, end, name
