"""The processor time that a typed question costs, from Telegram's update to the reply."""

import os
import queue
import time
from collections import Counter
from contextlib import ExitStack
from typing import Any

from benchmarks.common import DAYS, TURN, Feeds, row
from benchmarks.pipeline import PAUSE_S, questions
from tests.support.feeds import load
from tests.support.service import Service

COUNT, WARM_UP = 600, 100
ROLES = "bot", "worker", "redis"


def run(feeds: Feeds) -> None:
    for name, path in feeds.present("mexico-city", "halifax"):
        network = load(path)[0].network
        texts = [text for seed in range(7) for text in questions(network, 100, seed)]
        with ExitStack() as stack:
            services = {"qroute": Service(path, now=f"{DAYS[name]}T08:00")}
            if baseline := os.environ.get("BASELINE"):
                services["baseline"] = Service(path, now=f"{DAYS[name]}T08:00")
                services["baseline"].env["PYTHONPATH"] = baseline
            spent = {label: Counter[str]() for label in services}
            for service in services.values():
                _busy_ms(stack.enter_context(service), texts[:WARM_UP])
            time.sleep(5)  # Redis compacts its file after a push
            for start in range(WARM_UP, WARM_UP + COUNT, TURN):
                for label, service in services.items():
                    spent[label].update(_busy_ms(service, texts[start : start + TURN]))
        for label, parts in spent.items():
            each = ", ".join(f"{role} {ms / COUNT:.2f}" for role, ms in parts.items())
            row(f"{name}, {label}", f"{parts.total() / COUNT:.2f} ms: {each}")


def _busy_ms(service: Any, texts: list[str]) -> dict[str, float]:
    """Each question comes from a new rider, once the last has been answered."""
    replies: queue.Queue[Any] = queue.Queue()
    service.telegram.on_sent = replies.put
    processes = {role: service.find(role)[0] for role in ROLES}
    before = {role: sum(process.cpu_times()[:2]) for role, process in processes.items()}
    for text in texts:
        service.rider().say(text, wait=False)
        replies.get(timeout=120)
        time.sleep(PAUSE_S)
    return {role: 1000 * (sum(p.cpu_times()[:2]) - before[role]) for role, p in processes.items()}
