"""Ever looser spellings of a name, under which its variants become equal."""

import re
import tomllib
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import filterfalse
from typing import Any
from unicodedata import combining, normalize

from anyascii import anyascii

from core.text.languages import FOLDER, language_files, listed

IDEOGRAPHS = "\u3400-\u9fff\uf900-\ufaff"
WORD = re.compile(rf"\d+|[{IDEOGRAPHS}]|[^\W\d_{IDEOGRAPHS}]+")
LETTERS, APOSTROPHE = re.compile(r"[^\W_]+"), re.compile("['’`]")
ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th)\b")
# A word whose middle is left out, such as “P.za”, “B-dul” or “пр-т”, or Spain's “C/” for “Calle”.
CONTRACTION = re.compile(
    r"(?<![^\s(,&/-])(?:([^\W\d_]{1,4})([.-])([^\W\d_]{1,4})\b|[Cc]/(?= |\w{3}))"
)
MIN_STEM = 3


@cache
def naming_files() -> list[dict[str, Any]]:
    """The words in names: those of each language, then those of other countries."""
    elsewhere = tomllib.loads((FOLDER / "elsewhere.toml").read_text("utf-8"))
    return [*language_files().values(), elsewhere]


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """A name in lower case, without accents or punctuation."""
    letters = name.casefold()
    if not letters.isascii():
        letters = "".join(filterfalse(combining, normalize("NFKD", letters)))
    return " ".join(LETTERS.findall(APOSTROPHE.sub("", letters))) or name.casefold()


def written_out(name: str) -> str:
    """A name with the contractions of street words in full: “c.so Como” is “corso Como”."""
    if "." not in name and "-" not in name and "/" not in name:
        return name
    return CONTRACTION.sub(lambda found: _uncontracted(*found.groups()) or found[0], name)


def contractions(text: str) -> Iterator[tuple[int, int, str]]:
    """Where each contraction starts and ends in a text, and the word that it stands for."""
    for found in CONTRACTION.finditer(text):
        if word := _uncontracted(*found.groups()):
            yield *found.span(), word.strip()


@lru_cache(maxsize=4096)
def _uncontracted(head: str | None, mark: str, tail: str) -> str:
    if head is None:
        return "calle "
    head, tail = fold(head), fold(tail)
    if head + tail in ("ne", "nw", "se", "sw"):
        return head + tail
    # Neither “S.A.” nor “Mont-Or” is a contraction.
    if head.isascii() and (len(tail) == 1 or (mark == "-" and len(head) > 1)):
        return ""
    fitting = [
        word
        for word in _long_words()
        if word.startswith(head) and word.endswith(tail) and len(word) > len(head + tail)
    ]
    return min(fitting, key=len, default=head + tail if head + tail in _short_forms() else "")


def abbreviates(short: str, word: str) -> bool:
    """Whether letters of a word were left out to make this, as in “bdul” for “bulevardul”."""
    letters = iter(word)
    ends_well = len(short) > 3 or short[-1] == word[-1] or not set(short[1:]) & set("aeiou")
    return short[0] == word[0] and ends_well and all(letter in letters for letter in short)


@lru_cache(maxsize=4096)
def words(folded: str) -> list[str]:
    """The words of a folded name, in Latin letters. Each Chinese character is a pinyin word."""
    if folded.isascii() and folded.isalpha():
        return [folded.lower()]
    return [latin for word in WORD.findall(ORDINAL.sub("", folded)) if (latin := _latin(word))]


def has_ideographs(text: str) -> bool:
    return not text.isascii() and bool(re.search(f"[{IDEOGRAPHS}]", text))


def numbers(folded: str) -> set[str]:
    return set(re.findall(r"\d+", folded))


def shortened(spelled: list[str]) -> list[str]:
    return [_short_form(word) for word in spelled]


