"""Days of service, as in “Mon-Fri”, “täglich außer So” or “周一至周五”."""

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from core.feeds.spreadsheets.vocabulary import (
    DASHES,
    LETTER,
    any_of,
    known_words,
    pattern,
    plain,
    sheet_tables,
    with_english_days,
)
from core.text.languages import DEFAULT_LANGUAGE, language_files, listed
from core.text.spelling import has_ideographs
from core.text.translatable import concat, translatable

GROUPS = {
    "daily": 0b1111111,
    "workdays": 0b0011111,
    "school": 0b0011111,
    "monday_to_saturday": 0b0111111,
    "weekend": 0b1100000,
    "holidays": 0,
}
NO_HOLIDAYS = translatable("sheet_no_holidays")
VAGUE = "all", "todos"
# “Valid from Monday 2 March” names a date, not days of service.
DATE_AFTER = re.compile(r"[ ,]*(?:den |the )?\d{1,4}(?:[./-]\d|\.? ?[^\W\d]{2})")
# “Sun Valley” and “Santo Domingo” are names.
SAINT = re.compile(r"\b(?:santo|sto|sao)\W+$")
NEXT_WORD = re.compile(rf" ({LETTER}{{3,}})")


class Weekdays(NamedTuple):
    weekdays: int  # bit 0 is Monday
    # A note for the report, if the text also named holidays or numbered its days.
    doubt: str = ""
    on_holidays: bool | None = None  # if the text says

    def __str__(self) -> str:
        bits = "".join(str(self.weekdays >> day & 1) for day in range(7))
        runs = [(run.start(), run.end() - 1) for run in re.finditer("1+", bits)]
        spans = (
            concat(*(translatable(f"weekday_{day}") for day in sorted({*run})), by="–")
            for run in runs
        )
        return concat(*spans, by=", ") or translatable("holidays")


@cache
def _languages() -> list[re.Pattern[str]]:
    """One pattern for each, as “Do” is Thursday in German and Sunday in Spanish."""
    patterns = []
    for code in sorted(sheet_tables(), key=lambda code: code != DEFAULT_LANGUAGE):
        table = dict(sheet_tables()[code]["days"])
        spoken = language_files()[code]["numbered"]["weekday"]
        names = zip(spoken, table.pop("names"), strict=True)
        table |= {f"day{day}": f"{one}, {other}" for day, (one, other) in enumerate(names)}
        # Longer phrases come first, so that 除外 is not taken for 除.
        kinds = sorted(table, key=lambda kind: (kind not in GROUPS, kind != "excepted"))
        groups = [f"(?P<{kind}>{any_of(map(plain, listed(table[kind])))})" for kind in kinds]
        patterns.append(re.compile("|".join([*groups, f"(?P<dash>[{DASHES}]|\\.\\.)"])))
    return patterns


def _is_day(token: re.Match[str]) -> bool:
    return str(token.lastgroup).startswith("day")


def _names_days(token: re.Match[str]) -> bool:
    return _is_day(token) or token.lastgroup in GROUPS


def _combined(tokens: list[re.Match[str]]) -> Weekdays | None:
    if not any(map(_names_days, tokens)):
        return None
    kinds = [str(token.lastgroup) for token in tokens]
    named, ruled_out, is_excepting, on_holidays = 0, 0, False, None
    # In “周一至周五，周六、周日停运”, the last word rules out the days back to a comma.
    end = tokens[kinds.index("excepted")].start() if "excepted" in kinds else 0
    begin = max(tokens[0].string.rfind(mark, 0, end) for mark in ",;(")
    excepted = [index for index, token in enumerate(tokens) if begin < token.start() < end]
    # “Mon-Wed-Fri” is a list, not a range.
    is_list = re.search("day. dash day. dash day", " ".join(kinds))
    for index, kind in enumerate(kinds):
        bits = GROUPS.get(kind, 0)
        if kind.startswith("day"):
            day = start = int(kind[-1])
            is_range = index > 1 and kinds[index - 1] in ("through", "dash") and not is_list
            if is_range and kinds[index - 2].startswith("day"):
                start = int(kinds[index - 2][-1])
            bits = sum(1 << (start + step) % 7 for step in range((day - start) % 7 + 1))
        is_excepting |= kind == "except"
        if kind == "holidays":
            on_holidays = not (is_excepting or index in excepted)
        if is_excepting or index in excepted:
            ruled_out |= bits
        else:
            named |= bits
    if not named and {"except", "excepted"} & {*kinds}:
        named = GROUPS["daily"]
    doubt = "" if on_holidays is None else NO_HOLIDAYS
    doubt = translatable("sheet_no_terms") if "school" in kinds else doubt
    return Weekdays(named & ~ruled_out, doubt, on_holidays)


