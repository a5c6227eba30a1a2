"""When each line variant runs. What is said once of a line holds for all its directions."""

from collections import defaultdict
from dataclasses import replace

from core.base.units import DAY_S
from core.feeds.feed import Frequency
from core.feeds.spreadsheets.cells import HOUR_S
from core.feeds.spreadsheets.days import NO_HOLIDAYS
from core.feeds.spreadsheets.reading import BadCell, LineFacts, LineVariant, Reading
from core.model.network import ALWAYS_S, EVERY_WEEKDAY
from core.settings import Settings
from core.text.translatable import concat, translatable

HOURS = "first", "last", "departures"
SCHEDULE = "days", "headway", *HOURS
# After a morning's first departure, a `last` from this hour on more likely lacks its “pm”.
END_OF_NIGHT_S = 5 * HOUR_S
MAX_DONORS = 200  # a row for each departure makes thousands of variants of one line


def clock_text(seconds: int) -> str:
    return f"{seconds // HOUR_S % 24:02}:{seconds // 60 % 60:02}"


def scheduled_variants(reading: Reading, settings: Settings) -> list[LineVariant]:
    """A variant for each direction and period, each with all the facts that hold for it."""
    by_line: dict[str, list[LineVariant]] = defaultdict(list)
    for variant in reading.variants:
        periods = [
            replace(variant, facts=variant.facts | facts | {"days": days})
            for days, facts in variant.facts_by_days.items()
        ]
        by_line[variant.line] += [
            replace(each, facts=each.facts | period)
            for each in periods or [variant]
            for period in each.facts.get("periods", [{}])
        ]
    variants = []
    for of_line in by_line.values():
        routed, rules = [w for w in of_line if w.stops], [w for w in of_line if not w.stops]
        if not routed:
            reading.note("skipped", rules[0].row, translatable("sheet_no_stops"), rules[0].line)
        routed = [ruled for variant in routed for ruled in _with_line_facts(variant, rules)]
        for variant in _with_borrowed_schedules(routed, reading):
            days = variant.facts.get("days")
            if days and days.doubt and not (settings.holidays and days.doubt == NO_HOLIDAYS):
                reading.note("note", variant.row.of_sheet, days.doubt)
            if days and not days.weekdays and not (settings.holidays and days.on_holidays):
                reading.note("skipped", variant.row, translatable("sheet_no_day"), variant.line)
            else:
                variants.append(variant)
    return variants


def _schedule(variant: LineVariant) -> LineFacts:
    return {name: variant.facts[name] for name in SCHEDULE if name in variant.facts}


def _with_line_facts(variant: LineVariant, rules: list[LineVariant]) -> list[LineVariant]:
    """The variant, with the facts that another table gives for its line."""
    rules = [
        rule for rule in rules if rule.direction.casefold() in ("", variant.direction.casefold())
    ]
    if variant.is_printed:
        prices = {k: v for rule in rules for k, v in rule.facts.items() if k in ("fare", "mode")}
        return [replace(variant, facts=prices | variant.facts)]
    general = {k: v for rule in rules for k, v in rule.facts.items() if k not in SCHEDULE}
    periods = [_schedule(rule) for rule in rules if _schedule(rule)] or [{}]
    return [replace(variant, facts=general | period | variant.facts) for period in periods]


def _with_borrowed_schedules(variants: list[LineVariant], reading: Reading) -> list[LineVariant]:
    donors = [variant for variant in variants if _schedule(variant) and not variant.is_printed]
    donors = donors[:MAX_DONORS]
    completed = []
    for variant in variants:
        own = _schedule(variant)
        needs = not variant.is_printed and not {"days", "departures"} <= own.keys()
        fitting = [d for d in donors * needs if own.get("days") in (None, d.facts.get("days"))]
        fitting = [d for d in fitting if _schedule(d).keys() - own.keys()]
        if not fitting:
            completed.append(variant)
            continue
        # A direction takes each period of another; a period of the same stops only fills gaps.
        periods = [_schedule(d) for d in fitting if d.stops == fitting[0].stops]
        if own.keys() - {"days"}:
            periods = [_agreed([_schedule(donor) for donor in fitting], own)]
        if periods != [{}]:
            reason = translatable("sheet_borrowed_hours")
            reading.note("note", variant.row, reason, variant.line)
        completed += [replace(variant, facts=period | variant.facts) for period in periods]
    return completed


