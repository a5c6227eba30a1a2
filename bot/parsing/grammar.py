"""The language files' grammars, compiled. Every language is understood from everyone."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from core.text.languages import language_files

# Longer phrases first: each one found hides its text from those after it.
PHRASE_KINDS = (
    "date",
    "arrive",
    "depart",
    "half_an_hour",
    "soon",
    "in_two_days",
    "tomorrow",
    "today",
    "tonight",
    "morning",
    "evening",
    "now",
    "weekday",
    "lone_clock",
    "direct",
    "max_transfers",
    "step_free",
    "without_mode",
    "avoid_line",
    "only_mode",
    "avoid_stop",
)
ARROW = r"{from}\s*(?:[-=–—]*>|[→⇒➡➔➜]\ufe0f?)\s*{to}"
# Names hold dashes too, so these say less than words and arrows do.
DASHES = r"{from}\s[-–—]+\s{to}", r"{from}[-–—]+{to}"


class Template(NamedTuple):
    """The text before, between and after the places that `roles` names."""

    before: re.Pattern[str]
    between: re.Pattern[str] | None
    after: re.Pattern[str]
    roles: list[str]
    is_dash: bool


class Phrase(NamedTuple):
    kind: str
    pattern: re.Pattern[str]
    numbers: dict[str, int]


@dataclass(frozen=True)
class Grammar:
    journeys: list[Template]
    one_end: list[Template]
    phrases: list[Phrase]
    opening: re.Pattern[str]
    closing: re.Pattern[str]
    thanks: re.Pattern[str]
    saved: dict[str, str]  # each word for home or work, to its key


def _compile(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


def _template(text: str) -> Template:
    parts = re.split(r"\{(from|to)\}", text)
    before, *between, after = parts[::2]
    return Template(
        _compile(before),
        _compile(between[0]) if between else None,
        _compile(f"(?:{after})$"),
        parts[1::2],
        text in DASHES,
    )


def _whole_words(pattern: str, rules: dict[str, Any]) -> str:
    if not rules["has_spaces"]:
        return f"(?:{pattern})"
    return rf"(?<!\w)(?<!\d[.,:])(?:{pattern})(?!\w|[.,:]\d)"


def _phrases(kind: str, rules: dict[str, Any]) -> list[Phrase]:
    numbers = rules.get("numbers", {})
    parts = {
        "{clock}": rules["clock"],
        "{number}": "|".join([r"\d{1,3}", *sorted(numbers, key=len, reverse=True)]),
        "{weekday}": "|".join(f"(?P<day{n}>{day})" for n, day in enumerate(rules["weekdays"])),
        "{mode}": "|".join(f"(?P<{mode}>{words})" for mode, words in rules["modes"].items()),
    }
    phrases = []
    for pattern in rules["phrases"].get(kind, []):
        for name, part in parts.items():
            pattern = pattern.replace(name, f"(?:{part})")
        phrases.append(Phrase(kind, _compile(_whole_words(pattern, rules)), numbers))
    return phrases


@cache
def grammar() -> Grammar:
    languages = [file["grammar"] for file in language_files().values()]

    def any_of(key: str) -> str:
        return "|".join(
            _whole_words(pattern, rules) for rules in languages for pattern in rules[key]
        )

    journeys = [text for rules in languages for text in rules["journeys"]]
    # Those that begin with a word are the surest, so they come first.
    journeys = [*sorted([ARROW, *journeys], key=lambda text: text.startswith("{")), *DASHES]
    return Grammar(
        journeys=[_template(text) for text in journeys],
        one_end=[_template(text) for rules in languages for text in rules["one_end"]],
        phrases=[p for kind in PHRASE_KINDS for rules in languages for p in _phrases(kind, rules)],
        opening=_compile(any_of("openings")),
        closing=_compile(f"(?:{any_of('closings')})$"),
        thanks=_compile("|".join(rules["thanks"] for rules in languages)),
        saved={
            word: key
            for rules in languages
            for key, words in rules["saved"].items()
            for word in words
        },
    )
