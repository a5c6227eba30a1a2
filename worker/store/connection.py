"""Connections to Redis that survive a restart or a failover, and the check of its format."""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable
from contextlib import nullcontext
from typing import Any

import redis
import redis.asyncio
import redis.asyncio.retry
import redis.retry
from redis.backoff import ConstantBackoff
from redis.connection import HiredisRespSerializer

from core.base.errors import Refusal
from worker.store import keys

RETRY_PAUSE_S = 0.25
FOREVER = -1
TIMEOUTS = redis.TimeoutError, TimeoutError
# After a failover, the old server is silent or read-only on every socket that was open to it.
SIGNS_OF_FAILOVER = redis.ReadOnlyError, *TIMEOUTS
RETRIED: Any = redis.ConnectionError, *SIGNS_OF_FAILOVER
RETRIES = 40
# Long enough to send a whole network.
SILENCE_S = 90
CONNECT_S = 5
MAX_CONNECTIONS = 32
# redis-py's annotations do not tell its blocking client from its asyncio one.
Client = Any


class _RetryDeadline:
    """Limits retries by time, since redis-py nests the tries to connect in each command's try."""

    def __init__(self, retries: int) -> None:
        self._seconds = math.inf if retries == FOREVER else retries * RETRY_PAUSE_S
        self._failed_at: float | None = None

    def has_passed(self, error: Exception) -> bool:
        """A timeout counts as an endless wait, since its command may yet be carried out."""
        self._failed_at = self._failed_at or time.monotonic()
        waited_s = math.inf if isinstance(error, TIMEOUTS) else time.monotonic() - self._failed_at
        return waited_s > self._seconds


class Retry(redis.retry.Retry):
    def __init__(self, retries: int, renew_connections: Callable[[], None]) -> None:
        super().__init__(ConstantBackoff(RETRY_PAUSE_S), retries, RETRIED)
        self._renew_connections = renew_connections

    def call_with_retry(self, do: Any, fail: Any, *more: Any, **options: Any) -> Any:
        deadline = _RetryDeadline(self._retries)

        def failed(error: Exception, *count: int) -> None:
            fail(error, *count)
            if isinstance(error, SIGNS_OF_FAILOVER):
                self._renew_connections()
            if deadline.has_passed(error):
                raise error

        def attempt() -> Any:
            try:
                return do()
            except redis.ResponseError as error:
                # A worker that is waiting for a job gets this when its server becomes a replica.
                if "UNBLOCKED" in str(error):
                    raise redis.ReadOnlyError(str(error)) from None
                raise

        return super().call_with_retry(attempt, failed, *more, **options)


class AsyncRetry(redis.asyncio.retry.Retry):
    """It also times each try. redis-py's own socket timeout costs a task for every command."""

    def __init__(self, patience_s: float, renew_connections: Callable[[], Awaitable[None]]) -> None:
        super().__init__(ConstantBackoff(RETRY_PAUSE_S), retries_within(patience_s), RETRIED)
        self._patience_s, self._renew_connections = patience_s, renew_connections

    async def call_with_retry(self, do: Any, fail: Any, *more: Any, **options: Any) -> Any:
        deadline = _RetryDeadline(self._retries)

        async def failed(error: Exception, *count: int) -> None:
            await fail(error, *count)
            if isinstance(error, SIGNS_OF_FAILOVER):
                await self._renew_connections()
            if deadline.has_passed(error):
                raise error

        async def attempt() -> Any:
            try:
                async with asyncio.timeout(self._patience_s):
                    return await do()
            except TimeoutError:
                raise redis.TimeoutError("Redis did not answer") from None
            except RuntimeError as error:
                if "is closed" in str(error):  # uvloop's word for a write to a lost connection
                    raise redis.ConnectionError("the connection was lost") from None
                raise

        return await super().call_with_retry(attempt, failed, *more, **options)


class _AsyncPool(redis.asyncio.ConnectionPool):
    """Lends connections in the order asked.

    redis-py's blocking pool lets newcomers jump the queue, so that after an outage those who have
    waited longest time out. Its checks also cost more than most commands.
    """

    def __init__(self, wait_s: float, **options: Any) -> None:
        super().__init__(**options)
        self._wait_s, self._free = wait_s, asyncio.Semaphore(self.max_connections)

    def make_connection(self) -> Any:
        connection: Any = self.connection_class(**self.connection_kwargs)
        connection.pack_command = HiredisRespSerializer().pack
        return connection

    async def get_connection(self, *_: Any, **__: Any) -> Any:
        try:
            async with asyncio.timeout(self._wait_s) if self._free.locked() else nullcontext():
                await self._free.acquire()
        except TimeoutError:
            raise redis.ConnectionError("no connection came free") from None
        return self.get_available_connection()  # type: ignore[no-untyped-call]

    async def release(self, connection: Any) -> None:
        try:
            if connection.should_reconnect():
                await connection.disconnect()
        finally:
            self._in_use_connections.remove(connection)
            self._available_connections.append(connection)
            self._free.release()


def connect(url: str, retries: int = RETRIES, silence_s: float = SILENCE_S) -> Client:
    def renew() -> None:
        pool.update_active_connections_for_reconnect()
        pool.disconnect_free_connections()

    try:
        pool: Any = redis.ConnectionPool.from_url(
            url,
            retry=Retry(retries, renew),
            socket_connect_timeout=CONNECT_S,
            socket_timeout=silence_s,
        )
    except ValueError:
        raise Refusal("REDIS_URL must start with redis://, rediss:// or unix://.") from None
    return redis.Redis.from_pool(pool)


def retries_within(seconds: float) -> int:
    return round(seconds / RETRY_PAUSE_S)


def connect_async(url: str, patience_s: float = RETRIES * RETRY_PAUSE_S) -> Client:
    async def renew() -> None:
        await pool.update_active_connections_for_reconnect()
        await pool.disconnect(inuse_connections=False)

    pool: Any = _AsyncPool.from_url(
        url,
        wait_s=patience_s,
        max_connections=MAX_CONNECTIONS,
        retry=AsyncRetry(patience_s, renew),
        socket_connect_timeout=CONNECT_S,
    )
    return redis.asyncio.Redis.from_pool(pool)


def check_store(url: str, is_patient: bool = False) -> None:
    """Refuse a Redis that cannot be reached, or whose data a newer qroute wrote."""
    try:
        with connect(url, retries=FOREVER if is_patient else 8) as client:
            stored = client.get(keys.FORMAT)
    except redis.AuthenticationError:
        raise Refusal("Redis rejected the user name or password in REDIS_URL.") from None
    except redis.RedisError as error:
        raise Refusal(f"Cannot reach Redis: {error}") from None
    if stored is not None and not (stored.isdigit() and int(stored) <= keys.FORMAT_VERSION):
        raise Refusal(
            f"The store has format {stored.decode(errors='replace')}, and this qroute reads up to "
            f"{keys.FORMAT_VERSION}. Upgrade qroute. Nothing was changed."
        )
