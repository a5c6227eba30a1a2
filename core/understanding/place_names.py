"""Every stretch of a message that may be a name, or part of one."""

from collections.abc import Iterable, Iterator

from core.phrases.lexicon import Meanings, Word
from core.phrases.tokens import Sentence, Token
from core.places.fuzzy import Typed, TypoSearch
from core.places.gazetteer import Gazetteer
from core.places.names import NameIndex, Spellings
from core.text import spelling
from core.understanding.segments import CUES, Segment

MAX_NAME_WORDS = 14
MAX_DOUBTFUL_WORDS = 14
# A shorter token is never taken for a mistyped or unfinished name.
MIN_DOUBTFUL_LENGTH = 3
# The score of a token in an exact name, in a whole name in any order, and in part of a name.
EXACT_SCORE, WHOLE_SCORE, PARTIAL_SCORE = 1.0, 0.98, 0.85
PARTIAL_IDEOGRAPH_SCORE = 0.68
# Each name costs this once, so that one long name beats two short ones.
WHOLE_COST, PARTIAL_COST = 0.1, 0.25
# Of the language's own words, only these may end part of a name.
MAY_END_A_NAME = frozenset(["common", "qualifier", "ordinal"])


class Vocabulary:
    """What the tokens mean in one language."""

    def __init__(self, tokens: list[Token], words_at: list[list[Word]]) -> None:
        words = [word for starting in words_at for word in starting if word.meanings]
        self._tokens, self.meanings = tokens, {(w.first, w.end): w.meanings for w in words}
        # The positions of the tokens that are words of the language.
        self.known = {n for w in words if not w.is_mistyped for n in range(w.first, w.end)}
        long = (n for n, token in enumerate(tokens) if len(token.key) >= MIN_DOUBTFUL_LENGTH)
        # The tokens that may be names mistyped or cut short.
        self.doubtful = [n for n in long if n not in self.known][:MAX_DOUBTFUL_WORDS]
        # The tokens after a word such as “to” or “at”, or after its article, with its concepts.
        self.cued: dict[int, set[str]] = {}
        for first, end, meanings, _ in words:
            passed_on = self.cued.get(first, set()) if "article" in meanings else set()
            if cues := meanings.keys() & {*CUES, "at"} | passed_on:
                self.cued.setdefault(end, set()).update(cues)
        # The tokens of the names that no other reading can beat, which need no closer look.
        self.settled = set[int]()

    def of(self, position: int) -> Meanings:
        return self.meanings.get((position, position + 1), {})

    def is_ordinary(self, first: int, end: int) -> bool:
        if first not in self.known and self._tokens[first].kind != "number":
            return False
        tokens = self._tokens[first:end]
        is_capitalised = len(tokens) > 1 and tokens[-1].text[0].isupper()
        is_word = (first, end) in self.meanings or (tokens[0].kind == "word" and not is_capitalised)
        is_everyday = is_word and self.known.issuperset(range(first, end))
        return is_everyday or all(token.kind == "number" for token in tokens)


