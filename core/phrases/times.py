"""The times and dates in a message: where each may stand, and what it means."""

import re
from collections.abc import Callable, Iterator
from datetime import date, time
from functools import lru_cache
from typing import Any, NamedTuple

from core.phrases.lexicon import Lexicon, Word
from core.phrases.patterns import Concepts, Pattern, PatternMatch
from core.phrases.tokens import Sentence
from core.phrases.when import When

PARTS_OF_DAY = {"morning": time(8), "afternoon": time(14), "evening": time(18), "night": time(21)}
LAST_NIGHT_HOUR = 4
SATURDAY = 5

# Fields of When. It may also have "part_of_day" and "lead", which `combined` removes.
Meaning = dict[str, Any]


class Phrase(NamedTuple):
    first: int
    end: int
    meaning: Meaning
    # The phrase has a typo in it or, like "at 1730", may be a stop's code.
    is_doubtful: bool = False


class TimeContext(NamedTuple):
    sentence: Sentence
    day_first: bool | None
    words: list[Word]

    def text(self, word: Word) -> str:
        return self.sentence.tokens[word.first].text


PART_OF_DAY = "(morning|afternoon|evening|night)"
LEAD = f"lead:(at_time|by|after|about)? about? ((part_first:{PART_OF_DAY}|noon) at_time?)?"
TAIL = f"oclock? (am|pm)? {PART_OF_DAY}? tail:(by_after|after_after)?"
NOT_A_COUNT = "!(counted|minutes|days|weeks|transfers|month|day_mark|month_mark)"
DAY = "day:(number|ordinal) day_mark?"
YEAR = "(of? year:year year_mark?)?"
TO_A_DAY = "(to|and) the? (number|ordinal)"
AMOUNT = "(number|one)"
CLOCKS = (
    "clock:clock",
    "hour:number oclock (and|minus)? (half_after|quarter_after|minute:number minutes?)",
    "(half_past|half_to|one? quarter_past|one? quarter_to) hour:number",
    "minute:number minutes? (past|until) hour:number",
    "minus minute:number minutes? hour:number",
    "hour:number (am|pm)",
    f"hour:number (half_after|quarter_after|quarter_before) {NOT_A_COUNT} !(hours)",
    f"hour:number (and|minus)? minute:number {NOT_A_COUNT}",
    f"hour:number {NOT_A_COUNT}",
    "(noon|midnight)",
)


def _clock(found: PatternMatch, context: TimeContext) -> Meaning | None:
    if not (parts := _hour_and_minute(found, context)):
        return None
    hour, minute, is_24_hour = parts
    is_marked = found.has("am", "pm", "midnight")
    if found.has("am", "pm") and hour <= 12:
        hour = hour % 12 + 12 * found.has("pm")
    may_be_pm = 0 < hour <= 12 and not is_marked and not is_24_hour
    hour += 12 * (may_be_pm and hour == 1 and minute < 0)  # ten to one is 12:50
    hour, minute = divmod((60 * hour + minute) % 1440, 60)
    meaning = {"clock": time(hour, minute), "may_be_pm": may_be_pm and hour > 0}
    lead = {
        c for name in ("lead", "tail") if name in found.named for c in found.named[name].meanings
    }
    meaning["lead"] = "by" if lead & {"by", "by_after"} else "after" if "after" in lead else "at"
    return meaning | _day_words(found) | ({"after_midnight": True} if found.has("midnight") else {})


def _range(found: PatternMatch, context: TimeContext) -> Meaning | None:
    """A range means its start. In “between 11 and 1 pm”, the “pm” does not apply to the start."""
    start, end = found.named["hour"], found.named["second"]
    if not found.has("clock", "oclock", "am", "pm"):
        return None
    hours = [
        int(context.text(word)[:2].rstrip(":.hH"))
        if "clock" in word.meanings
        else word.meanings["number"]
        for word in (start, end)
    ]
    own = [word for word in found.words if word.first < end.first and "and" not in word.meanings]
    shares_marker = len(own) == 2 and hours[0] % 12 <= hours[1] % 12
    named = {"lead": found.named["lead"], "clock" if "clock" in start.meanings else "hour": start}
    return _clock(PatternMatch(own + found.words[len(own) + 2 :] * shares_marker, named), context)


