"""100,000 requests to two replicas, through a flaky proxy, kills, outages and a push."""

import os
import random
import statistics
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from itertools import cycle, pairwise
from typing import Any, NamedTuple

from benchmarks.common import Feeds, row
from benchmarks.pipeline import questions
from bot.wording.answers import outcome_text
from bot.wording.translator import plain, translator_for
from core.planner import Planner
from core.questions.models import RiderMessage
from core.replying import answer_message
from tests.support.cluster import Cluster
from tests.support.feeds import load
from tests.support.people import Group
from tests.support.proxy import proxying
from tests.support.service import Service, qroute, wait_until
from tests.support.telegram_rules import Rejected

REQUESTS = int(os.environ.get("SOAK_REQUESTS", 100_000))
NOW = "2025-11-06T08:00:00"
CHATS, SAVERS, DISTINCT_QUESTIONS = 400, 20, 1500
# Under the queue's limit, past which "busy" is the right answer.
MAX_IN_FLIGHT = 300
SLOWER_CHANGE_S = 420
OUTAGE_S, REDIS_AWAY_S, LATE_S = 17, 7, 11
SHARE_LATE, SHARE_NEVER_CONFIRMED = 1e-3, 5e-5
PROXY_AWAY_S = 8
PROXY_FAULTS = "hang up", 503, None, 407, "silence", 502, "nonsense"


class Asked(NamedTuple):
    chat_id: int
    message_id: int
    at: float
    right: set[str]


