"""Splits a message into tokens, and notes the punctuation between them."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal, NamedTuple, cast

from core.text.spelling import IDEOGRAPHS, fold

MAX_MESSAGE_LENGTH = 400
TokenKind = Literal["ref", "date", "clock", "nth", "number", "arrow", "ideograph", "word"]
# The class of punctuation before a token. “?” stands for any end of a sentence.
Separator = Literal["", " ", ",", "-", "&", ".", "?"]

LETTER = rf"[^\W\d_{IDEOGRAPHS}]"
TOKEN = re.compile(
    r"(?P<ref>(?<!\w)(?:id|place):[^\s,;?!]*[^\s,;?!.]|[-+]?\d{1,2}\.\d+ ?, ?[-+]?\d{1,3}\.\d+)"
    r"|(?P<date>\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)|\d\d?/\d\d?)(?!\d)"
    r"|(?P<clock>\d\d?(?::\d\d){1,2}|\d\d?[.h]\d\d|\d\d?\.\d(?=\.))(?!\d)"
    rf"|(?P<nth>\d{{1,4}}(?:st|nd|rd|th))(?!{LETTER})"
    r"|(?P<number>\d+)"
    r"|(?P<arrow>[-=–—]+>|[→⇒➡➔➜]|(?<![^\s])>(?![^\s])|(?<=\w)>(?=\w))"
    rf"|(?P<ideograph>[{IDEOGRAPHS}])"
    rf"|(?P<word><\w+>\S*|{LETTER}+(?:['’`]{LETTER}+)*)",
    re.IGNORECASE,
)
GAPS: tuple[tuple[Separator, str], ...] = (
    ("?", "?!;\n。¿¡"),
    (",", ",、:"),
    ("-", "-–—"),
    ("&", "&/+"),
    (".", "."),
)
# These marks are left out when they stand beside a quoted name.
NOT_IN_A_NAME = " \n?!;。¿¡,、:.-–—\"'“”‘’«»「」~"
ATTACHED = {char for char in map(chr, range(128)) if not char.isalnum()} - {*NOT_IN_A_NAME}


class Token(NamedTuple):
    start: int
    end: int
    text: str
    key: str  # folded, with no spaces
    kind: TokenKind
    gap: Separator


@lru_cache(256)
def _gap(between: str) -> Separator:
    plain: Separator = " " if between else ""
    return next((gap for gap, marks in GAPS if any(mark in between for mark in marks)), plain)


class Sentence:
    def __init__(self, message: str) -> None:
        self.text = unicodedata.normalize("NFKC", message)[: 2 * MAX_MESSAGE_LENGTH]
        self.tokens: list[Token] = []
        end = 0
        for match in TOKEN.finditer(self.text):
            text, kind, start = match[0], cast(TokenKind, match.lastgroup), match.start()
            if text == ">" and "<" in self.text:
                continue
            gap = _gap(self.text[end:start])
            if gap == "." and self.tokens and len(self.tokens[-1].key) > 4:
                gap = "?"  # too long for an abbreviation, so the sentence has ended
            is_plain = text.isascii() and text.isalnum()
            key, end = text.lower() if is_plain else fold(text).replace(" ", ""), match.end()
            self.tokens.append(Token(start, end, text, key, kind, gap))

    def quote(self, first: int, end: int) -> str:
        """Some tokens as they were written, with any brackets and signs attached to them."""
        text, start, stop = self.text, self.tokens[first].start, self.tokens[end - 1].end
        while start and text[start - 1] in ATTACHED and text[start - 1] not in ")]>":
            start -= 1
        while stop < len(text) and text[stop] in ATTACHED and text[stop] not in "([=":
            stop += 1
        return " ".join(text[start:stop].split())
