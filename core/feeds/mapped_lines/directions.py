"""From route relations to directions of lines: the stops in order, and the course between them."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from core.api import Mode
from core.base.arrays import Array
from core.feeds.mapped_lines import tags as line_tags
from core.feeds.mapped_lines.corners import Corners
from core.feeds.mapped_lines.courses import (
    SMALL_GAP_M,
    Course,
    Marks,
    Used,
    follow,
    there_and_back,
)
from core.feeds.mapped_lines.faults import Fault, Faults
from core.feeds.mapped_lines.relations import Relation, RouteMap, StopPoint, original_ref
from core.feeds.mapped_lines.stops import NAMESAKE_M, ListedStops, MappedCall
from core.feeds.values import clean_name
from core.text.spelling import fold

# A listed stop is on the course if it is this near. One that no route lists must be nearer.
ON_COURSE_M, BESIDE_COURSE_M = 150, 25
# A route that lists no stops has marked ones all the same, if the map has one in every so far.
MARKED_STOPS_APART_M = 1000
# Where half of the bus routes, and at least this many, have marked stops, no other is hailed.
MANY_ROUTES = 3
MIN_BUS_ROUTE_M = 300
# Straight lines between stops in their true order cannot be longer than the road. If they are a
# little longer, the ways may lack a loop. If they are much longer, the list is jumbled.
DOUBTFUL_ORDER, JUMBLED_ORDER = 1.05, 1.3


@dataclass(eq=False)
class Direction:
    route: Relation
    calls: list[MappedCall]
    course: Course | None
    marks: Marks | None
    # False if the route goes on beyond these stops, so that its `duration` is not theirs.
    is_whole: bool = True
    is_one_of_two: bool = False  # the relation holds the way back too
    lists_stops: bool = True

    @property
    def has_marked_stops(self) -> bool:
        if self.lists_stops or not self.course:
            return len(self.calls) > 2
        return (len(self.calls) - 1) * MARKED_STOPS_APART_M >= self.course.metres

    @cached_property
    def stretches(self) -> list[tuple[float, float] | None]:
        """Each hop's start and end on the course, or None where the course does not serve."""
        if not self.marks:
            return [None] * (len(self.calls) - 1)
        along, off = self.marks.along.tolist(), self.marks.off.tolist()
        return [
            (start, end)
            if max(offs) <= ON_COURSE_M and end - start >= straight - sum(offs) - 1 and end >= start
            else None
            for (start, end), offs, straight in zip(
                pairwise(along), pairwise(off), _hops_m(self.calls), strict=True
            )
        ]

    @property
    def shape(self) -> Array:
        parts = [
            self.course.between(*stretch) if self.course and stretch else [a.spot.at, b.spot.at]
            for stretch, (a, b) in zip(self.stretches, pairwise(self.calls), strict=True)
        ]
        return np.concatenate(parts)


def _hops_m(calls: list[MappedCall]) -> Array:
    return np.abs(np.diff(_points(calls)))


def _points(calls: list[MappedCall]) -> list[complex]:
    return [call.spot.at for call in calls]


def line_key(route: Relation) -> tuple[object, ...]:
    """Routes with one key are one line."""
    tags = route.tags
    owner = route.master or tags.get("network") or tags.get("operator")
    return route.mode, owner, tags.get("ref") or route.master or tags.get("name") or route