def _numbered(text: str) -> Weekdays | None:
    if re.fullmatch("".join(f"[-._x{day}]" for day in range(1, 8)), text):  # 12345--
        text = re.sub(r"\D", "", text)
    if re.fullmatch("[01]{7}", text):
        weekdays = int(text[::-1], 2)
    elif re.fullmatch(r"[1-7](?:[-–,;. ]*[1-7]){0,6}", text):
        spans = re.findall(r"(\d)(?: ?[-–] ?(\d))?", text)
        weekdays = sum({1 << d - 1 for a, b in spans for d in range(int(a), int(b or a) + 1)})
    else:
        return None
    return Weekdays(weekdays, translatable("sheet_numbered_days")) if weekdays else None


@lru_cache(maxsize=4096)
def only_days(text: str) -> Weekdays | None:
    """The days, if the text names them and nothing else."""
    text = plain(text[:200])
    candidates = []
    for language in _languages():
        tokens = list(language.finditer(text))
        if any(map(_names_days, tokens)):
            rest = pattern("filler").sub("", language.sub(" ", text))
            if not re.search(r"[^\W_]", rest):
                candidates.append(tokens)
    return _combined(max(candidates, key=_weight, default=[]))


@lru_cache(maxsize=4096)
def named_days(text: str) -> Weekdays | None:
    """Like `only_days`, for a sheet's cell, which may be in a language that riders cannot use."""
    if re.search(r"\d\d", text):  # the quick way out, for the many cells that hold times
        return None
    return only_days(text) or only_days(with_english_days(text[:200]))


def days(text: str) -> Weekdays:
    if (found := named_days(text) or _numbered(plain(text))) is None:
        raise ValueError(translatable("value_not_days"))
    return found


def days_within(text: str) -> tuple[Weekdays | None, str]:
    """The days that a title or a header names, and the rest of it in plain letters."""
    text = plain(with_english_days(text[:300]))
    best: list[re.Match[str]] = []
    for language in _languages():
        found = list(language.finditer(text))
        tokens = [token for at, token in enumerate(found) if _is_sure(found, at)]
        if _weight(tokens) > _weight(best):
            best = tokens
    if not _weight(best):
        return None, text
    for token in best:
        text = text[: token.start()] + " " * len(token[0]) + text[token.end() :]
    return _combined(best), text


class DayPhrase(NamedTuple):
    start: int
    end: int
    days: Weekdays


def day_phrases(text: str) -> Iterator[DayPhrase]:
    """Each stretch of a plain text that, in some language, names days and nothing else."""
    for language in _languages():
        runs: list[list[re.Match[str]]] = []
        for token in language.finditer(text):
            gap = text[runs[-1][-1].end() : token.start()] if runs else "?"
            if re.fullmatch(r"[\s,.&/+、]*", pattern("filler").sub("", gap)):
                runs[-1].append(token)
            else:
                runs.append([token])
        for run in runs:
            # The “to” of “weekdays to work” is no part of a range.
            while run and not (_names_days(run[-1]) or run[-1].lastgroup == "excepted"):
                run.pop()
            while run and not (_names_days(run[0]) or run[0].lastgroup == "except"):
                del run[0]
            is_slight = len(run) == 1 and (len(run[0][0]) == 1 or run[0][0] in VAGUE)
            if not is_slight and (found := _combined(run)):
                yield DayPhrase(run[0].start(), run[-1].end(), found)


def _weight(tokens: list[re.Match[str]]) -> int:
    return sum(len(token[0]) for token in tokens if _names_days(token))


def _is_sure(tokens: list[re.Match[str]], at: int) -> bool:
    """Among other words, a short form counts only beside another day: “Mo-Fr”, “Sa, So”."""
    token, text = tokens[at], tokens[at].string
    has_neighbour = any(
        _names_days(other)
        and len(text[min(token.end(), other.end()) : max(token.start(), other.start())].strip()) < 4
        for other in tokens[max(at - 2, 0) : at] + tokens[at + 1 : at + 3]
    )
    if not _names_days(token):
        return has_neighbour or token.lastgroup in ("except", "excepted")
    if not _is_day(token):
        return token[0] not in VAGUE
    is_long = len(token[0]) > (1 if has_ideographs(token[0]) else 2) and token[0] != "mar"
    ends_it = len(token[0]) == 2 and token.end() == len(text) and token[0].isalpha()
    is_date = DATE_AFTER.match(text, token.end())
    next_word = NEXT_WORD.match(text, token.end())
    is_saint = SAINT.search(text, 0, token.start())
    is_name = is_saint or (next_word and next_word[1] not in known_words())
    return has_neighbour or ends_it or (is_long and not is_date and not is_name)
