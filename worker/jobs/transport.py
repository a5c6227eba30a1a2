"""Putting a job in its rq queue, taking it out, and sending its replies back to the bot.

rq's own calls take three round trips to queue a job and ten to run it. These take one each, and
keep to rq's format, so that another release's bot or worker may share the queue.
"""

import json
import secrets
import zlib
from contextlib import suppress
from typing import Any, NamedTuple

from rq import Queue

from core.text.translatable import packed
from worker.jobs.types import Job, ReplyKind
from worker.store import keys
from worker.store.closures import DISRUPTIONS
from worker.store.connection import Client
from worker.store.versions import LIVE

PERFORM = "worker.runtime.perform"
REPLIES_TTL_S = 300
MAX_REPLIES = 5000
NO_LIMIT = 2**31
# A job's arguments may hold a rider's location, and an earlier release's worker keeps failed jobs.
FAILURE_TTL_S = 30
# A job has no timeout: a search bounds its own work, and the importer watches its child.
ENQUEUE = f"""
local queues, queue, job = unpack(KEYS)
local id, origin, call, ttl, limit, push = unpack(ARGV)
if redis.call('LLEN', queue) >= tonumber(limit) then return 0 end
redis.call('HSET', job, 'data', call, 'origin', origin, 'description', origin, 'status', 'queued',
  'timeout', -1, 'result_ttl', 0, 'failure_ttl', {FAILURE_TTL_S})
redis.call('EXPIRE', job, ttl)
redis.call('SADD', queues, queue)
return redis.call(push, queue, id)
"""
TAKE = """
local taken, state = unpack(KEYS)
local id = redis.call('RPOP', taken)
if not id then return end
local call = redis.call('HGET', ARGV[1] .. id, 'data')
redis.call('DEL', taken, ARGV[1] .. id)
return call and {call, redis.call('HMGET', state, ARGV[2], ARGV[3])}
"""
REPLY = """
redis.call('XADD', KEYS[1], 'MAXLEN', '~', ARGV[1], '*', unpack(ARGV, 3))
redis.call('EXPIRE', KEYS[1], ARGV[2])
"""


class Enqueuing(NamedTuple):
    rq_id: str
    command: tuple[Any, ...]  # for either kind of client; its result is 0 if the queue is full


class Taken(NamedTuple):
    arguments: list[str]  # of PERFORM
    state: list[bytes | None]  # the live version and the mark of the last change, at that moment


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
    rq_id, payload = secrets.token_hex(16), job.model_dump_json(exclude_defaults=True)
    call = json.dumps([PERFORM, None, [job_id, reply_to, type(job).__name__, payload], {}])
    names = queue.redis_queues_keys, queue.key, queue.job_class.key_for(rq_id)
    options = max(int(wait_s), 1), limit, "LPUSH" if at_front else "RPUSH"
    return Enqueuing(rq_id, ("EVAL", ENQUEUE, 3, *names, rq_id, queue.name, call, *options))


def enqueue(queue: Queue, job: Job[Any], job_id: str, reply_to: str, wait_s: float) -> None:
    client: Client = queue.connection
    client.execute_command(*enqueuing(queue, job, job_id, reply_to, wait_s).command)


def take(pipe: Client, queue: Queue, taker: str, wait_s: int) -> Taken | None:
    """Send what waits in the pipeline, and then take a job out of Redis altogether.

    If the job's worker dies, the bot sends it again.
    """
    own, prefix = keys.taken_job(taker), queue.job_class.redis_job_namespace_prefix
    # Redis runs the script as soon as the wait ends.
    pipe.blmove(queue.key, own, wait_s).eval(TAKE, 2, own, keys.STATE, prefix, LIVE, DISRUPTIONS)
    if not (found := pipe.execute()[-1]):
        return None
    call, state = found
    with suppress(zlib.error):  # rq compresses a call, but does not require that
        call = zlib.decompress(call)
    return Taken(json.loads(call)[2], state)


def reply(client: Client, reply_to: str, job_id: str, kind: ReplyKind, body: str = "") -> None:
    if reply_to:
        entry = "job", job_id, "kind", kind, "body", packed(body)
        client.eval(REPLY, 1, keys.replies(reply_to), MAX_REPLIES, REPLIES_TTL_S, *entry)
