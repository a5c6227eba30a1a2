"""The feeds, and a real store with one of them pushed."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import NamedTuple, TypeVar

import psutil

from cli.embedded_redis import open_store
from core.settings import Settings
from worker.store.connection import Client, connect

CITY, BIG_CITY = "city-20k", "city-200k"
# A weekday on which each feed runs.
DAYS = {
    CITY: "2026-09-09",
    BIG_CITY: "2026-09-09",
    "ahmedabad": "2026-09-09",
    "mexico-city": "2025-08-13",
    "halifax": "2025-11-06",
    "kingston": "2026-01-15",
    "kuopio": "2016-11-09",
    "newport": "2023-06-14",
    "porto": "2023-10-11",
    "duitama": "2025-03-05",
    "limassol": "2023-05-10",
    "cairns": "2014-06-11",
    "rovigo": "2020-10-14",
}
TURN = 50
Asked = TypeVar("Asked")
QROUTE = sys.executable, "-m", "cli"


@dataclass
class Feeds:
    folder: Path

    def present(self, *names: str) -> Iterator[tuple[str, Path]]:
        for name in names:
            if (path := self.folder / f"{name}.zip").exists():
                yield name, path
            else:
                print(f"({path} is missing, and is left out)")


@dataclass
class Pushed:
    url: str
    client: Client
    settings: Settings
    path: Path

    @property
    def env(self) -> dict[str, str]:
        return os.environ | {"REDIS_URL": self.url, "QROUTE_NOW": str(self.settings.now)}

    def push(self, *more: Path) -> tuple[float, float, float]:
        """The whole command's seconds and peak MB, and the MB that the version takes in Redis."""
        before, started = self.client.info("memory")["used_memory"], time.perf_counter()
        child = subprocess.Popen(
            [*QROUTE, "push", self.path, *more],
            env=self.env,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        watched, peak = psutil.Process(child.pid), 0
        while child.poll() is None:
            peak = max(peak, watched.memory_info().rss)
            time.sleep(0.01)
        seconds = time.perf_counter() - started
        assert child.returncode == 0
        return seconds, peak / 1e6, (self.client.info("memory")["used_memory"] - before) / 1e6

    def wait_for_rewrite(self) -> None:
        """Redis compacts its file after a push, on a core that the measurements need."""
        time.sleep(0.5)
        while self.client.info("persistence")["aof_rewrite_in_progress"]:
            time.sleep(0.1)


@contextmanager
def store_for(name: str, path: Path) -> Iterator[Pushed]:
    with tempfile.TemporaryDirectory() as folder:
        now = datetime.fromisoformat(f"{DAYS[name]}T08:00")
        settings = Settings(data_dir=Path(folder), now=now, redis_url=None)
        with open_store(settings) as store:
            # Compile the kernels first: that happens once for each installation, not each push.
            for _ in range(2):
                Pushed(store.url, connect(store.url), settings, Path("demo")).push()
            connect(store.url).flushall()
            yield Pushed(store.url, connect(store.url), settings, path)


def in_turns(count: int, block: int, *measures: Callable[[slice], list[float]]) -> list[float]:
    """Each measure's median. They take turns, so that a busy spell slows them all alike."""
    figures: list[list[float]] = [[] for _ in measures]
    for start in range(0, count, block):
        for measure, own in zip(measures, figures, strict=True):
            own += measure(slice(start, start + block))
    return [statistics.median(own) for own in figures]


class Times(NamedTuple):
    mean: float
    median: float
    p99: float
    longest: float

    @classmethod
    def of(cls, times_ms: list[float]) -> "Times":
        p99 = statistics.quantiles(times_ms, n=100, method="inclusive")[-1]
        return cls(statistics.mean(times_ms), statistics.median(times_ms), p99, max(times_ms))

    def __str__(self) -> str:
        return f"mean {self.mean:.2f} ms, median {self.median:.2f}, p99 {self.p99:.1f}"


def side_by_side(asked: Sequence[Asked], *timers: Callable[[Asked], float]) -> list[Times]:
    """Each times the same questions, in turns. The first question only warms it up."""
    figures: list[list[float]] = [[] for _ in timers]
    for start in range(0, len(asked), TURN):
        for timer, own in zip(timers, figures, strict=True):
            own += map(timer, asked[start : start + TURN])
    return [Times.of(own[1:]) for own in figures]


def row(label: str, *figures: object) -> None:
    print(f"{label:<58}", *figures, flush=True)
