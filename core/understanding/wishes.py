"""What a message asks of the journey beside its ends and its time."""

import re
from dataclasses import dataclass, field
from typing import Any, get_args

from core.api import Mode
from core.base.geo import WALK_SPEED_M_S
from core.questions.models import LESS_WALKING, Compass, Preference
from core.understanding.line_names import LINE_LEAD_INS
from core.understanding.segments import Segmentation

MODES: tuple[Mode, ...] = get_args(Mode)
PREFERENCES: tuple[Preference, ...] = get_args(Preference)
COMPASS: tuple[Compass, ...] = get_args(Compass)
MAX_AVOIDED = 20
MAX_WALK_M = 10_000
METRES_IN = {"metres": 1, "kilometres": 1000, "minutes": round(60 * WALK_SPEED_M_S)}
LETTER_CODE = re.compile("[A-Z]{1,4}")


@dataclass
class Wishes:
    options: dict[str, Any] = field(default_factory=dict)
    prefers: tuple[Preference, ...] = ()
    line: str | None = None
    vehicles: tuple[Mode, ...] = ()
    compass: Compass | None = None
    # Something called a line, which the network does not have.
    unknown_line: str = ""
    # Wishes that are recognised but that the planner cannot follow, such as taking a bike.
    ignored: list[str] = field(default_factory=list)


def read_wishes(message: Segmentation, in_names: set[int]) -> Wishes:
    wishes = Wishes()
    only: list[Mode] = []
    without: list[Mode] = []
    avoided: list[str] = []
    for index, segment in enumerate(message):
        if index in in_names or segment.kind not in ("word", "line"):
            continue
        modes = [mode for mode in MODES if mode in segment.meanings]
        line = segment.name or _line_code(message, index, in_names)
        restriction = _restriction(message, index) if line or modes else ""
        if line and restriction == "without":
            avoided.append(line)
        elif segment.kind == "line":
            wishes.line, wishes.vehicles = wishes.line or segment.name, tuple(modes)
        elif line:
            wishes.unknown_line = line
        elif modes and restriction:
            (without if restriction == "without" else only).extend(modes)
        elif modes and not wishes.line:
            wishes.vehicles = wishes.vehicles or tuple(modes)
        else:
            _read_word(message, index, wishes)
    if only or without:
        wishes.options["modes"] = tuple(
            m for m in MODES if m not in without and (m in only or not only)
        )
        wishes.vehicles = ()
    if avoided:
        wishes.options["avoid_lines"] = tuple(avoided[:MAX_AVOIDED])
    return wishes


def _restriction(message: Segmentation, index: int) -> str:
    """“without” if a mode or line is ruled out, “only” if it alone is wanted, and else “”."""
    if message[index + 1].means("avoid") and message.has_break_before(index + 2):
        return "without"  # some languages put the verb last
    position = message.before(index, "article", "mode", "and", "or", "take")
    if position < 0 or "," in (message.gap_before(position + 1), message.gap_before(index)):
        return "only" * message[index + 1].means("only")
    word, earlier = message[position], message[message.before(position, "asking", "wish")]
    if word.kind == "line" and message[index - 1].means("and", "or"):
        return _restriction(message, position)
    if word.means("without", "avoid") or (word.means("by_mode") and earlier.means("without")):
        return "without"
    return "only" * (word.means("by_mode", "only") or message[index + 1].means("only"))


def _line_code(message: Segmentation, index: int, in_names: set[int]) -> str:
    """The code beside a word such as “tram”: the 99 of “tram 99”, if no line has that name."""
    if not message[index].means("line", "mode"):
        return ""

    def is_code(position: int) -> bool:
        segment = message[position]
        is_lettered = segment.kind == "unknown" and LETTER_CODE.fullmatch(message.quote(position))
        return bool(segment.means("digits") or is_lettered) and position not in in_names

    if message.is_joined_to_previous(index + 1) and is_code(index + 1):
        last = (
            index + 2 if message.gap_before(index + 2) == "" and is_code(index + 2) else index + 1
        )
        if not message[last + 1].means("counted", "minutes", "transfers"):
            return message.quote(index + 1, last)
    has_lead_in = message[index].means("line") or message[index - 2].means(*LINE_LEAD_INS)
    has_code = has_lead_in and message.is_joined_to_previous(index) and is_code(index - 1)
    return message.quote(index - 1) if has_code else ""


def _read_word(message: Segmentation, index: int, wishes: Wishes) -> None:
    segment = message[index]
    if segment.means("direct"):
        wishes.options["max_transfers"] = 0
    elif segment.means("transfers"):
        # The count stands before the word or, as in 换乘一次, after it.
        position = (
            message.before(index, "article") if not message[index - 1].means("one") else index - 1
        )
        counts = [message[n] for n in (position, index + 1) if message[n].means("number", "one")]
        if counts and (counts[0] is message[position] or message[position].means("at_most")):
            wishes.options["max_transfers"] = min(counts[0].meanings.get("number", 1), 100)
        elif message[message.before(index, "asking", "wish", "article")].means("without", "avoid"):
            wishes.options["max_transfers"] = 0
    elif segment.means("step_free"):
        wishes.options["step_free"] = True
    elif segment.means("less_walking"):
        wishes.options = LESS_WALKING | wishes.options
    elif (
        segment.means("walking", "on_foot")
        and (metres := _walk_limit_m(message, index)) is not None
    ):
        wishes.options["max_end_walk"] = min(metres, MAX_WALK_M)
    elif segment.means("on_foot") or (segment.means("walking") and _asks_to_walk(message, index)):
        wishes.options["modes"] = ()
    elif segment.means("other_wish"):
        wishes.ignored.append(message.quote(index))
    if segment.means(*PREFERENCES, *COMPASS):
        new = (way for way in PREFERENCES if segment.means(way) and way not in wishes.prefers)
        wishes.prefers += tuple(new)
        wishes.compass = next(filter(segment.means, COMPASS), wishes.compass)


def _asks_to_walk(message: Segmentation, index: int) -> bool:
    """“How long to walk from A to B” asks for a walk; “to B, I can walk from there” does not."""
    is_opening = not any(message[earlier].kind in ("place", "line") for earlier in range(index))
    is_denied = any(message[earlier].means("without", "avoid") for earlier in range(index))
    leads_on = message[index + 1].means("from") and message.is_joined_to_previous(index + 1)
    return leads_on and is_opening and not is_denied


def _walk_limit_m(message: Segmentation, index: int) -> float | None:
    """The limit in a phrase such as “at most 500 m on foot” or “walk no more than 5 minutes”."""
    for position in range(max(index - 4, 0), index + 5):
        amount, unit = message[position], message[position + 1]
        if amount.means("number") and (name := next(filter(unit.means, METRES_IN), None)):
            return float(amount.meanings["number"] * METRES_IN[name])
    return None
