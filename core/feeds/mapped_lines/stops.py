"""The stops that a route lists, with a platform and its stop position as one."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from core.feeds.mapped_lines import tags as line_tags
from core.feeds.mapped_lines.relations import Relation, RouteMap, StopPoint
from core.text.spelling import fold

# How far a stop position may be from its platform: under any name, and under the same or none.
BESIDE_M, NAMESAKE_M = 30, 100
# A train halts at one end of a long platform.
RAIL_NAMESAKE_M = 300


class MappedCall(NamedTuple):
    spot: StopPoint
    boards: bool = True
    alights: bool = True
    # The route lists a stop before this one that lies outside the extract.
    follows_missing: bool = False


class ListedStops:
    def __init__(self, found: RouteMap) -> None:
        self._spots = found.spots
        self._platforms: dict[StopPoint, Counter[StopPoint]] = defaultdict(Counter)
        self._paired = {route: self._without_stop_positions(route) for route in found.routes}

    def of(self, route: Relation) -> list[MappedCall]:
        """Where one route lists only the stop position, others may show its platform."""
        calls: list[MappedCall] = []
        for call in self._paired[route]:
            if len(platforms := self._platforms.get(call.spot, Counter())) == 1:
                call = call._replace(spot=next(iter(platforms)))
            if calls and calls[-1].spot is call.spot:
                boards, alights = calls[-1].boards or call.boards, calls[-1].alights or call.alights
                calls[-1] = calls[-1]._replace(boards=boards, alights=alights)
            else:
                calls.append(call)
        return calls

    def missing_from(self, route: Relation) -> int:
        return sum(member.is_stop and member.ref not in self._spots for member in route.members)

    def _without_stop_positions(self, route: Relation) -> list[MappedCall]:
        calls, is_platform, is_missing = [], [], False
        for member in route.members:
            spot, role = self._spots.get(member.ref), member.role
            if spot is None:
                is_missing |= member.is_stop
            elif (member.is_stop or member.is_way) and _is_a_stop(spot, role):
                calls.append(
                    MappedCall(spot, "exit_only" not in role, "entry_only" not in role, is_missing)
                )
                is_platform.append("platform" in role or line_tags.is_platform(spot.tags))
                is_missing = False
        platforms = [number for number, own in enumerate(is_platform) if own]
        points = np.array([calls[number].spot.at for number in platforms])
        limit_m = NAMESAKE_M if route.mode == "bus" else RAIL_NAMESAKE_M
        pairs = sorted(
            # Neighbours in the list belong together, and a stop position usually comes first.
            (min(abs(platforms[near] - number), 2), abs(points[near] - call.spot.at), number, near)
            for number, call in enumerate(calls)
            if not is_platform[number]
            for near in np.flatnonzero(np.abs(points - call.spot.at) <= limit_m).tolist()
        )
        merged, taken = set(), set()
        for steps, metres, number, near in pairs:
            position, platform = calls[number], calls[platforms[near]]
            is_close = metres <= BESIDE_M or (steps == 1 and metres <= limit_m / 2)
            if number in merged or near in taken:
                continue
            if is_close or _may_be_namesakes(position.spot, platform.spot):
                merged.add(number)
                taken.add(near)
                self._merge(position.spot, platform.spot)
                calls[platforms[near]] = MappedCall(
                    platform.spot,
                    position.boards and platform.boards,
                    position.alights and platform.alights,
                    position.follows_missing or platform.follows_missing,
                )
        return [call for number, call in enumerate(calls) if number not in merged]

    def _merge(self, position: StopPoint, platform: StopPoint) -> None:
        self._platforms[position][platform] += 1
        if position.name and (not platform.name or platform.tags.get("railway") == "platform"):
            platform.name = position.name


def _is_a_stop(spot: StopPoint, role: str) -> bool:
    """A node without a stop's role may be a signal or a ticket machine."""
    is_tagged = "public_transport" in spot.tags or line_tags.is_platform(spot.tags)
    return "stop" in role or "platform" in role or is_tagged or bool(line_tags.stop_mode(spot.tags))


def _may_be_namesakes(one: StopPoint, other: StopPoint) -> bool:
    is_numbered = other.tags.get("railway") == "platform"
    return is_numbered or fold(one.name) in fold(other.name) or fold(other.name) in fold(one.name)
