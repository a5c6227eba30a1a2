"""Putting a job in its queue, and sending its replies back to the bot."""

from typing import Any, NamedTuple

from rq import Queue

from core.text.translatable import packed
from worker.jobs.types import Job, ReplyKind
from worker.store import keys
from worker.store.connection import Client

PERFORM = "worker.runtime.perform"
REPLIES_TTL_S = 300
MAX_REPLIES = 5000
# What rq's own enqueue does in three round trips, if the queue has room.
ENQUEUE = """
local queues, queue, job = unpack(KEYS)
local id, ttl, limit, push = unpack(ARGV)
if redis.call('LLEN', queue) >= tonumber(limit) then return 0 end
redis.call('HSET', job, unpack(ARGV, 5))
redis.call('EXPIRE', job, ttl)
redis.call('SADD', queues, queue)
return redis.call(push, queue, id)
"""
REPLY = """
redis.call('XADD', KEYS[1], 'MAXLEN', '~', ARGV[1], '*', unpack(ARGV, 3))
redis.call('EXPIRE', KEYS[1], ARGV[2])
"""
NO_LIMIT = 2**31
# A job's arguments may hold a rider's location, and an earlier release's worker keeps failed jobs.
FAILURE_TTL_S = 30


class Enqueuing(NamedTuple):
    rq_id: str
    command: tuple[Any, ...]  # for either kind of client; its result is 0 if the queue is full


def enqueuing(
    queue: Queue,
    job: Job[Any],
    job_id: str,
    reply_to: str,
    wait_s: float,
    limit: int = NO_LIMIT,
    at_front: bool = False,
) -> Enqueuing:
    """The job waits in the queue for `wait_s` at most."""
    kind = type(job).__name__
    queued = queue.create_job(
        PERFORM,
        (job_id, reply_to, kind, job.model_dump_json(exclude_defaults=True)),
        description=kind,
        timeout=-1,  # a search bounds its own work, and the importer watches its child
        result_ttl=0,
        failure_ttl=FAILURE_TTL_S,
    )
    fields = [part for pair in queued.to_dict().items() if pair[1] != "" for part in pair]
    names = queue.redis_queues_keys, queue.key, queued.key
    options = queued.id, max(int(wait_s), 1), limit, "LPUSH" if at_front else "RPUSH"
    return Enqueuing(queued.id, ("EVAL", ENQUEUE, len(names), *names, *options, *fields))


def enqueue(queue: Queue, job: Job[Any], job_id: str, reply_to: str, wait_s: float) -> None:
    client: Client = queue.connection
    client.execute_command(*enqueuing(queue, job, job_id, reply_to, wait_s).command)


def reply(client: Client, reply_to: str, job_id: str, kind: ReplyKind, body: str = "") -> None:
    if reply_to:
        entry = "job", job_id, "kind", kind, "body", packed(body)
        client.eval(REPLY, 1, keys.replies(reply_to), MAX_REPLIES, REPLIES_TTL_S, *entry)