def _hour_and_minute(found: PatternMatch, context: TimeContext) -> tuple[int, int, bool] | None:
    """The hour, the minute, and whether the hour is on the 24-hour clock, as “08” is.

    Minutes before the hour are negative.
    """
    word = found.named.get("clock") or found.named.get("hour")
    if not word:
        return 12 * found.has("noon"), 0, True
    text, hour, minute = context.text(word), found.number("hour"), found.number("minute")
    is_marked = found.has("am", "pm", "oclock", *PARTS_OF_DAY)
    has_fraction = any(concept.startswith(("half", "quarter")) for concept in found.concepts)
    if "clock" in found.named:
        hour, minute = map(int, re.findall(r"\d+", text)[:2])
        if re.fullmatch(r"\d+\.\d", text):
            return None
    elif not (is_marked or has_fraction or _is_a_bare_hour(found, context)):
        return None
    elif word.meanings.get("digits", 0) > 2 and "minute" not in found.named:
        hour, minute = divmod(hour, 100)
    elif "minute" in found.named and minute < 5 and not found.has("oclock", "minutes"):
        return None
    if hour > 24 or minute > 59 or (found.has("until") and minute > 25):
        return None
    if found.has("half_past", "half_after", "half_to"):
        minute = -30 if found.has("half_to") else 30
    elif has_fraction:
        minute = -15 if found.has("quarter_to", "quarter_before") else 15
    elif found.has("minus") or ("minute" in found.named and _is_before_the_hour(found)):
        minute = -minute
    return hour, minute, text.startswith("0")


def _is_a_bare_hour(found: PatternMatch, context: TimeContext) -> bool:
    return ("lead" in found.named or _is_in_words(found)) and not _counts_a_noun(found, context)


def _counts_a_noun(found: PatternMatch, context: TimeContext) -> bool:
    """“At one point”, “um ein Ticket” and “about 5 quid” have no hour in them."""
    hour = found.named["hour"]
    after = next((word for word in context.words if word.first == hour.end), None)
    if not after or context.sentence.tokens[after.first].gap != " ":
        return False
    is_one = hour.meanings["number"] == 1 and "digits" not in hour.meanings
    if is_one and "article" in hour.meanings and not found.has("at_time", "by"):
        return True
    is_noun = not after.meanings or bool(after.meanings.keys() & {"mode", "qualifier", "service"})
    is_lower_case = context.text(after).islower()
    return (is_one and is_noun) or (found.has("about") and not after.meanings and is_lower_case)


def _is_in_words(found: PatternMatch) -> bool:
    """“Ten past six” and “ten to six” need no “at”; “from 10 to 6” is something else."""
    is_spelled = "minute" in found.named and _is_before_the_hour(found) and not found.has("digits")
    return found.has("past", "minus") or is_spelled


def _is_before_the_hour(found: PatternMatch) -> bool:
    minute, hour = found.named["minute"], found.named["hour"]
    between = (word for word in found.words if minute.first < word.first < hour.first)
    return any("until" in word.meanings for word in between)


def _day_words(found: PatternMatch, context: TimeContext | None = None) -> Meaning:
    part = next(filter(found.has, PARTS_OF_DAY), None)
    meaning: Meaning = {"part_of_day": part} if part else {}
    for days, concept in enumerate(["today", "tomorrow", "in_two_days"]):
        meaning |= {"days_ahead": days} if found.has(concept) else {}
    for word in found.words:  # one word may say both: Freitagabend
        meaning |= {"weekday": word.meanings["weekday"] - 1} if "weekday" in word.meanings else {}
    meaning |= {"weekday": SATURDAY} if found.has("weekend") else {}
    return meaning | ({"weeks_ahead": 1} if found.has("next_week") else {})


