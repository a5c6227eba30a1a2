"""What the bounds cost at a push and save in a search, and the search at ten times the size."""

import math
from collections.abc import Callable
from unittest.mock import patch

import numpy as np

from benchmarks.common import BIG_CITY, CITY, Feeds, Pushed, Times, row, store_for
from benchmarks.pipeline import worker_memory_mb
from benchmarks.round_trips import requests, stops_of
from core.api import Request
from core.bounds.columns import Bounds
from core.planner import Planner
from worker.answering.live_network import LiveNetwork


def _asked(planner: Planner, count: int, **more: bool) -> list[Request]:
    day = str(planner.now().date())
    return requests(planner.network, day, stops_of(planner.network), "depart", **more)[:count]


def fresh_planner(store: Pushed) -> Planner:
    """As a worker has it after starting: every column is still to be fetched from Redis."""
    return LiveNetwork(store.client, store.settings).planner()


def times_ms(store: Pushed, count: int, **more: bool) -> list[float]:
    planner = fresh_planner(store)
    return [planner.plan(request).search_ms for request in _asked(planner, count, **more)]


def weigh_bounds(feeds: Feeds) -> None:
    for name, path in feeds.present(CITY, "ahmedabad", "mexico-city"):
        with store_for(name, path) as store:
            push_s, peak_mb, redis_mb = store.push()
            again_s, again_mb, _ = store.push()
            store.wait_for_rewrite()
            print(f"\n{name}")
            row("push, first", f"{push_s:.1f} s, peak {peak_mb:.0f} MB, Redis {redis_mb:.0f} MB")
            row(
                "push over a live version, comparing them",
                f"{again_s:.1f} s, peak {again_mb:.0f} MB",
            )
            _measure_bounds(store)


@patch("core.search.searcher.MIN_CORRIDOR_CALLS", math.inf)
def _measure_bounds(store: Pushed) -> None:
    """The paper's claim: the same search, given less to prune with, and with no corridor."""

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
        for request in _asked(planner, 200):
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
            row("best journey, first use of the destination", Times.of(times_ms(store, 1000)[1:]))
            row(
                "best journey and whole frontier",
                Times.of(times_ms(store, 200, alternatives=True)[1:]),
            )
            row("a worker's memory", f"{worker_memory_mb(store, 700):.0f} MB")
