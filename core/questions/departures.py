"""The next departures at a place, or the last of the day."""

import math
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from core.api import Board, Departure, Mode, NearbyStop, Notice
from core.base.arrays import read_row, read_rows
from core.base.units import DAY_S
from core.model.network import ALWAYS_S, Boarding, Network
from core.model.signs import full_name
from core.places.stops import MAX_RADIUS_M, Location
from core.planner import Planner, boarding, notices
from core.planner.no_journey import SETS_OUT_WITHIN_DAYS, out_of_dates
from core.planner.walks import Walks, position_of
from core.questions.models import Compass, Note, Outcome
from core.questions.options import lines_meant, modes_meant
from core.text.spelling import fold
from core.timetable.cache import TimetableCache
from core.timetable.day import DayTimetable
from core.timetable.schedule import running_services

MAX_DEPARTURES = 12
MAX_STOPS_NEARBY = 8
MAX_PLACES_NEARBY = 5
# Stops of the mode asked for are listed up to this many times as far away as the nearest.
FURTHER_THAN_NEAREST = 2


class BoardFilter(NamedTuple):
    """Which vehicles are wanted. What is left empty rules nothing out."""

    lines: frozenset[int] = frozenset()
    # A vehicle goes the right way if it calls at one of the stops later, or shows the sign.
    stops: frozenset[int] = frozenset()
    sign: str = ""
    compass: Compass | None = None

    def admits(self, day: DayTimetable, chain: np.void, call: int) -> bool:
        if self.lines and chain["line"] not in self.lines:
            return False
        here, *ahead = day.forward.calls["stop"][call : chain["end_call"]].tolist()
        if self.compass and not _heads(day, here, ahead[-1], self.compass):
            return False
        if not (self.stops or self.sign) or not self.stops.isdisjoint(ahead):
            return True
        return bool(self.sign) and self.sign in fold(day.call(chain["first_run"], call).headsign)


def _heads(day: DayTimetable, start: int, end: int, compass: Compass) -> bool:
    along = day.network.stops["lat" if compass in ("north", "south") else "lon"]
    return bool((along[end] - along[start]) * (1 if compass in ("north", "east") else -1) > 0)


def boarding_stops(location: Location) -> list[int]:
    return location.stops if not location.is_point else location.stops[:MAX_STOPS_NEARBY]


def answer_departures(
    planner: Planner, outcome: Outcome, location: Location, asked: datetime
) -> None:
    around, mode_lines = location, None
    if location.is_point and (found := _of_mode(planner, location, outcome.question.vehicles)):
        around, location, mode_lines = found
    days, board_filter = planner.service_days, _board_filter(planner, outcome, location)

    def listed(day: date | None, board_filter: BoardFilter) -> None:
        until = days.end(day) if day and outcome.edge == "last" else None
        outcome.board = departures(
            planner.days, location, days.start(day) if day else asked, board_filter, until
        )
        outcome.service_day = day

    listed(outcome.service_day, board_filter)
    assert outcome.board
    first = next((found.time for found in outcome.board.departures[:1]), None)
    if outcome.is_first_of_any_day and outcome.service_day and (first or asked) < outcome.now:
        listed(outcome.service_day + timedelta(1), board_filter)
    if not outcome.board.departures and board_filter != BoardFilter(board_filter.lines):
        listed(outcome.service_day, BoardFilter(board_filter.lines))
        outcome.notes += [Note(kind="unknown_direction")] * bool(outcome.board.departures)
        outcome.question.towards = outcome.question.compass = None
        board_filter = BoardFilter(board_filter.lines)
    if outcome.board.reason == "no_service":
        for day in days_with_service(planner.network, location, board_filter, days.of(asked)):
            if later := departures(
                planner.days, location, days.start(day), board_filter
            ).departures:
                outcome.board.departures = later
                break
    outcome.board.nearby = _nearby(planner.walks, around, location.stops, mode_lines)