def _now(found: PatternMatch, context: TimeContext) -> Meaning:
    return {"in_s": None}


def _from_now(found: PatternMatch, context: TimeContext) -> Meaning | None:
    if not found.has("in", "in_after"):
        return None
    if found.has("days", "weeks"):
        days = found.number("amount", 1) * (7 if found.has("weeks") else 1)
        return {"days_ahead": days} if days < 1000 else None
    hours = found.number("amount", 1) if found.has("hours") else 0
    minutes = found.number("minute") + 30 * found.has("half_hour", "half_after")
    return {"in_s": 3600 * hours + 60 * (minutes + 15 * found.has("quarter_hour"))}


def _weekday(found: PatternMatch, context: TimeContext) -> Meaning | None:
    if re.search("['’`]", context.text(found.named["weekday"])):
        return None  # “we'd”
    meaning = _day_words(found) | {"not_today": found.has("next")}
    return meaning | ({"weeks_ahead": 1} if found.has("week_after") else {})


def _named_date(found: PatternMatch, context: TimeContext) -> Meaning | None:
    month, day = found.number("month") or None, found.number("day")
    if month or "month" not in found.named:
        ahead = {"months_ahead": 1} if found.has("next_month") else {}
        meaning = _date(found.number("year"), month, day)
        return meaning and meaning | ahead | _day_words(found)
    return None


def _date(year: int, month: int | None, day: int) -> Meaning | None:
    try:
        exact = date(year or 2000, 1 if month is None else month, day)  # 2000 has a 29 February
    except ValueError:
        return None
    if year:
        return {"day": exact} if 1970 < year < 3000 else None
    return {"month": month, "day_of_month": day}


def _numeric_date(found: PatternMatch, context: TimeContext) -> Meaning | None:
    word = found.named["digits"]
    text, end = context.text(word), context.sentence.tokens[word.first].end
    # 12.05 is a time, unless it is written "on 12.05" or, where days come first, "12.05."
    has_dot = context.day_first and context.sentence.text.startswith(".", end)
    if "clock" in word.meanings and not ("." in text and (found.has("on") or has_dot)):
        return None
    first, second, *rest = map(int, re.findall(r"\d+", text))
    if first > 1000:
        return _date(first, second, rest[0])
    year = rest[0] + 2000 * (rest[0] < 100) if rest else 0
    ways = [way for way in (_date(year, second, first), _date(year, first, second)) if way]
    if "clock" in word.meanings and context.day_first:
        return _date(year, second, first)
    if len(ways) == 2 and first != second:
        # English speakers disagree on 05/06, so it is not guessed.
        return None if context.day_first is None else ways[not context.day_first]
    return next(iter(ways), None)


