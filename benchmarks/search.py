"""The search against nigiri, with and without its bounds, and at ten times the size."""

import random
from collections.abc import Callable
from datetime import datetime, timedelta

import numpy as np

from benchmarks.common import BIG_CITY, CITY, Feeds, Pushed, in_turns, row, store_for
from benchmarks.nigiri import Nigiri
from benchmarks.pipeline import worker_memory_mb
from core.api import Request
from core.bounds.columns import Bounds
from core.planner import Planner
from worker.answering.live_network import LiveNetwork

DAYTIME, ANY_HOUR = range(6 * 60, 21 * 60), range(24 * 60)


def requests(planner: Planner, count: int, minutes: range, **more: object) -> list[Request]:
    """Random pairs of stops. No destination comes twice."""
    network, rng = planner.network, random.Random(1)
    ids = sorted(network.stop_ids[: network.served_count])
    midnight = datetime.combine(planner.now().date(), datetime.min.time(), network.zone)
    return [
        Request.model_validate(
            {
                "from": f"id:{rng.choice(ids)}",
                "to": f"id:{destination}",
                "arrive" if more.get("by") else "depart": midnight
                + timedelta(minutes=rng.choice(minutes)),
                "alternatives": bool(more.get("alternatives")),
            }
        )
        for destination in rng.sample(ids, count)
    ]


def fresh_planner(store: Pushed) -> Planner:
    """As a worker has it after starting: every column is still to be fetched from Redis."""
    return LiveNetwork(store.client, store.settings).planner()


def _ours(store: Pushed) -> Callable[[Request], float]:
    planner = fresh_planner(store)
    return lambda request: planner.plan(request).search_ms


def _timing(
    search_ms: Callable[[Request], float], asked: list[Request]
) -> Callable[[slice], list[float]]:
    return lambda part: [search_ms(request) for request in asked[part]]


def times_ms(store: Pushed, count: int, minutes: range, **more: object) -> list[float]:
    planner = fresh_planner(store)
    return [
        planner.plan(request).search_ms for request in requests(planner, count, minutes, **more)
    ]


def compare_with_nigiri(feeds: Feeds) -> None:
    for name, path in feeds.present(CITY, "ahmedabad", "mexico-city"):
        with store_for(name, path) as store:
            push_s, peak_mb, redis_mb = store.push()
            again_s, again_mb, _ = store.push()
            store.wait_for_rewrite()
            planner = fresh_planner(store)
            print(f"\n{name}: {planner.network.served_count:,} stops")
            peers = {walk_m: Nigiri(path, planner.now().date(), walk_m) for walk_m in (400, 100)}
            best, frontier, *medians = in_turns(
                1000,
                100,
                _timing(_ours(store), requests(planner, 1000, DAYTIME)),
                _timing(_ours(store), requests(planner, 1000, DAYTIME, alternatives=True)),
                *(_timing(p.search_ms, requests(planner, 1000, DAYTIME)) for p in peers.values()),
            )
            row("best journey, median", f"{best:.2f} ms")
            row("best journey and whole frontier, median", f"{frontier:.2f} ms")
            slowest = np.percentile(times_ms(store, 3000, ANY_HOUR), 99)
            row("best journey at any hour, 99th percentile", f"{slowest:.2f} ms")
            arrive_by = np.median(times_ms(store, 200, DAYTIME, by=True))
            row("arrive-by, first use of the origin, median", f"{arrive_by:.2f} ms")
            row("push, first", f"{push_s:.1f} s, peak {peak_mb:.0f} MB, Redis {redis_mb:.0f} MB")
            row(
                "push over a live version, comparing them",
                f"{again_s:.1f} s, peak {again_mb:.0f} MB",
            )
            for (walk_m, peer), median in zip(peers.items(), medians, strict=True):
                ratios = f"{median / best:.1f}x best, {median / frontier:.1f}x frontier"
                load = f"load {peer.load_s:.1f} s (push {push_s / peer.load_s:.1f}x)"
                row(f"nigiri with {walk_m} m walks, median", f"{median:.2f} ms: {ratios}; {load}")
            _measure_bounds(store)


def _measure_bounds(store: Pushed) -> None:
    """The paper's claim: the same search, given less to prune with."""

    def nothing(bounds: Bounds) -> Bounds:
        return Bounds(*(np.zeros_like(column) for column in bounds))

    variants: dict[str, Callable[[Bounds], Bounds]] = {
        "without Q": nothing,
        "with Q": lambda bounds: nothing(bounds)._replace(rides=bounds.rides),
        "with Q and time bounds": lambda bounds: bounds,
    }
    impedances = []
    for label, weaken in variants.items():
        planner = fresh_planner(store)
        full = planner.columns.bounds
        setattr(planner.columns, "bounds", lambda *ends, f=full, w=weaken: w(f(*ends)))  # noqa: B010
        figures, found = [], []
        for request in requests(planner, 200, DAYTIME):
            answer = planner.plan(request)
            figures.append(
                (answer.search_ms, planner.router.searcher.workspaces[0].tally[0]["settled"])
            )
            found.append([journey.impedance for journey in answer.journeys])
        impedances.append(found)
        median_ms, labels = np.median(figures, axis=0)
        row(label, f"{median_ms:.2f} ms, {labels:,.0f} labels settled")
    assert impedances[0] == impedances[1] == impedances[2]


def compare_sizes(feeds: Feeds) -> None:
    for name, path in feeds.present(CITY, BIG_CITY):
        with store_for(name, path) as store:
            push_s, peak_mb, redis_mb = store.push()
            store.wait_for_rewrite()
            print(f"\n{name}")
            row("push", f"{push_s:.1f} s, peak {peak_mb:.0f} MB, Redis {redis_mb:.0f} MB")
            for label in "first use of the destination", "its columns in Redis":
                row(
                    f"best journey, {label}, median",
                    f"{np.median(times_ms(store, 200, DAYTIME)):.2f} ms",
                )
            frontier = np.median(times_ms(store, 200, DAYTIME, alternatives=True))
            row("best journey and whole frontier, median", f"{frontier:.2f} ms")
            row("a worker's memory", f"{worker_memory_mb(store, 700):.0f} MB")