@lru_cache(maxsize=100_000)
def _short_form(word: str) -> str:
    """Abbreviate a word or its ending, so that “Bergstraße” equals “Bergstr.”."""
    ending = _ending(word, "compounded") or word
    return word.removesuffix(ending) + _short_forms().get(ending, ending)


def stems(folded: str) -> list[str]:
    """The words without their case endings."""
    return [_stem(word) for word in WORD.findall(folded)]


@lru_cache(maxsize=4096)
def words_and_stems(folded: str) -> list[tuple[str, str]]:
    own, bare = words(folded), stems(folded)
    return list(zip(own, bare if len(bare) == len(own) else own, strict=True))


def without_filler(folded: str) -> str:
    """Drop words such as “the” and “station” from the start and the end."""
    return _filler().sub("", folded).strip()


def without_articles(folded: str) -> str:
    first, _, rest = folded.partition(" ")
    return rest if rest and first in _listed("articles") else folded


def is_connector(word: str) -> bool:
    """Whether a word may join two streets in a corner's name, as “and” does."""
    return word in _set_of("connectors")


def is_street_type(word: str) -> bool:
    return word in _set_of("street_types")


def is_short_form(word: str) -> bool:
    return word in _short_forms() or word in _short_forms().values()


def is_real_word(word: str) -> bool:
    """Whether a word in Latin letters is one that the names of places often have."""
    return word in _short_forms() or word in _set_of("real_words") or is_street_type(word)


def without_connectors(folded: str) -> str:
    """Turn “main and 5th” into “main 5th”."""
    first, *rest = folded.split(" ")
    return " ".join([first, *(word for word in rest[:-1] if not is_connector(word)), *rest[-1:]])


def without_street_types(folded: str) -> str:
    return " ".join(word for word in folded.split() if not is_street_type(word))


@lru_cache(maxsize=100_000)
def without_ending(word: str) -> str:
    """A word without its case ending."""
    for ending in _listed("endings") if _ending(word, "endings") else ():
        if word.endswith(ending) and len(word) - len(ending) >= MIN_STEM:
            return word.removesuffix(ending)
    return word


def _ending(word: str, key: str) -> str:
    """The longest entry of a list that the word ends with, or “”."""
    endings = _listed(key)
    return next(e for e in endings if word.endswith(e)) if word.endswith(endings) else ""


@lru_cache(maxsize=100_000)
def _latin(word: str) -> str:
    return re.sub("[^a-z0-9]", "", anyascii(word).lower())


@lru_cache(maxsize=100_000)
def _stem(word: str) -> str:
    if _latin(word) not in _short_forms():
        word = without_ending(word)
    return _short_forms().get(_latin(word), _latin(word))


@cache
def _listed(key: str) -> tuple[str, ...]:
    """One list of [names] from all the languages, folded, with the longest words first."""
    found = {fold(word) for file in naming_files() for word in listed(file["names"].get(key, ""))}
    return tuple(sorted(found, key=lambda word: (-len(word), word)))


@cache
def _set_of(key: str) -> frozenset[str]:
    return frozenset(_listed(key))


@cache
def _filler() -> re.Pattern[str]:
    spaced = "|".join(word for word in _listed("filler") if not re.match(f"[{IDEOGRAPHS}]", word))
    joined = "|".join(word for word in _listed("filler") if re.match(f"[{IDEOGRAPHS}]", word))
    return re.compile(rf"^(?:(?:{spaced}) )+|(?: (?:{spaced}))+$|(?<=.)(?:{joined})$")


def _abbreviations() -> Iterator[tuple[str, str]]:
    for file in naming_files():
        for short, longs in file["names"].get("abbreviations", {}).items():
            yield from ((fold(long), fold(short)) for long in listed(longs))


@cache
def _long_words() -> list[str]:
    return [long for long, _ in _abbreviations()]


@cache
def _short_forms() -> dict[str, str]:
    return {_latin(long): _latin(short) for long, short in _abbreviations()}
