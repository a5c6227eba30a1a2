"""One language's messages, filled in so that users' and feeds' text stays text."""

import html
import re
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from functools import lru_cache

from core.text.languages import language_files, language_of, plural_form, table_of

MAX_TEXT_LENGTH = 4096
TAG = re.compile("<[^>]*>")


class Html(str):
    """Text that is already safe to send as HTML."""


def escaped(text: object) -> Html:
    return text if isinstance(text, Html) else Html(html.escape(str(text), quote=False))


def joined(separator: str, parts: Iterable[object]) -> Html:
    """Empty parts are left out."""
    return Html(separator.join(map(escaped, filter(None, parts))))


def tagged(tag: str, text: object) -> Html:
    return Html(f"<{tag}>{escaped(text)}</{tag}>")


def plain(text: str) -> str:
    return html.unescape(TAG.sub("", text))


def telegram_length(text: str) -> int:
    return len(text.encode("utf-16-le", "replace")) // 2


def fitted(lines: list[Html], limit: int = MAX_TEXT_LENGTH) -> Html:
    """Join lines, dropping middle ones until the text fits. Each must close its own tags."""
    text = "\n".join(lines)
    if telegram_length(text) <= limit:
        return Html(text)
    lines, lengths = list(lines), [telegram_length(plain(line)) + 1 for line in lines]
    if sum(lengths) <= limit:
        return Html(text)
    middle = 0
    while sum(lengths) + 2 > limit:
        middle = len(lines) // 2
        del lines[middle], lengths[middle]
    return Html("\n".join([*lines[:middle], "…", *lines[middle:]]))


def pages(text: str) -> list[Html]:
    """Split plain text into as many messages as it needs."""
    found = [""]
    for line in text.split("\n"):
        line = line[: MAX_TEXT_LENGTH // 2 - 1] + "\n"
        if telegram_length(found[-1] + line) > MAX_TEXT_LENGTH:
            found.append("")
        found[-1] += line
    return [escaped(page.strip()) for page in found if page.strip()]


class Translator:
    def __init__(self, code: str, rider_language: str = "") -> None:
        """A feed may have texts in `rider_language` even if the bot has no file for it."""
        self._rider_language = rider_language
        self.code, self.name = code, language_files()[code]["name"]
        self.commands: dict[str, str] = table_of(code, "commands")
        self._messages = table_of(code, "messages")

    def __call__(self, message: str, /, **values: object) -> Html:
        template = self._messages[message]
        if isinstance(template, list):
            template = plural_form(self.code, template, values["n"])
        for name, value in values.items():
            if not isinstance(value, (int, Html)):
                values[name] = html.escape(str(value), quote=False)
        return Html(template.format_map(values))

    def preferred(self, translations: Mapping[str, str]) -> str | None:
        """The one of a feed's translations that suits the rider, if any does."""
        for code in self._rider_language, self._rider_language.split("-")[0], self.code:
            if code in translations:
                return translations[code]
        return None

    def duration(self, seconds: float) -> Html:
        hours, minutes = divmod(max(round(seconds / 60), 1), 60)
        if hours >= 24:
            days, hours = divmod(round(seconds / 3600), 24)
            return joined(" ", [self("days", n=days), hours and self("whole_hours", n=hours)])
        return self("hours", hours=hours, minutes=minutes) if hours else self("minutes", n=minutes)

    def distance(self, metres: float) -> Html:
        if metres < 995:
            return self("metres", n=max(round(metres / 10), 1) * 10)
        return self("kilometres", n=f"{metres / 1000:.1f}")

    def day(self, day: date, today: date) -> Html:
        if near := {0: "day_today", 1: "day_tomorrow", -1: "day_yesterday"}.get((day - today).days):
            return self(near)
        return self("day_on", **self._day_parts(day))

    def _day_parts(self, day: date) -> dict[str, object]:
        weekdays, months = self._messages["weekdays"], self._messages["months"]
        return {"weekday": weekdays[day.weekday()], "day": day.day, "month": months[day.month - 1]}

    def time(self, moment: datetime, today: datetime, roughly: bool = False) -> Html:
        """A time of day, with its day unless that is today."""
        clock, days = f"{moment.hour:02}:{moment.minute:02}", (moment.date() - today.date()).days
        clock = self("about", time=clock) if roughly else Html(clock)
        if days == 0:
            return Html(clock)
        if abs(days) == 1:
            return self("tomorrow" if days > 0 else "yesterday", time=clock)
        return self("on_day", **self._day_parts(moment), time=clock)

    def day_and_time(self, moment: datetime) -> Html:
        return self("on_day", **self._day_parts(moment), time=f"{moment:%H:%M}")


@lru_cache(256)
def translator_for(*language_codes: str | None) -> Translator:
    return Translator(language_of(*language_codes), next(filter(None, language_codes), "").lower())
