"""A language file's word lists: what each word or set phrase of a message may mean."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Any, NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import OSA

from core.phrases.tokens import Sentence, Token
from core.text.languages import language_files, listed

MIN_STEM = 3
MIN_MISTYPED_LENGTH = 6
MAX_CORRECTIONS = 12
TENS = 20, 30, 40, 50
# Another language's word for one of these is understood too, unless it is too short to be sure of.
BORROWED_CONCEPTS = frozenset(
    [
        "today",
        "tomorrow",
        "in_two_days",
        "weekday",
        "direct",
        "step_free",
        "greeting",
        "thanks",
        "help",
    ]
)
MIN_BORROWED_LENGTH = 5
# Typos are corrected only in words of these concepts, which change the answer if they are missed.
CORRECTED_CONCEPTS = BORROWED_CONCEPTS | {
    *("month", "morning", "afternoon", "evening", "night", "weekend", "minutes", "transfers"),
    *("leave", "arrive", "by", "between", "avoid", "without", "board", "journey", "mode"),
}
# Words of these concepts say nothing about the question.
PLAIN = frozenset(["asking", "common", "article", "qualifier"])
# A word of one of these concepts stands for the wider one too.
WIDER_CONCEPTS = {"origin": "from", "destination": "to"}

# Each concept that a word may stand for, with its number if it has one.
Meanings = dict[str, int]


class Word(NamedTuple):
    """The tokens from `first` up to `end`. A word that the language lacks has no meanings."""

    first: int
    end: int
    meanings: Meanings
    is_mistyped: bool = False


@dataclass
class _Node:
    """A node in a trie of phrases, whose edges are the keys of tokens."""

    meanings: Meanings = field(default_factory=dict)
    next: dict[str, "_Node"] = field(default_factory=dict)


def _entries(file: dict[str, Any]) -> Iterator[tuple[str, str, int]]:
    """Each entry's text, concept and number."""
    for table in "words", "modes":
        for concept, text in file[table].items():
            for entry in listed(text):
                yield entry, concept, 0
                if wider := "mode" if table == "modes" else WIDER_CONCEPTS.get(concept):
                    yield entry, wider, 0
    for concept, numbered in file["numbered"].items():
        pairs = numbered.items() if isinstance(numbered, dict) else enumerate(numbered, 1)
        for number, text in pairs:
            yield from ((entry, concept, int(number)) for entry in listed(text))


def _keys(entry: str) -> list[str]:
    """The keys of an entry's tokens. A stem, which matches any ending, keeps its “*”."""
    sentence = Sentence(entry)
    return [t.key + "*" * sentence.text.startswith("*", t.end) for t in sentence.tokens]


