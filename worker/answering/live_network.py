"""The live network as a worker holds it, kept in step with Redis without keeping riders waiting."""

import gc
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from core.base.errors import Refusal
from core.planner import Planner
from core.settings import Settings
from worker.answering.loaded import LoadedVersion
from worker.store import keys
from worker.store.closures import DISRUPTIONS
from worker.store.connection import Client
from worker.store.versions import LIVE, NETWORK, NO_NETWORK

# A network this small loads as fast as a picture is drawn, so a rider's job waits for it.
SMALL_BYTES = 20_000

Unlocked = Callable[[], AbstractContextManager[None]]


class NoNetwork(Refusal):
    def __init__(self) -> None:
        super().__init__(NO_NETWORK)


class LiveNetwork:
    def __init__(self, client: Client, settings: Settings) -> None:
        self._client, self._settings = client, settings
        self._loaded: LoadedVersion | None = None
        self._measured_id, self._measured_bytes = b"", 0
        self._last_state: list[Any] = []

    def planner(self, state: object = None) -> Planner:
        """The planner for a rider's job, with every closure and alias applied.

        It may be a version or a realtime message behind, until `caught_up` has loaded that.
        `state` came with the job. Unless it shows a change, Redis need not be asked.
        """
        version_id, change_mark = self._last_state if state == self._last_state else self._state()
        if not self._loaded or self._is_small(version_id):
            return self._catch_up(version_id, change_mark, nullcontext)
        self._loaded.apply_closures_and_aliases(change_mark)
        return self._loaded.planner

    def caught_up(self, unlocked: Unlocked) -> Planner:
        """The planner with every change loaded. Slow steps run in `unlocked`, so riders go on."""
        version_id, change_mark = self._state()
        may_wait = not self._loaded or self._is_small(version_id)
        return self._catch_up(version_id, change_mark, nullcontext if may_wait else unlocked)

    def _state(self) -> list[Any]:
        state: list[Any] = self._client.hmget(keys.STATE, [LIVE, DISRUPTIONS])
        if not state[0]:
            raise NoNetwork
        self._last_state = state
        return state

    def _is_small(self, version_id: bytes) -> bool:
        if self._measured_id != version_id:
            size: int = self._client.hstrlen(keys.version(version_id.decode()), NETWORK)
            self._measured_id, self._measured_bytes = version_id, size
        return self._measured_bytes < SMALL_BYTES

    def _catch_up(self, version_id: bytes, change_mark: object, unlocked: Unlocked) -> Planner:
        if not self._loaded or self._loaded.version_id != version_id:
            with unlocked():
                loaded = LoadedVersion(self._client, self._settings, version_id)
                loaded.apply_closures_and_aliases(change_mark)
                loaded.read_realtime(change_mark)()
            self._loaded = loaded
            gc.unfreeze()
            gc.collect()  # the old version has reference cycles
            gc.freeze()  # otherwise each full collection would walk the network and stall a rider
        loaded = self._loaded
        loaded.apply_closures_and_aliases(change_mark)
        if loaded.is_realtime_outdated(change_mark):
            with unlocked():
                put_in_force = loaded.read_realtime(change_mark)
            put_in_force()
        return loaded.planner
