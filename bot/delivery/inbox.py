"""The inbox keeps each update in Redis from before it is acknowledged until it is answered.

An update whose bot dies is claimed by the next one and handled again from the start, skipping what
its receipt lists. Its sender's later updates wait for it, on whichever bot. Notifications wait in
an inbox of their own, in the same way.
"""

import asyncio
import itertools
import json
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from typing import Any

from redis import RedisError, ResponseError

from bot.delivery.claims import GROUP, RENEW_EVERY_S, Claims, Entry
from bot.delivery.receipt import ACCEPTED, UNBLOCKED, Receipt
from bot.delivery.sender import TryLater
from core.base.logs import log_failure
from worker.store.connection import Client
from worker.store.queues import ENTRY

MAX_AT_ONCE = 2000
# After waiting this long for an update that another bot has, an update is put back for later.
MAX_WAIT_S = 15
FORGET_EVERY_TURNS = 600

# This script only deletes, so Redis runs it even when its memory is full.
FINISH = """
local inbox, receipt, lane = unpack(KEYS)
redis.call('XDEL', inbox, ARGV[2])
redis.call('XACK', inbox, ARGV[1], ARGV[2])
redis.call('DEL', receipt)
if lane and redis.call('GET', lane) == receipt then redis.call('DEL', lane) end
"""

# It takes the update, its receipt, and the time when it was accepted.
EntryHandler = Callable[[dict[str, Any], Receipt, float], Awaitable[None]]


class Inbox:
    def __init__(
        self,
        client: Client,
        key: str,
        receipt_key: Callable[[Any], str],
        at_once: int = MAX_AT_ONCE,
    ) -> None:
        self._client, self._key, self._receipt_key = client, key, receipt_key
        self._at_once, self._claims = at_once, Claims(client, key)
        self._handler: EntryHandler | None = None
        self._active: dict[bytes, asyncio.Task[None]] = {}
        self._receipts: dict[str, Receipt] = {}
        self._is_draining = self._is_closed = False

    async def size(self) -> int:
        return int(await self._client.xlen(self._key))

    def drain(self) -> None:
        """Make `serve` return once nothing is left to do."""
        self._is_draining = True

    def close(self) -> None:
        """Make `serve` return once what it has begun is done. The rest waits for another bot."""
        self._is_draining = self._is_closed = True

    @property
    def taker(self) -> str:
        """The name under which a new entry may be claimed for us, or nothing if we have no room."""
        has_room = self._handler and len(self._active) < self._at_once and not self._is_draining
        return self._claims.name if has_room else ""

    def start_taken(self, found: list[Any], asked_at: float) -> None:
        for entry in self._claims.hold(found, asked_at):
            self._start(entry, is_repeat=False)

    async def serve(self, handle: EntryHandler) -> None:
        self._handler = handle
        renewing = asyncio.create_task(self._renew_claims())
        try:
            while await self._take_new() or self._active or not self._is_draining:
                pass
        finally:
            for task in renewing, *self._active.values():
                task.cancel()

    async def _take_new(self) -> bool:
        if (room := self._at_once - len(self._active)) <= 0 or self._is_closed:
            await asyncio.sleep(0.05)
            return not self._is_closed
        try:
            entries = await self._claims.take_new(min(room, 50))
        except RedisError as error:
            with suppress(RedisError):
                if isinstance(error, ResponseError):  # a new or emptied Redis has no group yet
                    await self._client.xgroup_create(self._key, GROUP, 0, mkstream=True)
                    return True
            await asyncio.sleep(0.5)
            return False
        for entry in entries:
            self._start(entry, is_repeat=False)
        return bool(entries)

    async def _renew_claims(self) -> None:
        for turn in itertools.count():
            with suppress(RedisError):
                # Allow twice the usual number, or a backlog would keep abandoned updates waiting.
                room = 0 if self._is_draining else 2 * self._at_once - len(self._active)
                renewal = await self._claims.renew(room)
                for entry_id in self._active.keys() & renewal.lost:
                    self._active[entry_id].cancel()
                for entry in renewal.taken:
                    self._start(entry, is_repeat=True)
                if turn % FORGET_EVERY_TURNS == 0:
                    await self._claims.forget_dead_bots()
            await asyncio.sleep(RENEW_EVERY_S)

    def _start(self, entry: Entry, is_repeat: bool) -> None:
        if entry.id in self._active:
            return
        update = json.loads(entry.fields[ENTRY.encode()])
        key = self._receipt_key(update["update_id"])
        check_claim = partial(self._claims.check, entry.id)
        receipt = self._receipts[key] = Receipt(self._client, key, check_claim)

        def ended(_: object) -> None:
            del self._active[entry.id]
            self._receipts.pop(key, None)
            self._claims.release(entry.id)
            receipt.released.set()

        assert self._handler
        work = self._handle(partial(self._handler, update), entry, receipt, is_repeat)
        self._active[entry.id] = asyncio.create_task(work)
        self._active[entry.id].add_done_callback(ended)

    async def _handle(
        self,
        handle: Callable[[Receipt, float], Awaitable[None]],
        entry: Entry,
        receipt: Receipt,
        is_repeat: bool,
    ) -> None:
        try:
            if is_repeat:
                await receipt.load()
            if earlier := entry.fields.get(b"after"):
                await self._wait_for(earlier.decode())
        except (RedisError, TryLater):
            return
        try:
            # An abandoned update whose receipt has expired is too old to be worth answering.
            if receipt.is_repeat or not is_repeat:
                await handle(receipt, entry.added_at)
        except TryLater:
            return
        except Exception as error:
            log_failure("update dropped", error)
        names = [self._key, receipt.key, *filter(None, [entry.fields.get(b"lane")])]
        while True:
            with suppress(RedisError):
                await receipt.write_now(("EVAL", FINISH, len(names), *names, GROUP, entry.id))
                return
            await asyncio.sleep(0.5)

    async def _wait_for(self, earlier: str) -> None:
        """Wait until the update with that receipt key is answered, or unblocks the next one."""
        since, pause_s = time.monotonic(), 0.005
        while True:
            if (ours := self._receipts.get(earlier)) and not ours.released.is_set():
                await ours.released.wait()
                since = time.monotonic()
            is_unanswered, is_unblocked = await self._client.hmget(earlier, [ACCEPTED, UNBLOCKED])
            if is_unblocked or not is_unanswered:
                return
            if time.monotonic() - since > MAX_WAIT_S:
                raise TryLater
            await asyncio.sleep(pause_s := min(1.5 * pause_s, 0.5))
