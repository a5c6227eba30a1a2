"""Whether what came out of a sheet looks like a network."""

import math
import re
from collections.abc import Iterable
from itertools import combinations, pairwise
from statistics import median, median_low

from core.base.geo import distance_m
from core.base.units import DAY_S
from core.feeds.spreadsheets import cells
from core.feeds.spreadsheets.reading import LineVariant, Reading
from core.feeds.spreadsheets.vocabulary import plain
from core.text.translatable import translatable

MAX_SHARE_OF_BAD_CELLS = 0.1
MAX_SHARE_OF_ODD_TRIPS = 0.2
# A cell that is surely a time counts this many others, so a timetable is not read as a list.
CLOCK_WEIGHT = 5
SLOW_HOP_S = 45 * 60
NO_NAME = re.compile(r"-?\d+[.,:]\d{2,}(:\d\d)?|(\S+ ){12}.*|.*(\d:\d\d|\|.*\|).*")
MAX_SPEED_KM_H = 500
MIN_STOPS_TO_JUDGE_ORDER = 10
MAX_UNTIMED_STOPS = 150


def weight(texts: Iterable[str]) -> float:
    is_clock = (":" in text and cells.clock_texts(text[:5000]) for text in texts)
    return sum(CLOCK_WEIGHT if found else 1 for found in is_clock)


def judge(reading: Reading) -> None:
    """Note the reading's fault and doubt."""
    if len(reading.bad_rows) > MAX_SHARE_OF_BAD_CELLS * reading.size * bool(reading.variants):
        reading.fault = reading.fault or str(reading.bad_rows[0])
    if reading.is_plain or not (
        variants := [variant for variant in reading.variants if variant.stops]
    ):
        return
    odd = {variant: fault for variant in variants if (fault := _trip_fault(variant, reading))}
    if len(odd) > MAX_SHARE_OF_ODD_TRIPS * len(variants):
        reading.fault = reading.fault or next(iter(odd.values()))
    else:
        reading.variants = [variant for variant in reading.variants if variant not in odd]
        for variant, fault in odd.items():
            reading.note("skipped", variant.row, fault, variant.line)
    long = [v for v in variants if len(v.stops) >= MIN_STOPS_TO_JUDGE_ORDER and None in v.hops_s]
    if sum(_is_alphabetical(variant) for variant in long) * 2 > len(long):
        reading.fault = reading.fault or translatable("fault_alphabetical")
    if any(len({*variant.stops}) > MAX_UNTIMED_STOPS for variant in long):
        reading.doubt = reading.doubt or translatable("doubt_stop_list")
    if any(_is_slow(variant) for variant in variants if len(variant.stops) > 5):
        reading.doubt = reading.doubt or translatable("doubt_slow")
    if sum(_zigzags(variant, reading) for variant in long) * 3 > len(long) or _disagree(variants):
        reading.doubt = reading.doubt or translatable("doubt_order")


def _is_slow(variant: LineVariant) -> bool:
    hops = [hop or 0 for hop in variant.hops_s[1:]]
    return not variant.is_printed and median(hops) >= SLOW_HOP_S


def are_seconds(reading: Reading) -> bool:
    """Whether, read as minutes, the hops of most long lines would add up to more than a day."""
    long = [
        variant for variant in reading.variants if len(variant.stops) >= MIN_STOPS_TO_JUDGE_ORDER
    ]
    endless = [v for v in long if _is_slow(v) and sum(hop or 0 for hop in v.hops_s) > DAY_S]
    return len(endless) * 2 > len(long)


def _trip_fault(variant: LineVariant, reading: Reading) -> str:
    stops, hops = variant.stops, [hop for hop in variant.hops_s[1:] if hop is not None]
    if len(stops) > 2.25 * len({*stops}) + 1:  # more than out and back, with a few namesakes
        return translatable("fault_same_stops")
    if sum(bool(NO_NAME.fullmatch(stop)) for stop in stops) * 3 >= len(stops):
        return translatable("fault_no_names")
    if variant.is_printed and (not any(hops) or (hops[4:] and hops.count(0) > 0.8 * len(hops))):
        return translatable("fault_no_time")
    waits = [wait for wait in variant.dwells_s.values() if wait > cells.HOUR_S]
    is_long = hops and max(hops) > max(6 * cells.HOUR_S, 30 * median_low(hops))
    if is_long or len(waits) * 2 >= max(len(stops) - 1, 3) or sum(waits) > 12 * cells.HOUR_S:
        return translatable("fault_long_hop")
    metres = _metres(pairwise(stops), reading)
    if metres[2:] and any(hops) and median(metres) * 3.6 > MAX_SPEED_KM_H * max(median(hops), 60):
        return translatable("fault_speed")
    return ""


def _metres(pairs: Iterable[tuple[str, str]], reading: Reading) -> list[float]:
    stops = ((reading.stops[a], reading.stops[b]) for a, b in pairs)
    placed = ((a, b) for a, b in stops if not math.isnan(a.lat + b.lat))
    return [float(distance_m(a.lat, a.lon, b.lat, b.lon)) for a, b in placed]


def _is_alphabetical(variant: LineVariant) -> bool:
    """“Stop 1”, “Stop 2” and “A”, “B” are so by design."""
    names = [plain(stop) for stop in variant.stops]
    rises = sum(a < b for a, b in pairwise(names))
    initials = {name[0] for name in names if re.match(r"\D{3}", name)}
    return len(initials) > 4 and rises >= 0.95 * (len(names) - 1)


def _zigzags(variant: LineVariant, reading: Reading) -> bool:
    """Whether a stop is hardly nearer to the next one than to any other of its line."""
    hops = _metres(pairwise(variant.stops), reading)
    others = (
        _metres(combinations(variant.stops[:: len(hops) // 30 + 1], 2), reading) if hops else []
    )
    return bool(others and not variant.hops_m and median(hops) > 0.7 * median(others))


def _disagree(variants: list[LineVariant]) -> bool:
    """Whether a line's trips often put a different one of three stops in the middle."""
    middles: dict[object, set[str]] = {}
    for line, stops in {(v.line, tuple(v.stops)) for v in variants if v.is_printed}:
        for three in zip(stops, stops[1:], stops[2:], strict=False):
            middles.setdefault((line, frozenset(three)), set()).add(three[1])
    return sum(len(found) > 1 for found in middles.values()) > max(0.2 * len(middles), 2)
