"""Where riders wave down a bus that has no stops, and what to call a stop that has no name."""

from bisect import bisect, insort
from collections.abc import Iterator

import numpy as np

from core.feeds.mapped_lines.courses import Course, Step
from core.feeds.mapped_lines.relations import RouteMap, StopPoint, original_ref
from core.feeds.values import clean_name

# Corners are at least this far apart, or about two blocks.
CORNERS_APART_M = 150
# Where no named street crosses, any point of the road will do, this far from the others.
POINTS_APART_M = 400
# A stop takes the name of a corner this near, or else of a landmark. Further off, the name is
# marked as rough.
NEAR_M, FAR_M = 100, 3000


class Corners:
    """Lines that share a street share its corners, so that riders can change there."""

    def __init__(self, found: RouteMap) -> None:
        self._found = found
        self._chosen: dict[int, StopPoint] = {}
        crossings = {
            node: (at, self._corner_name(node, way.tags.get("name", "")))
            for way in found.ways.values()
            for node, at in zip(way.nodes, way.points, strict=True)
            if len(found.streets_at.get(node, ())) > 1
        }
        self._marks = [*crossings.values(), *found.landmarks]
        self._crossing_count = len(crossings)
        self._points = np.array([at for at, _ in self._marks])

    def choose_along(self, course: Course) -> None:
        allowed = [(step, at_m) for step, at_m in _along(course) if _may_halt(step)]
        taken = [at_m for step, at_m in allowed if step.node in self._chosen]
        crossings = [x for x in allowed if len(self._found.streets_at.get(x[0].node, ())) > 1]
        ends = allowed[:1] + allowed[-1:]
        for steps, apart_m in (ends, 1), (crossings, CORNERS_APART_M), (allowed, POINTS_APART_M):
            for step, at_m in steps:
                place = bisect(taken, at_m)
                if all(
                    abs(at_m - near) >= apart_m for near in taken[max(place - 1, 0) : place + 1]
                ):
                    insort(taken, at_m)
                    self._chosen.setdefault(step.node, self._spot(step))

    def along(self, course: Course) -> list[tuple[float, StopPoint]]:
        """The chosen corners, each with its metres from the course's start."""
        chosen = self._chosen
        return [(at_m, chosen[step.node]) for step, at_m in _along(course) if step.node in chosen]

    def name_at(self, at: complex, street: str) -> str:
        apart = np.abs(self._points - at)
        if (apart[: self._crossing_count] <= NEAR_M).any():
            apart = apart[: self._crossing_count]
        metres, near = (apart.min(), self._marks[apart.argmin()][1]) if len(apart) else (np.inf, "")
        if metres <= NEAR_M:
            return near
        if metres <= FAR_M:
            return f"{street} (~{near})" if street else f"~{near}"
        lat, lon = self._found.plane.degrees(np.array([at]))
        return street or f"{lat[0]:.4f} {lon[0]:.4f}"

    def _corner_name(self, node: int, street: str) -> str:
        names = sorted(self._found.streets_at[node], key=lambda name: (name != street, name))
        return " & ".join(names[:2])

    def _spot(self, step: Step) -> StopPoint:
        street = clean_name(step.way.tags.get("name", "")) if step.way else ""
        is_corner = len(self._found.streets_at.get(step.node, ())) > 1
        name = self._corner_name(step.node, street) if is_corner else self.name_at(step.at, street)
        return StopPoint(original_ref(f"c{step.node}"), step.at, {}, name, is_hailed=True)


def _along(course: Course) -> Iterator[tuple[Step, float]]:
    return zip(course.steps, course.along.tolist(), strict=True)


def _may_halt(step: Step) -> bool:
    tags = step.way.tags if step.way else {}
    is_closed_in = any(tags.get(key, "no") != "no" for key in ("tunnel", "bridge", "motorroad"))
    return not is_closed_in and not tags.get("highway", "").startswith("motorway")
