"""Every way to read a message as a journey.

Stop names hold "to", "at", dashes and numbers, so nothing is decided here: each phrase is tried
both as a phrase and as part of a name, and each separator as the one between the places.
"""

import re
import unicodedata
from collections.abc import Iterator
from itertools import combinations, islice
from typing import Literal

from bot.parsing.grammar import Template, grammar
from bot.parsing.phrases import Found, combine, find_phrases
from core.questions.reading import Reading

MAX_MESSAGE_LENGTH = 400
MAX_READINGS = 48
MAX_PHRASES_IN_NAMES = 2
MAX_SPLITS = 4
Role = Literal["from", "to"]

PUNCTUATION = " ,;:!?¿¡…，。；：！？、~"
QUOTES = '""', "''", "“”", "«»", "「」"
EMOJI = re.compile("[\U0001f300-\U0001faff\u2600-\u2764\ufe0f\u200d]+")


def readings_of(message: str, lone_name: Role = "to") -> list[Reading]:
    """The likeliest first. A name on its own takes the role `lone_name`."""
    text = " ".join(unicodedata.normalize("NFC", message).replace("\0", " ").split())
    readings: dict[tuple[object, ...], Reading] = {}
    for rest, phrases, is_polite in _variants(text):
        when, options = combine(phrases)
        for ends, is_far_fetched in _ends(rest, lone_name):
            readings.setdefault(
                (ends.get("from"), ends.get("to"), *(phrase.start for phrase in phrases)),
                Reading(
                    origin=ends.get("from"),
                    destination=ends.get("to"),
                    when=when,
                    options=options,
                    phrases=len(phrases) + is_polite,
                    exact_only=is_far_fetched or not is_polite,
                ),
            )
        if len(readings) >= MAX_READINGS:
            break
    return list(readings.values())[:MAX_READINGS]


def place_readings(message: str) -> list[Reading]:
    """Readings of a message that names one place, as their origin."""
    readings = [r for r in readings_of(message, "from") if r.origin and not r.destination]
    for reading in readings:
        reading.exact_only = False
    return readings


def refinement_of(message: str) -> Reading | None:
    """A message of times and options alone, such as "tomorrow at 9, step-free"."""
    rest, phrases, _ = next(_variants(" ".join(message.split())))
    when, options = combine(phrases)
    return (
        Reading(when=when, options=options, phrases=len(phrases) + 1)
        if phrases and not rest
        else None
    )


def says_journey(message: str) -> bool:
    """Whether a message has any of the words or signs that a request for a journey has."""
    return any(r.origin for r in readings_of(message, "to")) or any(
        r.destination for r in readings_of(message, "from")
    )


def names_two_places(message: str) -> bool:
    """Whether a message plainly says 'from A to B', and so is no answer to an earlier question."""
    text = _without_courtesies(message)
    return any(any(_fill(t, text)) for t in grammar().journeys if t.before.pattern)


def is_thanks(message: str) -> bool:
    return bool(grammar().thanks.fullmatch(_trimmed(EMOJI.sub("", message))))


def saved_key(name: str) -> str:
    """'Дома' and '家' are the same saved place as 'home'."""
    name = _trimmed(name).rstrip(".").casefold()
    return grammar().saved.get(name, name)


def _variants(text: str) -> Iterator[tuple[str, list[Found], bool]]:
    """The text without some of its phrases, those phrases, and whether courtesies are gone too."""
    phrases = find_phrases(text)
    for kept_count in range(min(len(phrases), MAX_PHRASES_IN_NAMES) + 1):
        for kept in combinations(range(len(phrases)), kept_count):
            taken = [phrase for index, phrase in enumerate(phrases) if index not in kept]
            rest = text
            for start, end, _ in reversed(taken):
                rest = f"{rest[:start].rstrip(' ,，')} {rest[end:].lstrip(' ,，')}"
            rest = _trimmed(rest)
            yield _without_courtesies(rest), taken, True
            yield rest, taken, False


def _trimmed(text: str) -> str:
    text = text.strip(PUNCTUATION)
    return text[1:-1].strip() if len(text) > 2 and text[0] + text[-1] in QUOTES else text


def _without_courtesies(text: str) -> str:
    text, before = " ".join(EMOJI.sub(" ", text).split()), None
    while text != before:
        before = text = text.strip(PUNCTUATION + ".")
        if opening := grammar().opening.match(text):
            text = text[opening.end() :]
        text = grammar().closing.sub("", text)
    return text


def _ends(text: str, lone_name: Role) -> Iterator[tuple[dict[str, str], bool]]:
    """The places that a text may name, by role, and whether that reading is far-fetched."""
    splits = [(t, ends) for t in grammar().journeys for ends in islice(_fill(t, text), MAX_SPLITS)]
    one_end = [ends for template in grammar().one_end for ends in _fill(template, text)]
    has_words = any(not template.is_dash for template, _ in splits)
    has_lead = any(template.before.pattern for template, _ in splits)
    if text:
        yield {lone_name: text}, has_words or bool(one_end)
    for ends in one_end:
        yield ends, has_words
    for template, ends in splits:
        is_outdone = has_words or bool(one_end) if template.is_dash else has_lead
        yield ends, is_outdone and not template.before.pattern


def _fill(template: Template, text: str) -> Iterator[dict[str, str]]:
    before, after = template.before.match(text), template.after.search(text)
    if not (before and after):
        return
    body = text[before.end() : after.start()]
    gaps = [gap.span() for gap in template.between.finditer(body)] if template.between else None
    for names in [[body]] if gaps is None else ([body[:a], body[b:]] for a, b in gaps):
        if all(names := [_trimmed(name) for name in names]):
            yield dict(zip(template.roles, names, strict=True))
