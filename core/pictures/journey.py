"""A journey as a map over the faint network or, without coordinates, as a strip."""

from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from PIL import ImageColor

from core.api import Leg, Place
from core.base.arrays import Array
from core.model.network import Network
from core.pictures.canvas import (
    GREY,
    INK,
    PAPER,
    Box,
    Canvas,
    Point,
    Projection,
    cut_to,
    text_width,
)

SIZE = 900
MARGIN = 110
TEXT_SIZE = 28
STRIP_STEP = 130
MAX_STRIP_LEGS = 60
PALETTE = "#1565C0", "#C62828", "#2E7D32", "#EF6C00", "#6A1B9A", "#00838F"


class Stroke(NamedTuple):
    leg: Leg
    colour: str
    coordinates: list[tuple[float | None, float | None]]


def draw_journey(network: Network, legs: list[Leg], origin: Place, destination: Place) -> bytes:
    """Raises KeyError if the network no longer has one of the journey's stops or lines."""
    strokes: list[Stroke] = []
    for number, leg in enumerate(legs):
        coordinates = [network.stops[network.stop_index[stop]].item()[:2] for stop in leg.stops]
        if leg.from_name is None:
            coordinates.insert(0, (origin.lat, origin.lon))
        if leg.to_name is None:
            coordinates.append((destination.lat, destination.lon))
        own = network.lines[network.line_index[leg.line_id]].colour if leg.line_id else ""
        colour = f"#{own}" if own and own != "FFFFFF" else PALETTE[number % len(PALETTE)]
        strokes.append(Stroke(leg, colour, coordinates))
    everywhere = np.array([point for stroke in strokes for point in stroke.coordinates], float)
    if np.isnan(everywhere).any():
        return _strip(strokes[:MAX_STRIP_LEGS])
    return _map(network, strokes, everywhere)