class DirectionFinder:
    def __init__(self, found: RouteMap, faults: Faults) -> None:
        self._found, self._faults = found, faults
        self._listed, self._corners = ListedStops(found), Corners(found)
        self._line_sizes = Counter(map(line_key, found.routes))
        self._marked: dict[Mode | None, list[StopPoint]] = defaultdict(list)
        for spot in found.spots.values():
            self._marked[line_tags.stop_mode(spot.tags)].append(spot)
        # Above zero if platforms are mostly on the right of the vehicles that call there.
        self._keeps_right = 0

    def find(self, routes: list[Relation]) -> list[Direction]:
        # Routes of the new scheme show the side of the road, which the others need.
        ordered = sorted(routes, key=lambda route: not _is_new_scheme(route))
        directions = [direction for route in ordered for direction in self._of_route(route)]
        hailed = [*self._hailed([d for d in directions if d.route.mode == "bus"])]
        for part in (part for _, _, parts in hailed for part in parts):
            self._corners.choose_along(part)
        for direction, course, parts in hailed:
            self._add_corners(direction, course, parts)
        directions = [direction for direction in directions if len(direction.calls) > 1]
        for direction in directions:
            self._name_stops(direction)
        served = {direction.route for direction in directions}
        for route in (route for route in routes if route not in served):
            self._faults.add(Fault.OUTSIDE if self._is_cut(route) else Fault.NO_STOPS, route)
        places = {route: number for number, route in enumerate(routes)}
        return sorted(directions, key=lambda direction: places[direction.route])

    def _ways(self, route: Relation) -> list[Used]:
        ways = self._found.ways
        return [
            Used(ways[member.ref], member.role)
            for member in route.members
            if member.is_way and member.ref in ways and member.ref not in self._found.spots
        ]

    def _is_cut(self, route: Relation) -> bool:
        ways = (self._found.ways.get(member.ref) for member in route.members if member.is_way)
        return bool(self._listed.missing_from(route)) or any(not w or w.is_cut for w in ways)

    def _of_route(self, route: Relation) -> Iterator[Direction]:
        calls, courses = self._listed.of(route), self._courses(route)
        missing, is_cut = self._listed.missing_from(route), self._is_cut(route)
        if is_cut:
            self._faults.add(Fault.CUT, route)
        elif not courses:
            self._faults.add(Fault.NO_WAYS, route)
        if len(calls) > 1:
            directions = self._with_listed_stops(route, calls, courses)
        elif missing > 1:
            return
        else:
            directions = list(self._without_stops(route, calls, courses))
        for direction in directions:
            direction.is_one_of_two = len(courses) > 1
            direction.is_whole &= not missing and (len(calls) > 1 or not is_cut)
            yield from _split_where_it_leaves_the_map(direction)

    def _courses(self, route: Relation) -> list[Course]:
        """One, or two if the relation stands for both directions."""
        if not (ways := self._ways(route)):
            return []
        course, is_in_order = follow(ways)
        courses, longest_gap_m = [course], course.gaps.max()
        if not _is_new_scheme(route) and not (course.is_ring and longest_gap_m <= SMALL_GAP_M):
            is_two_way = self._may_be_two_way(route, ways)
            if is_two_way or longest_gap_m > SMALL_GAP_M:
                courses = there_and_back(ways)[: 1 + is_two_way] or courses
                is_in_order, longest_gap_m = True, courses[0].gaps.max()
        if not is_in_order:
            self._faults.add(Fault.WAY_ORDER, route)
        if longest_gap_m and not self._is_cut(route):
            fault = Fault.LONG_GAP if longest_gap_m > SMALL_GAP_M else Fault.SMALL_GAP
            self._faults.add(fault, route)
        return courses

    def _may_be_two_way(self, route: Relation, ways: list[Used]) -> bool:
        tags, master = route.tags, route.master
        if tags.get("oneway") == "yes" or any(
            arrow in tags.get("name", "").replace("<=>", "").replace("<->", "")
            for arrow in ("→", "=>", "->", "⇒")
        ):
            return False
        has_sibling = self._line_sizes[line_key(route)] > 1 or (master and len(master.members) > 1)
        return not has_sibling or any(used.role in ("forward", "backward") for used in ways)

    def _with_listed_stops(
        self, route: Relation, calls: list[MappedCall], courses: list[Course]
    ) -> list[Direction]:
        if not courses:
            return [Direction(route, calls, None, None)]
        course, listed_m = courses[0], _hops_m(calls).sum()
        off = np.min([each.nearest(_points(calls)).off for each in courses], axis=0)
        is_on_course = off <= ON_COURSE_M
        excess = (listed_m - SMALL_GAP_M) / max(course.metres, 1)
        if _is_new_scheme(route):
            is_clear = is_on_course.all() and course.gaps.max() <= SMALL_GAP_M
            is_sorted = is_clear and excess > JUMBLED_ORDER
            if is_clear and not is_sorted and excess > DOUBTFUL_ORDER:
                self._faults.add(Fault.DOUBTFUL_ORDER, route)
        else:
            # Stops on a branch or a loop are kept if the list could be the order of travel.
            all_ways_m = sum(np.abs(np.diff(used.way.points)).sum() for used in self._ways(route))
            is_sorted = (excess > DOUBTFUL_ORDER or len(courses) > 1) and (
                is_on_course.all() or listed_m - SMALL_GAP_M > DOUBTFUL_ORDER * all_ways_m
            )
        if not is_on_course.all() and (is_sorted or not self._is_cut(route)):
            self._faults.add(Fault.STRAY_STOP, route)
        if not is_sorted or is_on_course.sum() < 2:
            orders = [calls, [MappedCall(call.spot) for call in calls[::-1]]][: len(courses)]
            return [self._as_listed(route, order, courses) for order in orders]
        if _is_new_scheme(route):
            self._faults.add(Fault.STOP_ORDER, route)
        if len(courses) == 1 and not course.wrong_way_m + course.reversed().wrong_way_m:
            # No one-way street shows the direction, so most of the list must.
            steps = np.sign(np.diff(course.nearest(_points(calls)).along))
            courses = [course if steps.sum() >= 0 else course.reversed()]
        return [self._sorted_along(route, calls, each, courses) for each in courses]

    def _as_listed(
        self, route: Relation, calls: list[MappedCall], courses: list[Course]
    ) -> Direction:
        is_round = route.tags.get("roundtrip") == "yes" and courses[0].is_ring
        if is_round and abs(calls[0].spot.at - calls[-1].spot.at) > NAMESAKE_M:
            calls = [*calls, MappedCall(calls[0].spot)]
        options = [*courses, *(course.reversed() for course in courses)]
        if courses[0].is_ring:  # the list of ways may start anywhere on it
            options += [Course(course.steps + course.steps[1:]) for course in options]
        best: tuple[float, Course, Marks] | None = None
        for course in options:
            marks = course.in_order(_points(calls))
            misfit = float(np.minimum(marks.off, SMALL_GAP_M).mean())
            if not best or misfit < best[0] - 1:
                best = misfit, course, marks
        assert best
        _, course, marks = best
        if route.mode == "bus":
            self._keeps_right += int(np.sign(marks.right[marks.off > 2]).sum())
        return Direction(route, calls, course, marks)

    def _sorted_along(
        self, route: Relation, calls: list[MappedCall], course: Course, courses: list[Course]
    ) -> Direction:
        """The stops of one course. Of two that face each other, it takes the one at its kerb."""
        if not calls:
            return Direction(route, [], course, Marks(np.zeros(0), np.zeros(0)))
        calls = [*{call.spot: MappedCall(call.spot) for call in calls}.values()]
        marks = course.nearest(_points(calls))
        least_off = np.min([each.nearest(_points(calls)).off for each in courses], axis=0)
        is_own = (marks.off <= ON_COURSE_M) & (marks.off <= least_off + 2 * BESIDE_COURSE_M)
        kerb = marks.right * (1 if self._keeps_right >= 0 else -1)
        kept: list[int] = []
        for number in sorted(np.flatnonzero(is_own).tolist(), key=lambda n: marks.along[n]):
            if not kept or not _face_each_other(calls[kept[-1]].spot, calls[number].spot):
                kept.append(number)
            else:
                kept[-1] = min(kept[-1], number, key=lambda n: (kerb[n] < 0, marks.off[n]))
        own = Marks(marks.along[kept], marks.right[kept])
        return Direction(route, [calls[number] for number in kept], course, own)

    def _without_stops(
        self, route: Relation, calls: list[MappedCall], courses: list[Course]
    ) -> Iterator[Direction]:
        parts = [part for course in courses for part in course.without_gaps(SMALL_GAP_M)]
        for part in (
            part for part in parts if route.mode != "bus" or part.metres >= MIN_BUS_ROUTE_M
        ):
            direction = self._sorted_along(route, self._beside(route, part, calls), part, [part])
            if len(direction.calls) > 1:
                self._faults.add(Fault.STOPS_BESIDE, route)
            elif route.mode in ("ferry", "cable") and not self._is_cut(route):
                direction = self._from_end_to_end(route, part)
            yield replace(direction, is_whole=len(parts) == len(courses), lists_stops=False)

    def _beside(self, route: Relation, course: Course, calls: list[MappedCall]) -> list[MappedCall]:
        """The stops of the route's mode that the map has along the course."""
        if _is_express(route):
            return calls
        spots = self._marked[route.mode]
        limit_m = BESIDE_COURSE_M if route.mode in ("bus", "tram") else 2 * BESIDE_COURSE_M
        return calls + [MappedCall(spots[n]) for n in course.within([s.at for s in spots], limit_m)]

    def _from_end_to_end(self, route: Relation, course: Course) -> Direction:
        spots = self._found.spots
        ends = [
            spots.setdefault(f"n{step.node}", StopPoint(original_ref(f"n{step.node}"), step.at, {}))
            for step in (course.steps[0], course.steps[-1])
        ]
        marks = Marks(np.array([0, course.metres]), np.zeros(2))
        return Direction(route, [*map(MappedCall, ends)], course, marks)

    def _hailed(self, buses: list[Direction]) -> Iterator[tuple[Direction, Course, list[Course]]]:
        """The directions that halt anywhere, each with its course and the parts where it does."""
        with_stops = sum(
            d.has_marked_stops or self._listed.missing_from(d.route) > 2 for d in buses
        )
        is_usual = with_stops < max(MANY_ROUTES, len(buses) / 2)
        is_the_rule = 2 * sum(not (d.lists_stops or d.has_marked_stops) for d in buses) > len(buses)
        for direction in buses:
            route, course, count = direction.route, direction.course, len(direction.calls)
            if not course:
                continue
            is_likely = line_tags.is_informal(route.tags) or (is_usual and not _is_express(route))
            has_only_ends = count == 2 and is_the_rule and direction.is_whole
            ways = {used.way for used in self._ways(route) if used.role == "hail_and_ride"}
            if ways:
                steps = [s if s.way in ways else s._replace(way=None) for s in course.steps]
                yield direction, course, Course(steps).without_gaps(0)
            elif route.tags.get("hail_and_ride") == "yes" or (
                is_likely and (not direction.lists_stops or has_only_ends)
            ):
                yield direction, course, [course]

    def _add_corners(self, direction: Direction, course: Course, parts: list[Course]) -> None:
        spots = {spot for part in parts for _, spot in self._corners.along(part)}
        along, right = direction.marks or Marks(np.zeros(0), np.zeros(0))
        found = [*zip(np.maximum.accumulate(along), right, direction.calls, strict=True)]
        found += [
            (at_m, 0, MappedCall(spot))
            for at_m, spot in self._corners.along(course)
            if spot in spots and not (np.abs(along - at_m) < NAMESAKE_M).any()
        ]
        found.sort(key=lambda each: each[0])
        found = [b for a, b in pairwise([None, *found]) if b and not (a and a[2] == b[2])]
        direction.calls = [call for _, _, call in found]
        direction.marks = Marks(*np.array([each[:2] for each in found]).reshape(-1, 2).T)

    def _name_stops(self, direction: Direction) -> None:
        course, marks = direction.course, direction.marks
        for number, call in enumerate(direction.calls):
            if not call.spot.name:
                street = course.street_at(marks.along[number]) if course and marks else ""
                end = {0: "from", len(direction.calls) - 1: "to"}.get(number, "")
                is_known = direction.is_whole and not direction.is_one_of_two
                terminus = clean_name(direction.route.tags.get(end, "")) if is_known else ""
                call.spot.name = terminus or self._corners.name_at(call.spot.at, street)


