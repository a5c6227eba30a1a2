"""A map's own lines, as a feed."""

import tempfile
import zlib
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median
from zoneinfo import ZoneInfo

import numpy as np

from core.api import Mode
from core.base.arrays import NONE, Array, records
from core.base.errors import Refusal
from core.feeds.feed import FEED_CALL, FareRule, Feed, Stop, Ticket, Trip
from core.feeds.mapped_lines import tags as line_tags
from core.feeds.mapped_lines.directions import Direction, DirectionFinder, line_key
from core.feeds.mapped_lines.faults import Fault, Faults
from core.feeds.mapped_lines.line_sheet import LineFacts, LineSheet, line_name_key
from core.feeds.mapped_lines.relations import Plane, Relation, RouteMap, StopPoint, read_routes
from core.feeds.mapped_lines.running_times import RunningTimes
from core.feeds.mapped_lines.schedules import LineHours, ServiceCalendar, tagged_schedule
from core.feeds.mapped_lines.stops import MappedCall
from core.feeds.osm.files import sorted_pbf
from core.feeds.osm.tags import names_of
from core.feeds.report import ImportReport
from core.feeds.source import Source, check_size
from core.feeds.values import clean_name
from core.model.network import TIME, Agency, Boarding, CallNote, Line, StepFree
from core.model.street_map import StreetMap, as_points
from core.settings import Settings, is_timezone
from core.text.translatable import concat, translatable

# The headway that is assumed where too few lines of a mode have one.
ASSUMED_HEADWAY_MINUTES: dict[Mode, int] = {"bus": 20, "tram": 15, "metro": 10, "cable": 15}
# Trains and ferries are assumed to be this rare, and nothing to be rarer.
MAX_ASSUMED_HEADWAY_S = 3600
MIN_KNOWN_HEADWAYS = 3
# A line that takes longer than this is no rival to a town's lines, though it shares their street.
MAX_RIVAL_S = 2 * 3600
STEP_FREE = {"yes": StepFree.YES, "designated": StepFree.YES, "no": StepFree.NO}
EXACT, ESTIMATE = range(2)  # indices into the feed's call_notes


def read_mapped_lines(
    source: Source,
    sheets: Sequence[LineSheet],
    timetables: Sequence[Feed],
    settings: Settings,
    report: ImportReport,
) -> Feed | None:
    """The lines that the timetables lack. None if there are none; then the report says why."""
    found, faults, file = _read(source, settings), Faults(), source.file_name
    timed = {(line_name_key(t.line.name), t.line.mode) for feed in timetables for t in feed.trips}
    routes = []
    for route in found.routes:
        if not line_tags.is_in_service(route.tags):
            faults.add(Fault.NOT_IN_SERVICE, route)
        elif timed & {(line_name_key(_line_name(route)), mode) for mode in (route.mode, "other")}:
            faults.add(Fault.IN_TIMETABLE, route)
        else:
            routes.append(route)
    feed = None
    if directions := DirectionFinder(found, faults).find(routes):
        assembly = _Assembly(source.feed_name, directions, found.plane, settings, faults)
        for sheet in sheets:
            assembly.apply(sheet)
            report.findings += sheet.report.findings
        feed = assembly.feed()
        report.add("note", file, assembly.summary())
        if not settings.timezone:
            report.add("note", file, translatable("mapped_zone", timezone=feed.timezone))
    faults.report(file, report)
    return feed


def _read(source: Source, settings: Settings) -> RouteMap:
    check_size(source.file_name, len(source.data), settings)
    with tempfile.TemporaryDirectory() as folder:
        try:
            return read_routes(sorted_pbf(source, Path(folder), settings))
        except (RuntimeError, ValueError, IndexError, OverflowError, zlib.error) as error:
            cause = " ".join(str(error).split())[:120]
            raise Refusal(translatable("map_damaged", file=source.file_name, cause=cause)) from None


def _line_name(route: Relation) -> str:
    master, tags = route.master.tags if route.master else {}, route.tags
    ends = " – ".join(filter(None, map(tags.get, ("from", "to"))))
    names = tags.get("ref"), master.get("name"), tags.get("name"), ends, tags.get("operator")
    return next(filter(None, (clean_name(name or "") for name in names)), str(route.id))


def _timezone_at(lat: float, lon: float) -> str:
    import tzfpy  # imported late, since it loads the borders of all zones

    return name if (name := tzfpy.get_tz(lon, lat)) and is_timezone(name) else "UTC"


