"""The riders' worker process: it keeps the network loaded, takes jobs, and replies."""

import ctypes
import sys
from contextlib import AbstractContextManager, suppress
from functools import partial
from typing import Any

from core.base.errors import Refusal
from core.base.logs import log_event
from core.planner import Planner
from core.settings import Settings
from worker import runtime
from worker.answering.handlers import perform
from worker.answering.live_network import LiveNetwork, NoNetwork
from worker.answering.planner_lock import PlannerLock
from worker.answering.watching import WatchChecker
from worker.jobs.transport import Taken
from worker.jobs.types import Job
from worker.store import keys
from worker.store.connection import Client, connect
from worker.store.processes import repeat

ROLE = "worker"
BACKGROUND_WORK_EVERY_S = 0.5
# While watches are checked, rq waits this long for the interpreter after each round trip.
SWITCH_EVERY_S = 0.0002


# glibc keeps what building a timetable has freed, unless it is asked. Other systems lack the call.
_give_back_memory = partial(getattr(ctypes.CDLL(None), "malloc_trim", int), 0)


class RiderJobs:
    def __init__(self, client: Client, settings: Settings) -> None:
        self._client = client
        self._lock = PlannerLock()
        self._state: object = None
        self._network = LiveNetwork(client, settings)
        self._watches = WatchChecker(client, self._caught_up, self._lock)

    def do_background_work(self) -> None:
        """Between jobs, load what has changed and check the watches."""
        with suppress(Refusal):
            self._watches.check_all()
        _give_back_memory()

    def _caught_up(self) -> Planner:
        """The up-to-date planner, with today's timetable built so that no rider waits for it."""
        planner = self._network.caught_up(self._lock.released)
        planner.days.after(int(planner.now().timestamp()))
        return planner

    def warm_up(self) -> None:
        try:
            self._network.planner()
        except NoNetwork:
            # Compile the search on the demo town. The readers are imported late to save memory.
            from core.feeds.source import read_source
            from core.network.build import import_network

            defaults = Settings.model_construct()
            demo, _ = import_network([read_source("demo", defaults)], defaults)
            Planner(demo, defaults).warm_up()
            with suppress(NoNetwork):  # a network may have been seeded meanwhile
                self._network.planner()

    def around_a_job(self, taken: Taken) -> AbstractContextManager[None]:
        self._state = taken.state
        return self._lock.for_a_rider()

    def __call__(self, job: Job[Any], job_id: str, reply_to: str) -> runtime.LastReply:
        try:
            done = perform(job, self._network.planner(self._state), self._client)
        except NoNetwork:
            return "no_network", ""
        return "result", done.model_dump_json(exclude_defaults=True)


def run_rider_worker(redis_url: str, settings: Settings) -> None:
    client = connect(redis_url, silence_s=runtime.SILENCE_S)
    jobs = RiderJobs(client, settings)
    jobs.warm_up()
    sys.setswitchinterval(SWITCH_EVERY_S)
    repeat(jobs.do_background_work, BACKGROUND_WORK_EVERY_S)
    log_event("ready")
    runtime.work(client, keys.RIDERS_QUEUE, ROLE, jobs, jobs.around_a_job)
