"""A seeded .osm.pbf to lie under the synthetic city, and what is to be found on it."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import osmium
from osmium.osm.mutable import Node, Way

from benchmarks.map_names import Namer

# A million ways cover the city. Fewer cover less of it, as densely, from this south-west corner.
CORNER, BLOCK = 0.998, 0.000787
STREET_SHARE, BUILDING_SHARE, PARK_SHARE = 0.64, 0.2, 0.005
WAYS_TO_AN_ADDRESS, WAYS_TO_A_LANDMARK, WAYS_TO_A_DISTRICT = 2, 25, 2000

Position = tuple[float, float]
Junction = tuple[int, int]


class Named(NamedTuple):
    name: str
    at: Position


@dataclass
class Contents:
    addresses: list[Named] = field(default_factory=list)
    corners: list[Named] = field(default_factory=list)
    landmarks: list[Named] = field(default_factory=list)
    districts: list[Named] = field(default_factory=list)


def write_map(path: Path, way_count: int, seed: int = 1) -> Contents:
    with osmium.SimpleWriter(str(path)) as writer:
        return _Mapper(writer, way_count, random.Random(seed)).write()


class _Mapper:
    def __init__(self, writer: Any, way_count: int, rng: random.Random) -> None:
        self._writer, self._way_count, self._rng, self._namer = writer, way_count, rng, Namer(rng)
        self._side = math.isqrt(int(way_count * STREET_SHARE / 2))
        self._contents, self._node_count = Contents(), 0
        self._ways: list[tuple[list[int], dict[str, str]]] = []
        self._junctions: dict[Junction, tuple[int, Position]] = {}

    def write(self) -> Contents:
        for row in range(self._side):
            for column in range(self._side):
                at = self._near((CORNER + row * BLOCK, CORNER + column * BLOCK), 0.15)
                self._junctions[row, column] = self._node(at), at
        self._add_addresses(self._add_streets())
        self._add_places()
        while len(self._ways) < self._way_count:
            self._add_path()
        for number, (nodes, tags) in enumerate(self._ways, 1):
            self._writer.add_way(Way(id=number, nodes=nodes, tags=tags))
        return self._contents

    def _node(self, at: Position, tags: dict[str, str] | None = None) -> int:
        self._node_count += 1
        self._writer.add_node(Node(id=self._node_count, location=at[::-1], tags=tags))
        return self._node_count

    def _near(self, at: Position, blocks: float) -> Position:
        north, east = (self._rng.uniform(-blocks, blocks) * BLOCK for _ in at)
        return at[0] + north, at[1] + east

    def _anywhere(self) -> Position:
        north, east = (self._rng.uniform(0, self._side - 1) * BLOCK for _ in range(2))
        return CORNER + north, CORNER + east

    def _add_way(self, start: Junction, end: Junction, tags: dict[str, str]) -> None:
        (first, here), (last, there) = self._junctions[start], self._junctions[end]
        bends = self._rng.randrange(4)
        shares = ((bend + 1) / (bends + 1) for bend in range(bends))
        nodes = [self._node(self._near(_between(here, there, share), 0.04)) for share in shares]
        self._ways.append(([first, *nodes, last], tags))

    def _add_area(self, at: Position, blocks: float, tags: dict[str, str]) -> None:
        sides = (-1, -1), (-1, 1), (1, 1), (1, -1)
        half = blocks * BLOCK / 2
        nodes = [self._node((at[0] + north * half, at[1] + east * half)) for north, east in sides]
        self._ways.append(([*nodes, nodes[0]], tags))

    def _runs(self) -> Iterator[tuple[str, list[Junction]]]:
        """Each street's class and junctions. Main roads run for kilometres under one name."""
        for line in range(self._side):
            kind = "primary" if line % 32 == 0 else "tertiary" if line % 8 == 0 else "residential"
            longest = {"primary": 200, "tertiary": 60, "residential": 18}[kind]
            for is_a_row in True, False:
                first = 0
                while first < self._side - 1:
                    last = min(first + self._rng.randint(2, longest), self._side - 1)
                    steps = range(first, last + 1)
                    yield kind, [(line, step) if is_a_row else (step, line) for step in steps]
                    first = last

    def _add_streets(self) -> list[tuple[str, list[Junction]]]:
        streets, crossed = [], dict[Junction, str]()
        for kind, junctions in self._runs():
            streets.append((name := self._namer.street(), junctions))
            tags = {"highway": kind, "name": name, "surface": "asphalt", "lit": "yes"}
            for start, end in pairwise(junctions):
                self._add_way(start, end, tags)
            for junction in junctions[1:]:
                if (other := crossed.setdefault(junction, name)) != name:
                    at = self._junctions[junction][1]
                    self._contents.corners.append(Named(f"{other} & {name}", at))
        return streets

    def _add_addresses(self, streets: list[tuple[str, list[Junction]]]) -> None:
        """Some are buildings, and the rest are nodes."""
        rng, count = self._rng, self._way_count // WAYS_TO_AN_ADDRESS
        plots = [
            (street, 8 * block + plot)
            for street, (_, junctions) in enumerate(streets)
            for block in range(len(junctions) - 1)
            for plot in rng.sample(range(8), 2)
        ]
        for street, plot in sorted(rng.sample(plots, count)):
            name, junctions = streets[street]
            here, there = (self._junctions[end][1] for end in junctions[plot // 8 :][:2])
            at = self._near(_between(here, there, plot % 8 / 8), 0.2)
            number = f"{plot + 1}{'A' * (rng.random() < 0.05)}"
            tags = {"addr:street": name, "addr:housenumber": number}
            if rng.random() < BUILDING_SHARE * WAYS_TO_AN_ADDRESS:
                self._add_area(at, 0.12, tags | {"building": "house"})
            else:
                self._node(at, tags)
            self._contents.addresses.append(Named(f"{number} {name}", at))

    def _add_places(self) -> None:
        contents, namer = self._contents, self._namer
        for _ in range(self._way_count // WAYS_TO_A_LANDMARK):
            self._node(at := self._anywhere(), tags := namer.landmark())
            contents.landmarks.append(Named(tags["name"], at))
        for _ in range(int(self._way_count * PARK_SHARE)):
            contents.landmarks.append(park := Named(namer.park(), self._anywhere()))
            tags = {"leisure": "park", "name": park.name}
            self._add_area(park.at, self._rng.uniform(0.5, 3), tags)
        for _ in range(self._way_count // WAYS_TO_A_DISTRICT):
            contents.districts.append(district := Named(namer.word(), self._anywhere()))
            self._node(district.at, {"place": "suburb", "name": district.name})

    def _add_path(self) -> None:
        """Across a block."""
        row, column = (self._rng.randrange(self._side - 1) for _ in range(2))
        kind = self._rng.choices(["footway", "service", "steps"], [6, 3, 1])[0]
        turn = self._rng.randrange(2)
        self._add_way((row, column + turn), (row + 1, column + 1 - turn), {"highway": kind})


def _between(here: Position, there: Position, share: float) -> Position:
    return here[0] + (there[0] - here[0]) * share, here[1] + (there[1] - here[1]) * share