def _agreed(schedules: list[LineFacts], own: LineFacts) -> LineFacts:
    """The facts that all the other schedules share and that do not clash with a variant's own."""
    is_listed = "departures" in own or own.get("first", 0) == own.get("last", 1)
    names = ("days",) if is_listed else ("days", "headway", "first", "last")
    said = {name: {facts.get(name) for facts in schedules} for name in names if name not in own}
    return {
        name: found.pop() for name, found in said.items() if len(found) == 1 and None not in found
    }


def departures(variant: LineVariant) -> tuple[int, ...]:
    """The exact times at which the variant sets out, if it has them."""
    facts = variant.facts
    if listed := facts.get("departures"):
        if len(listed) == 1 and "headway" in facts:
            return ()
        late = next(
            (i for i in range(1, len(listed)) if listed[i - 1] - listed[i] > DAY_S / 2), None
        )
        return tuple(t + DAY_S * (late is not None and i >= late) for i, t in enumerate(listed))
    is_once = "first" in facts and facts["first"] == facts.get("last")
    is_all_day = facts.get("first") == 0 and "headway" in facts
    return (facts["first"],) if is_once and not is_all_day else ()


def windows(variant: LineVariant, has_clock: bool, reading: Reading) -> tuple[Frequency, ...]:
    facts = variant.facts
    headway_s = facts["headway"].seconds if "headway" in facts else 0
    if headway_s and facts["headway"].is_range:
        reading.note("note", variant.row, translatable("sheet_headway_span"), variant.line)
    if not facts.keys() & HOURS:
        if has_clock:
            reading.note("note", variant.row, translatable("sheet_no_hours"), variant.line)
        span = (-ALWAYS_S, ALWAYS_S) if variant.weekdays == EVERY_WEEKDAY else (0, DAY_S)
        return (Frequency(*span, headway_s),)
    first, last = facts.get("first", facts.get("departures", [0])[0]), facts.get("last")
    if last is None:
        reading.note("note", variant.row, translatable("sheet_no_last"), variant.line)
        return (Frequency(first, (first // DAY_S + 1) * DAY_S, headway_s),)
    if (last - first) % DAY_S == 0:
        if last == first:
            reason = translatable("sheet_both_midnight")
            reading.note("note", variant.row, reason, variant.line)
        return (Frequency(first, first + DAY_S, headway_s),)
    if last < first:
        last = _next_day(variant, first, last, reading)
    if not headway_s:
        return (Frequency(first, last + 1, 0),)
    # Whoever would wait past the last departure takes it.
    end = max(last - (headway_s + 1) // 2, first) + 1
    return Frequency(first, end, headway_s), Frequency(last, last + 1, headway_s)


def _next_day(variant: LineVariant, first: int, last: int, reading: Reading) -> int:
    hours = translatable("span", first=clock_text(first), last=clock_text(last))
    if (first < DAY_S // 2 and last >= END_OF_NIGHT_S) or last >= DAY_S // 2:
        late = f"{last // HOUR_S + 24}:{last // 60 % 60:02}"
        raise BadCell(
            variant.row,
            translatable("sheet_last_before_first", line=variant.line, hours=hours, time=late),
        )
    reason = translatable("sheet_last_next_day")
    reading.note("note", variant.row, reason, concat(variant.line, hours, by=": "))
    return last + DAY_S * ((first - last) // DAY_S + 1)