def departures(
    timetables: TimetableCache,
    location: Location,
    asked: datetime,
    board_filter: BoardFilter = BoardFilter(),  # noqa: B008
    last_before: datetime | None = None,
) -> Board:
    """With `last_before`, each line's last departure each way from `asked` until then."""
    network, now = timetables.network, math.floor(asked.timestamp())
    stops, day = boarding_stops(location), timetables.after(now)
    until = int(last_before.timestamp() if last_before else now + DAY_S)
    window = now - day.epoch, until - day.epoch
    is_last = bool(last_before)
    leaving = [
        found for stop in stops for found in _leaving(day, stop, window, board_filter, is_last)
    ]
    listed: dict[object, tuple[int, Departure]] = {}
    seen: set[int] = set()
    uses = [notices.Use(set(stops), now, now)]
    for time, _, run, call in sorted(leaving, reverse=is_last):
        if len(listed) == MAX_DEPARTURES:
            break
        facts = day.call(run, call)
        # A vehicle that calls at two of these stops is listed once, and so are a headway and
        # trips that a rider could not tell apart.
        is_timed = facts.headway_s is None and not is_last
        key = network.lines[facts.line].name, facts.headsign, time // 60 * is_timed
        if not (is_timed and run in seen):
            listed.setdefault(key, (time, _departure(day, run, call, time, window[0], is_last)))
        seen.add(run)
        uses.append(notices.use_of(day, run, set(stops), now, day.epoch + time))
    lost: list[Notice] = []
    if (disruptions := timetables.disruptions).changes_service:
        # What would have been listed: riders who wait for it must hear why it is not.
        scheduled = timetables.after(now, as_scheduled=True)
        still_to_come = {day.key_of(run) for _, _, run, _ in leaving}
        due = [
            found for s in stops for found in _leaving(scheduled, s, window, board_filter, is_last)
        ]
        for time, _, run, call in sorted(due, reverse=is_last)[:MAX_DEPARTURES]:
            uses.append(notices.use_of(scheduled, run, set(stops), now, day.epoch + time))
            lost += notices.withdrawn(scheduled, disruptions, run, call)
            if scheduled.key_of(run) not in still_to_come:
                lost += notices.gone_early(scheduled, disruptions, run, call)
    board = Board(
        status="ok" if listed else "no_journey",
        place=location.place,
        asked=asked if network.has_clock else None,
        departures=[found for _, found in sorted(listed.values(), key=lambda pair: pair[0])],
        notices=lost[: notices.MAX_NOTICES] + notices.for_alerts(network, disruptions.alerts, uses),
    )
    if not listed:
        board.reason = "no_service" if stops or not location.is_point else "no_stops_nearby"
        if dates := out_of_dates(network, asked):
            board.reason, board.service_date = dates
    return board


def _departure(
    day: DayTimetable, run: int, call: int, time: int, now: int, is_last: bool
) -> Departure:
    network, facts = day.network, day.call(run, call)
    line, until = network.lines[facts.line], int(day.forward.runs["last"][run]) + facts.depart_s
    is_running = facts.headway_s is not None and (time <= now or is_last)
    rules = read_row(day.network_calls, call)
    note, zone = network.call_notes[rules.note], network.zone_at(facts.stop)
    between = boarding.window(network, note, day.epoch + int(day.forward.runs["first"][run]))
    ends = is_running and now < until < ALWAYS_S / 2
    return Departure(
        line=line.name,
        mode=line.mode,
        headsign=facts.headsign,
        stop=full_name(network, facts.stop),
        platform=network.platforms[facts.stop] or None,
        time=None if is_running else datetime.fromtimestamp(day.epoch + time, zone),
        headway_s=facts.headway_s,
        until=datetime.fromtimestamp(day.epoch + until + 1, zone) if ends else None,
        delay_s=facts.delay_s,
        trip_name=facts.trip_name,
        is_replacement=line.is_replacement,
        is_extra=facts.is_extra,
        is_moved=facts.is_moved,
        is_estimate=note.is_estimate,
        window=between and (between[0].astimezone(zone), between[1].astimezone(zone)),
        must_book=boarding.must_book(line, note.pickup_booking, rules.pickup),
    )


def days_with_service(
    network: Network, location: Location, board_filter: BoardFilter, after: date
) -> Iterator[date]:
    """The days of the next two weeks on which something may leave, found without timetables."""
    calls = network.calls
    boards = np.isin(calls["stop"], boarding_stops(location)) & (
        calls["pickup"] != Boarding.FORBIDDEN
    )
    boards[network.patterns["first_call"] + network.patterns["call_count"] - 1] = False
    patterns = np.unique(network.call_patterns[boards])
    if board_filter.lines:
        patterns = patterns[np.isin(network.patterns["line"][patterns], [*board_filter.lines])]
    services = network.trips["service"][np.isin(network.trips["pattern"], patterns)]
    # A train that takes days to get here belongs to the day on which it set out.
    days_under_way = int(network.times["depart"].max()) // DAY_S + 1
    for ahead in range(1, SETS_OUT_WITHIN_DAYS + 1):
        set_out = (after + timedelta(ahead - back) for back in range(days_under_way + 1))
        if any(running_services(network, day)[services].any() for day in set_out):
            yield after + timedelta(ahead)