class Lexicon:
    def __init__(self, code: str) -> None:
        files = language_files()
        self.code, self.day_first = code, files[code].get("day_first")
        self._root, self._stems = _Node(), set[str]()
        self._has_spaces: bool = files[code].get("has_spaces", True)
        self._forms = lru_cache(4096)(self._forms_of)
        self.familiarity = lru_cache(4096)(self._familiarity)
        own = set()
        for entry, concept, number in _entries(files[code]):
            own.update(keys := _keys(entry))
            self._add(keys, concept, number)
        self._own_keys = frozenset(own)
        self._correctable = sorted(
            key
            for key, node in self._root.next.items()
            if len(key) >= MIN_MISTYPED_LENGTH
            and key[-1] != "*"
            and CORRECTED_CONCEPTS & node.meanings.keys()
        )
        for entry, concept, number in (e for c in files if c != code for e in _entries(files[c])):
            is_distinct = (
                len(entry) >= MIN_BORROWED_LENGTH or not entry.isascii() or concept == "greeting"
            )
            if (
                concept in BORROWED_CONCEPTS
                and is_distinct
                and not own.issuperset(keys := _keys(entry))
            ):
                self._add(keys, concept, number)

    def _add(self, keys: list[str], concept: str, number: int) -> None:
        node = self._root
        for key in keys:
            node = node.next.setdefault(key, _Node())
        node.meanings[concept] = number
        self._stems.update(key for key in keys if key.endswith("*"))

    def _forms_of(self, key: str) -> list[str]:
        """A token's key, and each stem in the lexicon that the key begins with."""
        stems = (f"{key[:length]}*" for length in range(MIN_STEM, len(key) + 1))
        return [key, *(stem for stem in stems if stem in self._stems)]

    def _familiarity(self, key: str) -> float:
        """How much a token suggests that a message is in this language."""
        known = [form for form in self._forms(key) if form in self._own_keys]
        meanings = (node.meanings for form in known if (node := self._root.next.get(form)))
        return 1 if any(found.keys() - PLAIN for found in meanings) else 0.5 * bool(known)

    def has_any(self, tokens: Sequence[Token], *concepts: str) -> bool:
        nodes = (self._root.next.get(token.key) for token in tokens)
        return any(node and not node.meanings.keys().isdisjoint(concepts) for node in nodes)

    def words_at(
        self, tokens: Sequence[Token], is_in_a_name: Callable[[Token], bool] = lambda token: False
    ) -> list[list[Word]]:
        """For each token, the words that begin there, the longest first."""
        forms = [self._forms(token.key) for token in tokens]
        corrected: set[int] = set()
        for index, token in enumerate(tokens):
            is_unknown = token.kind == "word" and self._own_keys.isdisjoint(forms[index])
            may_correct = len(token.key) >= MIN_MISTYPED_LENGTH and len(corrected) < MAX_CORRECTIONS
            if is_unknown and may_correct and token.key not in self._root.next:
                before = self._root.next.get(tokens[index - 1].key) if index else None
                follows_cue = before and before.meanings.keys() & {"from", "to"}
                if (
                    not follows_cue
                    and not is_in_a_name(token)
                    and (correction := self._correction(token))
                ):
                    forms[index] = [correction]
                    corrected.add(index)
        return [self._words_from(tokens, forms, first, corrected) for first in range(len(tokens))]

    def _correction(self, token: Token) -> str | None:
        max_typos = 1 + (len(token.key) > 8)
        found = process.extractOne(
            token.key, self._correctable, scorer=OSA.distance, score_cutoff=max_typos
        )
        return found[0] if found else None

    def _words_from(
        self, tokens: Sequence[Token], forms: list[list[str]], first: int, corrected: set[int]
    ) -> list[Word]:
        if self._root.next.keys().isdisjoint(forms[first]):
            return [Word(first, first + 1, _meanings_by_form(tokens[first]))]
        words, nodes = [], [self._root]
        for index in range(first, len(tokens)):
            nodes = [node.next[f] for node in nodes for f in forms[index] if f in node.next]
            is_separated = index > first and tokens[index].gap in ("?", ",")
            if is_separated or not nodes:
                break
            if meanings := {c: n for node in nodes for c, n in node.meanings.items()}:
                is_mistyped = not corrected.isdisjoint(range(first, index + 1))
                words.append(Word(first, index + 1, meanings, is_mistyped))
        if not words or words[0].end > first + 1:
            words.insert(0, Word(first, first + 1, _meanings_by_form(tokens[first])))
        return words[::-1]

    def longest_words(self, words_at: list[list[Word]]) -> list[Word]:
        """Divide the whole message into its longest words, with “twenty five” as one number."""
        words: list[Word] = []
        if self._has_spaces:
            while (first := words[-1].end if words else 0) < len(words_at):
                words.append(words_at[first][0])
        else:
            # Without spaces, the longest match from the right is the likelier one.
            # It may not cut a weekday in two: 周五十点 has no 五十.
            days = {w.end - 1 for starting in words_at for w in starting if "weekday" in w.meanings}
            ending = {
                word.end: word
                for starting in reversed(words_at)
                for word in starting
                if word.first not in days or word.end == word.first + 1
            }
            while end := words[0].first if words else len(words_at):
                words.insert(0, ending[end])
        has_tens = any(word.meanings.get("number") in TENS for word in words)
        return _with_compound_numbers(words) if has_tens else words


def _meanings_by_form(token: Token) -> Meanings:
    """The meanings that a token has in any language, such as those of digits or an arrow."""
    if token.kind == "number" and len(token.text) <= 4:
        number = int(token.text)
        return {"number": number, "digits": len(token.text)} | (
            {"year": number} if number > 1970 else {}
        )
    if token.kind == "nth":
        return dict.fromkeys(["ordinal", "nth"], int(token.text[:-2]))
    if token.kind == "arrow":
        return {"to": 0, "arrow": 0}
    return {token.kind: 0} if token.kind in ("clock", "date") else {}


def _with_compound_numbers(words: list[Word]) -> list[Word]:
    joined: list[Word] = []
    for word in words:
        back = 2 if joined and "and" in joined[-1].meanings else 1
        tens = joined[-back].meanings if len(joined) >= back else {}
        kind = next((k for k in ("number", "ordinal") if 0 < word.meanings.get(k, 0) < 10), None)
        is_spelled = "digits" not in tens and not word.meanings.keys() & {"digits", "nth"}
        if kind and is_spelled and tens.get("number") in TENS:
            total = tens["number"] + word.meanings[kind]
            joined[-back:] = [Word(joined[-back].first, word.end, {kind: total})]
        else:
            joined.append(word)
    return joined


@cache
def lexicon(code: str) -> Lexicon:
    return Lexicon(code)


@cache
def lexicons() -> list[Lexicon]:
    return [lexicon(code) for code in language_files()]


@cache
def _personal_words() -> dict[str, str]:
    return {
        " ".join(_keys(entry)): concept
        for file in language_files().values()
        for concept in ("home", "work")
        for entry in listed(file["words"][concept])
    }


def saved_key(name: str) -> str:
    """The key of a saved place. “Дома” and “家” have the same key as “home”."""
    name = name.strip(' ,;:!?¿¡…，。；：！？、~."“”«»').casefold()
    return _personal_words().get(" ".join(_keys(name)), name)


def is_personal(name: object) -> bool:
    """Whether a name means “home” or “work” in any language."""
    return isinstance(name, str) and saved_key(name) in ("home", "work")
