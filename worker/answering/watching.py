"""Checking watches in the moments that riders' questions leave free."""

import time
from collections.abc import Callable

from redis import RedisError

from core.base.logs import log_failure
from core.planner import Planner
from core.watching.checking import check_watch
from core.watching.models import unix
from worker.answering.planner_lock import PlannerLock
from worker.store.connection import Client
from worker.store.watches import CheckedClaim, StoredWatch, WatchClaim, WatchClaims

# A batch takes five round trips to Redis, whatever its size.
CLAIMS_AT_ONCE = 100
# After this long the rest of a batch is given back unchecked, before its claims count as abandoned.
MAX_BATCH_S = 1
RETRY_AFTER_FAILURE_S = 600


class WatchChecker:
    def __init__(self, client: Client, planner: Callable[[], Planner], lock: PlannerLock) -> None:
        self._claims, self._planner, self._lock = WatchClaims(client), planner, lock

    def check_all(self) -> None:
        """Check watches in batches until none is due."""
        with self._lock.in_spare_time():
            now = unix(self._planner().now())
        while claims := self._claims.claim(now, CLAIMS_AT_ONCE):
            with self._lock.in_spare_time() as give_way:
                # The planner is fetched after claiming, so it has the change that made them due.
                planner = self._planner()
                until = time.monotonic() + MAX_BATCH_S
                checked = [
                    _check(planner, claim, give_way)
                    if time.monotonic() < until
                    else CheckedClaim(claim, due=0)
                    for claim in claims
                ]
                now = unix(planner.now())
            self._claims.give_back(checked)


def _check(planner: Planner, claim: WatchClaim, give_way: Callable[[], None]) -> CheckedClaim:
    give_way()
    if claim.data is None:
        return CheckedClaim(claim, None)
    try:
        stored = StoredWatch.unpacked(claim.data)
        notification, due, leaves_in_s = check_watch(planner, stored.watch, give_way)
    except RedisError:
        raise
    except Exception as error:
        log_failure("watch not checked", error)
        return CheckedClaim(claim, unix(planner.now()) + RETRY_AFTER_FAILURE_S)
    return CheckedClaim(claim, due, stored, leaves_in_s, notification)
