"""Real processes are killed with requests in flight."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

from core.settings import Settings
from tests.support.feeds import gtfs, zipped
from tests.support.service import SOURCE, Service, is_running, wait_until
from tests.support.telegram import BOT
from worker.importing.process import STOPPED, SlowJobs
from worker.jobs.types import Import
from worker.store import keys

QUESTION, ANSWER = "from Zoo to Harbour", "Leave 08:04, arrive 08:26"


@pytest.fixture(scope="module")
def service():
    with Service(rider_rate=100_000) as running:
        yield running


def with_requests_in_flight(service, crash):
    """Every rider gets their answer; a second copy only if the first was being sent at the crash."""
    riders = [service.rider() for _ in range(60)]
    for rider in riders:
        rider.say(QUESTION, wait=False)
    wait_until(lambda: riders[5].received)
    noted = {
        rider.id
        for rider in riders
        if rider.received and time.monotonic() - rider.received[0].at > 1
    }
    crash()
    service.settle()
    for rider in riders:
        assert {ANSWER in message.text for message in rider.received} == {True}
        assert len(rider.received) <= (1 if rider.id in noted else 2)
    return sum(len(rider.received) - 1 for rider in riders)


@pytest.mark.parametrize("role", ["worker", "redis", "bot"])
def test_kill_9_of_one_part_loses_nothing(service, role):
    repeats = with_requests_in_flight(service, lambda: service.kill(role))
    assert repeats == 0 or role == "bot"


def test_a_job_that_dies_with_its_worker_is_answered(service):
    rider = service.rider()
    rider.say(QUESTION)
    [worker] = service.find("worker")
    service.wait_for_idle_workers()
    worker.suspend()  # it is blocked on the queue, so Redis still hands it the next job

    def queued():
        return service.redis.info("commandstats")["cmdstat_sadd"]["calls"]

    before = queued()
    rider.say(QUESTION, wait=False)
    wait_until(
        lambda: queued() > before and not service.redis.llen(f"rq:queue:{keys.RIDERS_QUEUE}")
    )
    worker.kill()
    service.settle()
    assert [ANSWER in message.text for message in rider.received] == [True, True]


def test_what_was_sent_before_the_bot_died_is_not_sent_again(service):
    operator, before = service.operator, len(service.operator.received)
    held = []
    service.telegram.interfere = lambda method, _: (
        method == "sendDocument" and not held and (held.append(1) or 600)
    )
    operator.say("/report", wait=False)
    wait_until(lambda: held)
    service.kill("bot")
    service.settle()
    assert [bool(message.file) for message in operator.received[before:]] == [False, True, True]


def test_kill_9_of_everything_keeps_requests_places_closures_and_buttons(service):
    rider = service.rider()
    rider.say("/save home Castle")
    service.operator.say("/close line F")
    reply = rider.say("from Zoo to Library")

    def crash():
        for process in sorted(service.family(), key=lambda process: process.pid):
            process.kill()
        service.start()

    with_requests_in_flight(service, crash)
    assert "F is closed" in rider.say("home to Lighthouse").text
    assert "Leave 08:16" in rider.press(reply, "Later").text
    assert len(service.operator.say("/versions").text.splitlines()) == 1


@pytest.mark.parametrize("role", ["import", "importer"])
def test_a_killed_import_leaves_the_old_network_and_no_litter(service, role):
    versions, operator = service.redis.keys(keys.version("?" * 12)), service.operator
    operator.upload("town.zip", zipped(gtfs("1: A 8:00 B 8:10")), wait=False)
    wait_until(lambda: service.find("import"))
    service.kill(role)
    service.settle()
    if role == "import":
        assert "stopped before it finished" in operator.received[-1].text
    else:
        operator.press(operator.received[-1], "Discard")  # the next importer did it again
    assert service.redis.keys(keys.version("?" * 12)) == versions
    assert ANSWER in service.rider().say(QUESTION).text
    assert "Traceback" not in service.log


def uploaded(service):
    service.redis.set(keys.upload("town"), zipped(gtfs("1: A 8:00 B 8:10")))
    return Import(who="op", upload_id="town", file_name="town.zip")


@pytest.mark.parametrize("sent", [0, 9, None], ids=["no job", "part of it", "all of it"])
def test_an_import_ends_quietly_whenever_its_importer_died(service, sent):
    job = json.dumps([service.redis_url, "Import", uploaded(service).model_dump_json(), "a" * 12])
    command = sys.executable, "-P", "-m", "worker.importing.child"
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    env = os.environ | {"PYTHONPATH": SOURCE}
    with subprocess.Popen(command, env=env, text=True, **pipes) as child:
        child.stdout.close()
        child.stdin.write(f"{job}\n"[:sent])
        # With a whole job stdin stays open, so that it is stdout that tells of the death.
        child.stdin.flush() if sent is None else child.stdin.close()
        assert child.stderr.read() == ""
    assert not service.redis.exists(keys.version("a" * 12))


def test_an_import_killed_before_it_has_its_job_is_answered_and_only_then_forgotten(
    service, monkeypatch
):
    class Killed(subprocess.Popen):
        def __enter__(self):
            self.kill()
            self.wait()
            return self

    def say(*reply):
        said.append((*reply, service.redis.exists(keys.upload("town"))))

    said = []
    monkeypatch.setattr(subprocess, "Popen", Killed)
    SlowJobs(service.redis, service.redis_url, Settings())._run(uploaded(service), say)
    assert said == [("refused", STOPPED, 1)]
    assert not service.redis.exists(keys.upload("town"))


def test_a_killed_serve_ends_its_children_and_the_next_adopts_its_redis(service):
    [redis] = service.find("redis")
    family = service.stop(signal.SIGKILL)
    wait_until(lambda: [process for process in family if is_running(process)] == [redis])
    service.start()
    assert service.find("redis") == [redis]
    assert ANSWER in service.rider().say(QUESTION).text


def test_sigterm_drains_and_leaves_nothing_running(service):
    riders = [service.rider() for _ in range(10)]
    service.telegram.interfere = lambda method, _: method == "sendMessage" and 1
    for rider in riders:
        rider.say(QUESTION, wait=False)
    wait_until(lambda: not service.telegram.pending and service.redis.xlen(keys.inbox(BOT["id"])))
    family = service.stop()
    assert service.process.returncode == 0
    assert [len(rider.received) for rider in riders] == [1] * 10
    assert not any(map(is_running, family))
    service.telegram.interfere = lambda *_: None
    service.start()
