"""A network: everything that does not depend on the date, in flat arrays."""

from dataclasses import dataclass, field
from datetime import date
from enum import IntEnum
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np

from core.api import Booking, Mode
from core.base.arrays import NONE, Array, Records, offsets_of, ranges, read_row, record
from core.model.street_map import StreetMap

# The window of a line that never stops running is [-ALWAYS_S, ALWAYS_S).
ALWAYS_S = 2**28
EVERY_WEEKDAY = 0b1111111
TIMETABLED = -1  # the headway_s of a trip that has exact times
DIRECTION_IDS = 2  # how many values GTFS's direction_id has
# Stops of one name within this distance of one another are one place.
PLACE_WIDTH_M = 500


class StepFree:
    UNKNOWN, YES, NO = 0, 1, 2


class Boarding:
    """GTFS pickup and drop-off types."""

    REGULAR, FORBIDDEN, BY_PHONE, BY_DRIVER = range(4)


class TransferType(IntEnum):
    RECOMMENDED = 0
    TIMED = 1
    MINIMUM_TIME = 2
    FORBIDDEN = 3
    STAY_SEATED = 4
    MUST_ALIGHT = 5


@dataclass(eq=False, slots=True)
class Line:
    id: str
    name: str
    long_name: str = ""
    mode: Mode = "other"
    colour: str = ""
    agency: str = ""
    # The line's file gave no minutes, so they were worked out from distances or assumed.
    has_guessed_minutes: bool = False
    is_on_demand: bool = False
    is_replacement: bool = False  # a bus that stands in for trains, and has their mode
    phone: str = ""  # of the agency
    route_type: int = NONE


@dataclass(eq=False)
class Agency:
    name: str = ""
    phone: str = ""
    url: str = ""
    email: str = ""
    lines: list[int] = field(default_factory=list)  # empty until its feed joins a network


@dataclass(frozen=True)
class CallNote:
    """What riders are told of a call, beyond its time."""

    is_estimate: bool = False
    # A booked vehicle comes at some time in this window, given in seconds from the trip's start.
    window_start_s: int | None = None
    window_end_s: int | None = None
    pickup_booking: int = NONE
    drop_off_booking: int = NONE


@dataclass(frozen=True)
class FeedInfo:
    name: str
    timezone: str
    first_day: date | None  # None for a feed that runs on any date
    last_day: date | None
    only_agency: str = ""  # the agency_id of a feed with one agency, which its lines may omit


STOP = record(lat="f8", lon="f8", parent="i4", zone="i4", step_free="i4")
# The trips of one line that serve the same stops under the same rules. Directions 0 and 1 are
# GTFS's direction_id. Higher ones only tell a line's directions apart.
PATTERN = record(first_call="i4", call_count="i4", line="i4", direction="i4", step_free="i4")
# A node is a stop, or a stop as seen from a line or trip that transfers.txt singles out there.
CALL = record(stop="i4", node="i4", pickup="i2", drop_off="i2", note="i4")
# Seconds from the trip's start. Trips with the same running times share their rows.
TIME = record(arrive="i4", depart="i4", sequence="i4", headsign="i4")
# A timetabled trip has first == last. On a headway trip, a rider who is ready at any time in
# [first, last] leaves wait_s later. `name` indexes trip_ids, and `times` is its first TIME row.
# A headway_s of 0 means that it is not known. Any wait_s is then half of an assumed one.
TRIP = record(
    pattern="i4",
    service="i4",
    times="i4",
    first="i4",
    last="i4",
    wait_s="i4",
    headway_s="i4",
    block="i4",
    name="i4",
    headsign="i4",
)
# Days are ordinals of the Gregorian calendar.
SERVICE = record(weekdays="i4", first_day="i4", last_day="i4", feed="i4")
EXCEPTION = record(day="i4", service="i4", runs="i4")
WALK = record(stop="u4", seconds="i4")
# "Level" means step-free. Those times are NONE if there is no way without steps.
CHANGE = record(
    source="u4", target="u4", seconds="i4", walk_s="i4", level_s="i4", level_walk_s="i4"
)
# A rider may stay seated from one trip to the next, which belongs to the same day or a later one.
SEATED = record(trip="i4", next_trip="i4", days_later="i4", by_block="i4")
# transfers and valid_s are NONE where there is no limit.
TICKET = record(price="f8", currency="i4", transfers="i4", valid_s="i4", feed="i4", agency="i4")
FARE_RULE = record(ticket="i4", line="i4", origin="i4", destination="i4", contains="i4")