class _Assembly:
    def __init__(
        self,
        name: str,
        directions: list[Direction],
        plane: Plane,
        settings: Settings,
        faults: Faults,
    ) -> None:
        self._name, self._directions, self._plane = name, directions, plane
        self._times = RunningTimes(directions, faults)
        spots = dict.fromkeys(call.spot for d in directions for call in d.calls)
        self._numbers = {spot: number for number, spot in enumerate(spots)}
        lat, lon = plane.degrees(np.array([spot.at for spot in spots]))
        self._stops = [*map(_stop, spots, lat.tolist(), lon.tolist())]
        middle = self._stops[np.abs(lat - np.median(lat) + 1j * (lon - np.median(lon))).argmin()]
        self._zone = ZoneInfo(settings.timezone or _timezone_at(middle.lat, middle.lon))
        today = settings.local_now(self._zone).date()
        self._calendar = ServiceCalendar(today, self._zone, (middle.lat, middle.lon))
        self._lines: dict[Relation, Line] = {}
        self._schedules: dict[Relation, LineHours] = {}
        self._fares: dict[Line, line_tags.TaggedFare] = {}
        by_key: dict[object, Line] = {}
        for route in dict.fromkeys(direction.route for direction in directions):
            line = self._lines[route] = by_key.setdefault(line_key(route), _line(route))
            self._schedules[route] = tagged_schedule(route, faults)
            try:
                if fare := _tagged_fare(route):
                    self._fares[line] = max(fare, self._fares.get(line, fare))
            except ValueError:
                faults.add(Fault.BAD_FARE, route)

    def apply(self, sheet: LineSheet) -> None:
        by_name, used = sheet.facts(), set()
        for route, line in self._lines.items():
            names = line.name, line.long_name, route.tags.get("name", "")
            keys = [key for key in map(line_name_key, names) if key in by_name]
            for facts in map(by_name.__getitem__, dict.fromkeys(keys)):
                self._apply_facts(facts, route)
            used.update(keys)
        for facts in (facts for key, facts in by_name.items() if key not in used):
            reason = translatable("line_sheet_unknown")
            sheet.report.add("skipped", sheet.file, reason, facts.rows, facts.name)

    def _apply_facts(self, facts: LineFacts, route: Relation) -> None:
        self._schedules[route] = facts.laid_over(self._schedules[route])
        if facts.fare:
            self._fares[self._lines[route]] = facts.fare

    def feed(self) -> Feed:
        feed = Feed(
            name=self._name,
            timezone=self._zone.key,
            min_change_s=0,
            has_clock=any(schedule.periods for schedule in self._schedules.values()),
            has_trip_ids=False,
            stops=self._stops,
            trips=[],
            call_notes=[CallNote(), CallNote(is_estimate=True)],
            credit=StreetMap.credit,
        )
        assumed, counts = self._assumed_headways(), Counter[Line]()
        for number, direction in enumerate(self._directions):
            line, schedule = self._lines[direction.route], self._schedules[direction.route]
            line.has_guessed_minutes |= direction not in self._times.tagged_s
            feed.shapes[str(number)] = as_points(*self._plane.degrees(_thinned(direction.shape)))
            for service, windows in self._calendar.windows(schedule, assumed[direction]):
                trip = Trip("", line, service, direction=str(counts[line]), shape=str(number))
                trip.windows, trip.is_hourless = windows, not schedule.periods
                feed.trips.append(self._with_calls(trip, direction))
            counts[line] += 1
        if not feed.trips:
            raise Refusal(translatable("mapped_never_runs"))
        agencies: dict[str, Agency] = {}
        for route, line in self._lines.items():
            if line.agency:
                url = route.tags.get("operator:website", "")
                agency = Agency(line.agency, line.phone, clean_name(url))
                feed.line_agencies[line] = agencies.setdefault(line.agency, agency)
        # A journey has a fare only if its rides' fares are in one currency.
        usual = Counter(fare.currency for fare in self._fares.values() if fare.currency)
        for line, (amount, currency) in self._fares.items():
            currency = currency or max(usual, key=usual.__getitem__, default="")
            feed.tickets.append(Ticket(amount, currency, 0, None, "", [FareRule(line)]))
        return feed

    def _with_calls(self, trip: Trip, direction: Direction) -> Trip:
        calls, tags, seconds = direction.calls, direction.route.tags, self._times.of(direction)
        notes = np.full(len(calls), ESTIMATE, np.int32)
        if direction in self._times.tagged_s:
            notes[[0, -1]] = EXACT
        pickups = [_boarding(call, call.boards or call is calls[0]) for call in calls]
        drop_offs = [_boarding(call, call.alights or call is calls[-1]) for call in calls]
        stops = [self._numbers[call.spot] for call in calls]
        return replace(
            trip,
            headsign="" if direction.is_one_of_two else tags.get("to", ""),
            step_free=STEP_FREE.get(tags.get("wheelchair", ""), StepFree.UNKNOWN),
            calls=records(FEED_CALL, stop=stops, pickup=pickups, drop_off=drop_offs).tobytes(),
            times=records(
                TIME, arrive=seconds, depart=seconds, sequence=range(len(calls)), headsign=NONE
            ).tobytes(),
            notes=notes.tobytes(),
        )

    def _assumed_headways(self) -> dict[Direction, int]:
        """The town's usual headway, but longer than that of any known line on the same street."""
        of_modes: dict[Mode, list[int]] = defaultdict(list)
        at_stops: dict[StopPoint, list[tuple[Direction, int]]] = defaultdict(list)
        for direction in self._directions:
            route = direction.route
            known_s = self._schedules[route].longest_headway_s
            if known_s and not _takes_long(route):
                of_modes[route.mode].append(known_s)
                for spot in {call.spot for call in direction.calls}:
                    at_stops[spot].append((direction, known_s))
        assumed = {}
        for direction in self._directions:
            mode = direction.route.mode
            usual_s = 60 * ASSUMED_HEADWAY_MINUTES.get(mode, MAX_ASSUMED_HEADWAY_S // 60)
            if len(of_modes[mode]) >= MIN_KNOWN_HEADWAYS:
                usual_s = round(median(of_modes[mode]))
            shared = Counter(x for s in {c.spot for c in direction.calls} for x in at_stops[s])
            rivals_s = [known_s + 60 for (_, known_s), count in shared.items() if count > 1]
            assumed[direction] = min(max([usual_s, *rivals_s]), MAX_ASSUMED_HEADWAY_S + 60)
        return assumed

    def summary(self) -> str:
        directions, times = self._directions, self._times
        schedules = [self._schedules[direction.route] for direction in directions]
        parts = [
            translatable(
                "mapped_counts",
                n=len(directions),
                timed=len(times.tagged_s),
                headways=sum(bool(schedule.longest_headway_s) for schedule in schedules),
                hours=sum(bool(schedule.periods) for schedule in schedules),
                fares=sum(self._lines[direction.route] in self._fares for direction in directions),
            )
        ]
        untimed = [direction for direction in directions if direction not in times.tagged_s]
        if calibrated := sum(map(times.is_calibrated, untimed)):
            parts.append(translatable("mapped_calibrated", n=calibrated))
        if len(untimed) > calibrated:
            parts.append(translatable("mapped_estimated", n=len(untimed) - calibrated))
        if corners := sum(stop.is_hailed for stop in self._stops):
            parts.append(translatable("mapped_corners", n=corners))
        if not all(schedule.periods and schedule.longest_headway_s for schedule in schedules):
            parts.append(translatable("mapped_sheet_advice"))
        return concat(*parts, by=" ")


def _line(route: Relation) -> Line:
    tags, master = route.tags, route.master
    mode, route_type = line_tags.VEHICLES[tags["route"]]
    is_one_line = master and master.tags.get("ref") in (None, tags.get("ref"))
    return Line(
        id=f"r{master.id if master and is_one_line else route.id}",
        name=_line_name(route),
        long_name=clean_name((master or route).tags.get("name", "")),
        mode=mode,
        colour=line_tags.colour(tags.get("colour") or tags.get("color") or ""),
        agency=clean_name(tags.get("operator") or tags.get("network") or ""),
        is_on_demand=tags.get("on_demand") in ("yes", "only") or tags.get("bus") == "on_demand",
        phone=clean_name(tags.get("phone") or tags.get("contact:phone") or ""),
        route_type=route_type,
    )


def _stop(spot: StopPoint, lat: float, lon: float) -> Stop:
    tags = spot.tags
    return Stop(
        id=spot.ref,
        name=spot.name,
        lat=lat,
        lon=lon,
        step_free=STEP_FREE.get(tags.get("wheelchair", ""), StepFree.UNKNOWN),
        platform=clean_name(tags.get("local_ref", "")),
        code=clean_name(tags.get("ref", "")) if tags.get("highway") == "bus_stop" else "",
        other_names=[
            name for name in map(clean_name, names_of(tags)) if name and name != spot.name
        ],
        is_hailed=spot.is_hailed,
    )


def _tagged_fare(route: Relation) -> line_tags.TaggedFare | None:
    tags = route.tags
    if text := tags.get("charge") or tags.get("fare"):
        return line_tags.price(text)
    if (fee := tags.get("fee", "yes")) != "yes":
        return line_tags.price("free" if fee == "no" else fee)
    return None


def _takes_long(route: Relation) -> bool:
    try:
        return line_tags.seconds(route.tags.get("duration", "")) > MAX_RIVAL_S
    except ValueError:
        return False


def _boarding(call: MappedCall, is_allowed: bool) -> int:
    if not is_allowed:
        return Boarding.FORBIDDEN
    return Boarding.BY_DRIVER if call.spot.is_hailed else Boarding.REGULAR


def _thinned(points: Array) -> Array:
    """Without the points that are within a few metres of the one before."""
    moves = np.diff(np.round(points / 10), prepend=np.inf) != 0
    moves[[0, -1]] = True
    return np.asarray(points[moves])
