"""What one cell may hold. Each parser raises ValueError."""

import re
from collections.abc import Callable
from functools import cache, lru_cache
from typing import NamedTuple, cast

from core.api import Mode
from core.base.units import DAY_S
from core.feeds import values
from core.feeds.modes import MODE_WORDS
from core.feeds.spreadsheets.vocabulary import DASHES, key, mode_patterns, pattern, plain, words
from core.text.translatable import translatable

HOUR_S = 3600
BLANKS = frozenset({"-", "--", "–", "—", "n/a", "na", "null", "nan"})
NUMBER = r"\d+(?:[.,]\d+)?"
CLOCK = re.compile(
    r"(?<![\d:.])(\d{1,2})(?:[:.h时時点點](\d\d)(?::(\d\d)(?:\.0+)?)?(?![\d:]|\.\d)"
    r"|(?= ?(?:[ap]\.? ?m\b|h\b|uhr\b)))(?: ?([ap])\.? ?m\b\.?|([ap])\b| ?(?:h|hs|hrs|uhr)\b|分)?"
)
# The most reliable separators come first, because a hyphen with no spaces may be part of a name.
ARROW = r"\s*(?:<-+>|<=>|[-=–—]*>+|[→⇒➔➜↔⇄⇔⟷»])\s*"
# Word processors turn some of the typed hyphens into dashes, so these two go together.
SPACED_DASHES = r"\s+[–—―]\s+|\s*[—―－]+\s*", r"\s+-+\s+"
COMMA, HYPHEN = r"\s*[,，]\s*", "-+"
SPACE_IN_IDEOGRAPHS = r"(?<=[\u3040-\u9fff])\s+(?=[\u3040-\u9fff])"
STOP_SEPARATORS = (
    *(ARROW, r"\s*\n\s*", r"\s*[;；|、]\s*|(?<=:\d\d)\+", *SPACED_DASHES, COMMA),
    *(r"\s+(?:/|to)\s+|_to_", r"\s*–\s*", HYPHEN, SPACE_IN_IDEOGRAPHS),
)
BOTH_WAYS_ARROW = re.compile("<-+>|<=>|[↔⇄⇔⟷]")


class Headway(NamedTuple):
    seconds: int
    is_range: bool = False


class Clock(NamedTuple):
    seconds: int
    mark: str  # a footnote's sign
    has_am_pm: bool  # it says am or pm


@cache
def _duration_pattern() -> re.Pattern[str]:
    hour, minute, second = (pattern(unit).pattern for unit in ("hour", "minute", "second"))
    return re.compile(
        rf"(?:({NUMBER}) ?{hour}\.? ?)?(?:({NUMBER}) ?(?:{minute}|['′])?\.? ?)??"
        rf"(?:({NUMBER}) ?(?:{second}|s)\.?)?"
    )


@lru_cache(maxsize=4096)
def duration(text: str, unit_s: int = 60) -> int:
    """Minutes, perhaps with units, or H:MM:SS."""
    if re.match(r"\d{4}-\d\d-\d\d", text):
        raise ValueError(translatable("value_is_date"))
    if text.count(":") == 2:
        return values.clock_seconds(text)
    if ":" in text:
        raise ValueError(translatable("value_hours_or_minutes"))
    spelled = plain(text).lstrip("+~≈' ")
    parts = _duration_pattern().fullmatch(spelled)
    if parts and not re.fullmatch(NUMBER, spelled) and any(parts.groups()):
        units = zip(parts.groups(), (HOUR_S, 60, 1), strict=True)
        seconds = sum(values.amount(part) * unit for part, unit in units if part)
    else:
        seconds = values.amount(spelled) * unit_s
    if seconds > DAY_S:
        raise ValueError(translatable("value_over_a_day"))
    return round(seconds)