def _is_new_scheme(route: Relation) -> bool:
    """Many routes do not say. Only the new scheme has platforms, and only the old has flows."""
    if version := route.tags.get("public_transport:version"):
        return version != "1"
    roles = {member.role for member in route.members}
    has_flows = any("forward" in role or "backward" in role for role in roles)
    return not has_flows and any(role.startswith("platform") for role in roles)


def _is_express(route: Relation) -> bool:
    """Whether it may well pass stops by."""
    return route.tags["route"] in ("train", "coach") or route.tags.get("bus") == "express"


def _face_each_other(one: StopPoint, other: StopPoint) -> bool:
    apart_m = abs(one.at - other.at)
    if not (one.name and other.name):
        return apart_m <= NAMESAKE_M
    return apart_m <= (SMALL_GAP_M if fold(one.name) == fold(other.name) else 2 * BESIDE_COURSE_M)


def _split_where_it_leaves_the_map(direction: Direction) -> Iterator[Direction]:
    """Nobody knows how long a vehicle takes outside the extract, so no ride goes through there."""
    course, marks, calls = direction.course, direction.marks, direction.calls
    if not (course and marks and any(call.follows_missing for call in calls[1:])):
        yield direction
        return
    cuts = [
        number
        for number, stretch in enumerate(direction.stretches, 1)
        if calls[number].follows_missing
        and (not stretch or course.total_between(course.gaps, *stretch) > SMALL_GAP_M)
    ]
    for start, end in pairwise([0, *cuts, len(calls)]):
        own = Marks(marks.along[start:end], marks.right[start:end])
        yield replace(direction, calls=calls[start:end], marks=own)
