"""The rq worker that every kind of worker runs."""

import logging
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any

from redis import RedisError
from rq import SimpleWorker
from rq.serializers import JSONSerializer
from rq.worker import WorkerStatus

from core.base.errors import Refusal
from core.base.logs import log_event, log_failure
from worker.jobs.transport import Taken, reply, take
from worker.jobs.types import Job, ReplyKind, job_from
from worker.store.connection import Client
from worker.store.processes import HEARTBEAT_S, start_heartbeat

LastReply = tuple[ReplyKind, str]
# It is given the job, the job's id, and whom to reply to. It returns None if it has replied itself.
JobHandler = Callable[[Job[Any], str, str], LastReply | None]
JobContext = Callable[[Taken], AbstractContextManager[object]]
_handlers: list[JobHandler] = []
# A worker waits for a job only briefly at a time, so that a Redis gone silent is soon noticed.
WAIT_S = 5
SILENCE_S = WAIT_S + 10


def perform(job_id: str, reply_to: str, kind: str, payload: str) -> LastReply | None:
    """The one function that our jobs name."""
    job = job_from(kind, payload)
    try:
        return _handlers[0](job, job_id, reply_to)
    except Refusal as refusal:
        return "refused", str(refusal)
    except RedisError:
        return None  # the bot sends the job again
    except Exception as error:
        log_failure("job failed", error)
        return "failed", ""


class _Worker(SimpleWorker):
    """Keeps no record of a job's progress, which would cost rq ten round trips and nobody reads."""

    around_a_job: JobContext
    unsent: Client  # a pipeline, so that a reply and the next wait share one round trip
    _renewed_at = 0.0

    @property
    def dequeue_timeout(self) -> int:
        return WAIT_S

    def dequeue_job_and_maintain_ttl(self, timeout: Any, max_idle_time: Any = None) -> Any:
        [queue] = self.queues
        while True:
            try:
                self.heartbeat()
                if taken := take(self.unsent, queue, self.name, timeout):
                    return taken, queue
            except RedisError as error:
                log_event("cannot take jobs", logging.ERROR, error=type(error).__name__)
                time.sleep(1)

    def execute_job(self, taken: Any, queue: Any) -> None:
        self.set_state(WorkerStatus.BUSY)  # so that a stop lets the job finish
        job_id, reply_to, *_ = taken.arguments
        try:
            with self.around_a_job(taken):
                if last := perform(*taken.arguments):
                    reply(self.unsent, reply_to, job_id, *last)
        except Exception as error:  # another release's worker may know this kind of job
            log_failure("job not understood", error)
        self.set_state(WorkerStatus.IDLE)

    def teardown(self) -> None:
        with suppress(RedisError):
            self.unsent.execute()
        super().teardown()  # type: ignore[no-untyped-call]

    def set_state(self, state: str, pipeline: Any = None) -> None:
        self._state = state

    def check_for_suspension(self, burst: bool) -> None:
        pass

    def heartbeat(self, timeout: int | None = None, pipeline: Any = None) -> None:
        if pipeline is not None or time.monotonic() - self._renewed_at > HEARTBEAT_S:
            self._renewed_at = time.monotonic()
            super().heartbeat(timeout, pipeline)


def work(
    client: Client,
    queue_name: str,
    role: str,
    handler: JobHandler,
    around_a_job: JobContext = nullcontext,
) -> None:
    """Take jobs until told to stop. The worker never forks, so its caches last."""
    _handlers[:] = [handler]
    start_heartbeat(client, role)
    worker = _Worker(
        [queue_name],
        connection=client,
        serializer=JSONSerializer,
        worker_ttl=45,
        maintenance_interval=30,
    )
    worker.around_a_job, worker.unsent = around_a_job, client.pipeline(transaction=False)
    worker.work(logging_level=logging.getLevelName(logging.ERROR))