Reader = Callable[[PatternMatch, TimeContext], Meaning | None]
# Where two patterns match the same words, the earlier one counts.
READERS: list[tuple[str, Reader]] = [
    ("(on|by)? the? digits:(date|clock)", _numeric_date),
    (f"(on|on_day)? the? {DAY} of? month:month {YEAR}", _named_date),
    (f"on? month:month the? {DAY} !(am|pm|oclock|counted) {YEAR}", _named_date),
    # A period, such as “May 6 to 9”, stands for its first day.
    (f"month:month the? {DAY} {TO_A_DAY} !(am|pm|oclock|counted|month)", _named_date),
    (f"the? {DAY} {TO_A_DAY} of? month:month", _named_date),
    (f"(year:year year_mark)? month:number month_mark {DAY}", _named_date),
    (f"(on|on_day)? the? {DAY} of? (this_month|next_month)", _named_date),
    (f"(this_month|next_month) on? the? {DAY}", _named_date),
    ("(on the?|the) day:nth !(mode|service)", _named_date),
    ("on the day:ordinal !(mode|service|line)", _named_date),
    (f"on_day {DAY} {NOT_A_COUNT} !(oclock)", _named_date),
    ("day:(number|ordinal) day_mark !(line|counted)", _named_date),
    ("(on|this|next|week_after)* the? weekday:weekday next_after?", _weekday),
    (
        f"in? about? amount:{AMOUNT}? hours (and? minute:number minutes?|half_after)? in_after?",
        _from_now,
    ),
    ("in? about? (half_hour|one? quarter_hour|minute:number minutes) in_after?", _from_now),
    ("minutes in minute:number", _from_now),
    (f"in? amount:{AMOUNT}? (days|weeks) in_after?", _from_now),
    ("lead:between hour:(number|clock) (am|pm)? and second:(number|clock) (oclock|am|pm)?", _range),
    *((f"{LEAD} {clock} {TAIL}", _clock) for clock in CLOCKS),
    (f"(today|tomorrow|in_two_days|weekend|next_week|{PART_OF_DAY})", _day_words),
    ("now", _now),
]
PATTERNS = [(Pattern(text), read) for text, read in READERS]


@lru_cache(1024)
def _patterns_for(concepts: frozenset[str]) -> list[tuple[Pattern, Reader]]:
    return [(pattern, read) for pattern, read in PATTERNS if pattern.may_match(concepts)]


def time_phrases(sentence: Sentence, lexicon: Lexicon, words: list[Word]) -> list[Phrase]:
    """Every phrase that may be a time or a date. The phrases may overlap."""
    if not (patterns := _patterns_for(PatternMatch(words, {}).concepts)):
        return []
    tokens, context = sentence.tokens, TimeContext(sentence, lexicon.day_first, words)
    concepts = Concepts(words, {n for n, token in enumerate(tokens) if token.gap == "?"})
    phrases: dict[tuple[int, int], Phrase] = {}
    for pattern, read in patterns:
        for found in pattern.find(concepts):
            span = found.words[0].first, found.words[-1].end
            if span not in phrases and (meaning := read(found, context)):
                hour = found.named.get("hour")
                is_code = bool(hour and hour.meanings.get("digits", 0) > 2)
                is_doubtful = is_code or any(word.is_mistyped for word in found.words)
                phrases[span] = Phrase(*span, meaning, is_doubtful)
    return list(phrases.values())


def leading_time(text: str, lexicon: Lexicon) -> tuple[When | None, str]:
    """The time that a text begins with, and the rest of the text."""
    sentence = Sentence(text)
    phrases = time_phrases(
        sentence, lexicon, lexicon.longest_words(lexicon.words_at(sentence.tokens))
    )

    def chain(first: int) -> Iterator[Phrase]:
        while here := [phrase for phrase in phrases if phrase.first == first]:
            yield (longest := max(here, key=lambda phrase: phrase.end))
            first = longest.end

    if not (found := list(chain(0))):
        return None, text
    said = {key: value for phrase in found for key, value in phrase.meaning.items()}
    return combined(said), sentence.text[sentence.tokens[found[-1].end - 1].end :]


def combined(said: Meaning) -> When:
    """Make a When, using the part of the day to supply the hour or to settle am and pm."""
    said = dict(said)
    if part := said.get("part_of_day"):
        clock = said.setdefault("clock", PARTS_OF_DAY[part])
        is_small_hours = clock.hour % 12 <= LAST_NIGHT_HOUR and clock.hour <= 12
        if (part == "night" and is_small_hours) or (part == "evening" and clock.hour == 12):
            said |= {"clock": clock.replace(hour=clock.hour % 12), "after_midnight": True}
        elif part != "morning" and clock.hour < 12 and said.get("may_be_pm"):
            said["clock"] = clock.replace(hour=clock.hour + 12)
        said["may_be_pm"] = False
    return When(**{key: value for key, value in said.items() if key in When.model_fields})
