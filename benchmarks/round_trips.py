"""Whole `qroute plan --batch -` round trips, in turns with other routers and another checkout."""

import os
import random
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import date, datetime, timedelta
from pathlib import Path

from benchmarks.cafein import Cafein
from benchmarks.common import CITY, DAYS, QROUTE, Feeds, row, side_by_side
from benchmarks.nigiri import Nigiri
from core.api import Request
from core.model.network import Network
from core.model.street_map import in_degrees
from tests.support.feeds import load

COUNT = 1000
DAYTIME = range(6 * 60, 21 * 60)
SMALL_CITIES = "kingston", "kuopio"
# A checkout of an earlier release, to be measured beside this one.
BASELINE = os.environ.get("BASELINE")

Timer = Callable[[Request], float]


@contextmanager
def batch(*paths: Path, source: str | None = None) -> Iterator[Timer]:
    command = [*QROUTE, "plan", "--batch", "-", *(f"--network={path.resolve()}" for path in paths)]
    env = os.environ | ({"PYTHONPATH": source} if source else {})
    pipe, quiet = subprocess.PIPE, subprocess.DEVNULL
    with subprocess.Popen(
        command, cwd=source, env=env, stdin=pipe, stdout=pipe, stderr=quiet
    ) as child:

        def round_trip_ms(request: Request) -> float:
            assert child.stdin and child.stdout
            line = request.model_dump_json(by_alias=True, exclude_defaults=True).encode() + b"\n"
            started = time.perf_counter()
            child.stdin.write(line)
            child.stdin.flush()
            answer = child.stdout.readline()
            seconds = time.perf_counter() - started
            assert answer and b'"bad_request"' not in answer[:30]
            return seconds * 1000

        yield round_trip_ms


@contextmanager
def _baseline(*paths: Path) -> Iterator[dict[str, Timer]]:
    with ExitStack() as stack:
        yield {"baseline": stack.enter_context(batch(*paths, source=BASELINE))} if BASELINE else {}


def requests(
    network: Network, day: str, ends: list[str], when: str = "depart", **more: object
) -> list[Request]:
    """Between random ends, with one more for warming up. If there are enough, none comes twice."""
    rng = random.Random(1)
    midnight = datetime.fromisoformat(day).replace(tzinfo=network.zone)
    draw = rng.sample if len(ends) > COUNT else lambda among, k: rng.choices(among, k=k)
    return [
        Request.model_validate(
            {
                "from": origin,
                "to": destination,
                when: midnight + timedelta(minutes=rng.choice(DAYTIME)),
            }
            | more
        )
        for origin, destination in zip(draw(ends, COUNT + 1), draw(ends, COUNT + 1), strict=True)
    ]


def stops_of(network: Network) -> list[str]:
    return [f"id:{stop}" for stop in sorted(network.stop_ids[: network.served_count])]


def _compare(label: str, asked: list[Request], ours: Timer, **others: Timer) -> None:
    own, *theirs = side_by_side(asked, ours, *others.values())
    row(label, own)
    for name, times in zip(others, theirs, strict=True):
        row(
            f"  {name}",
            f"{times}: {times.mean / own.mean:.2f}x, medians {times.median / own.median:.2f}x",
        )


def run(feeds: Feeds) -> None:
    for name, path in feeds.present(CITY, "ahmedabad", "mexico-city"):
        network, day = load(path)[0].network, DAYS[name]
        peer, stops = Nigiri(path, date.fromisoformat(day), 400), stops_of(network)
        with batch(path) as ours, _baseline(path) as others:
            for label, asked in (
                ("best journey", requests(network, day, stops)),
                ("frontier", requests(network, day, stops, alternatives=True)),
                ("arrive-by", requests(network, day, stops, "arrive")),
            ):
                _compare(f"{name}, {label}", asked, ours, nigiri=peer.search_ms, **others)


def run_small(feeds: Feeds) -> None:
    for name, path in feeds.present(*SMALL_CITIES):
        network = load(path)[0].network
        with batch(path) as ours, _baseline(path) as others:
            _compare(name, requests(network, DAYS[name], stops_of(network)), ours, **others)


def run_door_to_door(feeds: Feeds) -> None:
    for name, path in feeds.present("porto", "newport", "duitama"):
        streets = path.with_suffix(".osm.pbf")
        planner = load(path, streets)[0]
        network = planner.network
        assert network.streets
        junctions = in_degrees(network.streets.points[network.streets.node_points]).tolist()
        doors = [
            f"{lat:.6f},{lon:.6f}"
            for lat, lon in random.Random(1).sample(junctions, 4 * COUNT)
            if len(planner.places.stops.within(lat, lon, network.max_walk_m)[0])
        ]
        peer = Cafein(path, streets)
        with batch(path, streets) as ours, _baseline(path, streets) as others:
            asked = requests(network, DAYS[name], doors)
            _compare(name, asked, ours, cafein=peer.search_ms, **others)
