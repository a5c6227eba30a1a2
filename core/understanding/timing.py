"""The time that a message asks for, and whatever looks like one but cannot be read."""

from datetime import date
from typing import NamedTuple

from core.phrases.times import Meaning, combined
from core.phrases.when import DAY_FIELDS, When
from core.understanding.items import CUES, Parted

DAYS = "days_ahead", "day", "day_of_month"


class Timing(NamedTuple):
    when: When
    # What looks like a time and is none, or goes against the rest. The question is not answered.
    unread: str = ""
    # A second time of day, which the answer cannot also keep to.
    passed_over: str = ""


def read_timing(parts: Parted, today: date, in_names: set[int]) -> Timing:
    """`in_names` holds the items that are part of a place."""
    said: Meaning = {}
    quotes: list[str] = []
    passed_over = ""
    for index, item in enumerate(parts):
        if item.kind != "time" or index in in_names:
            continue
        meaning, quote = dict(item.meanings), parts.quote(index)
        if meaning == {"in_s": None} and said:
            continue  # "by 9, if I leave now"
        if parts[index - 1].means("without") and parts.runs_into(index):
            return Timing(When(), parts.quote(index - 1, index))
        if "clock" in meaning or meaning.get("in_s"):
            meaning["arrive"] = _is_arrival(parts, index)
            if "clock" in said or said.get("in_s"):
                # An hour to arrive by is the firmer need.
                if said["arrive"] or not meaning["arrive"]:
                    passed_over = quote
                    continue
                passed_over = said.pop("quote")
                said.pop("in_s" if "clock" in meaning else "clock", None)
            meaning["quote"] = quote
        if any(
            said.get(key, meaning[key]) != meaning[key]
            for key in meaning.keys() & {*DAYS, "weekday"}
        ):
            if not parts.has("back"):
                return Timing(When(), f"{quotes[-1]} … {quote}")
            passed_over = quote
            continue
        quotes.append(quote)
        said |= meaning
    if "clock" not in said and "part_of_day" not in said and not said.get("in_s"):
        said |= _edge(parts)
    when = combined(said)
    day = when.day_said(today)
    is_at_odds = day and when.weekday not in (None, day.weekday())
    if is_at_odds or (when.weeks_ahead and day is None):
        return Timing(When(), " ".join(quotes))
    has_day = bool(said.keys() & {*DAY_FIELDS})
    return Timing(when, _unread(parts, in_names, has_day, "clock" in said), passed_over)


def _is_arrival(parts: Parted, index: int) -> bool:
    lead, previous = parts[index].meanings.get("lead"), parts.before(index, "asking")
    if lead == "by":
        return not parts[previous].means("leave")
    if parts[index + 1].means("arrive_after") and parts.gap_before(index + 1) == "":
        return True
    while previous >= 0 and not parts[previous].means("arrive", "leave"):
        previous = parts.before(previous) if parts.gap_before(previous) != "," else -1
    if previous < 0:  # where verbs come last
        for later in range(index + 1, len(parts.items)):
            if parts.breaks_before(later) or parts[later].means("leave", "and", "from"):
                break
            if parts[later].means("arrive_after"):
                return lead != "after" and parts[later + 1].kind != "time"
            if "clock" in parts[later].meanings:
                break
    return (
        parts[previous].means("arrive") and not parts[previous].means("visit") and lead != "after"
    )


def _edge(parts: Parted) -> Meaning:
    is_all_known = all(item.kind in ("word", "time") and not item.means("common") for item in parts)
    for index, item in enumerate(parts):
        if item.means("first", "last"):
            near = parts.items[index : index + 3]
            if is_all_known or any(
                n.kind == "line" or n.means("mode", "service", "journey") for n in near
            ):
                return {"edge": "first" if item.means("first") else "last"}
    return {}


def _unread(parts: Parted, in_names: set[int], has_day: bool, has_clock: bool) -> str:
    for index, item in enumerate(parts):
        if index in in_names:
            continue
        is_vague = (item.means("vague_day") and not has_day) or (
            item.means("vague_time") and not has_clock
        )
        if is_vague or item.means("clock", "date"):
            return parts.quote(index)
        if item.means("month") and parts[index - 1].means("in", "next", "this") and not has_day:
            return parts.quote(index - 1, index)
        if item.means("digits", "nth") and (span := _around_a_number(parts, index)):
            return parts.quote(*span)
    return ""


def _around_a_number(parts: Parted, index: int) -> tuple[int, int] | None:
    """The items that make a number look like a time or a day."""
    before, after = parts[index - 1], parts[index + 1]
    if after.means("of") and parts[index + 2].means("month"):
        return index, index + 2
    if after.means("month", "am", "pm", "oclock"):
        return index, index + 1
    is_led = before.means("at_time", "by", "after", "in", "on") and parts.runs_into(index)
    is_a_day = before.means("the") and parts[index].means("nth")
    counts_nothing = parts.breaks_before(index + 1) or after.kind == "time" or after.means(*CUES)
    is_odd = before.means("month") or (counts_nothing and (is_led or is_a_day))
    return (index - 1, index) if is_odd else None