class Faults:
    def __init__(self, cluster: Any, proxy: Any, draft: str) -> None:
        self._cluster, self._rng, self._outage_ends = cluster, random.Random(2), 0.0
        self.proxy, self._proxy_faults = proxy, cycle(PROXY_FAULTS)
        self.done: Counter[str] = Counter()
        cluster.telegram.interfere, cluster.telegram.confirms_after = self._refuse, self._delay
        kinds = self.kill_workers, self.kill_a_bot, self.kill_redis, self.telegram_outage
        # One at every twentieth of the way.
        self.plan: dict[int, Callable[[], object]] = {
            REQUESTS * step // 20: kinds[step % len(kinds)] for step in range(2, 18)
        }
        # And between each two of those, the proxy.
        self.plan |= {REQUESTS * step // 40: self.proxy_fault for step in range(3, 39, 2)}
        self.plan[REQUESTS // 2 + 50] = lambda: cluster.operator.say(
            f"/publish {draft}", wait=False
        )

    def _refuse(self, method: str, _: object) -> None:
        if method.startswith("send") and time.monotonic() < self._outage_ends:
            raise Rejected("Bad Gateway", 502, is_fault=False)

    def _delay(self, method: str, _: object) -> float:
        if method != "sendMessage" or (luck := self._rng.random()) > SHARE_LATE:
            return 0
        self.done["never confirmed" if luck < SHARE_NEVER_CONFIRMED else "confirmed late"] += 1
        return 600 if luck < SHARE_NEVER_CONFIRMED else LATE_S

    def kill_workers(self) -> None:
        self._cluster.kill("worker")

    def kill_a_bot(self) -> None:
        port = self._rng.choice(self._cluster.telegram.replicas)
        self._cluster.bots[port].kill()
        self._cluster.bots[port].wait()
        self._cluster.start_bot(port)

    def kill_redis(self) -> None:
        self._cluster.primary.kill()
        threading.Timer(REDIS_AWAY_S, self._cluster.primary.start).start()

    def proxy_fault(self) -> None:
        self.proxy.fail(next(self._proxy_faults), PROXY_AWAY_S)
        # Every other time the open connections go on working, so Telegram seems to be there.
        if self.done["proxy fault"] % 2 == 0:
            self.proxy.forget_connections()

    def telegram_outage(self) -> None:
        self._outage_ends = time.monotonic() + OUTAGE_S


def run(feeds: Feeds) -> None:
    _time_recovery()
    for _, path in feeds.present("halifax"):
        planners = [load(path, now=NOW, min_change=s)[0] for s in (None, SLOWER_CHANGE_S)]
        answers = {
            text: [_answer(planner, text) for planner in planners]
            for text in questions(planners[0].network, DISTINCT_QUESTIONS)
        }
        limits = {"rider_rate": 10**6, "group_rate": 10**6}
        with (
            proxying() as proxy,
            Cluster(path, now=NOW, workers=2, **limits).behind(proxy) as cluster,
        ):
            slower = cluster.env | {"QROUTE_MIN_CHANGE": str(SLOWER_CHANGE_S)}
            draft = qroute("push", path, "--preview", env=slower).stdout.split()[-1]
            _soak(cluster, Faults(cluster, proxy, draft), answers, _idle_stop(planners[0], answers))


def _answer(planner: Planner, text: str) -> str:
    outcome = answer_message(planner, RiderMessage(text=text, kind="journey"))
    return plain(outcome_text(translator_for(), outcome))


def _idle_stop(planner: Planner, answers: dict[str, list[str]]) -> str:
    """One that can be closed without changing any answer."""
    network, said = planner.network, "".join(text for both in answers.values() for text in both)
    served = zip(network.stop_ids[: network.served_count], network.stop_names, strict=False)
    return next(f"id:{stop}" for stop, name in served if name not in said)


def _soak(cluster: Any, faults: Faults, answers: dict[str, list[str]], idle_stop: str) -> None:
    # In a group each answer is a reply, which ties it to its question.
    riders = [cluster.rider(group=Group(cluster)) for _ in range(CHATS)]
    savers, texts, rng = [cluster.rider() for _ in range(SAVERS)], list(answers), random.Random(1)
    asked: list[Asked] = []
    expected: dict[Any, list[str]] = defaultdict(list)
    sent: list[Any] = []
    cluster.telegram.on_sent, started, others = sent.append, time.monotonic(), 0
    rider = riders[0]
    for number in range(1, REQUESTS + 1):
        # Often the same rider again at once, so that there is an order to keep.
        rider = rider if rng.random() < 0.4 else rng.choice(riders)
        rider.say(f"/route {(text := rng.choice(texts))}", wait=False)
        asked.append(
            Asked(
                rider.chat_id, rider.last_message["message_id"], time.monotonic(), {*answers[text]}
            )
        )
        changes = []
        if number % 100 == 0:
            saver = rng.choice(savers)
            changes = [(saver, f"/save home {idle_stop}", "Saved"), (saver, "/forget", "Done")]
            changes.append((saver, "/places", "You have"))
        if number % 1000 == 999:
            changes = [(cluster.operator, f"/close stop {idle_stop}", "⛔ Closed")]
            changes.append((cluster.operator, f"/reopen stop {idle_stop}", "✅ Reopened"))
        for person, command, reply in changes:
            person.say(command, wait=False)
            expected[person].append(reply)
            others += 1
        if fault := faults.plan.get(number):
            fault()
            faults.done[fault.__name__.replace("<lambda>", "publish").replace("_", " ")] += 1
        if number % (REQUESTS // 10) == REQUESTS // 10 - 1:
            row(f"MB after {number + 1:,} requests", _memory(cluster))
        wait_until(lambda due=number + others: due - len(sent) < MAX_IN_FLIGHT)
    wait_until(lambda: not cluster.unanswered(), "the last replies", 300)
    row(f"{REQUESTS:,} questions and {others:,} changes in", f"{time.monotonic() - started:.0f} s")
    row("faults", dict(faults.done))
    row("connections", f"{faults.proxy.refused:,} refused, {faults.proxy.broken:,} broken")
    results = _judge(asked, sent, answers) + _judge_changes(expected)
    results["wrong"] += "Closed: nothing" not in cluster.operator.say("/status").text
    failures = {name: results[name] for name in ("lost", "wrong", "out of order")}
    row("results", failures | {"repeats": results["repeats"]})
    assert not any(failures.values()) and results["new"], results


def _memory(cluster: Any) -> dict[str, float]:
    sizes = {
        role: max((round(p.memory_info().rss / 1e6) for p in cluster.find(role)), default=0)
        for role in ("bot", "worker")
    }
    return sizes | {"redis": round(cluster.redis.info("memory")["used_memory"] / 1e6, 1)}


def _judge(asked: list[Asked], sent: list[Any], answers: dict[str, list[str]]) -> Counter[str]:
    results: Counter[str] = Counter()
    replies, orders = defaultdict(list), defaultdict(list)
    for message in sent:
        if message.reply_to:
            replies[message.reply_to].append(message)
            orders[message.chat_id].append(message.reply_to)
    old = {both[0] for both in answers.values()}
    for question in asked:
        own = replies[question.message_id]
        wrong = [reply.text for reply in own if reply.text not in question.right]
        results.update(lost=not own, wrong=bool(wrong), repeats=max(len(own) - 1, 0))
        results["new"] += any(reply.text not in old for reply in own)
        if wrong and results["wrong"] <= 3:
            row("wrong", f"{wrong[0]!r} is none of {question.right}")
    results["out of order"] = sum(a > b for order in orders.values() for a, b in pairwise(order))
    waits = [own[0].at - q.at for q in asked if (own := replies[q.message_id])]
    row("wait for a reply", f"median {statistics.median(waits):.1f} s, longest {max(waits):.0f} s")
    return results


def _judge_changes(expected: dict[Any, list[str]]) -> Counter[str]:
    """Each person's replies must be the right ones in the right order, but for repeats."""
    results: Counter[str] = Counter()
    for person, beginnings in expected.items():
        texts = [m.text for m in person.received if "Live now" not in m.text and "⚠️" not in m.text]
        distinct = [text for before, text in pairwise(["", *texts]) if text != before]
        results["repeats"] += len(texts) - len(distinct)
        results["lost"] += max(len(beginnings) - len(distinct), 0)
        results["out of order"] += sum(
            not t.startswith(b) for t, b in zip(distinct, beginnings, strict=False)
        )
    return results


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