def headway(text: str, unit_s: int = 60) -> Headway:
    if key(text) in words("hourly", "half_hourly"):
        return Headway(HOUR_S if key(text) in words("hourly") else HOUR_S // 2)
    numbers = re.findall(r"\d+", text)
    if len(numbers) == 1 and int(numbers[0]) and pattern("per_hour").search(plain(text)):
        return Headway(HOUR_S // int(numbers[0]))
    if len(numbers) == 2 and pattern("peak").search(plain(text)):
        text = "-".join(numbers)
    text = pattern("every").sub("", plain(text)).strip(" .").rstrip("-")
    if span := re.fullmatch(rf"({NUMBER}) ?(?:[{DASHES}/]|to|a|bis|до|至) ?({NUMBER})(\D*)", text):
        ends = [duration(end + span[3], unit_s) for end in span.group(1, 2)]
        return Headway(sum(ends) // 2, is_range=True)
    if re.fullmatch(r"0?[01]:\d\d", text):
        return Headway(values.clock_seconds(text))
    return Headway(duration(re.sub(r"(?<=\d)-(?=[^\W\d])", " ", text), unit_s))


def headway_within(text: str) -> Headway | None:
    """As in “then every 20 minutes until”."""
    text = plain(text)
    unit = pattern("minute", "hour").pattern
    span = rf"{NUMBER}(?: ?[{DASHES}] ?{NUMBER})? ?{unit}"
    if found := re.search(rf"{pattern('every').pattern}:? ?({span})", text):
        try:
            return headway(found[1])
        except ValueError:
            return None
    found = pattern("hourly", "half_hourly").search(text)
    return headway(found[0]) if found and key(found[0]) in words("hourly", "half_hourly") else None


def _seconds(match: re.Match[str]) -> int | None:
    hours, minutes, seconds = (int(part or 0) for part in match.group(1, 2, 3))
    if (half := match[4] or match[5]) and hours <= 12:
        hours = hours % 12 + 12 * (half == "p")
    return hours * HOUR_S + minutes * 60 + seconds if minutes < 60 and seconds < 60 else None


@lru_cache(maxsize=8192)
def marked_clock(text: str) -> Clock | None:
    """A timetable's cell: one time, perhaps with a footnote's sign."""
    if len(text) > 24 or not (match := CLOCK.search(spelled := plain(text))):
        return None
    mark = pattern("arrives", "departs").sub("", CLOCK.sub("", spelled, 1)).strip(" ()'.")
    seconds = _seconds(match)
    if seconds is None or len(mark) > 3 or (len(mark) > 1 and re.search(r"\d\d", mark)):
        return None
    return Clock(seconds, mark, bool(match[4] or match[5]))


def day_fraction(text: str) -> Clock | None:
    """A time whose cell lost its format: 0.3125 is 07:30."""
    if not re.fullmatch(r"0[.,]\d+", text):
        return None
    minutes = values.number(text) * DAY_S / 60
    return Clock(round(minutes) * 60, "", True) if abs(minutes - round(minutes)) < 0.01 else None


def clock(text: str) -> int:
    if len(text) > 4 and (fraction := day_fraction(text)):
        return fraction.seconds
    if re.fullmatch(r"\d\d?\.[0-5]", text):
        text += "0"  # a spreadsheet drops the zero of 7.10
    if compact := re.fullmatch(r"([012]?\d)(?:[-,]?([0-5]\d))?", text):
        return values.clock_seconds(f"{compact[1]}:{compact[2] or '00'}")
    found = marked_clock(text)
    return found.seconds if found and not found.mark else values.clock_seconds(text)


def clock_texts(text: str) -> list[str]:
    """The times of a cell that lists them and holds nothing else."""
    spelled = plain(text)
    rest = re.sub(rf"[\s,;/|、{DASHES}]|\b(?:and|und|y|e|и)\b", "", CLOCK.sub("", spelled))
    return [] if rest else [match[0] for match in CLOCK.finditer(spelled)]


def clocks(text: str) -> tuple[int, ...]:
    if is_hours(text):
        raise ValueError(translatable("value_departures_or_span"))
    return tuple(map(clock, clock_texts(text) or [text]))


def is_hours(text: str) -> bool:
    between = rf"[^\d#]{{0,5}}# ?(?:[{DASHES}]+|to|a|as|bis|до|至|到) ?#"
    return bool(re.fullmatch(between, CLOCK.sub("#", plain(text))))


def hours(text: str) -> tuple[int, int]:
    if key(text) in words("all_day"):
        return 0, DAY_S
    if not is_hours(text):
        raise ValueError(translatable("value_not_span"))
    first, last = (clock(match[0]) for match in CLOCK.finditer(plain(text)))
    return first, last


def yes_or_no(text: str) -> bool:
    if key(text) in words("yes", "no") or text in ("+", "✔", "√"):
        return key(text) not in words("no")
    return values.yes_or_no(text)


def fare(text: str) -> float:
    return 0 if key(text) in words("free") else values.money(re.sub(r"[.,][-–]+", "", text))


def mode(text: str) -> Mode:
    if text.casefold() in MODE_WORDS:
        return MODE_WORDS[text.casefold()]
    if key(text) in words("train"):
        return "rail"
    modes = [name for name, found in mode_patterns().items() if found.fullmatch(plain(text))]
    if len(modes) != 1:
        raise ValueError(translatable("value_not_mode"))
    return cast(Mode, modes[0])


def position(text: str) -> tuple[float, float]:
    parts = re.findall(r"[-−]?\d+[.,]\d+", text)
    if len(parts) != 2 or re.search(r"[^\W\d]", text):
        raise ValueError(translatable("value_not_position"))
    lat, lon = parts if parses(values.latitude, parts[0]) else parts[::-1]
    return values.latitude(lat), values.longitude(lon)


def stop_separator(texts: list[str]) -> str | None:
    """The separator between the stops in these cells: the most reliable that most of them have."""
    for share in 1, 0.5, 0:
        for separator in STOP_SEPARATORS:
            count = sum(len(split_stops(text, separator)) > 1 for text in texts)
            if count and count >= share * len(texts):
                return separator
    return None


def stops_in(text: str, usual: str | None) -> list[str]:
    """Split a cell by the column's usual separator or, if it lacks that, by its own."""
    text = re.sub(r"(?<=\w{4})\.\s*$|。\s*$", "", text)  # but “Main St.” keeps its full stop
    names = split_stops(text, usual)
    names = names if len(names) > 1 else split_stops(text, stop_separator([text]))
    bare = [re.sub(rf"^{place}[.)] ?(?=\D)", "", name) for place, name in enumerate(names, 1)]
    return names if {*bare} & {*names} else bare


def split_stops(text: str, separator: str | None) -> list[str]:
    if separator in SPACED_DASHES:
        separator = "|".join(SPACED_DASHES)
    outside_brackets = rf"(?:{separator})(?![^(（]{{0,60}}[)）])"
    parts = re.split(outside_brackets, text) if separator else [text]
    return [name for part in parts if (name := values.clean_name(part))]


def parses(parse: Callable[[str], object], text: str) -> bool:
    try:
        parse(text)
    except ValueError:
        return False
    return True
