"""Ten thousand requests on loopback, while every part is killed and the network is replaced."""

import random
import shutil
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any

from benchmarks.common import Feeds, row
from bot.wording.answers import outcome_text
from bot.wording.voice import plain, voice_for
from core.feeds.source import BUNDLED
from core.questions.reading import Message
from core.understanding.replying import answer_message
from tests.support.feeds import load
from tests.support.people import Group
from tests.support.service import Service, wait_until

REQUESTS, CHATS, PER_SECOND = 10_000, 1000, 60
PUBLISH_AT = 5000
KILLS = {
    1500: "worker",
    2500: "redis",
    3500: "bot",
    4500: "worker",
    5100: "worker",
    6000: "redis",
    7000: "bot",
}
MAX_IN_FLIGHT = 400


def _next_version(folder: Path) -> Path:
    """The demo town with a metro that runs half as often."""
    table = shutil.copytree(BUNDLED / "demo", folder / "demo") / "frequencies.txt"
    table.write_text(table.read_text().replace(",360,", ",720,"))
    return table.parent


def run(feeds: Feeds) -> None:
    _time_recovery()
    with tempfile.TemporaryDirectory() as folder, Service(workers=2) as service:
        changed = _next_version(Path(folder))
        planners = [load(network)[0] for network in ("demo", changed)]
        names = sorted(set(planners[0].network.stop_names) - {"Church Street"})
        draft = service.cli("push", changed, "--preview").stdout.split()[-1]
        asked, memory, seconds = _send_all(service, names, draft)
        results: Counter[str] = Counter()
        waits = []
        for rider, message, sent_at in asked:
            replies = [reply for reply in rider.received if reply.reply_to == message["message_id"]]
            question = Message(text=message["text"].removeprefix("/route "), kind="journey")
            right = [
                plain(outcome_text(voice_for(), answer_message(p, question))) for p in planners
            ]
            results["lost"] += not replies
            results["repeats"] += max(len(replies) - 1, 0)
            results["wrong"] += any(reply.text not in right for reply in replies)
            results["only right on the new version"] += any(r.text != right[0] for r in replies)
            waits += [reply.at - sent_at for reply in replies[:1]]
    row(f"{len(asked):,} requests from {CHATS:,} chats in {seconds:.0f} s", dict(results))
    row(
        "wait for a reply",
        f"median {sorted(waits)[len(waits) // 2] * 1000:.0f} ms, longest {max(waits):.1f} s",
    )
    for sent, sizes in memory.items():
        row(f"MB after {sent:,} requests", sizes)
    assert not results["lost"] and not results["wrong"] and results["only right on the new version"]


def _time_recovery() -> None:
    with Service() as service:
        rider = service.rider()
        [worker] = service.find("worker")
        worker.suspend()  # Redis still hands it the next job
        started = time.monotonic()
        rider.say("Zoo to Harbour", wait=False)
        time.sleep(0.3)
        worker.kill()
        reply = wait_until(lambda: rider.received)[0]
        row("a job that dies with the only worker is answered in", f"{reply.at - started:.1f} s")
        started = time.monotonic()
        service.operator.say("/close line M")
        assert "M is closed" in rider.say("Zoo to Harbour").text
        row("from /close to a rerouted answer", f"{time.monotonic() - started:.2f} s")


def _send_all(
    service: Any, names: list[str], draft: str
) -> tuple[list[tuple[Any, dict[str, Any], float]], dict[int, dict[str, int]], float]:
    # In a group each answer is a reply, which ties it to its question.
    riders = [service.rider(group=Group(service)) for _ in range(CHATS)]
    rng, asked, memory, started = random.Random(1), [], {}, time.monotonic()
    answered: list[Any] = []
    service.telegram.on_sent = answered.append
    for number in range(1, REQUESTS + 1):
        rider = riders[number % CHATS]
        rider.say(
            "/route from {} to {} at {}:{:02}am".format(
                *rng.sample(names, 2), rng.randint(9, 11), number % 60
            ),
            wait=False,
        )
        asked.append((rider, rider.last_message, time.monotonic()))
        if number in KILLS:
            service.kill(KILLS[number])
        if number == PUBLISH_AT:
            service.operator.say(f"/publish {draft}", wait=False)
        if number % 1000 == 0 and number not in KILLS:
            memory[number] = {
                role: max((round(p.memory_info().rss / 1e6) for p in service.find(role)), default=0)
                for role in ("bot", "worker", "redis")
            }
        # Stay under the queue's limit, past which "busy" is the right answer.
        wait_until(lambda: len(asked) - len(answered) < MAX_IN_FLIGHT)
        time.sleep(1 / PER_SECOND)
    service.settle()
    return asked, memory, time.monotonic() - started
