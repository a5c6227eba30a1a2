"""What the queue, the worker and the bot add to a search, against a job that does nothing."""

import os
import queue
import random
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import psutil

from benchmarks.common import CITY, DAYS, QROUTE, Feeds, Pushed, in_turns, row, store_for
from core.model.network import Network
from core.questions.models import RiderMessage
from tests.support.service import Service
from worker import runtime
from worker.importing.reports import live_network
from worker.jobs.transport import enqueue
from worker.jobs.types import AnswerMessage, Job, Result
from worker.store import keys
from worker.store.connection import connect
from worker.store.queues import queue_of
from worker.store.versions import Versions

# Between round trips, so that every process has finished with the last one.
PAUSE_S = 0.01
REPLY_TO = "benchmark"
IDLE_WORKER = sys.executable, "-m", "benchmarks.pipeline"
REAL_WORKER = *QROUTE, "worker", "--only", "riders"


def questions(network: Network, count: int, seed: int = 1) -> list[str]:
    """Journeys between places whose names are unique, so that each ends in a search."""
    rng, seen = random.Random(seed), Counter(network.stop_names)
    names = sorted(name for name in network.stop_names[: network.served_count] if seen[name] == 1)
    return [f"from {rng.choice(names)} to {name}" for name in rng.sample(names, count)]


@contextmanager
def running(store: Pushed, command: tuple[str, ...]) -> Iterator[psutil.Popen]:
    with psutil.Popen(command, env=store.env, stderr=subprocess.DEVNULL) as worker:
        try:
            for _ in range(20):
                _round_trips_ms(store, [AnswerMessage(message=RiderMessage(text="a to b"))])
                assert worker.poll() is None, "the worker has ended"
            yield worker
        finally:
            worker.kill()


def _enqueue(store: Pushed, jobs: Sequence[Job[Any]]) -> None:
    riders = queue_of(store.client, keys.RIDERS_QUEUE)
    for job in jobs:
        enqueue(riders, job, "", REPLY_TO, 3600)


def ask(store: Pushed, job: Job[Result]) -> Result:
    stream = keys.replies(REPLY_TO)
    store.client.delete(stream)
    _enqueue(store, [job])
    [(_, [(_, entry)])] = store.client.xread({stream: 0}, block=80_000)
    return job.result_type().model_validate_json(entry[b"body"])


def _round_trips_ms(store: Pushed, jobs: list[AnswerMessage]) -> list[float]:
    times, stream = [], keys.replies(REPLY_TO)
    for job in jobs:
        store.client.delete(stream)
        time.sleep(PAUSE_S)
        started = time.perf_counter()
        _enqueue(store, [job])
        store.client.xread({stream: 0}, block=80_000)
        times.append((time.perf_counter() - started) * 1000)
    return times


def _jobs_a_second(store: Pushed, worker: psutil.Popen, jobs: list[AnswerMessage]) -> float:
    stream = keys.replies(REPLY_TO)
    worker.suspend()
    _enqueue(store, jobs)
    store.client.delete(stream)
    started = time.perf_counter()
    worker.resume()
    while store.client.xlen(stream) < len(jobs):
        time.sleep(0.02)
    return len(jobs) / (time.perf_counter() - started)


def _jobs(store: Pushed, count: int) -> list[AnswerMessage]:
    network = live_network(Versions(store.client))
    return [AnswerMessage(message=RiderMessage(text=text)) for text in questions(network, count)]


def worker_memory_mb(store: Pushed, job_count: int) -> float:
    """With its caches full: of columns, and of the timetables of a week's dates."""
    jobs = _jobs(store, job_count)
    for number, job in enumerate(jobs):
        job.message.text += f" in {7 * number // job_count} days at 9am"
    with running(store, REAL_WORKER) as worker:
        _jobs_a_second(store, worker, jobs)
        return float(worker.memory_info().rss / 1e6)


def run(feeds: Feeds) -> None:
    for name, path in feeds.present(CITY):
        with (
            store_for(name, path) as store,
            store_for(name, path) as empty,
            running(empty, IDLE_WORKER) as idle,
        ):
            store.push()
            store.wait_for_rewrite()
            _compare_rates(store, empty, idle)
            texts = questions(live_network(Versions(store.client)), 1100)
            with Service(path, now=f"{DAYS[name]}T08:00") as service:
                time.sleep(5)
                _compare_round_trips(service, empty, texts)


def _compare_rates(store: Pushed, empty: Pushed, idle: psutil.Popen) -> None:
    jobs = _jobs(store, 5000)
    with running(store, REAL_WORKER) as worker:
        idle_rate, rate = in_turns(
            len(jobs),
            500,
            lambda part: [_jobs_a_second(empty, idle, jobs[part])],
            lambda part: [_jobs_a_second(store, worker, jobs[part])],
        )
    row("one worker", f"{rate:.0f} journeys a second: {rate / idle_rate:.0%} of {idle_rate:.0f}")


def _compare_round_trips(service: Any, empty: Pushed, texts: list[str]) -> None:
    _reply_times_ms(service, texts[1000:])
    jobs, [redis] = (
        [AnswerMessage(message=RiderMessage(text=text)) for text in texts],
        service.find("redis"),
    )
    busy_s, memory = sum(redis.cpu_times()[:2]), service.redis.info("memory")["used_memory"]
    idle_ms, reply_ms = in_turns(
        1000,
        50,
        lambda part: _round_trips_ms(empty, jobs[part]),
        lambda part: _reply_times_ms(service, texts[part]),
    )
    busy_ms = sum(redis.cpu_times()[:2]) - busy_s  # seconds for a thousand requests
    kept_kb = (service.redis.info("memory")["used_memory"] - memory) / 1000 / 1000
    row("update to reply, median", f"{reply_ms:.2f} ms: {reply_ms / idle_ms:.1f}x {idle_ms:.2f} ms")
    row("Redis, for each request", f"{busy_ms:.2f} ms of processor time, {kept_kb:.1f} KB kept")


def _reply_times_ms(service: Any, texts: list[str]) -> list[float]:
    replies: queue.Queue[Any] = queue.Queue()
    service.telegram.on_sent = replies.put
    times = []
    for text in texts:
        rider = service.rider()
        time.sleep(PAUSE_S)
        started = time.monotonic()
        rider.say(text, wait=False)
        reply = replies.get(timeout=60)
        assert "→" in reply.text
        times.append((reply.at - started) * 1000)
    return times


if __name__ == "__main__":
    client = connect(os.environ["REDIS_URL"])
    runtime.work(client, keys.RIDERS_QUEUE, "idle", lambda *_: ("result", ""))
