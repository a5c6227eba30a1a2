"""The next departures at a place."""

import math
from collections.abc import Iterator
from datetime import datetime

from core.api import Board, Departure
from core.base.units import DAY_S
from core.model.network import ALWAYS_S
from core.places.gazetteer import Lookup
from core.planner import Planner, notices
from core.planner.failures import out_of_dates
from core.timetable.day import Day

MAX_DEPARTURES = 12
MAX_STOPS_NEARBY = 8


def departures(planner: Planner, lookup: Lookup, asked: datetime) -> Board:
    if lookup.spot is None:
        unclear = planner.unclear(lookup, "from")
        return Board(status=unclear.status, candidates=unclear.candidates)
    spot, network, now = lookup.spot, planner.network, math.floor(asked.timestamp())
    stops = spot.stops if spot.walks is None else spot.stops[:MAX_STOPS_NEARBY]
    day = planner.days.after(now)
    listed: dict[object, Departure] = {}
    uses = [notices.Use(set(stops), now, now)]
    leaving = [found for stop in stops for found in _leaving(day, stop, now - day.epoch)]
    for time, _, run, call in sorted(leaving):
        if len(listed) == MAX_DEPARTURES:
            break
        facts, stop = day.call(run, call), day.forward.calls["stop"][call]
        line, last = network.lines[facts.line], int(day.forward.runs["last"][run])
        # A vehicle that calls at two of these stops is listed once, and so is a headway.
        key = run if facts.headway_s is None else (facts.line, facts.headsign)
        ends = (
            facts.headway_s is not None and now - day.epoch < last + facts.depart_s < ALWAYS_S / 2
        )
        is_running = facts.headway_s is not None and day.epoch + time <= now
        departure = Departure(
            line=line.name,
            mode=line.mode,
            headsign=facts.headsign,
            stop=network.stop_names[stop],
            platform=network.platforms[stop] or None,
            time=None if is_running else datetime.fromtimestamp(day.epoch + time, network.zone),
            headway_s=facts.headway_s,
            until=datetime.fromtimestamp(day.epoch + last + 1 + facts.depart_s, network.zone)
            if ends and is_running
            else None,
            delay_s=facts.delay_s,
        )
        listed.setdefault(key, departure)
        uses.append(notices.Use(set(stops), now, day.epoch + time, facts.line, facts.trip_id))
    board = Board(
        status="ok" if listed else "no_journey",
        place=spot.place,
        asked=asked if network.has_clock else None,
        departures=list(listed.values()),
        notices=notices.announced(network, planner.days.disruptions, uses),
    )
    if not listed:
        board.reason = "no_service" if stops or spot.walks is None else "no_stops_nearby"
        if dates := out_of_dates(network, asked):
            board.reason, board.service_date = dates
    return board


def _leaving(day: Day, stop: int, now: int) -> Iterator[tuple[int, int, int, int]]:
    """The time, run and call of the next few runs of each chain; the longest window first."""
    table = day.forward
    first, end = table.boarding_starts[table.node_starts[stop : stop + 2]]
    for call, chain_number in table.boardings[first:end].tolist():
        chain = table.chains[chain_number]
        runs = table.runs[chain["first_run"] : chain["end_run"]]
        offsets = table.times["depart"][runs["times"] + call - chain["first_call"]]
        starts, ends = runs["first"] + offsets, runs["last"] + offsets
        for run in ((ends >= now) & (starts <= now + DAY_S)).nonzero()[0][:MAX_DEPARTURES].tolist():
            yield max(int(starts[run]), now), -int(ends[run]), int(chain["first_run"]) + run, call
