"""What has been sent and done for one update, so that handling it again repeats nothing."""

import asyncio
from collections import Counter
from collections.abc import Awaitable, Callable
from contextlib import suppress

from redis import RedisError

from bot.delivery.sender import Unconfirmed
from core.base.errors import Refusal
from worker.store.connection import RETRIED, Client
from worker.store.queues import RECEIPT_TTL_S

ACCEPTED, UNBLOCKED = b"accepted", b"aside"
DONE, REFUSED = "+", "-"
# The id recorded for a message that Telegram probably delivered, but never confirmed.
UNKNOWN_MESSAGE = 0
NOTE = """
redis.call('HSET', KEYS[1], ARGV[1], ARGV[2])
redis.call('EXPIRE', KEYS[1], ARGV[3])
"""
Command = tuple[object, ...]


class Receipt:
    """Messages and effects are numbered in the order in which the handler makes them."""

    def __init__(
        self,
        client: Client | None,
        key: str = "",
        check_claim: Callable[[], Awaitable[None]] | None = None,
    ) -> None:
        self._client, self.key, self._check_claim = client, key, check_claim
        self._noted: dict[bytes, bytes] = {}
        self._counts: Counter[str] = Counter()
        self._unwritten: list[Command] = []
        self._writing = asyncio.Lock()
        self._writers: set[asyncio.Task[None]] = set()
        # Set once this bot no longer holds up the rider's next update.
        self.released = asyncio.Event()

    async def load(self) -> None:
        assert self._client
        self._noted = await self._client.hgetall(self.key)

    @property
    def is_repeat(self) -> bool:
        return bool(self._noted)

    async def send_once(self, send: Callable[[], Awaitable[int]]) -> int:
        """Send a message, unless an earlier handling did. Returns its id."""

        async def sent() -> str:
            try:
                return str(await send())
            except Unconfirmed:
                return str(UNKNOWN_MESSAGE)

        return int(await self._once("", sent))

    async def effect(self, act: Callable[[], Awaitable[str]]) -> str:
        """Make a change only once, since someone may undo it. `act` returns what to reply."""

        async def outcome() -> str:
            try:
                return DONE + await act()
            except Refusal as refusal:
                # A refusal is recorded too, or a repeat might succeed after later commands.
                return REFUSED + str(refusal)

        noted = await self._once("effect ", outcome)
        await self._catch_up()
        if noted[0] == REFUSED:
            raise Refusal(noted[1:])
        return noted[1:]

    async def unblock_next_update(self) -> None:
        """Let the same rider's next update begin, before slow work."""
        self._note(UNBLOCKED, "1")
        await self._catch_up()
        self.released.set()

    async def _once(self, kind: str, act: Callable[[], Awaitable[str]]) -> str:
        self._counts[kind] += 1
        field = f"{kind}{self._counts[kind]}".encode()
        if field in self._noted:
            return self._noted[field].decode()
        await self._catch_up()
        if self._check_claim:
            await self._check_claim()
        self._note(field, result := await act())
        return result

    def _note(self, field: bytes, value: str) -> None:
        self.write_soon("EVAL", NOTE, 1, self.key, field, value, RECEIPT_TTL_S)

    def write_soon(self, *command: object) -> bool:
        """Send a command when the handler next waits. False if the update is not in the inbox.

        A handler's last commands thus share a round trip with taking its update out of the inbox.
        """
        if self._client:
            self._unwritten.append(command)
            self._writers.add(writer := asyncio.create_task(self._catch_up()))
            writer.add_done_callback(self._writers.discard)
        return bool(self._client)

    async def _catch_up(self) -> None:
        if self._unwritten or self._writing.locked():
            with suppress(RedisError):
                await self.write_now()

    async def write_now(self, *last: Command) -> None:
        """Send what is waiting, and then `last`. If Redis is away, the former goes on waiting."""
        async with self._writing:
            commands, self._unwritten = self._unwritten, []
            assert self._client
            pipe = self._client.pipeline(transaction=False)
            for command in *commands, *last:
                pipe.execute_command(*command)
            try:
                await pipe.execute()
            except RETRIED:
                self._unwritten[:0] = commands
                raise