class NameSpotter:
    """Finds the names in one message. They may overlap."""

    def __init__(self, places: Gazetteer, sentence: Sentence, saved: Iterable[str]) -> None:
        self.places, self.sentence, self._tokens = places, sentence, sentence.tokens
        self._typos = {index: TypoSearch(index.fuzzy) for index in places.indexes}
        # The stretches that are a name, a code or a reference, letter for letter. Each maps to the
        # text to look up, or to “” if that is the stretch itself.
        self.exact_names = dict(sorted(self._exact_names(saved), key=lambda pair: pair[0]))
        # The last token of a contraction stands for the whole word, and any before it for nothing.
        self._texts = [token.text for token in self._tokens]
        for start, end, word in spelling.contractions(sentence.text):
            inside = [n for n, token in enumerate(self._tokens) if start <= token.start < end]
            for n in inside:
                self._texts[n] = word * (n == inside[-1])

    def is_in_a_name(self, token: Token) -> bool:
        return self.places.is_in_a_name(token.key)

    def _exact_names(self, saved: Iterable[str]) -> Iterator[tuple[tuple[int, int], str]]:
        own = {spelling.fold(name).replace(" ", ""): name for name in saved}
        keys = ["\n" if token.kind == "arrow" else token.key for token in self._tokens]
        for names in Spellings(own), *self.places.spellings:
            for first, end, unspaced in names.find(keys):
                if not self._is_scattered_code(first, end, unspaced):
                    yield (first, end), own.get(unspaced, "")
        yield from (((n, n + 1), t.text) for n, t in enumerate(self._tokens) if t.kind == "ref")

    def _is_scattered_code(self, first: int, end: int, unspaced: str) -> bool:
        """“At 10 21” has no stop 1021 in it."""
        is_a_code = unspaced.isdigit() and unspaced in self.places.codes
        return is_a_code and any(token.gap for token in self._tokens[first + 1 : end])

    def names(self, vocabulary: Vocabulary) -> Iterator[Segment]:
        for (first, end), name in self.exact_names.items():
            score = EXACT_SCORE * (end - first) - WHOLE_COST
            yield Segment(first, end, "place", score, name=name, is_whole_name=True)
        for index in self._typos:
            for first, token in enumerate(self._tokens):
                find = self._ideograph_matches if token.kind == "ideograph" else self._word_matches
                if first not in vocabulary.settled:
                    yield from find(index, first, vocabulary)

    def _word_matches(
        self, index: NameIndex, first: int, vocabulary: Vocabulary
    ) -> Iterator[Segment]:
        """The stretches that begin at `first` and whose words are all in one name, in any order."""
        fuzzy, typed = index.fuzzy, Typed()
        # The names that have every word so far without a typo. Typos matter only if there is none.
        spelled, typos = fuzzy.every_name, 0.0
        count = letters = 0
        is_corner = lacks_a_word = has_distinctive_word = False
        for last, token in enumerate(self._tokens[first : first + MAX_NAME_WORDS], first):
            is_apart = last in vocabulary.settled or (typed and token.gap == "?")
            if is_apart or token.kind in ("arrow", "ref", "ideograph"):
                return
            is_corner |= token.gap == "&" and bool(typed)
            if not (text := self._texts[last]):
                continue
            longer = *typed, (text, last in vocabulary.doubtful)
            fewer = spelled & fuzzy.spelled_with(text)
            if (cost := 0 if fewer else self._typos[index].least_cost(longer)) is not None:
                typed, spelled, typos = longer, fewer, cost
                count, letters = count + len(spelling.words(token.key)), letters + len(text)
            elif typed and self._joins_streets(last, vocabulary):
                is_corner = True
                continue
            elif typed and spelling.is_street_type(token.key):
                lacks_a_word = True  # signs often leave out "Street"
            else:
                return
            has_distinctive_word |= last not in vocabulary.known or token.kind == "nth"
            size = last + 1 - first
            if not lacks_a_word and spelled & fuzzy.by_word_count.get(count, 0):
                score = WHOLE_SCORE * size - WHOLE_COST
                yield Segment(first, last + 1, "place", score, is_whole_name=True)
            elif (
                has_distinctive_word
                and (is_corner or not lacks_a_word)
                and self._has_plausible_ends(first, last, vocabulary)
            ):
                score = PARTIAL_SCORE * size * (0.95 - typos / letters) - PARTIAL_COST
                yield Segment(first, last + 1, "place", score)

    def _joins_streets(self, position: int, vocabulary: Vocabulary) -> bool:
        """“At 5” is a time, even near Fifth Avenue."""
        is_number = any(t.kind in ("number", "clock") for t in self._tokens[position + 1 :][:1])
        is_time = is_number and "at_time" in vocabulary.of(position)
        return spelling.is_connector(self._tokens[position].key) and not is_time

    def _has_plausible_ends(self, first: int, last: int, vocabulary: Vocabulary) -> bool:
        """Part of a name does not begin with a word like “from”, or end with one like “the”."""
        is_grammar = last in vocabulary.known and self._tokens[last].kind == "word"
        ends_well = not is_grammar or not MAY_END_A_NAME.isdisjoint(vocabulary.of(last))
        is_cue = not CUES.isdisjoint(vocabulary.of(first))
        return ends_well and (not is_cue or self._is_a_street_word(first, vocabulary))

    def _is_a_street_word(self, position: int, vocabulary: Vocabulary) -> bool:
        """“Via” is Italy's word for a street wherever a place must begin."""
        token, before = self._tokens[position], self._tokens[position - 1]
        is_joined = spelling.is_connector(before.key) or token.gap == "&" or before.key == "e"
        opens = position == 0 or is_joined or position in vocabulary.cued
        return opens and spelling.is_street_type(token.key)

    def _ideograph_matches(
        self, index: NameIndex, first: int, vocabulary: Vocabulary
    ) -> Iterator[Segment]:
        """The stretches of Chinese characters that begin at `first` and occur within some name."""
        text = ""
        for end, token in enumerate(self._tokens[first:], first + 1):
            if not index.has_substring(text := text + token.key):
                return
            if end > first + 1 and not vocabulary.known.issuperset(range(first, end)):
                score = PARTIAL_IDEOGRAPH_SCORE * (end - first) - PARTIAL_COST
                yield Segment(first, end, "place", score)