def _map(network: Network, strokes: list[Stroke], everywhere: Array) -> bytes:
    canvas = Canvas(SIZE, SIZE)
    project = Projection(
        everywhere[:, 0], everywhere[:, 1], (MARGIN, MARGIN, SIZE - MARGIN, SIZE - MARGIN)
    )
    canvas.network(network, project(network.stops["lat"], network.stops["lon"]))
    paths = [project(*np.array(stroke.coordinates).T).tolist() for stroke in strokes]
    for stroke, path in zip(strokes, paths, strict=True):
        _draw_leg(canvas, stroke, path)
    ends = [(paths[0][0], strokes[0].leg.from_name)]
    ends += [(path[-1], stroke.leg.to_name) for stroke, path in zip(strokes, paths, strict=True)]
    _draw_ends(canvas, [point for point, _ in ends])
    labels = _Labels(paths, [point for point, _ in ends])
    # The journey's two ends choose their spots first.
    for index in dict.fromkeys([0, len(ends) - 1, *range(len(ends))]):
        point, name = ends[index]
        if name and labels.is_new(name, point):
            name = cut_to(name, SIZE * 0.6, TEXT_SIZE, bold=True)
            box = labels.place(point, text_width(name, TEXT_SIZE, bold=True) + 20, gap=22)
            canvas.box(box, "white", 8)
            canvas.text((box[0] + 10, (box[1] + box[3]) / 2), name, TEXT_SIZE, bold=True)
    for stroke, path in zip(strokes, paths, strict=True):
        if stroke.leg.line:
            middle = np.mean([path[(len(path) - 1) // 2], path[len(path) // 2]], axis=0)
            name = cut_to(stroke.leg.line, SIZE * 0.3, TEXT_SIZE, bold=True)
            box = labels.place(tuple(middle), text_width(name, TEXT_SIZE, bold=True) + 24, gap=14)
            _draw_badge(canvas, box, name, stroke.colour)
    return canvas.png()


def _strip(strokes: list[Stroke]) -> bytes:
    canvas = Canvas(SIZE * 4 // 5, STRIP_STEP * (len(strokes) + 1))
    points = [(80.0, STRIP_STEP * (n + 0.5)) for n in range(len(strokes) + 1)]
    for stroke, (start, end) in zip(strokes, pairwise(points), strict=True):
        _draw_leg(canvas, stroke, np.linspace(start, end, min(len(stroke.coordinates), 9)).tolist())
        if stroke.leg.line:
            name = cut_to(stroke.leg.line, canvas.width - 200, TEXT_SIZE, bold=True)
            y, width = start[1] + STRIP_STEP / 2, text_width(name, TEXT_SIZE, bold=True) + 24
            _draw_badge(canvas, (120, y - 21, 120 + width, y + 21), name, stroke.colour)
    _draw_ends(canvas, points)
    names = [strokes[0].leg.from_name, *(stroke.leg.to_name for stroke in strokes)]
    for (_, y), stop in zip(points, names, strict=True):
        canvas.text((120, y), cut_to(stop or "", canvas.width - 140, 32, True), 32, bold=True)
    return canvas.png()


def _draw_leg(canvas: Canvas, stroke: Stroke, path: list[Point]) -> None:
    if stroke.leg.kind == "walk":
        canvas.dotted(path[0], path[-1], GREY)
        return
    canvas.line(path, PAPER if _is_dark(stroke.colour) else GREY, 15)
    canvas.line(path, stroke.colour, 11)
    for point in path[1:-1]:
        canvas.dot(point, 3.5, "white")


def _draw_ends(canvas: Canvas, points: list[Point]) -> None:
    for point in points[1:-1]:
        canvas.dot(point, 12, INK)
        canvas.dot(point, 8, "white")
    for point, centre in (points[0], "#2E9E4F"), (points[-1], "#D93025"):
        for radius, colour in (17, INK), (14, "white"), (10, centre):
            canvas.dot(point, radius, colour)


def _draw_badge(canvas: Canvas, box: Box, name: str, colour: str) -> None:
    canvas.box(box, colour, 10)
    ink = "white" if _is_dark(colour) else INK
    canvas.text((box[0] + 12, (box[1] + box[3]) / 2), name, TEXT_SIZE, ink, bold=True)


def _is_dark(colour: str) -> bool:
    return bool(np.dot(ImageColor.getrgb(colour), (0.299, 0.587, 0.114)) < 160)


class _Labels:
    """Puts each label where it hides the least of the route and of earlier labels."""

    HEIGHT = 42

    def __init__(self, paths: list[list[Point]], stops: list[Point]) -> None:
        hops = [hop for path in paths for hop in pairwise(path)]
        self._route = np.concatenate([np.linspace(start, end, 12) for start, end in hops])
        self._boxes: list[Box] = [(x - 16, y - 16, x + 16, y + 16) for x, y in stops]
        self._named: list[tuple[str, Point]] = []

    def is_new(self, name: str, point: Point) -> bool:
        """Two platforms of one name, side by side, need one label."""
        is_new = all(n != name or np.hypot(*np.subtract(p, point)) > 120 for n, p in self._named)
        self._named.append((name, point))
        return is_new

    def place(self, point: Point, width: float, gap: float) -> Box:
        choices = []
        for reach, across, down in product((1, 2.5), (1, -1, 0), (0, -1, 1)):
            x = point[0] + across * (gap * reach + width / 2) - width / 2
            y = point[1] + down * (gap * reach + self.HEIGHT / 2) - self.HEIGHT / 2
            x = min(max(x, 6), SIZE - width - 6)
            box = x, y, x + width, y + self.HEIGHT
            choices.append((self._hidden_by(box) + 1200 * reach + 150 * abs(across * down), box))
        self._boxes.append(min(choices, key=lambda choice: choice[0])[1])
        return self._boxes[-1]

    def _hidden_by(self, box: Box) -> float:
        corner, far_corner, others = np.array(box[:2]), np.array(box[2:]), np.array(self._boxes)
        overlaps = np.minimum(others[:, 2:], far_corner) - np.maximum(others[:, :2], corner)
        on_route = ((self._route > corner - 6) & (self._route < far_corner + 6)).all(1)
        return float(10 * np.maximum(overlaps, 0).prod(1).sum() + 700 * min(on_route.sum(), 4))