@dataclass(eq=False)
class Network:
    feeds: list[FeedInfo]
    has_clock: bool
    max_walk_m: float

    # Served stops come first, in the order of the lines, so neighbours lie close in memory.
    served_count: int
    stop_ids: list[str]
    stop_names: list[str]
    platforms: list[str]
    other_names: list[tuple[int, str]]
    stops: Records
    stop_places: Array  # the place that riders know each stop by; NONE if nothing serves it
    stop_cells: Array  # served stops of one cell share a column of time bounds

    lines: list[Line]
    line_feeds: Array
    line_agencies: Array
    patterns: Records
    calls: Records
    times: Records
    trips: Records
    trip_ids: list[str]
    texts: list[str]  # headsigns and currencies
    services: Records
    exceptions: Records

    walk_starts: Array
    walks: Records
    level_walks: Array  # each walk's seconds without steps, or NONE
    node_starts: Array  # the nodes of each served stop
    changes: Records
    seated: Records

    tickets: Records
    fare_rules: Records
    tariffs: list[str]  # Fares v2, as JSON

    stop_codes: list[tuple[int, str]]
    # The index of each pattern's shape, or NONE.
    pattern_shapes: Array
    shape_starts: Array
    shape_points: Records  # POINT
    streets: StreetMap | None

    stop_timezones: list[tuple[int, str]]  # only the stops outside the network's time zone
    trip_names: list[str]  # the trip_short_name for each of trip_ids; empty if no trip has one
    call_notes: list[CallNote]  # the first is the empty note
    bookings: list[Booking]
    agencies: list[Agency]  # only those that run a line
    # Only an export reads these. A pathway is its two stops, its seconds and whether it has steps.
    pathways: list[tuple[int, int, int, bool]] = field(default_factory=list)
    entrances: list[int] = field(default_factory=list)

    # The rest come from a map's own lines.
    credit: str = ""  # the attribution that the licence of those lines asks for
    hailed_stops: list[int] = field(default_factory=list)  # corners where riders wave a bus down
    # Nobody has said when these run, so the search takes them to run at all hours.
    hourless_patterns: list[int] = field(default_factory=list)

    @cached_property
    def hailed(self) -> frozenset[int]:
        return frozenset(self.hailed_stops)

    @cached_property
    def hourless(self) -> frozenset[int]:
        return frozenset(self.hourless_patterns)

    @cached_property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.feeds[0].timezone)

    @cached_property
    def other_zones(self) -> dict[int, str]:
        return dict(self.stop_timezones)

    def zone_at(self, stop: int) -> ZoneInfo:
        return ZoneInfo(self.other_zones[stop]) if stop in self.other_zones else self.zone

    @cached_property
    def walks_in(self) -> tuple[Array, Records, Array]:
        """`walk_starts`, `walks` and `level_walks`, but for the walks that end at each stop."""
        if not (self.streets and self.streets.has_one_way_edges):
            return self.walk_starts, self.walks, self.level_walks
        order = np.lexsort((self.walks["seconds"], self.walks["stop"]))
        walks = self.walks[order]
        walks["stop"] = np.repeat(np.arange(self.served_count), np.diff(self.walk_starts))[order]
        return offsets_of(self.walks["stop"], self.served_count), walks, self.level_walks[order]

    @cached_property
    def stop_index(self) -> dict[str, int]:
        return {stop_id: index for index, stop_id in enumerate(self.stop_ids)}

    @cached_property
    def line_index(self) -> dict[str, int]:
        return {line.id: index for index, line in enumerate(self.lines)}

    @cached_property
    def trip_index(self) -> dict[str, int]:
        return {trip_id: name for name, trip_id in enumerate(self.trip_ids)}

    @cached_property
    def trip_starts(self) -> Array:
        """Where the rows of each of trip_ids start in `trips`."""
        return offsets_of(self.trips["name"], 0)

    @cached_property
    def node_stops(self) -> Array:
        return np.repeat(np.arange(self.served_count), np.diff(self.node_starts))

    @cached_property
    def call_patterns(self) -> Array:
        return np.repeat(np.arange(len(self.patterns)), self.patterns["call_count"])

    @cached_property
    def first_day(self) -> date | None:
        days = [feed.first_day for feed in self.feeds if feed.first_day]
        return min(days) if len(days) == len(self.feeds) else None

    @cached_property
    def last_day(self) -> date | None:
        days = [feed.last_day for feed in self.feeds if feed.last_day]
        return max(days) if len(days) == len(self.feeds) else None

    def pattern_calls(self, pattern: int) -> Records:
        row = read_row(self.patterns, pattern)
        return self.calls[row.first_call : row.first_call + row.call_count]

    def position(self, stop: int) -> tuple[float, float]:
        """The stop's latitude and longitude, which are NaN if the feed has none."""
        position: tuple[float, float] = self.stops.item(stop)[:2]
        return position

    def station_of(self, stop: int) -> int:
        parent = int(self.stops["parent"][stop])
        return stop if parent == NONE else parent

    def served_stops_of(self, stop: int) -> Array:
        """The stop itself or, if it is a station, its platforms."""
        if stop < self.served_count:
            return np.array([stop])
        return np.flatnonzero(self.stops["parent"][: self.served_count] == stop)


def ferry_hops(lines: list[Line], patterns: Records, calls: Records) -> Array:
    """The pairs of consecutive stops on ferry lines, one pair to a row."""
    is_ferry = np.array([line.mode == "ferry" for line in lines])[patterns["line"]]
    firsts = ranges(patterns["first_call"][is_ferry], patterns["call_count"][is_ferry] - 1)
    return np.column_stack([calls["stop"][firsts], calls["stop"][firsts + 1]])
