"""Send a job to the workers and wait for its result, sending it again if its worker dies."""

import asyncio
import secrets
import time
from collections.abc import Awaitable, Callable
from typing import Any, NamedTuple

from redis import RedisError

from core.base.errors import Refusal
from core.settings import Settings
from core.text.translatable import translatable, unpacked
from worker.jobs.transport import NO_LIMIT, enqueuing
from worker.jobs.types import Job, Result
from worker.store import keys, processes
from worker.store.connection import Client
from worker.store.queues import queue_of

# A job that has left the queue and is not heard of for this long has lost its worker.
SILENCE_S = 6
ATTEMPTS = 4
# Replies that have been read are deleted together, once they are this many or this old.
MAX_READ, DROP_EVERY_S = 100, 1
RIDERS_WAIT_S = 60
NO_IMPORTER_WAIT_S = 20
# A longer queue of voice notes could not be heard within the riders' wait.
MAX_WAITING = {keys.IMPORTS_QUEUE: 5, keys.VOICE_QUEUE: 30}


class JobError(Exception):
    """The rider cannot be answered; `message_key` names the apology in the language files."""

    def __init__(self, message_key: str) -> None:
        self.message_key = message_key


class JobReply(NamedTuple):
    kind: str
    body: bytes


class Workers:
    def __init__(self, client: Client, blocking_client: Client, settings: Settings) -> None:
        self._client, self._blocking_client, self._settings = client, blocking_client, settings
        self._id = secrets.token_hex(8)
        self._waiting: dict[str, asyncio.Queue[JobReply]] = {}
        names = keys.RIDERS_QUEUE, keys.IMPORTS_QUEUE, keys.VOICE_QUEUE
        self._queues = {name: queue_of(blocking_client, name) for name in names}

    async def listen(self) -> None:
        """Hand each reply to whoever waits for it, and soon drop it from Redis."""
        stream, read, dropped_at = keys.replies(self._id), list[bytes](), 0.0
        while True:
            try:
                if time.monotonic() - dropped_at >= DROP_EVERY_S or len(read) >= MAX_READ:
                    # Write even with nothing to delete, so that a demoted server raises an error.
                    await self._client.xdel(stream, *read or [b"0-1"])
                    read, dropped_at = [], time.monotonic()
                after = {stream: read[-1] if read else 0}
                found = await self._client.xread(after, MAX_READ, 1000 * DROP_EVERY_S)
            except RedisError:
                await asyncio.sleep(0.5)
                continue
            entries = found[0][1] if found else []
            read += [entry_id for entry_id, _ in entries]
            for _, entry in entries:
                if replies := self._waiting.get(entry[b"job"].decode()):
                    replies.put_nowait(JobReply(entry[b"kind"].decode(), entry[b"body"]))

    async def waiting(self, queue_name: str) -> int:
        return int(await self._client.llen(self._queues[queue_name].key))

    async def ask(
        self, job: Job[Result], progress: Callable[[str], Awaitable[None]] | None = None
    ) -> Result:
        job_id = secrets.token_hex(8)
        replies = self._waiting[job_id] = asyncio.Queue[JobReply]()
        try:
            for attempt in range(ATTEMPTS):
                rq_id = await self._enqueue(job, job_id, attempt > 0)
                while reply := await self._next_reply(job, rq_id, replies):
                    if reply.kind == "result":
                        return job.result_type().model_validate_json(reply.body)
                    if reply.kind == "refused":
                        raise Refusal(unpacked(reply.body.decode()))
                    if reply.kind != "progress":
                        raise JobError(
                            "no_network" if reply.kind == "no_network" else "unavailable"
                        )
                    if progress and replies.empty():
                        await progress(unpacked(reply.body.decode()))
            raise JobError("unavailable")
        finally:
            del self._waiting[job_id]

    def _max_wait_s(self, job: Job[Any]) -> float:
        return self._settings.import_seconds if job.queue == keys.IMPORTS_QUEUE else RIDERS_WAIT_S

    async def _enqueue(self, job: Job[Any], job_id: str, is_repeat: bool) -> str:
        """A job that is sent again goes to the front, however long the queue is."""
        limit = NO_LIMIT if is_repeat else MAX_WAITING.get(job.queue, self._settings.max_queue)
        wait_s, queue = self._max_wait_s(job) + 30, self._queues[job.queue]
        rq_id, command = enqueuing(queue, job, job_id, self._id, wait_s, limit, is_repeat)
        if not await self._client.execute_command(*command):
            raise JobError("busy")
        return rq_id

    async def _next_reply(
        self, job: Job[Any], rq_id: str, replies: asyncio.Queue[JobReply]
    ) -> JobReply | None:
        """Returns None if a worker took the job and then went silent."""
        queue_key, started, silent_s = self._queues[job.queue].key, time.monotonic(), 0
        while silent_s < SILENCE_S:
            try:
                async with asyncio.timeout(1):
                    return await replies.get()
            except TimeoutError:
                is_queued = await self._client.lpos(queue_key, rq_id) is not None
            silent_s = 0 if is_queued else silent_s + 1
            if is_queued and await self._should_give_up(job, time.monotonic() - started):
                await self._client.lrem(queue_key, 1, rq_id)
                if job.queue == keys.IMPORTS_QUEUE:
                    raise Refusal(translatable("no_importer"))
                raise JobError("unavailable")
        return None

    async def _should_give_up(self, job: Job[Any], waited_s: float) -> bool:
        if job.queue == keys.IMPORTS_QUEUE and waited_s > NO_IMPORTER_WAIT_S:
            alive = await asyncio.to_thread(processes.alive, self._blocking_client)
            if not alive["importer"]:
                return True
        return waited_s > self._max_wait_s(job)
