"""Jobs and connections, on a real Redis."""

import asyncio

import pytest
import redis
import rq

from cli.embedded_redis import open_store
from core.questions.models import RiderMessage
from core.settings import Settings
from worker.jobs.transport import PERFORM, enqueue, reply, take
from worker.jobs.types import AnswerMessage
from worker.store import keys
from worker.store.connection import MAX_CONNECTIONS, connect, connect_async
from worker.store.queues import queue_of
from worker.store.versions import LIVE

JOB = AnswerMessage(message=RiderMessage(text='from "Zoo" to 港'))
ARGUMENTS = ["7", "bot", "AnswerMessage", JOB.model_dump_json(exclude_defaults=True)]


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with open_store(Settings(data_dir=tmp_path_factory.mktemp("store"))) as store:
        yield store.url


@pytest.fixture
def queue(url):
    with connect(url) as client:
        client.flushall()
        yield queue_of(client, keys.RIDERS_QUEUE)


def take_from(queue, pipe=None):
    return take(
        queue.connection.pipeline(transaction=False) if pipe is None else pipe,
        queue,
        "worker",
        0.05,
    )


def test_rq_itself_reads_a_job_that_we_queue(queue):
    enqueue(queue, JOB, "7", "bot", 60)
    job, _ = rq.Queue.dequeue_any([queue], None, queue.connection, serializer=queue.serializer)
    assert (job.func_name, list(job.args), job.origin) == (PERFORM, ARGUMENTS, queue.name)
    assert (job.timeout, job.result_ttl, job.failure_ttl) == (-1, 0, 30)
    assert 0 < queue.connection.ttl(job.key) <= 60


def test_a_job_that_rq_itself_queued_is_taken_with_the_state_and_leaves_nothing(queue):
    queue.connection.hset(keys.STATE, LIVE, "abc")
    queue.enqueue(PERFORM, *ARGUMENTS)
    assert take_from(queue) == (ARGUMENTS, [b"abc", None])
    assert not queue.connection.exists(queue.key, keys.taken_job("worker"))
    assert not queue.connection.keys("rq:job:*")


def test_a_job_that_has_expired_is_passed_over(queue):
    for _ in range(2):
        enqueue(queue, JOB, "7", "bot", 60)
    queue.connection.delete(queue.job_class.key_for(queue.job_ids[0]))
    assert [bool(take_from(queue)) for _ in range(3)] == [False, True, False]


def test_a_reply_goes_out_before_the_wait_for_the_next_job(queue):
    reply(pipe := queue.connection.pipeline(transaction=False), "bot", "7", "result", "{}")
    assert take_from(queue, pipe) is None
    [(_, entry)] = queue.connection.xrange(keys.replies("bot"))
    assert entry == {b"job": b"7", b"kind": b"result", b"body": b"{}"}


def test_whoever_has_waited_longest_gets_the_next_connection(url):
    async def order_served():
        client, served = connect_async(url), []
        pool = client.connection_pool
        held = [await pool.get_connection() for _ in range(MAX_CONNECTIONS)]

        async def ask(name):
            served.append(await client.echo(name))

        waiting = [asyncio.create_task(ask(name)) for name in ("first", "second")]
        await asyncio.sleep(0.01)
        await pool.release(held.pop())
        await ask("newcomer")
        await asyncio.gather(*waiting)
        await client.aclose()
        return served

    assert asyncio.run(order_served()) == [b"first", b"second", b"newcomer"]


def test_silence_and_a_full_pool_time_out_and_the_client_then_works(url):
    async def run():
        client = connect_async(url, patience_s=0.25)
        with pytest.raises(redis.TimeoutError):
            await client.blpop(["nothing"], 5)
        held = [await client.connection_pool.get_connection() for _ in range(MAX_CONNECTIONS)]
        with pytest.raises(redis.ConnectionError):
            await client.ping()
        await client.connection_pool.release(held.pop())
        assert await client.echo("well") == b"well"
        await client.aclose()

    asyncio.run(run())
