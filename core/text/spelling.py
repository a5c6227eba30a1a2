"""Ever looser spellings of a name, under which its variants become equal."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from pathlib import Path

from anyascii import anyascii

from core.text.languages import language_files

IDEOGRAPHS = "\u3400-\u9fff\uf900-\ufaff"
WORD = re.compile(rf"\d+|[{IDEOGRAPHS}]|[^\W\d_{IDEOGRAPHS}]+")
ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th)\b")
MIN_STEM = 3


def fold(name: str) -> str:
    """Blind to case, accents and punctuation."""
    decomposed = unicodedata.normalize("NFKD", name.casefold())
    letters = "".join(char for char in decomposed if not unicodedata.combining(char))
    return " ".join(re.findall(r"[^\W_]+", re.sub("['’`]", "", letters))) or name.casefold()


def words(folded: str) -> list[str]:
    """The words of a folded name, in Latin letters. Each Chinese character is a pinyin word."""
    return [latin for word in WORD.findall(ORDINAL.sub("", folded)) if (latin := _latin(word))]


def has_ideographs(text: str) -> bool:
    return not text.isascii() and bool(re.search(f"[{IDEOGRAPHS}]", text))


def numbers(folded: str) -> set[str]:
    return set(re.findall(r"\d+", folded))


def shortened(spelled: list[str]) -> list[str]:
    return [_short_forms().get(word, word) for word in spelled]


def stems(folded: str) -> list[str]:
    """The words without their case endings."""
    return [_stem(word) for word in WORD.findall(folded)]


def without_filler(folded: str) -> str:
    """Without a leading or trailing 'the', 'station' and the like."""
    return _filler().sub("", folded).strip()


@lru_cache(maxsize=100_000)
def _latin(word: str) -> str:
    return re.sub("[^a-z0-9]", "", anyascii(word).lower())


@lru_cache(maxsize=100_000)
def _stem(word: str) -> str:
    if _latin(word) not in _short_forms():
        for ending in _listed("endings"):
            if word.endswith(ending) and len(word) - len(ending) >= MIN_STEM:
                word = word.removesuffix(ending)
                break
    return _short_forms().get(_latin(word), _latin(word))


@cache
def _listed(key: str) -> list[str]:
    found = {fold(w) for file in language_files().values() for w in file["names"].get(key, [])}
    return sorted(found, key=lambda word: (-len(word), word))


@cache
def _filler() -> re.Pattern[str]:
    spaced = "|".join(word for word in _listed("filler") if not re.match(f"[{IDEOGRAPHS}]", word))
    joined = "|".join(word for word in _listed("filler") if re.match(f"[{IDEOGRAPHS}]", word))
    return re.compile(rf"^(?:(?:{spaced}) )+|(?: (?:{spaced}))+$|(?<=.)(?:{joined})$")


@cache
def _short_forms() -> dict[str, str]:
    common = tomllib.loads((Path(__file__).parent / "abbreviations.toml").read_text("utf-8"))
    tables = [common, *(f["names"].get("abbreviations", {}) for f in language_files().values())]
    return {
        _latin(fold(long)): _latin(fold(short))
        for table in tables
        for short, longs in table.items()
        for long in longs
    }
