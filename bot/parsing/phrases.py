"""Times and options in a message: where they stand, and what they mean."""

import re
from datetime import date, time
from typing import Any, NamedTuple, get_args

from bot.parsing.grammar import Phrase, grammar
from core.api import Mode, Options
from core.questions.reading import When

MODES: tuple[Mode, ...] = get_args(Mode)
MORNING, EVENING = time(8), time(18)
MAX_PHRASES = 12
FIXED: dict[str, dict[str, Any]] = {
    "half_an_hour": {"in_s": 1800},
    "in_two_days": {"days_ahead": 2},
    "tomorrow": {"days_ahead": 1},
    "today": {"days_ahead": 0},
    "tonight": {"days_ahead": 0, "part_of_day": EVENING},
    "morning": {"part_of_day": MORNING},
    "evening": {"part_of_day": EVENING},
    "now": {},
    "direct": {"max_transfers": 0},
    "step_free": {"step_free": True},
}


class Found(NamedTuple):
    start: int
    end: int
    meaning: dict[str, Any]


def find_phrases(text: str) -> list[Found]:
    found: list[Found] = []
    for phrase in grammar().phrases:
        for match in list(phrase.pattern.finditer(text)):
            if len(found) < MAX_PHRASES and (meaning := _meaning(phrase, match)) is not None:
                start, end = match.span()
                found.append(Found(start, end, meaning))
                text = text[:start] + "\0" * (end - start) + text[end:]
    return sorted(found, key=lambda phrase: phrase.start)


def combine(phrases: list[Found]) -> tuple[When, Options]:
    said: dict[str, Any] = {}
    for phrase in phrases:
        for key, value in phrase.meaning.items():
            said[key] = said.get(key, ()) + value if isinstance(value, tuple) else value
    if part_of_day := said.get("part_of_day"):
        clock = said.setdefault("clock", part_of_day)
        if said.pop("may_be_pm", False) and part_of_day == EVENING:
            said["clock"] = clock.replace(hour=(clock.hour + 12) % 24)
    if without := said.get("without_modes"):
        said["modes"] = tuple(mode for mode in said.get("modes", MODES) if mode not in without)
    when = {key: value for key, value in said.items() if key in When.model_fields}
    options = {key: value for key, value in said.items() if key in Options.model_fields}
    return When(**when), Options(**options)


def _meaning(phrase: Phrase, match: re.Match[str]) -> dict[str, Any] | None:
    """None if the text only looks like this phrase."""
    groups = {name: text for name, text in match.groupdict().items() if text is not None}

    def number(name: str) -> int:
        # "In an hour" may have no number at all.
        text = groups.get(name, "0").casefold() or "1"
        return int(text) if text.isdecimal() else phrase.numbers.get(text, 1)

    modes = tuple(mode for mode in MODES if mode in groups)
    match phrase.kind:
        case "date":
            try:
                day = date.fromisoformat(groups["date"])
            except ValueError:
                return None
            return {"day": day} if 1970 < day.year < 3000 else None
        case "lone_clock" if not groups.keys() & {"minute", "am", "pm"}:
            return None  # a bare number is part of a name
        case "arrive" | "depart" | "lone_clock":
            clock = _clock(groups, number("hour"), 30 if "half" in groups else number("minute"))
            return clock and clock | {"arrive": phrase.kind == "arrive"}
        case "soon":
            return {
                "in_s": 3600 * number("hours") + 60 * (number("minutes") + number("and_minutes"))
            }
        case "weekday":
            return {"weekday": next(day for day in range(7) if f"day{day}" in groups)}
        case "max_transfers":
            return {"max_transfers": min(number("count"), 100)}
        case "without_mode":
            return {"without_modes": modes}
        case "only_mode":
            return {"modes": modes}
        case "avoid_line" | "avoid_stop":
            name = groups["name"].strip(" .!?")
            return {f"{phrase.kind}s": (name,)} if name else None
    return FIXED[phrase.kind]


def _clock(groups: dict[str, str], hour: int, minute: int) -> dict[str, Any] | None:
    if hour > 24 or minute > 59:
        return None
    if "noon" in groups:
        hour = 12
    elif groups.keys() & {"am", "pm"} and hour <= 12:
        hour = hour % 12 + 12 * ("pm" in groups)
    is_bare = not groups.keys() & {"am", "pm", "noon"} and not groups.get("hour", "0").startswith(
        "0"
    )
    return {"clock": time(hour % 24, minute), "may_be_pm": is_bare and hour <= 12}
