"""The words about meeting in a message. The bot uses this too, to spare the workers other talk."""

import re
from functools import cache
from typing import Literal, NamedTuple, get_args

from core.phrases.tokens import Sentence
from core.text.languages import language_files, listed

# The lists of [meeting] in the language files.
Concept = Literal["meet", "where", "middle", "me", "out"]


class TokenSpan(NamedTuple):
    """The tokens from `first` up to `end`."""

    first: int
    end: int
    concept: Concept


def _joined_keys(sentence: Sentence) -> str:
    return "".join(f"{token.key} " for token in sentence.tokens)


@cache
def _pattern(concept: Concept) -> re.Pattern[str]:
    """Any entry of any language, the longest first. An entry's “*” stands for any ending."""
    lists = (file.get("meeting", {}).get(concept, "") for file in language_files().values())
    entries = [
        re.escape(_joined_keys(Sentence(entry)).strip()) + r"\S*" * entry.endswith("*")
        for text in lists
        for entry in listed(text)
    ]
    return re.compile(rf"(?<!\S)(?:{'|'.join(sorted(entries, key=len, reverse=True))}) ")


def meeting_phrases(sentence: Sentence) -> list[TokenSpan]:
    keys = _joined_keys(sentence)
    return [
        TokenSpan(keys.count(" ", 0, match.start()), keys.count(" ", 0, match.end()), concept)
        for concept in get_args(Concept)
        for match in _pattern(concept).finditer(keys)
    ]


def speaks_of_meeting(text: str) -> bool:
    keys = _joined_keys(Sentence(text))
    return bool(_pattern("meet").search(keys) or _pattern("middle").search(keys))