def _leaving(
    day: DayTimetable, stop: int, window: tuple[int, int], board_filter: BoardFilter, is_last: bool
) -> Iterator[tuple[int, int, int, int]]:
    """A few runs of each chain, as tuples that sort by time and then longest headway window."""
    table, (now, until) = day.forward, window
    first, end = table.boarding_starts[table.node_starts[stop : stop + 2]]
    for call, chain_number in table.boardings[first:end].tolist():
        chain = table.chains[chain_number]
        if not board_filter.admits(day, chain, call):
            continue
        runs = table.runs[chain["first_run"] : chain["end_run"]]
        offsets = table.times["depart"][runs["times"] + call - chain["first_call"]]
        starts, ends = runs["first"] + offsets, runs["last"] + offsets
        within = ((ends >= now) & (starts <= until - is_last)).nonzero()[0].tolist()
        for run in within[-MAX_DEPARTURES:] if is_last else within[:MAX_DEPARTURES]:
            time = min(int(ends[run]), until) if is_last else max(int(starts[run]), now)
            yield time, -int(ends[run]), int(chain["first_run"]) + run, call


def _of_mode(
    planner: Planner, point: Location, vehicles: tuple[Mode, ...]
) -> tuple[Location, Location, set[int]] | None:
    """The point with a radius that holds a stop of the mode; with only such stops; their lines."""
    if not vehicles:
        return None
    network, places = planner.network, planner.places.stops
    stops, metres = places.within(*position_of(point.place), max(MAX_RADIUS_M, point.radius_m))
    calls = np.isin(network.calls["stop"], stops)
    call_lines = network.patterns["line"][network.call_patterns[calls]]
    near = np.unique(call_lines).tolist()
    modes = modes_meant(vehicles, {network.lines[line].mode for line in near})
    if not (lines := [line for line in near if network.lines[line].mode in modes]):
        return None
    is_wanted = np.isin(stops, network.calls["stop"][calls][np.isin(call_lines, lines)])
    radius_m = max(point.radius_m, FURTHER_THAN_NEAREST * float(metres[is_wanted][0]))
    radius_m = min(radius_m, float(metres[is_wanted][:MAX_STOPS_NEARBY][-1])) + 1
    around = point._replace(stops=stops[metres <= radius_m].tolist(), radius_m=radius_m)
    wanted = stops[is_wanted & (metres <= radius_m)].tolist()
    return around, around._replace(stops=wanted), set(lines)


def _nearby(
    walks: Walks, around: Location, wanted: list[int], lines: set[int] | None
) -> list[NearbyStop]:
    """The nearest of the wanted stops, with their lines or only those among `lines`."""
    if not around.is_point:
        return []
    network, stops = walks.network, walks.places

    def line_names(at: list[int]) -> list[str]:
        own = {network.lines[n].name for n in stops.lines_at(at) if not lines or n in lines}
        return [name for name in stops.line_names_at(at) if name in own]

    seconds_to: dict[int, int] = {}
    ends = walks.ends(around, 0, False)
    ends = ends[np.isin(ends["stop"], wanted)]
    for end in read_rows(ends[ends["walk_s"].argsort(kind="stable")][:MAX_STOPS_NEARBY]):
        seconds_to.setdefault(int(network.stop_places[end.stop]), end.walk_s)
    locations = [(stops.location(place), seconds) for place, seconds in seconds_to.items()]
    return [
        NearbyStop(name=near.place.name or "", walk_s=seconds, lines=line_names(near.stops))
        for near, seconds in locations[:MAX_PLACES_NEARBY]
    ]


def _board_filter(planner: Planner, outcome: Outcome, location: Location) -> BoardFilter:
    """A line or vehicle that does not call there is noted, and all that does call is shown."""
    question, lines = outcome.question, planner.network.lines
    here = planner.places.stops.lines_at(boarding_stops(location))
    modes = set(question.vehicles or question.options.modes or ())
    if question.vehicles:
        modes = modes_meant(question.vehicles, {lines[line].mode for line in here})
    wanted = [line for line in here if not modes or lines[line].mode in modes | {"other"}]
    if question.line:
        wanted = [line for line in lines_meant(question, planner.lines) if line in here]
    if here and not wanted:
        outcome.notes.append(Note(kind="not_here", text=question.line or min(modes)))
        question.line, question.vehicles = None, ()
    board_filter = BoardFilter(frozenset(wanted), compass=question.compass)
    if not question.towards:
        return board_filter
    found = planner.places.look_up(question.towards)
    groups = found.candidates if found.is_known else ()
    locations = (
        [found.location]
        if found.location
        else [planner.places.location(*group) for group in groups]
    )
    sign = fold(question.towards) if isinstance(question.towards, str) else ""
    return board_filter._replace(
        stops=frozenset(s for location in locations for s in location.stops), sign=sign
    )
